#include "ravine/session/advice.h"

#include <algorithm>
#include <numeric>

#include "ravine/common/status.h"
#include "ravine/common/text.h"
#include "ravine/common/values.h"
#include "ravine/engine/surrogate/assessment.h"
#include "ravine/engine/surrogate/importance.h"
#include "ravine/session/session.h"
#include "ravine/session/verdict.h"
#include "ravine/session/wording.h"

namespace ravine::session {
namespace {

using engine::Estimate;

// The engine's figures are losses. `gain` and `start` go together.
v1::Recommendation Recommend(const Definition& definition, int64_t trial_id, const Estimate& loss,
                             int64_t measurements, const std::optional<Estimate>& gain,
                             std::optional<double> start) {
  v1::Recommendation recommended;
  recommended.set_trial_id(trial_id);
  recommended.set_value(definition.Loss(0, loss.value));
  const auto [lower, upper] =
      std::minmax({definition.Loss(0, loss.lower), definition.Loss(0, loss.upper)});
  recommended.mutable_interval()->set_lower(lower);
  recommended.mutable_interval()->set_upper(upper);
  recommended.set_measurements(measurements);
  if (!gain) return recommended;
  recommended.mutable_gain()->set_lower(gain->lower);
  recommended.mutable_gain()->set_upper(gain->upper);
  recommended.set_start_value(definition.Loss(0, *start));
  return recommended;
}

// The fresh measurements of the winner or of the start, in order. A failed one leaves a gap.
struct Series {
  void Add(const engine::Outcome& outcome, bool finished) {
    const bool valid = !outcome.failed() && !outcome.pruned;
    slots.push_back(valid ? std::optional(outcome.objectives[0]) : std::nullopt);
    failures += finished && !valid ? 1 : 0;
    if (!valid) return;
    losses.push_back(outcome.objectives[0]);
    constraints.resize(outcome.constraints.size());
    for (size_t i = 0; i < constraints.size(); ++i) constraints[i].Add(outcome.constraints[i]);
  }
  int BrokenConstraint() const {
    const auto broken = std::ranges::find_if(
        constraints, [](const engine::Moments& values) { return values.mean > 0; });
    return broken == constraints.end() ? -1 : static_cast<int>(broken - constraints.begin());
  }

