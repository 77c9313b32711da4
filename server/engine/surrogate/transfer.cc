#include "ravine/engine/surrogate/transfer.h"

#include <algorithm>
#include <array>
#include <cmath>

#include "ravine/common/limits.h"
#include "ravine/engine/core/ranking.h"
#include "ravine/engine/numerics/normal.h"
#include "ravine/engine/surrogate/surrogate.h"

namespace ravine::engine {
namespace {

using Eigen::VectorXd;

// A value outside the range lies outside [0, 1], so that a model can still learn from it.
double BeyondRange(const Axis& axis, double value) {
  constexpr double kFarthest = 2;  // ranges from the middle
  const auto scaled = [&](double x) { return axis.log ? std::log(std::max(x, 1e-300)) : x; };
  const double width = scaled(axis.upper) - scaled(axis.lower);
  const double end = std::clamp(value, axis.lower, axis.upper);
  const double past = width > 0 ? (scaled(value) - scaled(end)) / width : 0;
  return std::clamp(axis.ToUnit(end) + past, 0.5 - kFarthest, 0.5 + kFarthest);
}

// The logarithm of how much likelier it is that one result beats another, if a source that gives it
// this lead is of use. Even a sure source is wrong now and then.
double LogVote(double lead) {
  constexpr double kSurest = 0.9;
  return std::log1p(kSurest * lead / std::sqrt(1 + lead * lead));
}

// The same for the order of all the results. Each pair is a vote. The votes share their results, so
// together they count for less than there are results.
double LogEvidence(const VectorXd& predicted, const std::vector<double>& quantiles) {
  constexpr int kMostPartners = 24;  // of each result; more would change little
  constexpr double kPerResult = 0.5;
  constexpr std::array kSharpness = {1.0, 3.0};  // for a loose relation, and for a close one
  // Guesses all lie where the source is hopeful, and tell little against each other. What shows a
  // source up is a best result that it thinks poor.
  constexpr double kOfTheBest = 1.5;
  const int count = static_cast<int>(predicted.size());
  const int stride = 1 + count / (2 * kMostPartners);
  const auto best = std::ranges::min_element(quantiles) - quantiles.begin();
  std::array<double, 2> sums{};
  double of_best = 0;
  int pairs = 0;
  for (int i = 0; i < count; ++i) {
    if (quantiles[i] > quantiles[best]) of_best += LogVote(2 * (predicted[i] - predicted[best]));
    for (int j = i + 1; j < count; j += stride, ++pairs) {
      if (quantiles[i] == quantiles[j]) continue;
      const double lead = (quantiles[i] < quantiles[j] ? 1 : -1) * (predicted[j] - predicted[i]);
      for (size_t k = 0; k < sums.size(); ++k) sums[k] += LogVote(kSharpness.at(k) * lead);
    }
  }
  const auto [least, most] = std::minmax(sums[0], sums[1]);
  const double weight = kPerResult * (count - 1) / pairs;
  return kOfTheBest * of_best / (count - 1) + weight * most +
         std::log((1 + std::exp(weight * (least - most))) / 2);
}

}  // namespace

Transfer::Transfer(const Space& space, std::vector<Hints> sources) : cube_(space) {
  sources_.reserve(sources.size());
  for (Hints& hints : sources) sources_.push_back({std::move(hints)});
}

bool Transfer::modelled() const { return cube_.dimension() <= limits::kModelledVariables; }

const std::vector<Transfer::Source>& Transfer::sources() const {
  std::call_once(prepared_, [this] {
    for (Source& source : sources_) Prepare(source);
  });
  return sources_;
}

void Transfer::Prepare(Source& source) const {
  source.matched.assign(cube_.dimension(), false);
  source.units.clear();
  for (const std::vector<double>& setting : source.hints.settings) {
    Unit& unit = source.units.emplace_back(setting);
    for (int i = 0; i < cube_.dimension(); ++i) {
      if (std::isnan(setting[i])) continue;
      source.matched[i] = true;
      unit[i] = cube_.axis(i).bounded() ? BeyondRange(cube_.axis(i), setting[i])
                                        : cube_.EncodeAxis(i, setting[i]);
    }
  }
  if (modelled() && !source.units.empty()) Model(source);
}

void Transfer::Model(Source& source) const {
  // A search leaves the poor regions empty, so the unknown is taken to be worse than its median.
  constexpr double kPessimism = 0.7;
  constexpr double kOdds = 3;  // the user has named it, after all
  // A source that foretells less than this of its own results is doubted, by up to ten times.
  constexpr double kWellExplained = 0.3;
  constexpr int kFewestToJudge = 10;
  VectorXd scores(source.units.size());
  for (int i = 0; i < scores.size(); ++i)
    scores[i] = NormalQuantile(source.hints.quantiles[i]) - kPessimism;
  GaussianProcess& model =
      source.model.emplace(cube_, GaussianProcess::Priors{.noise = 0.02, .noise_deviation = 2});
  for (int i = 0; i < cube_.dimension(); ++i) {
    if (!source.matched[i]) model.Ignore(cube_, i);
  }
  model.Fit(Pointers(source.units), scores, kFullFit);
  model.Condition(Pointers(source.units), scores, {});
  const double explained =
      scores.size() < kFewestToJudge ? 1 : model.Explained(scores) / kWellExplained;
  source.log_odds = std::log(kOdds * std::min(std::fmax(explained, 0.1), 1.0));
}

Transfer::Weights Transfer::Weigh(std::span<const Unit> units,
                                  const std::vector<const Outcome*>& outcomes) const {
  Weights weights;
  if (!modelled()) return weights;
  const std::vector<double> quantiles = Quantiles(outcomes);
  std::vector<double> log_odds;
  for (const Source& source : sources()) {
    const double evidence = source.model && units.size() > 1
                                ? LogEvidence(source.model->PredictMeans(units), quantiles)
                                : 0;
    log_odds.push_back(source.model ? source.log_odds + evidence : -INFINITY);
    weights.trust.push_back(1 / (1 + std::exp(-log_odds.back())));
  }
  const double most = std::max(std::ranges::max(log_odds), 0.0);
  // Many sources of no use must not add up to one that is.
  double total = std::exp(-most) * static_cast<double>(log_odds.size());
  for (const double odds : log_odds) total += weights.shares.emplace_back(std::exp(odds - most));
  for (double& share : weights.shares) share /= total;
  return weights;
}

std::vector<GaussianProcess::Guide> Transfer::Guides(const Weights& weights) const {
  constexpr size_t kMostGuides = 4;  // each costs a suggestion about as much as its own model does
  constexpr double kLeastShare = 0.01;
  std::vector<GaussianProcess::Guide> guides;
  double total = 0;
  for (size_t i = 0; i < weights.shares.size(); ++i) {
    total += weights.shares[i];
    if (weights.shares[i] > kLeastShare)
      guides.push_back({&*sources()[i].model, weights.shares[i]});
  }
  std::ranges::stable_sort(guides, std::greater(), &GaussianProcess::Guide::share);
  guides.resize(std::min(guides.size(), kMostGuides));
  double kept = 0;
  for (const GaussianProcess::Guide& guide : guides) kept += guide.share;
  for (GaussianProcess::Guide& guide : guides) guide.share *= total / kept;
  return guides;
}

std::vector<Unit> Transfer::Favourites(const Cube& cube, std::span<const Unit> known) const {
  constexpr double kSame = 1e-12;
  constexpr size_t kPerSource = 5;  // more are mostly near copies, and did worse
  const std::vector<double> start = cube.space().Start();
  Random random(known.size());
  std::vector<Unit> candidates;
  for (const Source& source : sources()) {
    for (Unit unit : std::span(source.units).first(std::min(kPerSource, source.units.size()))) {
      for (int i = 0; i < cube.dimension(); ++i) {
        if (std::isnan(unit[i]) && !cube.space().parameters()[cube.axis(i).parameter].start.empty())
          unit[i] = cube.EncodeAxis(i, start[i]);
      }
      cube.Snap(unit, random);
      const auto same = [&](const Unit& other) { return cube.SquaredGap(unit, other) < kSame; };
      if (std::ranges::none_of(known, same)) candidates.push_back(std::move(unit));
    }
  }
  return candidates;
}

std::optional<Unit> Transfer::Guess(const Cube& cube, std::span<const Unit> known,
                                    const Weights& weights) const {
  constexpr double kLeastGain = 0.02;  // in normal scores
  // A source that is wrong about most settings may still have found the best one.
  constexpr double kTempering = 0.3;
  const std::vector<Unit> candidates = Favourites(cube, known);
  if (candidates.empty()) return std::nullopt;
  if (!modelled()) return candidates[0];
  VectorXd gains = VectorXd::Zero(std::ssize(candidates));
  for (size_t i = 0; i < sources().size(); ++i) {
    const std::optional<GaussianProcess>& model = sources()[i].model;
    if (!model) continue;
    const double reached = known.empty() ? 1 : model->PredictMeans(known).minCoeff();
    gains += std::pow(weights.trust[i], kTempering) / static_cast<double>(sources().size()) *
             (reached - model->PredictMeans(candidates).array()).max(0).matrix();
  }
  Eigen::Index best = 0;
  return gains.maxCoeff(&best) > kLeastGain ? std::optional(candidates[best]) : std::nullopt;
}

}  // namespace ravine::engine
