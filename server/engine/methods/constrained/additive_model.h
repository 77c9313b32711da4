#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "ravine/engine/archive.h"
#include "ravine/engine/numerics/random.h"
#include "ravine/engine/outcome.h"

namespace ravine::engine {

// Predicts the effect of moving several discrete variables at once as the sum of their effects
// alone. To choose the best moves by it is a multiple-choice knapsack problem.
class AdditiveModel {
 public:
  struct Move {
    void Serialize(Archive& archive) { archive(variable, level, size, change); }
    int variable = 0;
    int64_t level = 0;           // that it goes to
    double size = 1;             // how far the model is trusted for it
    std::vector<double> change;  // in the objective and each constraint
  };
  // Indices of moves, in order, with at most one for each variable.
  using Combination = std::vector<int>;

  void Add(Move move) { moves_.push_back(std::move(move)); }
  const Move& operator[](int index) const { return moves_[index]; }

  // `values` are the objective and the constraints. Each excess counts in units of a typical move's
  // effect on it, so that the constraints' own units do not matter.
  Fitness Merit(std::span<const double> values) const;
  std::vector<double> Predict(std::span<const double> values, const Combination& combination) const;
  double SizeOf(const Combination& combination) const;

  // The best that annealing finds from a point with these values, if any is predicted to beat that
  // point. Its size is at most `reach`, and it is not among `tried`.
  std::optional<Combination> Best(std::span<const double> values, double reach,
                                  const std::vector<Combination>& tried, Random& random) const;

  void Serialize(Archive& archive) { archive(moves_); }

 private:
  // The root mean square of the moves' effects on each value, of those that have any.
  std::vector<double> Units(size_t width) const;

  std::vector<Move> moves_;
};

}  // namespace ravine::engine
