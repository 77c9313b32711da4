#include "ravine/engine/rules/repair.h"

#include <algorithm>
#include <cmath>

#include "ravine/engine/rules/projection.h"

namespace ravine::engine {

double DrawValue(const Space& space, int axis, Random& random) {
  const Axis& along = space.axes()[axis];
  if (along.bounded()) return along.FromUnit(random.Uniform());
  const Parameter& parameter = space.parameters()[along.parameter];
  const size_t coordinate = parameter.start.size() > 1 ? axis - space.offset(along.parameter) : 0;
  return (parameter.start.empty() ? 0 : parameter.start[coordinate]) +
         parameter.sigma.value_or(1) * random.Normal();
}

Repairer::Repairer(const Space& space, const Formula& formula, int64_t terms,
                   const std::vector<bool>& pinned, Random& random)
    : space_(space), formula_(formula), terms_(terms), pinned_(pinned), random_(random) {}

double Repairer::Violation(std::span<const double> point) const {
  return formula_.Violation(Valuation(space_, point));
}

bool Repairer::Movable(int axis) const {
  return space_.axes()[axis].levels != 1 && (pinned_.empty() || !pinned_[axis]);
}

bool Repairer::Repair(std::span<double> point) {
  // Both counts keep a failure to some tens of milliseconds, where the rules' size allows.
  const int64_t moves = std::clamp<int64_t>(20'000 / terms_, 1, 100);
  constexpr int kMovesPerProjection = 8;
  for (int move = 0; move < moves && Violation(point) > 0; ++move) {
    if (move % kMovesPerProjection == 0 && TryProjection(/*varied=*/move > 0, point)) break;
    MoveOneVariable(point);
  }
  space_.Canonicalize(point);
  return Violation(point) == 0;
}

// What rounding the discrete variables breaks, the continuous ones may mend.
bool Repairer::TryProjection(bool varied, std::span<double> point) {
  const int sweeps = static_cast<int>(std::clamp<int64_t>(20'000 / terms_, 2, 200));
  Project(
      space_, formula_, [this](int axis) { return Movable(axis); },
      {sweeps, varied && random_.Below(2) == 0, varied ? &random_ : nullptr}, point);
  if (Violation(point) == 0) return true;
  Project(
      space_, formula_,
      [this](int axis) { return Movable(axis) && !space_.axes()[axis].discrete(); }, {sweeps},
      point);
  return Violation(point) == 0;
}

void Repairer::MoveOneVariable(std::span<double> point) {
  constexpr size_t kMostAxes = 6;
  constexpr double kRandomShare = 0.15;  // of moves, to leave a local minimum
  const Valuation at(space_, point);
  std::vector<const Formula*> broken;
  AddDeciding(formula_, at, &random_, broken);
  std::erase_if(broken, [&](const Formula* comparison) { return comparison->Violation(at) == 0; });
  if (broken.empty()) return;
  const Formula& comparison = *broken[random_.Below(std::ssize(broken))];
  std::vector<int> axes;
  comparison.AddAxes(axes);
  std::erase_if(axes, [this](int axis) { return !Movable(axis); });
  random_.Shuffle(axes);
  axes.resize(std::min(axes.size(), kMostAxes));

  const bool at_random = random_.Uniform() < kRandomShare;
  std::optional<std::tuple<double, double, int, double>> best;  // violation, distance, axis, value
  for (const int axis : axes) {
    const double present = point[axis];
    for (const double value : Candidates(at, comparison, axis)) {
      if (value == present) continue;
      point[axis] = value;
      const std::tuple move(at_random ? random_.Uniform() : Violation(point),
                            std::abs(value - present) / LocalWidth(space_, axis, present), axis,
                            value);
      if (!best || move < *best) best = move;
      point[axis] = present;
    }
  }
  if (best) point[std::get<2>(*best)] = std::get<3>(*best);
}

// A random value, and those around the present one and around where the comparison turns.
std::vector<double> Repairer::Candidates(const Valuation& at, const Formula& comparison, int axis) {
  constexpr double kOvershoot = 1 + 1e-6;  // to get past rounding
  const Axis& along = space_.axes()[axis];
  Term::Gradient gradient;
  comparison.excess.AddGradient(at, 1, gradient);
  double slope = 0;
  for (const auto& [index, part] : gradient) slope += index == axis ? part : 0;
  double turn = at.point[axis] - comparison.excess.Evaluate(at).number / slope *
                                     (comparison.kind == Formula::Kind::kEqual ? 1 : kOvershoot);
  turn = std::isfinite(turn) ? std::clamp(turn, along.lower, along.upper)
                             : DrawValue(space_, axis, random_);
  std::vector<double> values = {DrawValue(space_, axis, random_)};
  if (!along.discrete()) {
    values.push_back(turn);
    return values;
  }
  for (const double centre : {at.point[axis], turn}) {
    for (const int shift : {-1, 0, 1})
      values.push_back(
          along.ValueAt(std::clamp<int64_t>(along.LevelOf(centre) + shift, 0, along.levels - 1)));
  }
  return values;
}

}  // namespace ravine::engine
