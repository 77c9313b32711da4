#include "ravine/engine/surrogate/scale.h"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>
#include <utility>

namespace ravine::engine {
namespace {

// Compressed values end here, at about 400 widths for an objective and 75 for a constraint. A run
// that diverged says no more than that.
constexpr double kFarthestFromBest = 6;
constexpr double kFarthestFromZero = 5;
// The first trials lie all over the space, while later ones gather, so these set a linear scale.
constexpr size_t kOpeningTrials = 16;
// Where a floored constraint's 0 is put: well inside, since it says nothing of how near the limit
// is.
constexpr double kMetConstraint = -0.5;

std::vector<double> SortedFinite(std::span<const double> values) {
  std::vector<double> sorted(values.begin(), values.end());
  std::erase_if(sorted, [](double value) { return !std::isfinite(value); });
  std::ranges::sort(sorted);
  return sorted;
}

// Half of how far this share of the values lies above the least; further if they tie with it.
double HalfGap(const std::vector<double>& sorted, double share) {
  const auto worse = std::ranges::upper_bound(sorted, sorted[0]);
  if (worse == sorted.end()) return 0;
  const double quantile = sorted[std::lround(share * static_cast<double>(sorted.size() - 1))];
  return std::max(quantile, *worse) / 2 - sorted[0] / 2;
}

// The longest step of which all are multiples, by Euclid's algorithm, or 0 if there is none.
double CommonStep(const std::vector<double>& sorted) {
  constexpr double kRounding = 1e-9;      // of the largest, after some remainders
  constexpr double kMostRounding = 1e-4;  // so that whole numbers of any size have a step
  constexpr double kClear = 1e3;          // times that, which other values' remainders seldom reach
  const double rounding = std::min(kRounding * std::max(-sorted[0], sorted.back()), kMostRounding);
  double step = 0;
  for (const double value : sorted) {
    for (double rest = std::abs(value); rest > rounding;)
      rest = std::abs(std::remainder(std::exchange(step, rest), rest));
  }
  return step > kClear * rounding ? step : 0;
}

}  // namespace

Scale::Scale(const Options& options, std::span<const double> values, double least_width)
    : options_(options) {
  std::vector<double> sorted = SortedFinite(values);
  double half = 0;
  if (options.shape == Shape::kLinear) {
    FitLinear(values);
    return;
  }
  if (options.shape == Shape::kFromZero) {
    std::tie(least_, most_) = std::pair(-kFarthestFromZero, kFarthestFromZero);
    FitZero(sorted);
    if (options.spans_feasible && !sorted.empty()) half = -sorted[0] / 2;
    for (double& value : sorted) value = std::abs(value);
    sorted.push_back(0);
    std::ranges::sort(sorted);
  } else {
    most_ = kFarthestFromBest;
  }
  if (!sorted.empty()) {
    if (options.shape == Shape::kFromBest) origin_ = sorted[0];
    half =
        std::max({half, options.stretch * HalfGap(sorted, options.linear_share), least_width / 2});
  }
  if (half > 0) {
    half_width_ =
        std::clamp(half, std::numeric_limits<double>::min(), std::numeric_limits<double>::max());
  }
}

// Exactly 0 meets a constraint, so it must not look like the brink. Many programs give it wherever
// the constraint holds. Or it is a count, in any unit, that sits on its limit, and then the brink
// lies further on.
void Scale::FitZero(const std::vector<double>& sorted) {
  constexpr double kPastTheCount = 0.25;  // steps: clear of a model's error, and far from the next
  if (!std::ranges::binary_search(sorted, 0.0)) return;
  floored_ = sorted[0] == 0;
  if (floored_ || options_.scatters) return;
  step_ = CommonStep(sorted);
  origin_ = kPastTheCount * step_;
}

// A run that diverged would make its parameter the only one that matters.
void Scale::FitLinear(std::span<const double> values) {
  constexpr double kFarthest = 10;  // times the opening's range, less its worst and its best
  const std::vector<double> opening =
      SortedFinite(values.first(std::min(kOpeningTrials, values.size())));
  std::vector<double> sound = SortedFinite(values);
  if (opening.size() > 3 && opening.end()[-2] > opening[1]) {
    origin_ = std::midpoint(opening[1], opening.end()[-2]);
    half_width_ = opening.end()[-2] / 2 - opening[1] / 2;
    std::erase_if(sound, [&](double value) { return !(std::abs(Widths(value)) <= kFarthest); });
  } else if (!sound.empty()) {
    origin_ = sound[0];
    if (sound.back() > origin_) half_width_ = sound.back() / 2 - origin_ / 2;
  }
  if (!sound.empty()) std::tie(least_, most_) = std::pair(Widths(sound[0]), Widths(sound.back()));
}

double Scale::Widths(double value) const { return (value / 2 - origin_ / 2) / half_width_; }

double Scale::Compress(double value) const {
  if (floored_ && value == 0) return kMetConstraint;
  const double widths = Widths(value);
  const double compressed = options_.shape == Shape::kFromBest   ? std::log1p(std::max(widths, 0.0))
                            : options_.shape == Shape::kFromZero ? std::asinh(widths)
                                                                 : widths;
  return std::clamp(compressed, least_, most_);
}

double Scale::Slope(double value) const {
  const double compressed = Compress(value);
  const double by_widths = options_.shape == Shape::kFromBest   ? std::exp(-compressed)
                           : options_.shape == Shape::kFromZero ? 1 / std::cosh(compressed)
                                                                : 1;
  return by_widths / 2 / half_width_;
}

bool Scale::Saturates(double value) const {
  if (!std::isfinite(value)) return true;
  if (options_.shape == Shape::kLinear) return Compress(value) != Widths(value);
  return std::abs(Compress(value)) == most_;
}

void Scale::Standardize(Eigen::VectorXd& targets, double least_spread) {
  constexpr double kOnlyRounding = 1e-12;
  // A constraint's targets keep their zero, and the width has already given them a spread near 1.
  if (targets.size() == 0 || options_.shape == Shape::kFromZero) return;
  const Eigen::Index opening = std::min<Eigen::Index>(kOpeningTrials, targets.size());
  const double mean =
      options_.shape == Shape::kLinear ? targets.head(opening).mean() : targets.mean();
  const double spread = std::max(std::sqrt((targets.array() - mean).square().mean()), least_spread);
  centre_ = std::lerp(mean, targets.maxCoeff(), options_.pessimism);
  if (spread > kOnlyRounding) {
    spread_ = spread;
    targets = (targets.array() - centre_) / spread_;
  } else {
    targets.setZero();
  }
}

double Scale::Restore(double target) const {
  const double compressed = centre_ + spread_ * target;
  const double widths = options_.shape == Shape::kFromBest   ? std::expm1(compressed)
                        : options_.shape == Shape::kFromZero ? std::sinh(compressed)
                                                             : compressed;
  const double value = 2 * (origin_ / 2 + half_width_ * widths);
  if (options_.shape != Shape::kFromZero || widths > 0) return value;
  return floored_ ? 0 : std::min(value, 0.0);
}

}  // namespace ravine::engine
