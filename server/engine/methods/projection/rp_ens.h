#pragma once

#include <memory>

#include "absl/status/status.h"
#include "ravine/engine/base/domain.h"
#include "ravine/engine/methods/projection/ensemble.h"
#include "ravine/engine/optimizer.h"
#include "ravine/engine/options.h"

namespace ravine::engine {

enum class TailRule { kFixed, kAvs, kOneFifth, kAdf };

struct RpEnsOptions {
  int population = 300;  // N
  double selected_share = 0.25;
  int subspace_dimension = 3;  // k
  int subspaces = 0;           // M
  bool infinite = false;
  bool restarts = true;
  Projection projection = Projection::kGaussian;

  // For Projection::kStudent only.
  TailRule adaptation = TailRule::kFixed;
  double freedom = 5;            // ν
  double adaptation_rate = 0.9;  // η
  int list_length = 2;           // L

  void Declare(OptionSet& set);
  absl::Status Check(int dimension) const;
  double Bytes(int dimension) const;

 protected:
  void DeclareShared(OptionSet& set);
};

struct TrpEnsOptions : RpEnsOptions {
  TrpEnsOptions() {
    projection = Projection::kStudent;
    adaptation = TailRule::kAvs;
  }
  void Declare(OptionSet& set);
};

// The random projection ensemble EDA of Kabán, Bootkrajang and Durrant (2016), and with Student
// projections that of Sanyang and Kabán (2019). `options` must have passed Check.
std::unique_ptr<Optimizer> MakeRpEns(const Domain& domain, const RunSettings& settings,
                                     const RpEnsOptions& options);

}  // namespace ravine::engine
