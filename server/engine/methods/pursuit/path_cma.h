#pragma once

#include <memory>

#include "ravine/engine/base/stepwise.h"

// The (1+1) strategies that bias their steps along the evolution path, as in Stich (2014), Fig. 2.
namespace ravine::engine {

struct OnePlusOneCmaOptions : StepwiseOptions {
  double failure_decay = 0;  // c_p

  void Declare(OptionSet& set);
  static absl::Status Check(int /*dimension*/) { return absl::OkStatus(); }
  // The factor, and its copy in a snapshot.
  static double Bytes(int dimension) { return sizeof(double) * (2.0 * dimension + 6) * dimension; }
};

struct EpCmaOptions : OnePlusOneCmaOptions {
  int paths = 4;  // m

  void Declare(OptionSet& set);
  double Bytes(int dimension) const { return sizeof(double) * (2.0 * paths + 6) * dimension; }
};

std::unique_ptr<Optimizer> MakeOnePlusOneCma(const Domain& domain, const RunSettings& settings,
                                             const OnePlusOneCmaOptions& options);
std::unique_ptr<Optimizer> MakeEpCma(const Domain& domain, const RunSettings& settings,
                                     const EpCmaOptions& options);

}  // namespace ravine::engine
