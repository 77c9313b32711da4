#include "ravine/engine/methods/tuning/warping.h"

#include <algorithm>
#include <cmath>

namespace ravine::engine {
namespace {

using Eigen::VectorXd;

// Differences of these stay finite.
double Tame(double value) { return std::clamp(value, -1e150, 1e150); }

double Quantile(const std::vector<double>& sorted, double share) {
  return sorted[std::lround(share * static_cast<double>(sorted.size() - 1))];
}

// How far this share of the values lies above the best; further if they tie with it.
double Gap(const std::vector<double>& sorted, double share) {
  const auto worse = std::ranges::upper_bound(sorted, sorted[0]);
  return worse == sorted.end()
             ? 1
             : std::max({Quantile(sorted, share) - sorted[0], *worse - sorted[0], 1e-150});
}

}  // namespace

VectorXd WarpObjective(const std::vector<Observation>& observations, int objective, bool sharpen) {
  std::vector<double> sorted;
  for (const bool pruned :
       {false, true}) {  // the pruned set the scale only if there is nothing else
    if (!sorted.empty()) break;
    for (const Observation& o : observations) {
      if (!o.outcome.failed() && o.outcome.pruned == pruned)
        sorted.push_back(Tame(o.outcome.objectives[objective]));
    }
  }
  VectorXd targets = VectorXd::Zero(std::ssize(observations));
  if (sorted.empty()) return targets;
  std::ranges::sort(sorted);
  const double gap = sharpen ? Gap(sorted, 0.5) : 3 * Gap(sorted, 0.75);
  const double median = Quantile(sorted, 0.5);
  // Linear among the best, logarithmic beyond them, and flat for a run that diverged.
  const auto warp = [&](double value) {
    return std::min(std::log1p((value - sorted[0]) / gap), 6.0);
  };
  const double worst = warp(sorted.back());
  for (int i = 0; i < targets.size(); ++i) {
    const Outcome& outcome = observations[i].outcome;
    targets[i] = outcome.failed() ? std::nan("")
                                  : warp(std::max(Tame(outcome.objectives[objective]),
                                                  outcome.pruned ? median : sorted[0]));
    if (outcome.pruned) targets[i] = std::min(targets[i], worst + 0.1);
  }
  for (double& target : targets) target = std::isnan(target) ? worst + 0.2 : target;
  const double mean = targets.mean();
  const double spread = std::sqrt((targets.array() - mean).square().mean());
  if (!(spread > 1e-12)) return VectorXd::Zero(targets.size());
  // The unknown is expected to be somewhat worse than average, which keeps trials out of corners.
  return (targets.array() - std::lerp(mean, targets.maxCoeff(), sharpen ? 0.25 : 0)) / spread;
}

VectorXd MarkFailures(const std::vector<Observation>& observations) {
  VectorXd targets(observations.size());
  for (int i = 0; i < targets.size(); ++i) targets[i] = observations[i].outcome.failed() ? 1 : -1;
  return targets;
}

VectorXd WarpConstraints(const std::vector<Observation>& observations, int first, int end) {
  VectorXd targets = VectorXd::Constant(std::ssize(observations), std::nan(""));
  const auto has_values = [&](const Observation& o) {
    return !o.outcome.failed() && o.outcome.constraints.size() >= end;
  };
  for (int constraint = first; constraint < end; ++constraint) {
    std::vector<double> sizes = {0};
    for (const Observation& o : observations) {
      if (has_values(o)) sizes.push_back(std::abs(Tame(o.outcome.constraints[constraint])));
    }
    std::ranges::sort(sizes);
    const double typical = Gap(sizes, 0.75);
    for (int i = 0; i < targets.size(); ++i) {
      if (!has_values(observations[i])) continue;
      const double value = Tame(observations[i].outcome.constraints[constraint]);
      // Exactly 0 is how many programs say "fine", and must not look like the brink.
      targets[i] = std::fmax(
          targets[i], value == 0 ? -0.5 : std::clamp(std::asinh(value / typical), -5.0, 5.0));
    }
  }
  return targets;
}

}  // namespace ravine::engine
