#include "ravine/engine/methods/constrained/switcher.h"

#include <algorithm>
#include <cmath>

namespace ravine::engine {
namespace {

using Eigen::VectorXd;

double PlaceOf(const Domain& domain, int variable, int level) {
  return domain.lower[variable] + domain.grain[variable] * (level + 0.5);
}

}  // namespace

bool Switcher::Due(const Fitness& before, const Fitness& after) {
  constexpr double kStuck = 0.7;     // of the violation, left after an iteration
  constexpr double kHopeless = 0.5;  // of the way to the base, gained in one iteration
  // Of all that has been gained. A base that is rougher loses to any switch by descent alone.
  constexpr double kSettled = 1e-4;
  if (!(after < before)) return true;
  if (before.violation > 0) return after.violation > kStuck * before.violation;
  const double gain = before.value - after.value;
  if (base_fitness_ < after) return gain < kHopeless * (after.value - base_fitness_.value);
  gained_ += gain;
  return gain < kSettled * gained_;
}

bool Switcher::IsSwitched(const VectorXd& x) const {
  constexpr double kSameLevel = 1.0 / Domain::kFineLevels;
  return std::ranges::any_of(switches_,
                             [&](int i) { return std::abs(x[i] - base_[i]) > kSameLevel; });
}

void Switcher::Note(const VectorXd& x, const Fitness& reached, const VectorXd& values,
                    const VectorXd& multipliers) {
  if (!active() || !(reached < base_fitness_)) return;
  if (base_.size() > 0 && IsSwitched(x)) {
    sweep_gained_ = true;
    credit_ += kCreditPerGain;
  }
  kept_ = base_ = x;
  base_fitness_ = reached;
  weights_ = VectorXd::Unit(values.size(), 0);
  weights_.tail(multipliers.size()) = multipliers;
  lagrangian_ = weights_.dot(values);
}

void Switcher::StartSweep(const Domain& domain, Random& random) {
  for (const int i : switches_) {
    for (int level = 0; PlaceOf(domain, i, level) < domain.upper[i]; ++level)
      sweep_.emplace_back(i, level);
  }
  random.Shuffle(sweep_);
}

VectorXd Switcher::Next(const Domain& domain, Random& random) {
  while (stage_ != Stage::kSpent) {
    if (sweep_.empty()) {
      if (std::exchange(screening_, false) && IsSwitched(kept_)) return std::exchange(kept_, base_);
      if (!std::exchange(sweep_gained_, false))
        stage_ = stage_ == Stage::kQuick ? Stage::kThorough : Stage::kSpent;
      if (stage_ != Stage::kSpent) StartSweep(domain, random);
      continue;
    }
    const auto [variable, level] = sweep_.back();
    sweep_.pop_back();
    VectorXd next = kept_;
    next[variable] = PlaceOf(domain, variable, level);
    if (std::abs(next[variable] - kept_[variable]) < domain.grain[variable] / 2) continue;
    screening_ = stage_ == Stage::kQuick;
    if (!screening_) credit_ = std::max(credit_ - 1, 0);
    return next;
  }
  return base_;
}

bool Switcher::Screen(const VectorXd& x, const VectorXd& values) {
  if (!values.allFinite()) return active() && base_.size() > 0;
  if (screening_ && weights_.dot(values) < lagrangian_) {
    kept_ = x;
    lagrangian_ = weights_.dot(values);
  }
  return screening_;
}

void Switcher::Reset() {
  const int credit = credit_;
  *this = Switcher(std::move(switches_));
  credit_ = credit;
}

void Switcher::Serialize(Archive& archive) {
  // A search that an earlier release saved begins to switch from where it is.
  if (switches_.empty() || archive.Version("switches", 2) < 2) return;
  archive(stage_, base_, base_fitness_, weights_, kept_, lagrangian_, screening_, sweep_,
          sweep_gained_, credit_, gained_);
}

}  // namespace ravine::engine
