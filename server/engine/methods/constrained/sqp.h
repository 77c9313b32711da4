#pragma once

#include <memory>
#include <vector>

#include "ravine/engine/base/domain.h"
#include "ravine/engine/optimizer.h"
#include "ravine/engine/options.h"

namespace ravine::engine {

struct SqpOptions {
  static constexpr int kMostVariables = 1000;  // a step takes time cubic in them
  static constexpr int kMostBorders = 2000;    // of rules; any more are left to repairs
  // Of a portfolio's evaluations, while moves of discrete variables gain. Those gains come in
  // lumps.
  static constexpr double kShareWhileGaining = 0.7;

  bool restarts = true;

  void Declare(OptionSet& set);
  static double Bytes(int dimension, int constraints);
};

// Those with so few values that they have no slopes of the usual kind.
struct CoarseVariables {
  std::vector<int> stepped;   // numbers with even steps; see Leaper
  std::vector<int> switches;  // flags and choices; see Switcher
};

// Sequential quadratic programming on finite differences, in a trust region. Once feasible it stays
// so, by correcting each step until the measured constraints hold (Wright and Tenny 2004): a
// correction costs one evaluation, and a gradient n. Coarse variables that are not listed change
// only at a restart. The last `borders` constraints are those of rules; see ShowBorders.
std::unique_ptr<Optimizer> MakeSqp(const Domain& domain, const RunSettings& settings,
                                   const SqpOptions& options, CoarseVariables coarse = {},
                                   int borders = 0);

}  // namespace ravine::engine
