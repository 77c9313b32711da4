#pragma once

#include "ravine/engine/numerics/isa.h"
#include "ravine/engine/numerics/view.h"

namespace ravine::engine {

// The inner loops of the surrogate models. `points` has a row per point. Along an axis, two
// coordinates lie their squared difference apart, or 0 or 1 if the axis is `unordered`.
struct DistanceKernels {
  // out[i] = Σ weights[axis] · apart(points[i, axis], point[axis])
  void (*distances)(View<const double> points, const double* point, const double* weights,
                    const char* unordered, double* out);
  // out[axis] += Σ factors[i] · apart(points[i, axis], point[axis])
  void (*add_by_axis)(View<const double> points, const double* point, const double* factors,
                      const char* unordered, double* out);
  // Replaces squared distances by the Matérn-5/2 correlation. `slopes`, unless null, gets its
  // derivative by the squared distance.
  void (*matern)(double* values, double* slopes, ptrdiff_t count);
  // The same for Matérn 3/2.
  void (*rough_matern)(double* values, double* slopes, ptrdiff_t count);
  // ln Σ exp(-values[i])
  double (*log_sum_exp_negative)(const double* values, ptrdiff_t count);
};

RAVINE_DECLARE_KERNELS(DistanceKernels)

}  // namespace ravine::engine
