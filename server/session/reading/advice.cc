#include "ravine/session/reading/advice.h"

#include <algorithm>

#include "ravine/common/status.h"
#include "ravine/common/text.h"
#include "ravine/common/values.h"
#include "ravine/engine/surrogate/evidence.h"
#include "ravine/engine/surrogate/recommendation.h"
#include "ravine/session/reading/wording.h"
#include "ravine/session/spec/judgement.h"
#include "ravine/session/state/session.h"

namespace ravine::session {
namespace {

using engine::Candidate;
using Basis = engine::Recommendation::Basis;

void SetInterval(double one_end, double other_end, v1::Interval& interval) {
  interval.set_lower(std::min(one_end, other_end));
  interval.set_upper(std::max(one_end, other_end));
}

// The engine's figures are losses and excesses.
v1::Recommendation InOwnUnits(const Definition& definition, const Candidate& candidate) {
  const engine::Estimate& loss = candidate.objectives[0];
  v1::Recommendation shown;
  shown.set_trial_id(candidate.id);
  if (candidate.source == engine::Source::kImported) shown.set_source(v1::TRIAL_SOURCE_IMPORTED);
  shown.set_value(definition.Loss(0, loss.value));
  SetInterval(definition.Loss(0, loss.lower), definition.Loss(0, loss.upper),
              *shown.mutable_interval());
  shown.set_measurements(candidate.measurements);
  if (candidate.gain)
    SetInterval(candidate.gain->lower, candidate.gain->upper, *shown.mutable_gain());
  for (size_t i = 0; i < candidate.constraints.size(); ++i) {
    const Constraint& constraint = definition.constraints()[i];
    const engine::Estimate& excess = candidate.constraints[i];
    v1::ConstraintEstimate& estimate = *shown.add_constraints();
    estimate.set_name(constraint.comparison.name());
    estimate.set_text(WrittenComparison(constraint.comparison));
    estimate.set_value(constraint.ValueAt(excess.value));
    SetInterval(constraint.ValueAt(excess.lower), constraint.ValueAt(excess.upper),
                *estimate.mutable_interval());
  }
  return shown;
}

v1::Recommendation InOwnUnits(const Definition& definition, const engine::Recommendation& made) {
  using Verdict = engine::Recommendation::Verdict;
  const auto present = [&](const Candidate& candidate) {
    v1::Recommendation shown = InOwnUnits(definition, candidate);
    if (candidate.gain) shown.set_start_value(definition.Loss(0, made.start->objectives[0].value));
    shown.set_confirmed(made.basis == Basis::kFresh &&
                        candidate.source == engine::Source::kMeasured);
    return shown;
  };
  v1::Recommendation recommended = present(made.chosen);
  recommended.set_verdict(made.verdict == Verdict::kBetter ? v1::VERDICT_BETTER
                          : made.verdict == Verdict::kSame ? v1::VERDICT_SAME
                                                           : v1::VERDICT_UNKNOWN);
  if (made.contender) *recommended.mutable_contender() = present(*made.contender);
  return recommended;
}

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
  for (const Candidate& member : findings.front)
    advice.front.emplace_back(member.id, EstimatesOf(definition, member));
  if (findings.recommendation) {
    advice.recommended = InOwnUnits(definition, *findings.recommendation);
    advice.recommended->set_summary(
        Summarize(status, *advice.recommended, findings.recommendation->basis == Basis::kSingle));
  }
  advice.note = Remark(definition, status, findings);
  advice.by_best = !findings.noisy && !findings.contradicted && status.imported() == 0;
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
  if (exact && status.imported() == 0 && summary.resumed_at().empty()) return AdviseByBest(history);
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
