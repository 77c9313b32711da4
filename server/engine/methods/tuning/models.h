#pragma once

#include <span>
#include <vector>

#include "ravine/engine/base/results.h"
#include "ravine/engine/methods/tuning/acquisition.h"
#include "ravine/engine/optimizer.h"
#include "ravine/engine/surrogate/surrogate.h"
#include "ravine/engine/surrogate/transfer.h"

namespace ravine::engine {

// The surrogates of a Bayesian search: one for each objective and constraint, and one of failure.
class SearchModels {
 public:
  // Observations. Larger models take turns, to bound the memory, and share out their products
  // instead.
  static constexpr int kMostFittedAtOnce = 300;

  static int Count(const RunSettings& settings);

  SearchModels(const Cube& cube, const Problem& problem, Surrogate::Use objective);

  // Has the sources of hints guide the next Fit, as far as these results bear them out. Returns the
  // chance that any of them is of use.
  double Guide(const std::vector<Result>& results);
  // `steps` and `pending` are as for Surrogate::Fit.
  void Fit(const std::vector<Result>& results, int steps, const std::vector<const Unit*>& pending);

  const Transfer* transfer() const { return transfer_.get(); }  // null unless they are guided
  const Surrogate& objective(int index) const { return models_[index]; }
  std::vector<const GaussianProcess*> Objectives() const;
  std::span<const Surrogate> Constraints() const;
  // Of the constraints, and of failure once a trial has failed.
  std::vector<Acquisition::Limit> Limits() const;

  void Serialize(Archive& archive) {
    for (Surrogate& model : models_) archive(model);
  }

 private:
  std::vector<Sample> Samples(const std::vector<Result>& results, int model) const;

  const RunSettings settings_;
  const std::shared_ptr<const Transfer> transfer_;
  std::vector<Surrogate> models_;
  int in_use_ = 0;
};

// Whether hints guide the models. Those rank settings as a whole, which says little of one
// objective among several.
bool IsGuided(const Problem& problem);

Transfer::Weights Weigh(const Transfer& transfer, const std::vector<Result>& results);

// How many points are drawn before a model takes over, unless the user says.
int DefaultOpening(const Space& space);
// The same when hints have this chance to be of use.
double GuidedOpening(const Space& space, double trust);

}  // namespace ravine::engine
