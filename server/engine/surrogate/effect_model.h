#pragma once

#include <memory>
#include <span>
#include <vector>

#include "ravine/engine/surrogate/difficulty.h"
#include "ravine/engine/surrogate/scoreboard.h"

namespace ravine::engine {

// A normal belief about an effect.
struct Belief {
  // With a measurement taken in.
  Belief After(const Difficulty::Effect& effect) const;
  void Serialize(Archive& archive) { archive(mean, deviation); }

  double mean = 0;
  double deviation = INFINITY;
};

// The surrogate over the settings of a race. It says what to expect of a setting from the others,
// so that a lucky one among poor neighbours is not taken at its word.
class EffectModel {
 public:
  // There is an effect for each entry.
  EffectModel(const Scoreboard& board, std::span<const Difficulty::Effect> effects);
  ~EffectModel();
  EffectModel(const EffectModel&) = delete;
  EffectModel& operator=(const EffectModel&) = delete;

  // For each entry, without its own runs.
  const std::vector<Belief>& priors() const { return priors_; }
  // For a setting of which nothing is known.
  const Belief& population() const { return population_; }
  bool predicts() const { return fitted_ != nullptr; }  // more than that
  double Predict(std::span<const double> setting) const;

 private:
  struct Fitted;

  std::unique_ptr<Fitted> fitted_;  // null if there are too few settings, or too many variables
  std::vector<Belief> priors_;
  Belief population_;
};

}  // namespace ravine::engine
