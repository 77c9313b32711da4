#include "ravine/engine/base/stall.h"

#include <algorithm>
#include <cmath>
#include <vector>

namespace ravine::engine {
namespace {

constexpr double kLeastSpread = 1e-16;  // the last place of a coordinate near 1
constexpr double kMostSpread = 1e30;
constexpr int kLongestWindow = 20'000;

bool Close(double a, double b, double tolerance) {
  return a == b || std::abs(a - b) <= tolerance * std::min(std::abs(a), std::abs(b));
}

bool Close(const Fitness& a, const Fitness& b, double tolerance) {
  return Close(a.violation, b.violation, tolerance) && Close(a.value, b.value, tolerance);
}

template <typename Iterator>
Fitness Median(const Iterator& first, size_t count) {
  std::vector<Fitness> part(first, first + count);
  const auto middle = part.begin() + std::ssize(part) / 2;
  std::nth_element(part.begin(), middle, part.end());
  return *middle;
}

bool NoBetter(const std::deque<Fitness>& history) {
  const size_t part = history.size() * 3 / 10;
  return Median(history.rbegin(), part) >= Median(history.begin(), part);
}

}  // namespace

// The windows are those of appendix B.3 in Hansen's tutorial, capped for huge dimensions.
StallDetector::StallDetector(int dimension, int population, double value_tolerance, bool monotone)
    : flat_window_(std::min(10 + 30 * dimension / population, 100)),
      stall_window_(monotone ? std::min(120 + 30 * dimension / population, kLongestWindow) : 0),
      tolerance_(value_tolerance) {}

std::optional<Stop> StallDetector::Check(const Fitness& best, const Fitness& median,
                                         double spread) {
  if (!(spread < kMostSpread)) {
    return Stop{Stop::Cause::kDiverged, "the search grew without limit; is there a minimum?"};
  }
  if (spread < kLeastSpread) return Stop{Stop::Cause::kConverged, "the search shrank to a point"};

  const bool flat =
      Close(best, median, tolerance_) && (bests_.empty() || Close(best, bests_.back(), tolerance_));
  flat_ = flat ? flat_ + 1 : 0;
  if (flat_ >= flat_window_) return Stop{Stop::Cause::kConverged, "the values no longer differ"};

  if (stall_window_ == 0) {
    bests_ = {best};
    return std::nullopt;
  }
  bests_.push_back(best);
  medians_.push_back(median);
  const int64_t window = std::clamp<int64_t>(++generations_ / 5, stall_window_, kLongestWindow);
  if (bests_.size() > window) {
    bests_.pop_front();
    medians_.pop_front();
  }
  // Looking a few times per window keeps the medians' cost constant per generation.
  if (bests_.size() >= window && generations_ % (window / 8) == 0 && Stagnant()) {
    return Stop{Stop::Cause::kConverged, "the values no longer improve"};
  }
  return std::nullopt;
}

bool StallDetector::Stagnant() const { return NoBetter(bests_) && NoBetter(medians_); }

}  // namespace ravine::engine
