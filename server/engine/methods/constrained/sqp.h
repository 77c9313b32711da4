#pragma once

#include <memory>

#include "absl/status/status.h"
#include "ravine/engine/base/domain.h"
#include "ravine/engine/optimizer.h"
#include "ravine/engine/options.h"

namespace ravine::engine {

struct SqpOptions {
  static constexpr int kMostVariables = 1000;  // a step takes time cubic in them

  bool restarts = true;

  void Declare(OptionSet& set);
  static absl::Status Check(int /*dimension*/) { return absl::OkStatus(); }
  static double Bytes(int dimension);
};

// Sequential quadratic programming on finite differences, in a trust region. Once feasible it stays
// so, by correcting each step until the measured constraints hold (Wright and Tenny 2004): a
// correction costs one evaluation, and a gradient n. Coarse discrete variables change only at a
// restart.
std::unique_ptr<Optimizer> MakeSqp(const Domain& domain, const RunSettings& settings,
                                   const SqpOptions& options);

}  // namespace ravine::engine