  std::vector<std::optional<double>> slots;
  std::vector<double> losses;
  std::vector<engine::Moments> constraints;
  int failures = 0;
};

std::string Reservations(const Definition& definition, const Series& chosen) {
  std::vector<std::string> parts;
  if (const int broken = chosen.BrokenConstraint(); broken >= 0)
    parts.push_back(absl::StrCat("on fresh measurements the recommended setting breaks ",
                                 Quote(definition.constraints()[broken].comparison.text())));
  if (chosen.failures > 0)
    parts.push_back(
        absl::StrCat(chosen.failures, " fresh measurements of the recommended setting failed"));
  return absl::StrJoin(parts, "; ");
}

// Gives nothing until there are enough fresh measurements for an interval.
absl::StatusOr<std::optional<Advice>> FromConfirmation(const History& history,
                                                       const Confirmation& run) {
  constexpr int64_t kMostTrials = 10'000;
  const Definition& definition = history.definition();
  std::vector<int64_t> ids(std::min(run.last_id() - run.first_id() + 1, kMostTrials));
  std::iota(ids.begin(), ids.end(), run.first_id());
  Series winner;
  Series start;
  bool winner_is_start = false;
  int64_t start_id = StartId(history.summary());  // 0 if that trial has since been moved
  RAVINE_RETURN_IF_ERROR(history.Read(ids, [&](int64_t id, const TrialRecord& record) {
    const v1::TrialPurpose purpose = record.trial().purpose();
    if (purpose == v1::TRIAL_PURPOSE_CONFIRMATION || purpose == v1::TRIAL_PURPOSE_BASELINE)
      (purpose == v1::TRIAL_PURPOSE_BASELINE ? start : winner)
          .Add(Teaches(record.trial()) ? OutcomeOf(definition, record.trial()) : engine::Outcome(),
               Teaches(record.trial()));
    if (start_id == 0 && purpose == v1::TRIAL_PURPOSE_BASELINE) start_id = id;
    if (id == run.winner_id()) winner_is_start = definition.IsStart(AsSpan(record.point()));
    return true;
  }));
  if (winner.losses.size() < 2) return std::nullopt;
  std::vector<double> differences;
  for (size_t i = 0; i < std::min(winner.slots.size(), start.slots.size()); ++i) {
    if (winner.slots[i] && start.slots[i])
      differences.push_back(*start.slots[i] - *winner.slots[i]);
  }
  std::optional<Estimate> gain;
  if (differences.size() >= 2) gain = engine::EstimateDifference(differences);
  // The winner is then refuted, and the start stands.
  const bool refuted =
      gain && start.BrokenConstraint() < 0 && (gain->upper < 0 || winner.BrokenConstraint() >= 0);
  const Series& chosen = refuted ? start : winner;
  const Estimate loss = engine::EstimateMean(chosen.losses);
  if (refuted || winner_is_start) gain = Estimate();
  Advice advice{Recommend(definition, refuted ? start_id : run.winner_id(), loss,
                          std::ssize(chosen.losses), gain,
                          loss.value + gain.value_or(Estimate()).value)};
  advice.recommended->set_confirmed(true);
  advice.note = Reservations(definition, chosen);
  return advice;
}

absl::StatusOr<Advice> FromModel(const History& history) {
  constexpr int kBest = 40;
  constexpr int kLatest = 400;
  const Definition& definition = history.definition();
  const v1::SessionStatus& status = history.summary().status();
  const int dimension = definition.space().dimension();
  const int64_t last = history.summary().last_id();
  const int room = engine::Evidence::Capacity(dimension);
  RAVINE_ASSIGN_OR_RETURN(std::vector<int64_t> ids, history.BestIds(std::min(kBest, room)));
  const auto& front = history.summary().front_ids();
  ids.insert(ids.end(), front.end() - std::min(front.size(), room), front.end());
  for (int64_t id = std::max<int64_t>(last - std::min(kLatest, 2 * room), 0) + 1; id <= last; ++id)
    ids.push_back(id);
  // The start comes last, so that it is not forgotten.
  std::erase(ids, StartId(history.summary()));
  std::ranges::sort(ids);
  ids.erase(std::unique(ids.begin(), ids.end()), ids.end());
  ids.push_back(StartId(history.summary()));

  engine::Evidence evidence(dimension, status.objectives_size(),
                            static_cast<int>(definition.constraints().size()));
  std::vector<int64_t> added;
  RAVINE_RETURN_IF_ERROR(history.Read(ids, [&](int64_t id, const TrialRecord& record) {
    if (!Teaches(record.trial()) || record.point_size() != dimension) return true;
    evidence.Add(AsSpan(record.point()), OutcomeOf(definition, record.trial()));
    added.push_back(id);
    return true;
  }));
  const engine::Assessment assessment =
      engine::Assess(definition.space(), evidence, status.noisy());
  Advice advice;
  if (!assessment.noisy || assessment.front.empty()) return advice;
  advice.note = DoubtOfTheBest(status);
  for (const engine::Assessment::Member& member : assessment.front) {
    const engine::Setting& setting = evidence.settings()[member.setting];
    const int64_t id = added[setting.first_seen - 1];
    if (status.objectives_size() == 1) {
      advice.recommended = Recommend(definition, id, member.objectives[0], setting.measurements(),
                                     assessment.gain, assessment.start);
    } else if (status.noisy()) {
      std::vector<double>& values = advice.front.emplace_back(id, std::vector<double>()).second;
      for (int i = 0; i < status.objectives_size(); ++i)
        values.push_back(definition.Loss(i, member.objectives[i].value));
      values.resize(values.size() + definition.spec().constraints_size());
      for (size_t i = 0; i < setting.constraints.size(); ++i) {
        const Constraint& constraint = definition.constraints()[i];
        if (constraint.index >= status.objectives_size())
          values[constraint.index] = constraint.ValueAt(setting.constraints[i].mean);
      }
    }
  }
  return advice;
}

}  // namespace

absl::StatusOr<Advice> Advise(const History& history) {
  const v1::SessionStatus& status = history.summary().status();
  if (status.has_noisy() && !status.noisy()) return Advice();
  const Summary& summary = history.summary();
  if (const bool previous = PreviousConfirmationStands(summary);
      previous || summary.has_confirmation()) {
    RAVINE_ASSIGN_OR_RETURN(std::optional<Advice> confirmed,
                            FromConfirmation(history, previous ? summary.previous_confirmation()
                                                               : summary.confirmation()));
    if (confirmed) return *std::move(confirmed);
  }
  // The points that were kept for being records are the luckiest, and would mislead a model.
  if (status.keep_points() == v1::KEEP_POINTS_BEST)
    return Advice{.note = status.noisy() ? DoubtOfTheBest(status) : ""};
  return FromModel(history);
}

absl::StatusOr<v1::Recommendation> RecommendBest(const History& history, const v1::Trial& best) {
  const Definition& definition = history.definition();
  const double loss = definition.Loss(0, best.values(0).value());
  std::optional<double> start;
  if (const int64_t start_id = StartId(history.summary()); definition.space().has_start()) {
    RAVINE_RETURN_IF_ERROR(
        history.Read({&start_id, 1}, [&](int64_t /*id*/, const TrialRecord& record) {
          const engine::Outcome outcome = OutcomeOf(definition, record.trial());
          if (!outcome.failed() && !outcome.pruned && Teaches(record.trial()))
            start = outcome.objectives[0];
          return true;
        }));
  }
  const double gain = start == loss ? 0 : start.value_or(0) - loss;  // both may be infinite
  return Recommend(definition, best.id(), {loss, loss, loss}, 1,
                   start ? std::optional(Estimate{gain, gain, gain}) : std::nullopt, start);
}

absl::StatusOr<std::vector<v1::Importance>> EstimateImportance(const History& history) {
  constexpr int kMostVariables = 1000;
  constexpr int kOpening = 100;  // the first trials are the ones that cover the space
  const Definition& definition = history.definition();
  const engine::Space& space = definition.space();
  std::vector<int64_t> ids = history.SampleIds(space.dimension() > 100 ? 400 : 200);
  for (int64_t id = 1; id <= kOpening; ++id) ids.push_back(id);
  std::ranges::sort(ids);
  ids.erase(std::unique(ids.begin(), ids.end()), ids.end());
  const bool only_records = history.summary().status().keep_points() == v1::KEEP_POINTS_BEST;
  if (space.dimension() > kMostVariables || only_records) ids.clear();
  std::vector<std::vector<double>> points;
  std::vector<std::vector<double>> losses(definition.spec().objectives_size());
  RAVINE_RETURN_IF_ERROR(history.Read(ids, [&](int64_t /*id*/, const TrialRecord& record) {
    const engine::Outcome outcome = OutcomeOf(definition, record.trial());
    if (outcome.failed() || outcome.pruned || !Teaches(record.trial()) ||
        record.point_size() != space.dimension())
      return true;
    points.emplace_back(record.point().begin(), record.point().end());
    for (size_t i = 0; i < losses.size(); ++i) losses[i].push_back(outcome.objectives[i]);
    return true;
  }));
  std::vector<v1::Importance> importances(losses.size());
  for (int i = 0; i < losses.size(); ++i) {
    v1::Importance& importance = importances[i];
    importance.set_objective(definition.spec().objectives(i).name());
    const absl::StatusOr<std::vector<double>> shares =
        space.dimension() > kMostVariables
            ? Invalid("it is estimated for up to ", kMostVariables, " variables")
        : only_records
            ? Invalid("only the points that improved on the best are kept; set keep_points: all")
            : engine::ParameterImportance(space, points, losses[i], history.cancelled());
    RAVINE_RETURN_IF_ERROR(CheckWanted(history.cancelled()));
    if (!shares.ok())
      importance.set_note(absl::StrCat("too little to tell: ", shares.status().message()));
    for (const double share : shares.value_or(std::vector<double>())) {
      const std::string& name = space.parameters()[importance.shares_size()].name;
      *importance.add_shares() = Named(name, share);
    }
    std::stable_sort(
        importance.mutable_shares()->pointer_begin(), importance.mutable_shares()->pointer_end(),
        [](const v1::NamedValue* a, const v1::NamedValue* b) { return a->value() > b->value(); });
  }
  return importances;
}

}  // namespace ravine::session
