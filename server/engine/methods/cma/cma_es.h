#pragma once

#include <memory>

#include "ravine/engine/base/domain.h"
#include "ravine/engine/optimizer.h"
#include "ravine/engine/options.h"

namespace ravine::engine {

enum class CovarianceForm { kFull, kDiagonal };

// Beyond it, learning a full covariance takes more evaluations than anybody has.
inline constexpr int kMostFullCovarianceVariables = 200;

struct CmaOptions {
  int population = 0;
  bool active = true;
  bool restarts = true;
  double population_growth = 2;
  double value_tolerance = 1e-13;

  void Declare(OptionSet& set);
};

// CMA-ES as in Hansen's tutorial (arXiv 1604.00772), or with a diagonal covariance its separable
// form (Ros and Hansen 2008). It starts at domain.start with spread domain.sigma. Bounds are met by
// folding, and discrete variables keep enough spread to reach their neighbouring levels.
std::unique_ptr<Optimizer> MakeCmaEs(const Domain& domain, const RunSettings& settings,
                                     const CmaOptions& options, CovarianceForm form);

double CmaEsBytes(int dimension, const CmaOptions& options, CovarianceForm form);

}  // namespace ravine::engine
