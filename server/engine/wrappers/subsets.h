#pragma once

#include <Eigen/Core>
#include <optional>
#include <span>
#include <vector>

#include "absl/functional/function_ref.h"
#include "ravine/engine/surrogate/effects.h"
#include "ravine/engine/wrappers/anchor.h"

namespace ravine::engine {

// The settings that keep some of an anchor's changes, and what an ablation's results say of them.
class Subsets {
 public:
  // `rounded` is the anchor with rounder numbers, or the anchor itself. To keep the exact numbers
  // then counts as one more change. `anchor` must outlive this.
  Subsets(const Anchor& anchor, std::vector<double> rounded, std::span<const Observation> results,
          Random& random);

  // Whether it is believed to keep the gain and the constraints.
  bool Suffices(std::span<const double> setting) const { return Suffices(UndoneIn(setting)); }
  // The one with the fewest changes that is.
  std::vector<double> Fewest() const;
  // Of those that are `open`, the one whose result would tell the most about which changes matter.
  // None if that is settled.
  std::optional<std::vector<double>> MostTelling(
      absl::FunctionRef<bool(std::span<const double>)> open, Random& random) const;

 private:
  // 1 for each change that is undone, and 0 for the others.
  using Undone = Eigen::VectorXd;

  Eigen::Index size() const { return std::ssize(parts_) + (rounded_ != anchor_.setting); }
  Undone UndoneIn(std::span<const double> setting) const;
  std::optional<std::vector<double>> SettingOf(const Undone& undone) const;
  std::vector<Effects::Prior> PriorsOf(const Gauge& gauge) const;
  std::vector<Effects::Test> TestsOf(const Gauge& gauge,
                                     std::span<const Observation> results) const;
  bool Suffices(const Undone& undone) const;
  std::vector<Undone> Designs(Random& random) const;

  const Anchor& anchor_;
  const std::vector<double> rounded_;
  const std::vector<int> parts_;  // that the anchor changes
  // For each gauge.
  std::vector<std::vector<Effects::Test>> tests_;
  std::vector<Effects> effects_;
};

}  // namespace ravine::engine
