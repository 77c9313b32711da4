#include "ravine/session/reading/sources.h"

#include "ravine/common/limits.h"
#include "ravine/common/status.h"
#include "ravine/common/text.h"
#include "ravine/session/spec/copying.h"
#include "ravine/session/spec/hints.h"
#include "ravine/session/spec/judgement.h"
#include "ravine/session/state/ledger.h"

namespace ravine::session {

absl::StatusOr<Hints> ReadHints(const History& source, const Definition& learner) {
  const Definition& definition = source.definition();
  const std::string& name = source.summary().status().name();
  const int64_t fitting =
      limits::kMessageBytes / (int64_t{sizeof(double)} * definition.space().dimension());
  RAVINE_ASSIGN_OR_RETURN(std::vector<int64_t> best, source.BestIds(limits::kHintsPerSource));
  if (definition.spec().objectives_size() > 1 && learner.spec().objectives_size() > 1)
    best.assign(source.summary().front_ids().begin(), source.summary().front_ids().end());
  // Of very large points, there is room for the best alone.
  if (fitting < limits::kHintsPerSource) best.resize(std::min<size_t>(best.size(), 1));
  const int64_t first = source.summary().remeasured_after() + 1;
  const int64_t last = source.summary().last_id();
  const std::vector<int64_t> ids =
      definition.instances()              ? IdsOfRace(std::max(first, last - fitting), last)
      : fitting < limits::kHintsPerSource ? best
                                          : IdsToCopy(best, first, last);
  std::vector<engine::Observation> observations;
  RAVINE_RETURN_IF_ERROR(source.Read(ids, [&](int64_t id, const TrialRecord& record) {
    if (Teaches(record.trial())) observations.push_back(ObservationOf(definition, id, record));
    return true;
  }));
  Hints hints = CopyHints(definition, std::move(observations), learner);
  hints.set_name(name);
  if (hints.quantiles().empty())
    return Invalid("session ", Quote(name), " has no results to learn from");
  v1::HintSource shown;
  MatchHints(hints, learner.codec(), learner.searched(), shown);
  if (!shown.matched().empty()) return hints;
  return Invalid(
      "session ", Quote(name),
      " has nothing in common with this one: no parameter has the same name and values that fit");
}

}  // namespace ravine::session
