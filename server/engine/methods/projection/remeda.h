#pragma once

#include <memory>

#include "absl/status/status.h"
#include "ravine/engine/base/domain.h"
#include "ravine/engine/optimizer.h"
#include "ravine/engine/options.h"

namespace ravine::engine {

struct RemedaOptions {
  enum class Repair { kMirror, kClip };
  enum class Centre { kAuto, kSelected, kPrevious };

  int embedding_dimension = 0;  // d
  int population = 100;         // N
  double selected_share = 0.25;
  double box = 0;
  int intrinsic_dimension = 0;  // dᵢ
  double miss_chance = 0.1;     // ε
  Repair repair = Repair::kMirror;
  Centre centre = Centre::kAuto;
  bool restarts = true;

  void Declare(OptionSet& set);
  absl::Status Check(int dimension) const;
  double Bytes(int dimension) const;
};

// The half-width of a box that holds an optimum with probability 1 - miss_chance (Theorem 2), for
// an optimum within sqrt(intrinsic) of the centre. Not positive if the embedding is too small.
double TheoremBox(int embedding, int intrinsic, double miss_chance);

// REMEDA (Sanyang and Kabán 2016): a Gaussian EDA on y, evaluated at x = start + R y with a random
// D × d matrix R. `options` must have passed Check.
std::unique_ptr<Optimizer> MakeRemeda(const Domain& domain, const RunSettings& settings,
                                      const RemedaOptions& options);

}  // namespace ravine::engine
