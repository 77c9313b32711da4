#include "ravine/session/reading/verification.h"

#include <numeric>

#include "ravine/common/limits.h"
#include "ravine/common/status.h"
#include "ravine/engine/core/changes.h"
#include "ravine/session/reading/figures.h"
#include "ravine/session/reading/wording.h"
#include "ravine/session/spec/judgement.h"
#include "ravine/session/state/session.h"

namespace ravine::session {

absl::StatusOr<v1::Verification> ReadVerification(const History& history) {
  using Finding = engine::Verification::Finding;
  constexpr int64_t kMostTrials = 10 * int64_t{limits::kVerificationRuns};  // withdrawn ones too
  const Definition& definition = history.definition();
  const engine::Claim claim = definition.claim().value_or(engine::Claim());
  engine::Verification verification(claim);
  std::vector<int64_t> ids(std::min(history.summary().last_id(), kMostTrials));
  std::iota(ids.begin(), ids.end(), 1);
  bool gap = false;
  RAVINE_RETURN_IF_ERROR(history.Read(ids, [&](int64_t id, const TrialRecord& record) {
    const engine::Observation observation = ObservationOf(definition, id, record);
    gap |= IsOpen(record.trial().state()) && engine::IsFresh(observation.conditions.purpose);
    if (!gap && Teaches(record.trial())) verification.Add(observation);
    return !gap;
  }));

  v1::Verification shown;
  const Finding finding = verification.finding();
  shown.set_outcome(finding == Finding::kHolds ? v1::Verification::OUTCOME_HOLDS
                    : finding == Finding::kOpen || finding == Finding::kStartFails
                        ? v1::Verification::OUTCOME_CANNOT_TELL
                        : v1::Verification::OUTCOME_DOES_NOT_HOLD);
  if (const std::optional<engine::Candidate>& setting = verification.setting()) {
    engine::Recommendation made{.chosen = *setting,
                                .basis = engine::Recommendation::Basis::kFresh,
                                .start = verification.start()};
    for (const int parameter :
         engine::Changes(claim.instances ? definition.searched() : definition.space())
             .ParametersOf(claim.setting))
      made.changes.push_back({parameter});
    *shown.mutable_setting() = InOwnUnits(definition, made);
    shown.mutable_setting()->clear_verdict();
    shown.mutable_setting()->set_held_out(claim.instances && !claim.instances->held_out().empty());
    shown.mutable_setting()->set_hint(
        Hint(definition, history.summary().status(), shown.setting()));
  }
  shown.set_summary(SummarizeVerification(definition, verification, shown.setting()));
  return shown;
}

}  // namespace ravine::session
