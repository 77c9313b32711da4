#include "ravine/engine/surrogate/difficulty.h"

#include <algorithm>

#include "ravine/engine/surrogate/interval.h"

namespace ravine::engine {
namespace {

// Of a heat's mass. It keeps the logarithm finite for a setting whose values are all zero.
constexpr double kLeastMass = 1e-3;

}  // namespace

Difficulty::Difficulty(std::span<const Row> rows, int heats, Link link, double population)
    : link_(link), population_(population), levels_(heats), sharers_(heats) {
  for (const Row& row : rows) {
    for (const auto& [heat, value] : row)
      levels_[heat] += (Linked(value) - levels_[heat]) / ++sharers_[heat];
  }
  FindScales(rows);
  Fit(rows);
  FindScales(rows);
  FindVariance(rows);
  FindUnseenError();
}

// Losses below zero are those of something that is maximised.
double Difficulty::Linked(double value) const {
  if (link_ != Link::kLogarithm) return value;
  constexpr double kSmallest = 1e-300;
  return value < 0 ? -std::log(-value) : std::log(std::max(value, kSmallest));
}

// The mean of run times is ruled by the hardest instances, so a few runs say little of it. At first
// each heat's ratio therefore counts about alike. As the race deepens, the shift grows, and the
// effect becomes the ratio of the sums, which is the aim.
double Difficulty::Weight(int heat) const { return shift_ / (levels_[heat] + shift_); }

void Difficulty::FindScales(std::span<const Row> rows) {
  constexpr double kHeatsPerShift = 20;  // at this depth, the shift is the mean level
  const double known = std::max<double>(std::ranges::count_if(sharers_, std::identity()), 1);
  mean_level_ = 0;
  for (const double level : levels_) mean_level_ += level / known;
  if (link_ == Link::kLogarithm) {
    const auto first = std::ranges::find_if_not(rows, &Row::empty);
    sign_ = first != rows.end() && first->front().value < 0 ? -1 : 1;
  }
  if (!product()) return;
  const double covered = known / population_;
  shift_ = mean_level_ * known / kHeatsPerShift / std::max(1 - covered, 0.01);
  mean_mass_ = 0;
  for (int heat = 0; heat < std::ssize(levels_); ++heat)
    mean_mass_ += Weight(heat) * levels_[heat] / known;
}

void Difficulty::Extend(Sums& sums, const Value& value) const {
  const double level = levels_[value.heat];
  sums.total += product() ? Weight(value.heat) * value.value : Linked(value.value) - level;
  sums.mass += product() ? Weight(value.heat) * level : 1;
  ++sums.heats;
}

Difficulty::Sums Difficulty::SumsOf(const Row& row) const {
  Sums sums;
  for (const Value& value : row) {
    if (Shared(value.heat)) Extend(sums, value);
  }
  return sums;
}

double Difficulty::EffectOf(const Sums& sums) const {
  if (sums.heats == 0) return 0;
  const double least = kLeastMass * kLeastMass * mean_mass_;
  return product() ? std::log((sums.total + least) / (sums.mass + least)) : sums.total / sums.mass;
}

double Difficulty::LevelFrom(double value, double effect) const {
  return product() ? value * std::exp(-effect) : Linked(value) - effect;
}

// Alternating least squares is slow to carry a level from the crowded first heats to the last,
// which only the best settings reach. So the first sweep goes through the heats in order, with the
// effects as far as they are known by then.
void Difficulty::Fit(std::span<const Row> rows) {
  constexpr int kSweeps = 6;
  std::vector<std::vector<std::pair<int, double>>> columns(levels_.size());
  for (int row = 0; row < std::ssize(rows); ++row) {
    for (const auto& [heat, value] : rows[row]) columns[heat].emplace_back(row, value);
  }
  std::vector<Sums> sums(rows.size());
  std::vector<double> effects(rows.size());
  for (int sweep = 0; sweep < kSweeps; ++sweep) {
    for (int heat = 0; heat < std::ssize(columns); ++heat) {
      double total = 0;
      double weights = 0;
      for (const auto& [row, value] : columns[heat]) {
        // The effect of a setting with few runs takes up most of what they show.
        const double weight = sweep > 0 ? 1 : sums[row].mass / mean_mass_ + kLeastMass;
        total += std::min(weight, 1.0) * LevelFrom(value, effects[row]);
        weights += std::min(weight, 1.0);
      }
      if (weights > 0) levels_[heat] = total / weights;
      if (sweep > 0 || !Shared(heat)) continue;
      for (const auto& [row, value] : columns[heat]) {
        Extend(sums[row], {heat, value});
        effects[row] = EffectOf(sums[row]);
      }
    }
    for (size_t row = 0; row < rows.size() && sweep + 1 < kSweeps; ++row)
      effects[row] = EffectOf(SumsOf(rows[row]));
  }
}

// In units of a heat's mean mass.
double Difficulty::Residual(const Value& value, double effect) const {
  const double gap = LevelFrom(value.value, effect) - levels_[value.heat];
  const double sharers = sharers_[value.heat];
  return (product() ? Weight(value.heat) * gap / mean_mass_ : gap) *
         std::sqrt(sharers / (sharers - 1));
}

void Difficulty::FindVariance(std::span<const Row> rows) {
  // Until residuals show otherwise, all the scatter within a heat is taken for noise.
  constexpr double kPriorFreedom = 2;
  // The crowded first heats must not speak for all instances.
  constexpr double kMostPerHeat = 4;
  double scatter = 0;
  double values = 0;
  double squares = 0;
  double freedom = 0;
  for (const Row& row : rows) {
    const Sums sums = SumsOf(row);
    const double effect = EffectOf(sums);
    for (const Value& value : row) {
      if (!Shared(value.heat)) continue;
      scatter += std::pow(Residual(value, 0), 2);
      ++values;
      const double weight = std::min(kMostPerHeat / sharers_[value.heat], 1.0);
      squares += weight * std::pow(Residual(value, effect), 2);
      freedom += weight * (1 - 1.0 / sums.heats);
    }
  }
  const double prior = values > 0 ? scatter / values : 0;
  variance_ = (squares + kPriorFreedom * (product() ? std::min(prior, 1.0) : prior)) /
              (freedom + kPriorFreedom);
}

// The levels may have a long tail, so it goes by the further of their mean's 95% bounds.
void Difficulty::FindUnseenError() {
  constexpr double kDeviations = 1.96;
  std::vector<double> known;
  for (int heat = 0; heat < std::ssize(levels_); ++heat) {
    if (Known(heat)) known.push_back(levels_[heat]);
  }
  const double unseen = 1 - static_cast<double>(known.size()) / population_;
  if (unseen <= 0) unseen_error_ = 0;
  if (unseen <= 0 || known.size() < 2) return;
  const Estimate mean = EstimateMean(known);
  const double reach =
      std::sqrt(unseen) * std::max(mean.upper - mean.value, mean.value - mean.lower);
  unseen_error_ = (product() ? std::log1p(reach / mean.value) : reach) / kDeviations;
}

Difficulty::Effect Difficulty::EffectOf(const Row& row) const {
  constexpr double kPooledFreedom = 10;  // beside a setting's own residuals
  const Sums sums = SumsOf(row);
  if (sums.heats == 0) return {};
  const double effect = EffectOf(sums);
  double squares = 0;
  for (const Value& value : row) {
    if (Shared(value.heat)) squares += std::pow(Residual(value, effect), 2);
  }
  const double variance =
      (squares + kPooledFreedom * variance_) / (sums.heats - 1 + kPooledFreedom);
  const double unseen = std::max(1 - sums.heats / population_, 0.0);
  const double mass = std::max(sums.mass / mean_mass_, kLeastMass);
  return {effect, std::sqrt(variance * sums.heats * unseen) / mass, sums.heats};
}

double Difficulty::ErrorAfter(int heats) const { return std::sqrt(variance_ / heats); }

double Difficulty::Mean(double effect) const {
  if (product()) return mean_level_ * std::exp(effect);
  const double mean = mean_level_ + effect;
  return link_ == Link::kSum ? mean : sign_ * std::exp(sign_ * mean);
}

double Difficulty::Expected(double effect, int heat) const {
  if (!Known(heat)) return NAN;
  if (product()) return levels_[heat] * std::exp(effect);
  const double sum = levels_[heat] + effect;
  return link_ == Link::kSum ? sum : sign_ * std::exp(sign_ * sum);
}

double Difficulty::Needed(const Row& row, int heat, double effect) const {
  if (!Known(heat)) return NAN;
  const Sums sums = SumsOf(row);
  if (!product()) return Expected(effect * (sums.mass + 1) - sums.total, heat);
  return Expected(effect, heat) + (std::exp(effect) * sums.mass - sums.total) / Weight(heat);
}

}  // namespace ravine::engine
