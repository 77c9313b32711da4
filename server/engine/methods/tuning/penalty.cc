#include "ravine/engine/methods/tuning/penalty.h"

#include <algorithm>
#include <cmath>

namespace ravine::engine {
namespace {

bool IsMeasured(const Fitness& fitness) {
  return std::isfinite(fitness.value) && std::isfinite(fitness.violation) &&
         fitness.violation != Fitness::kUnproven;
}

}  // namespace

void Penalty::Note(const Fitness& from, const Fitness& to) {
  constexpr double kKept = 0.99;  // of the sums, so that they span about a hundred moves
  // Of the factor's logarithm, for each move. Faster, it would swing too far on knapsacks.
  constexpr double kRate = 0.01;
  constexpr double kLeast = 0.1;
  constexpr double kMost = 1e4;
  if (IsMeasured(to)) worst_ = std::max(worst_, to.violation);
  // It begins at the first move from a feasible point to another that is not.
  const bool near_limit = from.violation > 0 ? violation_change_ > 0 : to.violation > 0;
  if (!IsMeasured(from) || !IsMeasured(to) || !near_limit) return;
  factor_ = std::clamp(factor_ * std::exp(from.violation > 0 ? kRate : -kRate), kLeast, kMost);
  if (from.violation == to.violation) return;
  value_change_ = kKept * value_change_ + std::abs(to.value - from.value);
  violation_change_ = kKept * violation_change_ + std::abs(to.violation - from.violation);
}

double Penalty::Rise(const Fitness& from, const Fitness& to) const {
  if (from == to) return 0;
  if (from.violation == to.violation) return to.value - from.value;
  const double weight = factor_ * value_change_ / violation_change_;
  // The worst violation may be a plateau, as with a constraint that only passes or fails. Nothing
  // would lead back from there.
  const bool plateau = std::max(from.violation, to.violation) >= worst_;
  if (!IsMeasured(from) || !IsMeasured(to) || !std::isnormal(weight) || plateau)
    return to < from ? -INFINITY : INFINITY;
  return to.value - from.value + weight * (to.violation - from.violation);
}

}  // namespace ravine::engine
