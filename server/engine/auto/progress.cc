#include "ravine/engine/auto/progress.h"

#include <algorithm>
#include <cmath>

namespace ravine::engine {
namespace {

constexpr int kWindows = 3;  // in a method's life: a longer one is stale, and a shorter one luck
constexpr int kSpans = 50;   // likewise, which is how finely a window can end

}  // namespace

void Progress::Add(int64_t evaluations, double gain) {
  if (evaluations == 0) return;
  if (spans_.empty() || spans_.back().first * kSpans > evaluations_) spans_.emplace_back();
  spans_.back().first += evaluations;
  spans_.back().second += gain;
  evaluations_ += evaluations;
}

int64_t Progress::Window(int64_t least) const {
  return std::max({evaluations_ / kWindows, least, int64_t{1}});
}

double Progress::RateBetween(int64_t newest, int64_t oldest) const {
  int64_t ago = 0;
  int64_t evaluations = 0;
  double gain = 0;
  for (auto span = spans_.rbegin(); span != spans_.rend() && ago < oldest; ago += span++->first) {
    if (ago < newest) continue;
    evaluations += span->first;
    gain += span->second;
  }
  return evaluations > 0 ? gain / static_cast<double>(evaluations) : 0;
}

double Progress::Rate(int64_t least) const { return RateBetween(0, Window(least)); }

double Progress::Forecast(int64_t least, int64_t horizon) const {
  const int64_t window = Window(least);
  const double rate = Rate(least);
  const double before = RateBetween(window, 2 * window);
  if (rate == 0 || rate >= before) return rate * static_cast<double>(horizon);
  const double decay = rate / before;
  const double windows = static_cast<double>(horizon) / static_cast<double>(window);
  return rate * static_cast<double>(window) * decay * (1 - std::pow(decay, windows)) / (1 - decay);
}

}  // namespace ravine::engine
