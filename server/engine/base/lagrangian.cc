#include "ravine/engine/base/lagrangian.h"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace ravine::engine {
namespace {

using Eigen::ArrayXd;

constexpr double kLargest = 1e100;  // squares and their weights stay finite
// The margin shrinks while more than this share of a generation is feasible. A wider one than
// needed slows the search, and between opposing constraints there may be no room for it.
constexpr double kFeasibleShare = 0.1;
constexpr double kMarginRate = 0.5;  // per generation; faster did worse on engineering designs
// Per generation. Faster, the valley would move more than the strategy can follow.
constexpr double kPenaltyRate = 0.2;
constexpr double kMultiplierRate = 0.2;
constexpr double kFarthest = 3;  // deviations; from far outside, a multiplier would overshoot

double Deviation(const ArrayXd& values) {
  return std::sqrt((values - values.mean()).square().mean());
}

}  // namespace

void AugmentedLagrangian::Rerank(std::vector<Member>& ranked, int dimension) {
  if (multipliers_.size() == 0) return;
  const auto tame = [](double value) { return std::abs(value) < kLargest; };
  const auto rest = std::ranges::stable_partition(ranked, [&](const Member& member) {
    return member.constraints.size() == multipliers_.size() && tame(member.fitness.value) &&
           std::ranges::all_of(member.constraints, tame);
  });
  const Eigen::Index count = rest.begin() - ranked.begin();
  if (count < 2) return;
  ArrayXd merits(count);
  Eigen::ArrayXXd excesses(count, multipliers_.size());
  for (int i = 0; i < count; ++i) {
    merits[i] = ranked[i].fitness.value;
    for (int j = 0; j < excesses.cols(); ++j) excesses(i, j) = ranked[i].constraints[j];
  }
  if (!noisy_) {
    const auto feasible = static_cast<double>((excesses <= 0).rowwise().all().count());
    const double lack = kFeasibleShare - feasible / static_cast<double>(count);
    margin_ = std::clamp(margin_ + kMarginRate * lack, 0.0, kWidestMargin);
  }
  ArrayXd plain = merits;
  for (int j = 0; j < excesses.cols(); ++j) plain += multipliers_[j] * excesses.col(j);
  const double scale = Deviation(plain) > 0 ? std::min(Deviation(plain), kLargest) : 1;

  for (int j = 0; j < excesses.cols(); ++j) {
    const double deviation = Deviation(excesses.col(j));
    if (deviation < 1 / kLargest) continue;  // it cannot tell these points apart
    // The valley is then about as steep as the other directions are.
    const double wanted = scale / std::sqrt(dimension) / deviation / deviation;
    double& penalty = penalties_[j];
    penalty = penalty > 0 ? penalty * std::pow(wanted / penalty, kPenaltyRate) : wanted;
    const ArrayXd excess = excesses.col(j) + margin_ * deviation;
    const ArrayXd felt = excess.max(-multipliers_[j] / penalty);
    merits += felt * (multipliers_[j] + penalty / 2 * felt);
    const double pull = std::min(excess.mean(), kFarthest * deviation);
    multipliers_[j] = std::clamp(multipliers_[j] + kMultiplierRate * penalty * pull, 0.0, kLargest);
  }
  if (!merits.allFinite()) {
    *this = AugmentedLagrangian(static_cast<int>(multipliers_.size()), noisy_);
    return;
  }
  std::vector<int> order(ranked.size());
  std::iota(order.begin(), order.end(), 0);
  std::stable_sort(order.begin(), order.begin() + count,
                   [&](int a, int b) { return merits[a] < merits[b]; });
  std::vector<Member> sorted;
  sorted.reserve(order.size());
  for (const int index : order) sorted.push_back(std::move(ranked[index]));
  ranked = std::move(sorted);
}

}  // namespace ravine::engine
