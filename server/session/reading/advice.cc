#include "ravine/session/reading/advice.h"

#include <algorithm>

#include "ravine/common/status.h"
#include "ravine/common/text.h"
#include "ravine/common/values.h"
#include "ravine/engine/surrogate/evidence.h"
#include "ravine/engine/surrogate/recommendation.h"
#include "ravine/session/reading/figures.h"
#include "ravine/session/reading/wording.h"
#include "ravine/session/spec/judgement.h"
#include "ravine/session/state/session.h"

namespace ravine::session {
namespace {

using engine::Candidate;
using Basis = engine::Recommendation::Basis;

std::vector<double> EstimatesOf(const Definition& definition, const Candidate& member) {
  const int objectives = definition.spec().objectives_size();
  std::vector<double> values(objectives + definition.spec().constraints_size());
  for (int i = 0; i < objectives; ++i) values[i] = definition.Loss(i, member.objectives[i].value);
  for (size_t i = 0; i < member.constraints.size(); ++i) {
    const Constraint& constraint = definition.constraints()[i];
    if (constraint.index >= objectives)
      values[constraint.index] = constraint.ValueAt(member.constraints[i].value);
  }
  return values;
}

// The best, the latest, and those of the confirmations.
absl::StatusOr<std::vector<int64_t>> TellingIds(const History& history) {
  constexpr int kBest = 40;
  constexpr int kLatest = 400;
  constexpr int64_t kMostFresh = 10'000;
  const Summary& summary = history.summary();
  const int room = engine::Evidence::Capacity(history.definition().space().dimension());
  RAVINE_ASSIGN_OR_RETURN(std::vector<int64_t> ids, history.BestIds(std::min(kBest, room)));
  const auto add = [&](int64_t first, int64_t last) {
    for (int64_t id = std::max<int64_t>(first, 1); id <= last; ++id) ids.push_back(id);
  };
  ids.insert(ids.end(), summary.front_ids().end() - std::min(summary.front_ids_size(), room),
             summary.front_ids().end());
  add(summary.last_id() - std::min(kLatest, 2 * room) + 1, summary.last_id());
  for (const Confirmation* run : {&summary.confirmation(), &summary.previous_confirmation()})
    add(run->first_id(), std::min(run->last_id(), run->first_id() + kMostFresh));
  return ids;
}

// Where only the best points are kept, a repeat's is known from the first of its kind.
void FillInRepeats(const std::vector<double>& start, std::vector<engine::Observation>& all) {
  const std::vector<double>* winner = nullptr;
  for (engine::Observation& observation : all) {
    const engine::Purpose purpose = observation.conditions.purpose;
    if (purpose == engine::Purpose::kBaseline && observation.setting.empty())
      observation.setting = start;
    if (purpose != engine::Purpose::kConfirmation) continue;
    if (!observation.setting.empty()) {
      winner = &observation.setting;
    } else if (winner != nullptr) {
      observation.setting = *winner;
    }
  }
  std::erase_if(all, [](const engine::Observation& observation) {
    return observation.setting.empty() &&
           observation.conditions.purpose != engine::Purpose::kSearch;
  });
}

absl::StatusOr<engine::Findings> Find(const History& history, std::vector<int64_t> ids,
                                      engine::RecommendationOptions options) {
  const Definition& definition = history.definition();
  const engine::Space& space = definition.space();
  const int64_t start_id = space.has_start() ? StartId(history.summary()) : 0;
  ids.push_back(start_id);
  std::ranges::sort(ids);
  ids.erase(std::unique(ids.begin(), ids.end()), ids.end());
  options.objectives = definition.spec().objectives_size();
  options.constraints = static_cast<int>(definition.constraints().size());
  options.target = definition.TargetLoss();
  options.simplify = definition.SimplifyShare();
  if (space.has_start()) options.start = definition.Start();
  std::vector<engine::Observation> observations;
  RAVINE_RETURN_IF_ERROR(history.Read(ids, [&](int64_t id, const TrialRecord& record) {
    if (!Teaches(record.trial())) return true;
    observations.push_back(ObservationOf(definition, id, record));
    // Under rules, another release may have filled in the rest of the start otherwise.
    if (id == start_id && !record.point().empty()) options.start = observations.back().setting;
    return true;
  }));
  FillInRepeats(options.start, observations);
  options.cancelled = history.cancelled();
  engine::Findings findings = engine::Recommend(space, observations, options);
  RAVINE_RETURN_IF_ERROR(CheckWanted(history.cancelled()));
  return findings;
}

Advice ToAdvice(const History& history, const engine::Findings& findings) {
  const Definition& definition = history.definition();
  const v1::SessionStatus& status = history.summary().status();
  Advice advice;
  for (const Candidate& member : findings.front) {
    advice.front.emplace_back(
        member.id, findings.noisy ? EstimatesOf(definition, member) : std::vector<double>());
  }
  advice.own_front = !advice.front.empty() || (findings.contradicted && status.front_total() > 0);
  if (findings.recommendation) {
    advice.recommended = InOwnUnits(definition, *findings.recommendation);
    advice.recommended->set_summary(Summarize(definition, status, *advice.recommended,
                                              findings.recommendation->basis == Basis::kSingle));
    advice.recommended->set_hint(Hint(definition, status, *advice.recommended));
  }
  advice.note = Remark(definition, status, findings);
  advice.by_best =
      !findings.noisy && !findings.contradicted && status.imported() == 0 && !status.has_simplify();
  return advice;
}

}  // namespace

absl::StatusOr<Advice> Advise(const History& history) {
  const Summary& summary = history.summary();
  const v1::SessionStatus& status = summary.status();
  const std::optional<bool> noisy =
      status.has_noisy() ? std::optional(status.noisy()) : std::nullopt;
  const bool only_records = status.keep_points() == v1::KEEP_POINTS_BEST;
  const bool exact = noisy == false || (only_records && !noisy);
  // A model may say what the changes earn.
  const bool weighs =
      status.has_simplify() || (history.definition().space().has_start() && !only_records);
  if (exact && !weighs && status.imported() == 0 && summary.resumed_at().empty())
    return AdviseByBest(history);
  RAVINE_ASSIGN_OR_RETURN(std::vector<int64_t> ids, TellingIds(history));
  RAVINE_ASSIGN_OR_RETURN(
      const engine::Findings findings,
      Find(history, std::move(ids),
           {.noisy = noisy,
            .only_records = only_records,
            .finished = status.has_finish(),
            .resumed_at = {summary.resumed_at().begin(), summary.resumed_at().end()}}));
  return ToAdvice(history, findings);
}

absl::StatusOr<Advice> AdviseByBest(const History& history) {
  if (history.definition().spec().objectives_size() > 1) return Advice{.by_best = true};
  const auto& best = history.summary().front_ids();
  RAVINE_ASSIGN_OR_RETURN(const engine::Findings findings,
                          Find(history, {best.begin(), best.end()}, {.noisy = false}));
  return ToAdvice(history, findings);
}

}  // namespace ravine::session
