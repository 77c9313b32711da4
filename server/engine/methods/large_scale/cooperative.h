#pragma once

#include <memory>

#include "absl/status/status.h"
#include "ravine/engine/base/domain.h"
#include "ravine/engine/optimizer.h"
#include "ravine/engine/options.h"

namespace ravine::engine {

struct CooperativeOptions {
  bool grouping = true;

  void Declare(OptionSet& set);
  static absl::Status Check(int /*dimension*/) { return absl::OkStatus(); }
  static double Bytes(int dimension);
};

// Cooperative coevolution: finds which variables interact (grouping.h), gives each subproblem the
// methods that suit it (schedule.h), and the evaluations to the one that contributes most
// (allocation.h), as in Yang et al. (2017).
std::unique_ptr<Optimizer> MakeCooperative(const Domain& domain, const RunSettings& settings,
                                           const CooperativeOptions& options);

}  // namespace ravine::engine
