#pragma once

#include <algorithm>
#include <mutex>
#include <optional>
#include <span>
#include <vector>

#include "ravine/engine/surrogate/gaussian_process.h"
#include "ravine/engine/surrogate/hints.h"

namespace ravine::engine {

// What earlier sessions say about this one. Each source is a Gaussian process of its settings'
// normal scores (Salinas, Shen and Perrone 2020), and is weighed by how well it foretells the order
// of the results here (Feurer et al. 2018). Thread-safe.
class Transfer {
 public:
  Transfer(const Space& space, std::vector<Hints> sources);

  // With very many variables there are no models, and only first guesses.
  bool modelled() const;

  // One for each source, up to where a model of their results knows better.
  size_t most_guesses() const { return std::min<size_t>(sources_.size(), 6); }

  struct Weights {
    // For each source, the chance that it says something of this problem. Empty without models.
    std::vector<double> trust;
    // For each, its part of the guidance. What they leave of 1 is the chance that none is of use.
    std::vector<double> shares;
  };
  Weights Weigh(std::span<const Unit> units, const std::vector<const Outcome*>& outcomes) const;

  // For a model of the objective.
  std::vector<GaussianProcess::Guide> Guides(const Weights& weights) const;

  // The best few settings of each source, as legal Units of `cube`, but for the `known` ones.
  std::vector<Unit> Favourites(const Cube& cube, std::span<const Unit> known) const;
  // The favourite which adds the most to what
  // they think of the `known` ones (Wistuba, Schilling and Schmidt-Thieme 2018). There is none once
  // the known ones do justice to every source that is trusted.
  std::optional<Unit> Guess(const Cube& cube, std::span<const Unit> known,
                            const Weights& weights) const;

 private:
  struct Source {
    Hints hints;
    std::vector<Unit> units;
    std::vector<bool> matched;  // by axis
    std::optional<GaussianProcess> model;
    double log_odds = 0;  // that it is of use, before any result
  };

  const std::vector<Source>& sources() const;
  void Prepare(Source& source) const;
  void Model(Source& source) const;

  const Cube cube_;
  mutable std::once_flag prepared_;
  mutable std::vector<Source> sources_;
};

}  // namespace ravine::engine
