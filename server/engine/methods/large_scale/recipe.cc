#include "ravine/engine/methods/large_scale/recipe.h"

#include <array>

#include "ravine/engine/methods/cma/cma_es.h"
#include "ravine/engine/methods/large_scale/axis_search.h"
#include "ravine/engine/methods/large_scale/dilation.h"
#include "ravine/engine/methods/large_scale/lm_ma_es.h"
#include "ravine/engine/methods/large_scale/quasi_newton.h"
#include "ravine/engine/methods/large_scale/smoothing.h"
#include "ravine/engine/methods/large_scale/trend.h"
#include "ravine/engine/methods/projection/rp_ens.h"

namespace ravine::engine {

const char* MethodName(Method method) {
  constexpr std::array<const char*, kMethods> kNames = {
      "screening",  "grouping", "quasi-newton", "axis-search", "trend",   "cma-es",
      "sep-cma-es", "lm-ma-es", "rp-ens",       "smoothing",   "dilation"};
  return kNames[static_cast<int>(method)];
}

std::unique_ptr<Optimizer> Recipe::Make(Domain domain, const Precision& precision) const {
  if (!start.empty()) {
    domain.start = start;
    domain.has_start = true;
  }
  for (double& sigma : domain.sigma) sigma *= spread;
  const RunSettings settings{.seed = seed};
  const CmaOptions cma{.population = size, .restarts = false};
  switch (method) {
    case Method::kAxisSearch:
      return std::make_unique<AxisSearch>(domain, precision, size, seed);
    case Method::kTrend:
      return std::make_unique<Trend>(domain, size, seed);
    case Method::kCmaEs:
      return MakeCmaEs(domain, settings, cma, CovarianceForm::kFull);
    case Method::kSepCmaEs:
      return MakeCmaEs(domain, settings, cma, CovarianceForm::kDiagonal);
    case Method::kLmMaEs:
      return MakeLmMaEs(domain, settings, {.population = size, .restarts = false});
    case Method::kRpEns:
      return MakeRpEns(domain, settings, {.population = size, .infinite = true, .restarts = false});
    case Method::kSmoothing:
      return std::make_unique<Smoothing>(domain, seed);
    case Method::kDilation:
      return std::make_unique<Dilation>(domain, precision);
    default:
      return std::make_unique<QuasiNewton>(domain, precision, ends_at_kinks);
  }
}

bool Recipe::Fits(size_t variables) const {
  constexpr int kLeastPopulation = 4;
  return method >= Method::kQuasiNewton && method <= Method::kDilation &&
         (start.empty() || start.size() == variables) &&
         size >= (method >= Method::kCmaEs && method <= Method::kRpEns ? kLeastPopulation : 0) &&
         size <= kMostCoordinates &&
         (method != Method::kDilation || variables <= Dilation::kMostVariables);
}

}  // namespace ravine::engine
