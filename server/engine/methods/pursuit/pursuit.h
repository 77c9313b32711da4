#pragma once

#include <memory>

#include "ravine/engine/base/stepwise.h"

// Random pursuit and its accelerated form SARP, as in Stich (2014), Fig. 2.
namespace ravine::engine {

struct PursuitOptions : StepwiseOptions {
  bool line_search = false;

  void Declare(OptionSet& set);
  static absl::Status Check(int /*dimension*/) { return absl::OkStatus(); }
  static double Bytes(int dimension) { return 10.0 * sizeof(double) * dimension; }
};

struct SarpOptions : PursuitOptions {
  double least_curvature = 0;  // m
  double most_curvature = 0;   // L
  double gain = 0;

  void Declare(OptionSet& set);
  absl::Status Check(int dimension) const;
};

std::unique_ptr<Optimizer> MakeRandomPursuit(const Domain& domain, const RunSettings& settings,
                                             const PursuitOptions& options);
std::unique_ptr<Optimizer> MakeSarp(const Domain& domain, const RunSettings& settings,
                                    const SarpOptions& options);

}  // namespace ravine::engine
