#include "ravine/engine/methods/constrained/additive_model.h"

#include <algorithm>
#include <cmath>

namespace ravine::engine {
namespace {

// Anneals on an augmented Lagrangian. Its multipliers come to price each constraint, so that single
// moves can cross a limit and others come back, which a wall would not let them.
class Knapsack {
 public:
  // Each row of `effects` is a move's, and has the width of `values`: an objective and constraints.
  Knapsack(std::vector<double> values, std::vector<double> effects, std::vector<int> variables)
      : values_(std::move(values)),
        effects_(std::move(effects)),
        variables_(std::move(variables)),
        taken_(std::ranges::max(variables_) + 1, kNone),
        multipliers_(values_.size()),
        next_(values_.size()) {
    effects_.resize(effects_.size() + values_.size());  // of staying
  }

  // Takes this move in place of its variable's present one, or takes it back, if that is accepted.
  bool Try(int move, double temperature, Random& random) {
    int& taken = taken_[variables_[move]];
    if (move == taken) move = kNone;
    const double* gone = Effect(taken);
    const double* come = Effect(move);
    for (size_t j = 0; j < values_.size(); ++j) next_[j] = values_[j] - gone[j] + come[j];
    const double rise = Energy(next_, temperature) - Energy(values_, temperature);
    if (rise > 0 && random.Uniform() >= std::exp(-rise / temperature)) return false;
    values_.swap(next_);
    taken = move;
    return true;
  }

  void AdaptMultipliers(double temperature) {
    constexpr double kRate = 0.3;  // a full step would follow the chance of one state
    for (size_t j = 1; j < values_.size(); ++j)
      multipliers_[j] =
          std::max(multipliers_[j] + kRate * Stiffness(temperature) * values_[j], 0.0);
  }

  Fitness fitness() const {
    Fitness fitness{0, values_[0]};
    for (size_t j = 1; j < values_.size(); ++j) fitness.violation += std::max(values_[j], 0.0);
    return fitness;
  }

  AdditiveModel::Combination combination() const {
    AdditiveModel::Combination moves = taken_;
    std::erase(moves, kNone);
    return moves;
  }

 private:
  static constexpr int kNone = -1;

  // A move of one unit past a limit must stay likely, however cold it is.
  static double Stiffness(double temperature) {
    constexpr double kPerDegree = 4;
    return kPerDegree * temperature;
  }

  const double* Effect(int move) const {
    return &effects_[(move == kNone ? variables_.size() : move) * values_.size()];
  }

  double Energy(const std::vector<double>& values, double temperature) const {
    const double stiffness = Stiffness(temperature);
    double squares = 0;
    for (size_t j = 1; j < values.size(); ++j)
      squares += std::pow(std::max(stiffness * values[j] + multipliers_[j], 0.0), 2);
    return values[0] + squares / (2 * stiffness);
  }

  std::vector<double> values_;
  std::vector<double> effects_;
  const std::vector<int> variables_;
  std::vector<int> taken_;  // by variable
  std::vector<double> multipliers_;
  std::vector<double> next_;
};

}  // namespace

std::vector<double> AdditiveModel::Units(size_t width) const {
  std::vector<double> units(width);
  for (size_t j = 0; j < width; ++j) {
    int count = 0;
    for (const Move& move : moves_) {
      units[j] = std::hypot(units[j], move.change[j] / move.size);
      count += move.change[j] != 0 ? 1 : 0;
    }
    units[j] = count > 0 ? units[j] / std::sqrt(count) : 1;
  }
  return units;
}

Fitness AdditiveModel::Merit(std::span<const double> values) const {
  const std::vector<double> units = Units(values.size());
  Fitness merit{0, values[0]};
  for (size_t j = 1; j < values.size(); ++j) merit.violation += std::max(values[j], 0.0) / units[j];
  return merit;
}

std::vector<double> AdditiveModel::Predict(std::span<const double> values,
                                           const Combination& combination) const {
  std::vector<double> sums(values.begin(), values.end());
  for (const int move : combination) {
    for (size_t j = 0; j < sums.size(); ++j) sums[j] += moves_[move].change[j];
  }
  return sums;
}

double AdditiveModel::SizeOf(const Combination& combination) const {
  double size = 0;
  for (const int move : combination) size += moves_[move].size;
  return size;
}

std::optional<AdditiveModel::Combination> AdditiveModel::Best(std::span<const double> values,
                                                              double reach,
                                                              const std::vector<Combination>& tried,
                                                              Random& random) const {
  // In units of a typical move's effect. At a limit, gains and prices nearly cancel, so it must
  // end far below one.
  constexpr double kHottest = 0.3;
  constexpr double kColdest = 0.003;
  constexpr int64_t kMostSweeps = 300;
  constexpr int64_t kLeastSweeps = 20;
  constexpr int64_t kMostWork = 20'000'000;  // additions; about a tenth of a second
  // Sums are rounded. That must neither pass for a gain, nor put a count past its limit.
  constexpr double kRounding = 1e-9;
  if (moves_.empty()) return std::nullopt;

  // The reach is one more constraint.
  const std::vector<double> units = Units(values.size());
  std::vector<double> start(values.size());
  for (size_t j = 1; j < values.size(); ++j) start[j] = values[j] / units[j] - kRounding;
  start.push_back(-reach - kRounding);
  std::vector<double> effects;
  std::vector<int> variables;
  for (const Move& move : moves_) {
    for (size_t j = 0; j < values.size(); ++j) effects.push_back(move.change[j] / units[j]);
    effects.push_back(move.size);
    variables.push_back(move.variable);
  }
  const int64_t sweeps = std::clamp(kMostWork / std::ssize(effects), kLeastSweeps, kMostSweeps);
  Knapsack knapsack(std::move(start), std::move(effects), std::move(variables));

  std::optional<Combination> best;
  Fitness to_beat = knapsack.fitness();
  for (int64_t sweep = 0; sweep < sweeps; ++sweep) {
    const double temperature =
        kHottest * std::pow(kColdest / kHottest, static_cast<double>(sweep) / sweeps);
    for (size_t i = 0; i < moves_.size(); ++i) {
      if (!knapsack.Try(static_cast<int>(random.Below(std::ssize(moves_))), temperature, random))
        continue;
      const Fitness now = knapsack.fitness();
      if (!(now.violation < to_beat.violation - kRounding) &&
          !(now.violation <= to_beat.violation && now.value < to_beat.value - kRounding))
        continue;
      Combination found = knapsack.combination();
      if (found.empty() || SizeOf(found) > reach || std::ranges::count(tried, found) > 0) continue;
      std::tie(best, to_beat) = std::pair(std::move(found), now);
    }
    knapsack.AdaptMultipliers(temperature);
  }
  return best;
}

}  // namespace ravine::engine
