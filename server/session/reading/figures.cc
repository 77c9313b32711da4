#include "ravine/session/reading/figures.h"

#include <algorithm>
#include <array>
#include <cmath>

#include "ravine/common/values.h"

namespace ravine::session {
namespace {

void SetInterval(double one_end, double other_end, v1::Interval& interval) {
  interval.set_lower(std::min(one_end, other_end));
  interval.set_upper(std::max(one_end, other_end));
}

v1::Change InOwnUnits(const Definition& definition, const engine::Change& change) {
  constexpr std::array kObstacles = {"", "it breaks a rule", "it breaks a constraint",
                                     "the trial fails"};  // in Change::Obstacle's order
  v1::Change shown;
  const engine::Space& space = definition.instances() ? definition.searched() : definition.space();
  shown.set_name(space.parameters()[change.parameter].name);
  shown.set_measured(change.measured);
  shown.set_obstacle(kObstacles.at(static_cast<size_t>(change.obstacle)));
  if (change.loss) shown.set_loss(change.loss->value);
  if (change.loss && change.measured)
    SetInterval(change.loss->lower, change.loss->upper, *shown.mutable_interval());
  return shown;
}

// Only a range of numbers can be widened. One of two or three values is a switch.
bool AtBound(const engine::Space& space, int parameter, std::span<const double> point) {
  constexpr int64_t kMostSwitchLevels = 3;
  const engine::Kind kind = space.parameters()[parameter].kind;
  const engine::Axis& axis = space.axes()[space.offset(parameter)];
  const double value = point[space.offset(parameter)];
  return space.IsSearched(space.offset(parameter)) &&
         (kind == engine::Kind::kFloat || kind == engine::Kind::kInt) &&
         (!axis.discrete() || axis.levels > kMostSwitchLevels) &&
         (value == axis.lower || value == axis.upper);
}

}  // namespace

v1::Recommendation InOwnUnits(const Definition& definition, const engine::Candidate& candidate) {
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
  if (const std::optional<engine::Estimate>& share = candidate.relative_gain)
    SetInterval(share->lower, share->upper, *shown.mutable_relative_gain());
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
  const auto present = [&](const engine::Candidate& candidate) {
    v1::Recommendation shown = InOwnUnits(definition, candidate);
    if (candidate.gain) shown.set_start_value(definition.Loss(0, made.start->objectives[0].value));
    shown.set_confirmed(made.basis == engine::Recommendation::Basis::kFresh &&
                        candidate.source == engine::Source::kMeasured);
    return shown;
  };
  v1::Recommendation recommended = present(made.chosen);
  recommended.set_verdict(made.verdict == Verdict::kBetter ? v1::VERDICT_BETTER
                          : made.verdict == Verdict::kSame ? v1::VERDICT_SAME
                                                           : v1::VERDICT_UNKNOWN);
  if (made.contender) *recommended.mutable_contender() = present(*made.contender);
  for (const engine::Change& change : made.changes)
    *recommended.add_changes() = InOwnUnits(definition, change);
  return recommended;
}

void AddChangedValues(const Definition& definition, v1::Recommendation& recommended) {
  if (recommended.changes().empty()) return;
  ParameterMap start;
  definition.codec().Decode(definition.Start(), start);
  for (v1::Change& change : *recommended.mutable_changes()) {
    const v1::Parameter& parameter =
        definition.spec().parameters(definition.codec().IndexOf(change.name()));
    if (start.contains(change.name())) {
      *change.mutable_start() = start.at(change.name());
    } else if (parameter.has_start()) {
      *change.mutable_start() = parameter.has_int_range()
                                    ? IntegerValue(std::llround(*AsNumber(parameter.start())))
                                    : parameter.start();
    }
    if (recommended.parameters().contains(change.name()))
      *change.mutable_value() = recommended.parameters().at(change.name());
  }
}

void AddBounds(const Definition& definition, std::span<const double> point,
               v1::Recommendation& recommended) {
  for (int i = 0; i < definition.spec().parameters_size(); ++i) {
    const std::string& name = definition.spec().parameters(i).name();
    // What `simplify` has left at its start does not matter.
    const bool left_alone = definition.spec().has_simplify() &&
                            std::ranges::count(recommended.changes(), name, &v1::Change::name) == 0;
    if (recommended.parameters().contains(name) && !left_alone &&
        AtBound(definition.space(), i, point))
      recommended.add_at_bounds(name);
  }
}

}  // namespace ravine::session
