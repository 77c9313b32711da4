#pragma once

#include <cstdint>
#include <span>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "ravine/engine/space.h"

namespace ravine::bench {

// One of the twenty functions of the CEC'2010 large-scale benchmark (Tang, Li, Suganthan, Yang and
// Weise 2009). The minimum is 0. Not thread-safe: it remembers each group's last value, and skips
// the groups whose variables have not changed.
class Cec2010 {
 public:
  static constexpr int kFunctions = 20;

  // From the competition's files (f01_o.txt, f04_op.txt, f04_m.txt, ...) in `folder`.
  static absl::StatusOr<Cec2010> Load(int number, const std::string& folder);
  // With a shift, permutation and rotation made from `seed`. `dimension` must be a multiple of
  // twice `group_size`.
  static absl::StatusOr<Cec2010> Generate(int number, uint64_t seed, int dimension = 1000,
                                          int group_size = 50);

  double operator()(std::span<const double> x);

  int dimension() const { return static_cast<int>(shift_.size()); }
  double bound() const;         // the box is [-bound, bound]
  engine::Space space() const;  // that box, as one vector named "x"
  std::vector<double> Optimum() const;

 private:
  enum class Base { kElliptic, kRastrigin, kAckley, kSchwefel, kRosenbrock, kSphere };
  struct Term {
    Base base;
    int first;  // in permuted order
    int size;
    bool rotated = false;
    double factor = 1;
    std::vector<double> weights;  // of the elliptic function
    double value = 0;             // at z_
  };

  Cec2010(int number, int dimension, int group_size);
  double Evaluate(const Term& term);

  std::vector<Term> terms_;
  std::vector<double> shift_;
  std::vector<int> order_;
  std::vector<double> rotation_;
  std::vector<double> z_;  // the last point, shifted and permuted
  std::vector<double> next_;
  std::vector<double> rotated_;
};

}  // namespace ravine::bench
