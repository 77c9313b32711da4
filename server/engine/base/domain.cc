#include "ravine/engine/base/domain.h"

#include <algorithm>
#include <cmath>

namespace ravine::engine {
namespace {

// Fold is the identity up to this far from a bound, and turns round this far beyond it.
constexpr double kFoldMargin = 0.05;

double Reflect(double x, double limit) {
  if (std::abs(x) <= limit) return x;
  return limit - std::abs(std::remainder(x - limit, 4 * limit));
}

}  // namespace

Domain Domain::Box(int dimension) {
  const auto all = [dimension](double value) { return std::vector<double>(dimension, value); };
  return {.lower = all(-1), .upper = all(1), .start = all(0), .sigma = all(0.5), .grain = all(0)};
}

Domain Domain::Select(std::span<const int> variables) const {
  Domain part{.has_start = has_start};
  for (const auto field :
       {&Domain::lower, &Domain::upper, &Domain::start, &Domain::sigma, &Domain::grain}) {
    for (const int variable : variables) (part.*field).push_back((this->*field)[variable]);
  }
  return part;
}

double Domain::LargestStep() const {
  double largest = 0;
  for (int i = 0; i < dimension(); ++i) largest = std::max(largest, upper[i] / sigma[i]);
  return largest;
}

std::vector<double> Domain::RandomStart(Random& random) const {
  std::vector<double> point = start;
  for (int i = 0; i < dimension(); ++i) {
    point[i] = bounded(i) ? random.Uniform(-0.8, 0.8) : start[i] + random.Normal();
  }
  return point;
}

void Domain::Clip(std::span<double> point) const {
  for (size_t i = 0; i < point.size(); ++i) {
    const double x = point[i];
    const double raised = x > lower[i] ? x : lower[i];
    point[i] = raised < upper[i] ? raised : upper[i];
  }
}

void Domain::Mirror(std::span<double> point) const {
  for (size_t i = 0; i < point.size(); ++i) point[i] = Reflect(point[i], upper[i]);
}

void Domain::Fold(std::span<double> point) const {
  for (size_t i = 0; i < point.size(); ++i) {
    if (std::abs(point[i]) <= upper[i] - kFoldMargin) continue;
    const double x = Reflect(point[i], 1 + kFoldMargin);
    const double gap = 1 + kFoldMargin - std::abs(x);
    point[i] = gap >= 2 * kFoldMargin ? x : std::copysign(1 - gap * gap / (4 * kFoldMargin), x);
  }
}

void Domain::Unfold(std::span<double> point) const {
  for (size_t i = 0; i < point.size(); ++i) {
    if (std::abs(point[i]) <= upper[i] - kFoldMargin) continue;
    const double gap = std::sqrt(4 * kFoldMargin * std::max(1 - std::abs(point[i]), 0.0));
    point[i] = std::copysign(1 + kFoldMargin - gap, point[i]);
  }
}

}  // namespace ravine::engine
