#include "ravine/engine/methods/large_scale/screening.h"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace ravine::engine {
namespace {

// The probes in order: the line, which starts at the base; the far corner; single variables; pairs.
constexpr int kLine = 9;
constexpr int kShortestLine = 4;  // which one failure always leaves
constexpr int kFar = kLine;
constexpr int kSingles = kFar + 1;
constexpr int kMostSampled = 16;
constexpr int kPartners = 2;  // of each

// Of the way to the far corner: enough to change the seventh digit, and too little to show ripples.
constexpr double kSpacing = 1e-4;
// Noise within this many roundings is the rounding of a long sum, which needs no allowance.
constexpr double kBeyondRounding = 50;
// Above this share of the change across the domain, differences are of no use.
constexpr double kTooNoisy = 1e-3;
// Above this share of one variable's mean effect, noise hides all but the strongest interactions.
constexpr double kTooNoisyToGroup = 0.01;
constexpr int kLeastPairs = 8;        // to judge by
constexpr double kDenseShare = 0.75;  // of pairs; two equal groups would give a half

}  // namespace

Screening::Screening(const Domain& domain, const Precision& precision, uint64_t seed)
    : precision_(precision), sample_(domain.dimension()) {
  Random random(seed);
  corners_ = Corners::NearStart(domain, random);
  std::iota(sample_.begin(), sample_.end(), 0);
  random.Shuffle(sample_);
  const int count = std::min(domain.dimension(), kMostSampled);
  sample_.resize(count);
  for (int gap = 1; gap <= kPartners && 2 * gap < count; ++gap) {
    for (int i = 0; i < count; ++i) pairs_.emplace_back(i, (i + gap) % count);
  }
  StartRound(kSingles + sample_.size() + pairs_.size());
}

void Screening::WriteProbe(int index, std::span<double> point) const {
  const auto& [base, moved] = corners_;
  const double share = index < kLine ? index * kSpacing : index == kFar ? 1 : 0;
  for (size_t i = 0; i < point.size(); ++i) point[i] = std::lerp(base[i], moved[i], share);
  if (index < kSingles) return;
  const int single = index - kSingles;
  const auto [first, second] =
      single < sample_.size() ? std::pair(single, single) : pairs_[single - sample_.size()];
  for (const int variable : {sample_[first], sample_[second]}) point[variable] = moved[variable];
}

Screening::Count Screening::CountPairs(const std::vector<double>& values,
                                       const Transform& transform, double rounding) const {
  Count count;
  for (size_t pair = 0; pair < pairs_.size(); ++pair) {
    const double base = values[0];
    const double first = values[kSingles + pairs_[pair].first];
    const double second = values[kSingles + pairs_[pair].second];
    const double both = values[kSingles + sample_.size() + pair];
    if (first == base || second == base || !std::isfinite(base + first + second + both)) continue;
    double tolerance = 0;
    for (const double value : {base, first, second, both}) {
      tolerance += transform.Rounding(
          value, std::max(rounding, SumRounding(precision_, value, corners_.base.size())));
    }
    const double excess = transform(both) - transform(first) - transform(second) + transform(base);
    ++count.telling;
    const bool additive = std::isnormal(tolerance) && std::abs(excess) <= tolerance;
    count.interacting += additive ? 0 : 1;
  }
  return count;
}

void Screening::Advance(const std::vector<double>& values) {
  StartRound(0);
  const auto finite = [](double value) { return std::isfinite(value); };
  // Failed probes are passed over, except that the noise takes an unbroken stretch of the line.
  std::vector<double> line(values.begin(),
                           std::find_if_not(values.begin(), values.begin() + kLine, finite));
  const auto after = std::find_if_not(values.rend() - kLine, values.rend(), finite).base();
  if (values.begin() + kLine - after > std::ssize(line)) line.assign(after, values.begin() + kLine);
  if (std::ssize(line) < kShortestLine) {
    findings_.obstacle = Obstacle::kFailures;
    return;
  }
  const double base = line[0];
  double noise = NoiseAlong(line);
  if (noise < kBeyondRounding * precision_.Rounding(base)) noise = 0;
  std::vector<double> known;
  std::ranges::copy_if(values, std::back_inserter(known), finite);
  const auto [least, most] = std::ranges::minmax(known);
  if (noise > kTooNoisy * (most - least)) {
    findings_.obstacle = Obstacle::kNoise;
    return;
  }
  // Where a transform is called for, it mends nearly every pair. One or two may be luck.
  const Count plain = CountPairs(values, Transform(), noise);
  Count fewest = plain;
  for (const Transform& transform : Transform::Candidates()) {
    const Count count = CountPairs(values, transform, noise);
    if (count.interacting < fewest.interacting && 2 * count.interacting < plain.interacting &&
        plain.interacting >= kLeastPairs / 2) {
      fewest = count;
      findings_.transform = transform;
    }
  }
  if (fewest.telling >= kLeastPairs && fewest.interacting >= kDenseShare * fewest.telling)
    findings_.obstacle = Obstacle::kDense;
  double effect = 0;
  for (const double value : std::span(values).subspan(kSingles, sample_.size()))
    effect += std::abs(finite(value) ? value - base : 0) / static_cast<double>(sample_.size());
  if (effect > 0 && noise > kTooNoisyToGroup * effect) findings_.obstacle = Obstacle::kSlightNoise;
  // Transformed values no longer lie on their grid, so its rounding is passed on as noise.
  if (findings_.transform != Transform()) noise = std::max(noise, 2 * precision_.Rounding(base));
  const double size = std::abs(findings_.transform(base));
  findings_.noise = size > 0 ? findings_.transform.Rounding(base, noise) / size : 0;
}

}  // namespace ravine::engine
