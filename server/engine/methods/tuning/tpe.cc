#include <Eigen/Core>
#include <algorithm>
#include <cmath>
#include <numbers>

#include "ravine/engine/base/tuner.h"
#include "ravine/engine/methods/tuning/methods.h"
#include "ravine/engine/surrogate/distance_kernels.h"

namespace ravine::engine {
namespace {

constexpr int kMostGood = 25;

// A mixture of the uniform prior and a kernel at each point: normal on ordered axes, and on a
// choice a fixed chance of straying. Kernels are mirrored at the faces when drawn from; the density
// leaves that out, since it cancels in the ratio of two mixtures.
class Parzen {
 public:
  // `favour_first` weighs the points down linearly from the first. `like`, unless null, gives the
  // widths on ordered axes.
  Parzen(const Cube& cube, const std::vector<const Unit*>& units, bool favour_first,
         const Parzen* like = nullptr)
      : cube_(cube),
        points_(units.size(), cube.dimension()),
        masses_(units.size()),
        widths_(cube.dimension()) {
    const auto count = static_cast<double>(units.size());
    for (int row = 0; row < points_.rows(); ++row) {
      for (int i = 0; i < cube.dimension(); ++i) points_(row, i) = (*units[row])[i];
      masses_[row] = favour_first ? 2 * (count - row) / (count + 1) : 1;
    }
    log_masses_ = masses_.array().log();
    for (int i = 0; i < cube.dimension(); ++i) FitAxis(i, count, like);
  }

  Unit Draw(Random& random) const {
    Unit unit(cube_.dimension(), std::nan(""));  // which Snap draws from the prior
    double place = random.Uniform(0, static_cast<double>(points_.rows()) + 1);
    int row = 0;
    while (row < points_.rows() && (place -= masses_[row]) >= 0) ++row;
    for (int i = 0; i < cube_.dimension() && row < points_.rows(); ++i) {
      if (unordered_[i] == 0) {
        unit[i] = std::abs(std::remainder(points_(row, i) + widths_[i] * random.Normal(), 2));
      } else if (random.Uniform() >= widths_[i]) {
        unit[i] = points_(row, i);
      }
    }
    cube_.Snap(unit, random);
    return unit;
  }

  // Relative to the prior.
  double LogDensity(const Unit& unit) const {
    const DistanceKernels& kernels = ActiveDistanceKernels();
    Eigen::VectorXd costs(points_.rows() + 1);
    auto of_points = costs.head(points_.rows());
    if (cube_.space().conditional()) {
      of_points.setZero();
      for (int i = 0; i < cube_.dimension(); ++i) AddConditionalAxis(i, unit[i], costs);
    } else {
      kernels.distances(points_, unit.data(), steepness_.data(), unordered_.data(), costs.data());
      of_points.array() -= total_peak_;
    }
    of_points -= log_masses_;
    costs[points_.rows()] = 0;  // the prior
    return kernels.log_sum_exp_negative(costs.data(), costs.size()) -
           std::log(static_cast<double>(costs.size()));
  }

 private:
  // Scott's rule, with floors that keep a cluster from freezing and a level's neighbours in reach.
  double Width(int index, double count) const {
    double active = 1;  // the prior counts as one point
    double sum = 0;
    double squares = 1.0 / 12 / (count + 1);
    for (const double x : points_.col(index)) {
      const double offset = std::isnan(x) ? 0 : x - 0.5;
      active += std::isnan(x) ? 0 : 1;
      sum += offset;
      squares += offset * offset;
    }
    const double deviation =
        std::sqrt(std::max(squares - sum * sum / std::max(active - 1, 1.0), 0.0) / active);
    const Axis& axis = cube_.axis(index);
    return std::max({deviation * std::pow(active, -1.0 / (cube_.dimension() + 4)),
                     0.4 / (count + 2),
                     axis.discrete() ? 0.4 / static_cast<double>(axis.levels) : 0});
  }

