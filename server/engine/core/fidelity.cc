#include "ravine/engine/core/fidelity.h"

#include <algorithm>
#include <cmath>

#include "ravine/common/status.h"

namespace ravine::engine {
namespace {

// Labels such as "coarse" and "fine" say nothing of their work, and nor do falling numbers.
std::vector<double> OrdinalEfforts(const Parameter& parameter, int64_t levels) {
  constexpr double kAssumedGrowth = 3;  // from one level to the next, until costs show otherwise
  constexpr double kLeastEffort = 1e-4;
  std::vector<double> efforts;
  for (const Label& label : parameter.labels) {
    const double* number = std::get_if<double>(&label);
    if (number == nullptr || !std::isfinite(*number) ||
        *number <= (efforts.empty() ? 0 : efforts.back()))
      break;
    efforts.push_back(*number);
  }
  if (std::ssize(efforts) < levels) {
    const double growth =
        std::min(kAssumedGrowth, std::pow(kLeastEffort, -1.0 / static_cast<double>(levels)));
    efforts.assign(1, 1);
    while (std::ssize(efforts) < levels) efforts.push_back(efforts.back() * growth);
  }
  for (double& effort : efforts) effort /= efforts.back();
  return efforts;
}

}  // namespace

absl::StatusOr<Fidelity> Fidelity::Of(const Space& space) {
  RAVINE_ASSIGN_OR_RETURN(Split split, Split::Of(space, space.fidelity(), "a fidelity"));
  return Fidelity(space, std::move(split));
}

Fidelity::Fidelity(const Space& space, Split split)
    : Split(std::move(split)), top_level_(space.axes()[space.fidelity()].upper) {
  // Each rung takes about twice the work of the last. On learning curves that did a little better
  // than three times. With more rungs than this, each would have too small a share of the cost.
  constexpr double kMostSteps = 7;
  const Axis& axis = space.axes()[space.fidelity()];
  if (parameter().kind == Kind::kOrdinal) efforts_ = OrdinalEfforts(parameter(), axis.levels);
  const double lowest = Effort(axis.lower);
  const int steps = static_cast<int>(std::clamp(std::round(-std::log2(lowest)), 1.0, kMostSteps));
  rungs_ = {axis.lower};
  for (int step = 1; step < steps; ++step) {
    const double effort = std::pow(lowest, 1 - static_cast<double>(step) / steps);
    const auto gap = [&](double other) { return std::abs(std::log(other / effort)); };
    const double level =
        !efforts_.empty()
            ? static_cast<double>(std::ranges::min_element(efforts_, {}, gap) - efforts_.begin())
        : axis.discrete() ? axis.ValueAt(axis.LevelOf(effort * top_level_))
                          : effort * top_level_;
    if (level > rungs_.back() && level < top_level_) rungs_.push_back(level);
  }
  rungs_.push_back(top_level_);
}

int Fidelity::RungOf(double level) const {
  return static_cast<int>(std::upper_bound(rungs_.begin() + 1, rungs_.end(), level) -
                          rungs_.begin() - 1);
}

double Fidelity::Effort(double level) const {
  return efforts_.empty() ? level / top_level_ : efforts_[std::lround(level)];
}

}  // namespace ravine::engine
