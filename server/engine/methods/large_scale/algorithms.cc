#include "ravine/engine/base/encoding.h"
#include "ravine/engine/methods/large_scale/cooperative.h"
#include "ravine/engine/methods/large_scale/lm_ma_es.h"

namespace ravine::engine {

std::vector<Algorithm> LargeScaleAlgorithms() {
  return {
      Define({"lm-ma-es",
              "An evolution strategy that learns a few dozen directions, in time n log n. For "
              "hundreds of variables or more that all interact, where gradients do not help."},
             PlanContinuous<LmMaEsOptions, MakeLmMaEs>),
      Define({"cooperative",
              "Finds which variables interact, and gives each part the method that suits it. For "
              "dozens to thousands of continuous variables, given twenty evaluations for each or "
              "more."},
             PlanContinuous<CooperativeOptions, MakeCooperative>),
  };
}

}  // namespace ravine::engine