  void FitAxis(int index, double count, const Parzen* like) {
    const Axis& axis = cube_.axis(index);
    const auto levels = static_cast<double>(axis.levels);
    unordered_.push_back(axis.ordered ? 0 : 1);
    if (!axis.ordered) {
      const double stray = widths_[index] = std::max(0.1, std::min(0.7, levels / (count + levels)));
      peaks_.push_back(std::log(stray + (1 - stray) * levels));
      steepness_.push_back(peaks_.back() - std::log(stray));
    } else {
      widths_[index] = like != nullptr ? like->widths_[index] : Width(index, count);
      peaks_.push_back(-std::log(widths_[index] * std::sqrt(2 * std::numbers::pi)));
      steepness_.push_back(0.5 / (widths_[index] * widths_[index]));
    }
    total_peak_ += peaks_.back();
  }

  // Where either is inactive, the kernel is the prior.
  void AddConditionalAxis(int index, double coordinate, Eigen::VectorXd& costs) const {
    for (int row = 0; row < points_.rows(); ++row) {
      const double gap = points_(row, index) - coordinate;
      if (!std::isnan(gap))
        costs[row] += steepness_[index] * (unordered_[index] != 0 && gap != 0 ? 1 : gap * gap) -
                      peaks_[index];
    }
  }

  const Cube& cube_;
  Eigen::MatrixXd points_;  // a row each
  Eigen::VectorXd masses_;  // they sum to the number of points
  Eigen::VectorXd log_masses_;
  // By axis: the deviation or the chance of straying; and ln kernel = peak - steepness · distance.
  std::vector<double> widths_;
  std::vector<double> peaks_;
  std::vector<double> steepness_;
  std::vector<char> unordered_;
  double total_peak_ = 0;
};

class Tpe final : public Tuner {
 public:
  Tpe(const Problem& problem, const TpeOptions& options)
      : Tuner(problem, {options.startup_trials, options.max_observations, /*best_share=*/0.2,
                        /*most_per_ask=*/64}),
        options_(options) {}

 private:
  Unit Suggest() override {
    const std::vector<int>& ranking = Ranking();
    const size_t wanted = std::clamp(
        static_cast<int>(std::ceil(options_.good_share * static_cast<double>(ranking.size()))), 1,
        kMostGood);
    std::vector<const Unit*> good;
    std::vector<const Unit*> bad;
    for (const int index : ranking) {
      const Result& observation = observations()[index];
      (good.size() < wanted && !observation.outcome.failed() ? good : bad)
          .push_back(&observation.unit);
    }
    // Counted as bad, pending points send the other workers elsewhere.
    for (auto entry = pending().rbegin();
         entry != pending().rend() && bad.size() < 2 * options_.max_observations; ++entry) {
      bad.push_back(&entry->second);
    }
    const bool front = settings().objectives > 1;
    const Parzen promising(cube(), good, /*favour_first=*/!front);
    // With their own, wider kernels the others cannot show that a stretch of a front is well
    // covered, and the search stays there.
    const Parzen others(cube(), bad, /*favour_first=*/false, front ? &promising : nullptr);

    Unit best = cube().Draw(random());
    double most = -INFINITY;
    for (int i = 0; i < options_.candidates; ++i) {
      Unit unit = promising.Draw(random());
      if (Taken(unit)) continue;
      const double score = promising.LogDensity(unit) - others.LogDensity(unit);
      if (score <= most) continue;
      most = score;
      best = std::move(unit);
    }
    return best;
  }

  const TpeOptions options_;
};

}  // namespace

void TpeOptions::Declare(OptionSet& set) {
  set.Add("startup_trials", startup_trials, 2, 1'000'000,
          "Sobol points before the model takes over.");
  set.Add("candidates", candidates, 1, 10'000,
          "Draws that each suggestion is picked from. More is greedier.");
  set.Add("good_share", good_share, 0.001, 0.9,
          "The share of trials (γ) that count as good, up to 25 of them.");
  set.Add("max_observations", max_observations, 20, 100'000,
          "The most trials that it remembers: the best and the latest.");
}

double TpeOptions::Bytes(const Problem& problem) const {
  return 2.0 * sizeof(double) * max_observations * (problem.space.dimension() + 8);
}

std::unique_ptr<Optimizer> MakeTpe(const Problem& problem, const TpeOptions& options) {
  return std::make_unique<Tpe>(problem, options);
}

}  // namespace ravine::engine
