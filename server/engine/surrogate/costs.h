#pragma once

#include <deque>
#include <optional>
#include <span>
#include <vector>

#include "ravine/engine/outcome.h"
#include "ravine/engine/surrogate/gaussian_process.h"

namespace ravine::engine {

// What a whole evaluation of a setting costs: a Gaussian process of the logarithm, on the latest
// results. It is fitted only when it is asked about a setting.
class Costs {
 public:
  // A cost is likely to stay within this many deviations of its estimate.
  static constexpr double kCaution = 1;

  explicit Costs(const Space& space);

  // The point may be empty if the space is not modelled.
  void Add(std::span<const double> point, const Outcome& outcome);
  bool modelled() const;

  // These are 0 while nothing is known.
  double Mean() const;
  double Most() const;
  double Expected(std::span<const double> point);
  double Cautious(std::span<const double> point);

  // Null if there is none. It predicts Target(cost), and one of its units is a factor of
  // exp(kLogScale) in cost.
  const GaussianProcess* Process();
  double Target(double cost) const;
  static constexpr double kLogScale = 4;

  void Serialize(Archive& archive);

 private:
  // The cost this many deviations above the estimate.
  double Predict(std::span<const double> point, double deviations);

  Cube cube_;
  std::deque<std::pair<std::vector<double>, double>> results_;
  int64_t added_ = 0;
  int64_t fitted_at_ = 0;  // that count, when the hyperparameters last moved
  std::optional<GaussianProcess> process_;
  // Derived from the above.
  bool current_ = false;
  double floor_ = 0;
  double centre_ = 0;
};

// What a method needs to weigh a setting's promise against its cost.
struct Prices {
  Costs& costs;
  // Promise is to be divided by this power of the cost. It falls to 0 as the limit nears, so the
  // search starts cheap and grows bolder (Lee et al. 2020).
  double weight = 0;
  double most = 0;           // that the next trial may cost
  double trials = INFINITY;  // that what is left would pay for, at the mean cost so far
};

}  // namespace ravine::engine
