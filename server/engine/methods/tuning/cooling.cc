#include "ravine/engine/methods/tuning/cooling.h"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace ravine::engine {
namespace {

constexpr int64_t kRisesKept = 512;
constexpr int64_t kRisesPerUpdate = 32;

}  // namespace

// A run that can try each move only a few times has no time to climb out and down again.
double Cooling::Acceptance(double progress, double length) const {
  constexpr double kPerSweep = 0.005;  // at first, for each try of every move that the run affords
  constexpr double kMost = 0.04;  // any hotter, and it would forget the start that it was given
  constexpr double kFrozenFrom = 0.8;  // of the run; the rest goes to the bottom of its valley
  const double left = std::max(1 - progress / kFrozenFrom, 0.0);
  return std::min(kPerSweep * length / neighbours_, kMost) * left * left;
}

void Cooling::Note(double rise, double progress, double length) {
  constexpr int kHalvings = 16;
  if (std::ssize(rises_) < kRisesKept) rises_.emplace_back();
  rises_[noted_++ % kRisesKept] = rise;
  if (noted_ % kRisesPerUpdate != 0) return;
  const double wanted = Acceptance(progress, length) * static_cast<double>(rises_.size());
  const auto [least, most] = std::ranges::minmax(rises_);
  double low = std::log(least) - 3;  // here next to none are taken, and at `high` over a third
  double high = std::log(most);
  for (int halving = 0; halving < kHalvings; ++halving) {
    const double middle = std::midpoint(low, high);
    const double coldness = std::exp(-middle);
    double taken = 0;
    for (const double known : rises_) taken += std::exp(-known * coldness);
    (taken < wanted ? low : high) = middle;
  }
  temperature_ = wanted > 0 ? std::exp(low) : 0;
}

}  // namespace ravine::engine
