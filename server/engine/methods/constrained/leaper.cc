#include "ravine/engine/methods/constrained/leaper.h"

#include <algorithm>
#include <cmath>

namespace ravine::engine {

bool Leaper::Due(const Fitness& before, const Fitness& after) const {
  constexpr double kHopeless = 0.2;  // of the way to the best, gained in one iteration
  if (stepped_.empty()) return false;
  if (!(after < before)) return true;
  return best_ < after && before.violation == 0 &&
         before.value - after.value < kHopeless * (after.value - best_.value);
}

bool Leaper::Spent() const {
  constexpr int kLeapsPerVariable = 4;
  return fruitless_ > kLeapsPerVariable * std::ssize(stepped_);
}

LocalModel::Step Leaper::Leap(const Domain& domain, const LocalModel& model,
                              const Eigen::VectorXd& x, const Eigen::VectorXd& constraints,
                              const Fitness& reached, Random& random) {
  constexpr int kMostSolves = 12;
  constexpr double kShake = 0.3;  // in steps, so that the same model gives other roundings
  constexpr double kNarrowing = 0.7;
  fruitless_ = reached < best_ ? 0 : fruitless_ + 1;
  if (best_ != Fitness()) credit_ = std::max(credit_ + (fruitless_ == 0 ? kCreditPerGain : -1), 0);
  best_ = std::min(best_, reached);
  radius_ = std::min(fruitless_ == 0 ? 2 * radius_ : kNarrowing * radius_, kWidestLeap);

  Eigen::VectorXd lower = Eigen::VectorXd::Zero(x.size());
  Eigen::VectorXd upper = lower;
  for (int i = 0; i < x.size(); ++i) {
    if (domain.grain[i] > 2.0 / Domain::kFineLevels) continue;
    lower[i] = std::max(domain.lower[i] - x[i], -kWidestLeap);
    upper[i] = std::min(domain.upper[i] - x[i], kWidestLeap);
  }
  for (const int i : stepped_) {
    const double grain = domain.grain[i];
    const double reach = std::max(radius_, grain);
    lower[i] = -grain * std::floor(std::min(x[i] - domain.lower[i], reach) / grain);
    upper[i] = grain * std::floor(std::min(domain.upper[i] - x[i], reach) / grain);
  }
  std::vector<int> order = stepped_;
  random.Shuffle(order);
  const size_t at_once = (order.size() + kMostSolves - 1) / kMostSolves;
  LocalModel::Step step;
  bool changed = false;
  for (size_t done = 0; done < order.size(); ++done) {
    if (done % at_once == 0) step = model.Minimize(constraints, lower, upper, /*stretch=*/1);
    const int i = order[done];
    const double grain = domain.grain[i];
    double steps =
        std::round(step.move[i] / grain + (fruitless_ > 0 ? kShake * random.Normal() : 0));
    if (steps == 0 && !changed && done + 1 == order.size())
      steps = upper[i] > 0 && (step.move[i] > 0 || lower[i] == 0) ? 1 : -1;
    lower[i] = upper[i] = std::clamp(steps * grain, lower[i], upper[i]);
    changed |= lower[i] != 0;
  }
  return model.Minimize(constraints, lower, upper, /*stretch=*/1);
}

}  // namespace ravine::engine
