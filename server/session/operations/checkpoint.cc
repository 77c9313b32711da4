#include "ravine/session/operations/checkpoint.h"

#include <map>

#include "absl/strings/str_format.h"
#include "ravine/common/values.h"
#include "ravine/engine/core/fingerprint.h"
#include "ravine/session/operations/amendments.h"

namespace ravine::session {

// It goes by names and values, so a revision that moves a range or the top level keeps it. Another
// session of the same name, or a program that has changed, gets another.
std::string CheckpointOf(const Session& session, int64_t id, const TrialRecord& record) {
  ParameterMap parameters = ParametersOf(session.definition(), record);
  parameters.erase(session.definition().fidelity()->parameter().name);
  std::string text =
      absl::StrCat(absl::ToUnixMicros(FromProto(session.status().create_time())), " ",
                   session.summary.remeasurements(), " ", session.spec().name());
  for (const auto& [name, value] :
       std::map<std::string, v1::Value>(parameters.begin(), parameters.end()))
    absl::StrAppend(&text, "\n", name, "\n", value.SerializeAsString());
  const bool shared =
      record.trial().purpose() == v1::TRIAL_PURPOSE_UNSPECIFIED && !record.requested();
  return absl::StrCat(absl::StrFormat("%016x", engine::Fingerprint(text)),
                      shared ? "" : absl::StrCat("-", id));
}

}  // namespace ravine::session
