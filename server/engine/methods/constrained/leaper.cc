#include "ravine/engine/methods/constrained/leaper.h"

#include <algorithm>
#include <cmath>
#include <span>

namespace ravine::engine {
namespace {

using Eigen::VectorXd;

// Fixes stepped variables at whole steps, and solves the model again for those that are still free.
class Dive {
 public:
  Dive(const Domain& domain, const LocalModel& model, const VectorXd& constraints, VectorXd lower,
       VectorXd upper)
      : domain_(domain),
        model_(model),
        constraints_(constraints),
        least_(lower),
        most_(upper),
        now_(Solve(std::move(lower), std::move(upper))) {}

  const LocalModel::Step& step() const { return now_.step; }

  // Each goes to its nearest step, give or take `shake` steps. If the free variables cannot make up
  // for that, those that are to blame go to the other side.
  void Round(std::span<const int> variables, double shake, Random& random) {
    constexpr double kNoExcess = 1e-6;  // above the tolerance of the quadratic program
    VectorXd lower = now_.lower;
    VectorXd upper = now_.upper;
    for (const int i : variables) {
      const double steps = std::round(step().move[i] / domain_.grain[i] + shake * random.Normal());
      lower[i] = upper[i] = Within(i, steps * domain_.grain[i]);
    }
    Node rounded = Solve(lower, upper);
    if (rounded.excesses.sum() > now_.excesses.sum() + kNoExcess) {
      for (const int i : variables) {
        const double rounding = lower[i] - step().move[i];
        const VectorXd change = model_.Change(rounding * VectorXd::Unit(lower.size(), i));
        if (Distances(change.tail(constraints_.size())).dot(rounded.excesses) > 0)
          lower[i] = upper[i] = Within(i, lower[i] - std::copysign(domain_.grain[i], rounding));
      }
      Node other = Solve(lower, upper);
      if (other.excesses.sum() < rounded.excesses.sum()) rounded = std::move(other);
    }
    now_ = std::move(rounded);
  }

  // Moves a variable by one step: to the side of `lean`, unless a bound is in the way.
  void Nudge(int variable, double lean) {
    const bool up = most_[variable] > 0 && (lean > 0 || least_[variable] == 0);
    now_.lower[variable] = now_.upper[variable] =
        Within(variable, (up ? 1 : -1) * domain_.grain[variable]);
    now_ = Solve(now_.lower, now_.upper);
  }

 private:
  struct Node {
    VectorXd lower;
    VectorXd upper;
    LocalModel::Step step;
    VectorXd excesses;  // of the linear constraints, as distances
  };

  double Within(int variable, double move) const {
    return std::clamp(move, least_[variable], most_[variable]);
  }

  VectorXd Distances(const VectorXd& values) const {
    return values.cwiseQuotient(model_.steepness());
  }

  Node Solve(VectorXd lower, VectorXd upper) const {
    LocalModel::Step step = model_.Minimize(constraints_, lower, upper, /*stretch=*/1);
    VectorXd excesses =
        Distances(constraints_ + model_.Change(step.move).tail(constraints_.size())).cwiseMax(0);
    return {std::move(lower), std::move(upper), std::move(step), std::move(excesses)};
  }

  const Domain& domain_;
  const LocalModel& model_;
  const VectorXd& constraints_;
  const VectorXd least_;
  const VectorXd most_;
  Node now_;
};

}  // namespace

bool Leaper::Due(const Fitness& before, const Fitness& after) {
  constexpr double kStuck = 0.7;       // of the violation, left after an iteration
  constexpr double kHopeless = 0.2;    // of the way to the best, gained in one iteration
  constexpr double kPolishing = 0.05;  // of all that this run's iterations have gained
  constexpr int kEagerLeaps = 2;       // after so many in vain, the last digits are worth having
  if (!(after < before)) return true;
  if (before.violation > 0) return after.violation > kStuck * before.violation;
  const double gain = before.value - after.value;
  gained_ += gain;
  return (fruitless_ < kEagerLeaps && gain < kPolishing * gained_) ||
         (best_ < after && gain < kHopeless * (after.value - best_.value));
}

bool Leaper::Spent() const {
  constexpr int kLeapsPerVariable = 4;
  return fruitless_ > kLeapsPerVariable * std::ssize(stepped_);
}

LocalModel::Step Leaper::Leap(const Domain& domain, const LocalModel& model, const VectorXd& x,
                              const VectorXd& constraints, const Fitness& reached, Random& random) {
  constexpr int kMostRoundings = 12;
  constexpr double kShake = 0.3;  // in steps, so that the same model gives other roundings
  constexpr double kNarrowing = 0.7;
  fruitless_ = reached < best_ ? 0 : fruitless_ + 1;
  if (best_ != Fitness()) credit_ = std::max(credit_ + (fruitless_ == 0 ? kCreditPerGain : -1), 0);
  best_ = std::min(best_, reached);
  radius_ = std::min(fruitless_ == 0 ? 2 * radius_ : kNarrowing * radius_, kWidestLeap);

  VectorXd lower = VectorXd::Zero(x.size());
  VectorXd upper = lower;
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
  Dive dive(domain, model, constraints, std::move(lower), std::move(upper));
  const double lean = dive.step().move[order.back()];
  const size_t at_once = (order.size() + kMostRoundings - 1) / kMostRoundings;
  for (size_t done = 0; done < order.size(); done += at_once) {
    dive.Round(std::span(order).subspan(done, std::min(at_once, order.size() - done)),
               fruitless_ > 0 ? kShake : 0, random);
  }
  const auto moves = [&](int i) { return std::abs(dive.step().move[i]) > domain.grain[i] / 2; };
  if (std::ranges::none_of(order, moves)) dive.Nudge(order.back(), lean);
  return dive.step();
}

}  // namespace ravine::engine
