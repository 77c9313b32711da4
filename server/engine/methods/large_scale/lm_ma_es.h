#pragma once

#include <memory>

#include "absl/status/status.h"
#include "ravine/engine/base/domain.h"
#include "ravine/engine/optimizer.h"
#include "ravine/engine/options.h"

namespace ravine::engine {

struct LmMaEsOptions {
  int population = 0;  // λ
  int paths = 0;       // m
  bool restarts = true;

  void Declare(OptionSet& set);
  absl::Status Check(int dimension) const;
  double Bytes(int dimension) const;
};

// The limited-memory matrix adaptation evolution strategy (Loshchilov, Glasmachers and Beyer 2017).
std::unique_ptr<Optimizer> MakeLmMaEs(const Domain& domain, const RunSettings& settings,
                                      const LmMaEsOptions& options);

}  // namespace ravine::engine
