#include "ravine/engine/rules/projection.h"

#include <algorithm>
#include <cmath>

#include "absl/container/flat_hash_map.h"

namespace ravine::engine {
namespace {

// The shortest step within the bounds that meets linearised comparisons, by ascent on one
// multiplier at a time (Hildreth 1957). Steps are in widths of their axes.
class LeastStep {
 public:
  LeastStep(const Space& space, std::span<double> point) : space_(space), point_(point) {}

  // `gradient` has each axis once. An inequality is met by `margin` to spare.
  void Add(double excess, const Term::Gradient& gradient, bool equality, double margin,
           bool allow_for_rounding) {
    Row row{.excess = excess, .equality = equality};
    for (const auto& [axis, slope] : gradient) {
      const auto [slot, fresh] = slots_.try_emplace(axis, static_cast<int>(variables_.size()));
      if (fresh) {
        const Axis& along = space_.axes()[axis];
        const double width = LocalWidth(space_, axis, point_[axis]);
        variables_.push_back({axis, width, (along.lower - point_[axis]) / width,
                              (along.upper - point_[axis]) / width});
      }
      row.slopes.emplace_back(slot->second, slope * variables_[slot->second].width);
      row.norm = std::hypot(row.norm, row.slopes.back().second);
      if (allow_for_rounding && !equality)
        row.excess += std::abs(slope) * space_.axes()[axis].step / 2;
    }
    if (!(row.norm > 0 && std::isfinite(row.norm) && std::isfinite(row.excess))) return;
    for (auto& [slot, slope] : row.slopes) slope /= row.norm;
    row.excess = row.excess / row.norm + (equality ? 0 : margin);
    row.tolerance = equality ? kRounding : margin / 2;
    rows_.push_back(std::move(row));
  }

  // Returns whether the point moved.
  bool Take(int sweeps) {
    for (bool settled = false; !settled && sweeps-- > 0;) {
      settled = true;
      for (Row& row : rows_) settled &= Settle(row);
    }
    bool moved = false;
    for (const Variable& variable : variables_) {
      const Axis& axis = space_.axes()[variable.axis];
      const double value = std::clamp(point_[variable.axis] + variable.step() * variable.width,
                                      axis.lower, axis.upper);
      if (!std::isfinite(value)) continue;
      moved |= std::exchange(point_[variable.axis], value) != value;
    }
    return moved;
  }

 private:
  static constexpr double kRounding = 1e-17;

  struct Variable {
    double step() const { return std::clamp(pull, least, most); }
    int axis;
    double width;
    double least;
    double most;
    double pull = 0;  // of all the multipliers
  };
  struct Row {
    std::vector<std::pair<int, double>> slopes;  // by variable
    double norm = 0;
    double excess = 0;
    double tolerance = 0;
    bool equality = false;
    double multiplier = 0;
  };

  // Newton's method, on a function that has a kink wherever a variable meets a bound. Returns
  // whether the row was met already.
  bool Settle(Row& row) {
    constexpr int kMostKinks = 6;
    for (int kink = 0; kink < kMostKinks; ++kink) {
      double excess = row.excess;
      for (const auto& [slot, slope] : row.slopes) excess += slope * variables_[slot].step();
      if (std::abs(excess) <= row.tolerance || (excess < 0 && !row.equality && row.multiplier == 0))
        return kink == 0;
      double give = 0;
      for (const auto& [slot, slope] : row.slopes) {
        const Variable& variable = variables_[slot];
        const bool free = excess * slope > 0
                              ? variable.pull > variable.least && variable.pull <= variable.most
                              : variable.pull >= variable.least && variable.pull < variable.most;
        give += free ? slope * slope : 0;
      }
      double change = give > 0 ? excess / give : excess;
      if (!row.equality) change = std::max(change, -row.multiplier);
      row.multiplier += change;
      for (const auto& [slot, slope] : row.slopes) variables_[slot].pull -= change * slope;
    }
    return false;
  }

  const Space& space_;
  const std::span<double> point_;
  absl::flat_hash_map<int, int> slots_;
  std::vector<Variable> variables_;
  std::vector<Row> rows_;
};

Term::Gradient GradientOf(const Term& term, const Valuation& at,
                          absl::FunctionRef<bool(int axis)> movable) {
  Term::Gradient parts;
  term.AddGradient(at, 1, parts);
  std::ranges::sort(parts);
  Term::Gradient gradient;
  for (const auto& [axis, slope] : parts) {
    if (!movable(axis)) continue;
    if (gradient.empty() || gradient.back().first != axis) gradient.emplace_back(axis, 0);
    gradient.back().second += slope;
  }
  return gradient;
}

}  // namespace

double LocalWidth(const Space& space, int axis, double value) {
  const Axis& along = space.axes()[axis];
  if (!along.bounded()) return space.parameters()[along.parameter].sigma.value_or(1);
  return along.log ? value * std::log(along.upper / along.lower) : along.upper - along.lower;
}

void AddDeciding(const Formula& formula, const Valuation& at, Random* random,
                 std::vector<const Formula*>& comparisons) {
  if (formula.compares()) return comparisons.push_back(&formula);
  if (formula.kind == Formula::Kind::kAll) {
    for (const Formula& part : formula.parts) AddDeciding(part, at, random, comparisons);
    return;
  }
  const Formula* chosen = formula.parts.data();
  double least = INFINITY;
  for (const Formula& part : formula.parts) {
    if (const double violation = part.Violation(at); violation < least)
      std::tie(least, chosen) = std::pair(violation, &part);
  }
  if (random != nullptr && least > 0)
    chosen = &formula.parts[random->Below(std::ssize(formula.parts))];
  AddDeciding(*chosen, at, random, comparisons);
}

void Project(const Space& space, const Formula& formula, absl::FunctionRef<bool(int axis)> movable,
             const ProjectionOptions& options, std::span<double> point) {
  constexpr int kLinearisations = 12;
  // In widths: far more than rounding, and far less than matters. A curved rule is approached from
  // outside, so the margin grows until one step gets in.
  constexpr double kFirstMargin = 1e-10;
  constexpr double kMarginGrowth = 4;
  const Valuation at(space, point);
  std::vector<const Formula*> comparisons;
  AddDeciding(formula, at, options.random, comparisons);
  std::erase_if(comparisons, [&](const Formula* comparison) {
    return comparison->kind == Formula::Kind::kUnequal || !comparison->excess.Evaluate(at).active;
  });
  const auto broken = [&](const Formula* comparison) { return comparison->Violation(at) > 0; };
  std::vector<int> discrete;
  double margin = kFirstMargin;
  for (int round = 0; round < kLinearisations && std::ranges::any_of(comparisons, broken);
       ++round) {
    LeastStep step(space, point);
    for (const Formula* comparison : comparisons) {
      const Term::Gradient gradient = GradientOf(comparison->excess, at, movable);
      step.Add(comparison->excess.Evaluate(at).number, gradient,
               comparison->kind == Formula::Kind::kEqual, margin, options.allow_for_rounding);
      for (const auto& [axis, slope] : gradient) {
        if (space.axes()[axis].discrete()) discrete.push_back(axis);
      }
    }
    if (!step.Take(options.sweeps)) break;
    margin *= kMarginGrowth;
  }
  for (const int axis : discrete)
    point[axis] = space.axes()[axis].ValueAt(space.axes()[axis].LevelOf(point[axis]));
}

}  // namespace ravine::engine
