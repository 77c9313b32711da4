#include "ravine/engine/base/encoding.h"
#include "ravine/engine/methods/pursuit/path_cma.h"
#include "ravine/engine/methods/pursuit/pursuit.h"

namespace ravine::engine {

std::vector<Algorithm> PursuitAlgorithms() {
  return {
      Define({"random-pursuit",
              "Steps along one random direction after another: the (1+1) evolution strategy. "
              "Sequential. For well-conditioned functions without noise."},
             PlanContinuous<PursuitOptions, MakeRandomPursuit>),
      Define({"sarp",
              "Random pursuit with Nesterov's momentum, in linear time. Sequential. For smooth, "
              "ill-conditioned functions of many variables."},
             PlanContinuous<SarpOptions, MakeSarp>),
      Define({"one-plus-one-cma",
              "The (1+1) strategy with a full covariance learned from its path. Sequential. For "
              "smooth, ill-conditioned functions of up to some hundred variables."},
             PlanContinuous<OnePlusOneCmaOptions, MakeOnePlusOneCma>),
      Define({"ep-cma",
              "The (1+1) strategy biased along a few evolution paths, in linear time. Sequential. "
              "For functions with a few directions that are far flatter than the rest."},
             PlanContinuous<EpCmaOptions, MakeEpCma>),
  };
}

}  // namespace ravine::engine
