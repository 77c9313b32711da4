#include "ravine/engine/methods/large_scale/schedule.h"

#include <algorithm>
#include <array>

#include "ravine/engine/base/generational.h"
#include "ravine/engine/methods/cma/cma_es.h"
#include "ravine/engine/methods/cma/rates.h"
#include "ravine/engine/methods/large_scale/dilation.h"
#include "ravine/engine/methods/large_scale/quasi_newton.h"
#include "ravine/engine/methods/large_scale/smoothing.h"
#include "ravine/engine/methods/large_scale/trend.h"

namespace ravine::engine {
namespace {

using enum Method;
using enum Schedule::Aim;

struct Row {
  Method method;
  Schedule::Aim aim;
};

constexpr auto kSeparable = std::to_array<Row>({
    {kAxisSearch, kRestart},
    {kAxisSearch, kRestart},
    {kAxisSearch, kRestart},
    {kSepCmaEs, kPerturb},  // separability was seen at one scale only
});
constexpr auto kSmallGroup = std::to_array<Row>({
    {kQuasiNewton, kRestart},  // if it ends where the first descent did, the group gets little more
    {kTrend, kPerturb},        // one funnel under ripples
    {kCmaEs, kRestart},        // a funnel of another shape
    {kCmaEs, kPerturb},
    {kQuasiNewton, kRestart},
    {kAxisSearch, kPerturb},  // variables that interact only weakly
    {kCmaEs, kPerturb},
});
// A descent costs far more here, so the cheap guesses come first.
constexpr auto kLargeGroup = std::to_array<Row>({
    {kAxisSearch, kPerturb},
    {kRpEns, kRestart},
    {kTrend, kPerturb},
    {kSepCmaEs, kPerturb},
    {kQuasiNewton, kRestart},
    {kLmMaEs, kPerturb},
    {kLmMaEs, kRestart},
});

// A size that starts at `first` and grows by `factor` at each use, as far as can be afforded.
struct Growth {
  int Next(int last, double affordable) const {
    return static_cast<int>(
        std::clamp(std::min(std::max(factor * last, first), affordable), least, most));
  }
  double first;
  double factor;
  double least;
  double most;
};
// Per variable. Fifty probes find the best of ten ripples, and a line's bookkeeping is quadratic.
constexpr Growth kProbes = {.first = 50, .factor = 2, .least = 12, .most = 400};
// A trend's error falls only with the root of its samples.
constexpr Growth kSamples = {.first = 200, .factor = 3, .least = 0, .most = 100'000};
// rp-ens needs some 2000 generations, and its paper's population is of this order.
constexpr Growth kEnsemble = {.first = 200, .factor = 1, .least = 40, .most = 200};
constexpr double kEnsembleGenerations = 2000;
constexpr double kPopulationGrowth = 4;  // twice IPOP's, since other methods come between

// Factors on the domain's sigma.
constexpr double kRestartSpread = 0.8;
constexpr double kWidestPerturbation = 0.5;
constexpr double kNarrowestPerturbation = 0.01;
constexpr double kNoisyRestartSpread = 0.1;
constexpr double kReopening = 10;  // of the spread at which a strategy ended, to polish its result
constexpr double kLeastSpread = 1e-15;  // the last place of a coordinate

int DefaultPopulation(const Schedule::Situation& situation) {
  return CmaRates::DefaultPopulation(situation.domain.dimension());
}

bool Small(const Schedule::Situation& situation) {
  return situation.domain.dimension() <= kMostFullCovarianceVariables;
}

constexpr int kAlwaysDilated = 100;    // variables, up to which dilation is faster than smoothing
constexpr double kLeastGradients = 2;  // per variable, for dilation to get ahead of a strategy

// A rugged function looks kinked too, and a short run cannot afford to find out that it is not.
bool AffordsKinks(const Schedule::Situation& situation) {
  const int n = situation.domain.dimension();
  return situation.allowance >= kLeastGradients * n * std::min(n, kAlwaysDilated);
}

}  // namespace

Schedule::Step Schedule::Next(const Situation& situation, Random& random) {
  Step step{{kQuasiNewton, situation.best}, kDescend};
  if (shape_ == Shape::kNoisy) {
    step = {ForNoise(situation), kPerturb};
  } else if ((kinks_ == Kinks::kMet || kinks_ == Kinks::kUneven) && shape_ == Shape::kGroup) {
    step.recipe = ForKinks(situation);
    kinks_ = Kinks::kPassed;
  } else if (!trend_bottom_.empty()) {
    step = {{kQuasiNewton, std::exchange(trend_bottom_, {})}, kRestart};
  } else if (!std::exchange(descend_next_, false)) {
    std::span<const Row> table = Small(situation) ? kSmallGroup : kLargeGroup;
    if (shape_ == Shape::kSeparable) table = kSeparable;
    const Row& row = table[steps_++ % table.size()];
    step = {Size(row.method, row.aim, situation, random), row.aim};
  }
  step.recipe.seed = random.Bits();
  // Separable variables need no method for kinks, but kinks cast doubt on their being separable.
  step.recipe.ends_at_kinks = (shape_ == Shape::kGroup || Small(situation)) &&
                              step.aim == kDescend && kinks_ == Kinks::kNone &&
                              AffordsKinks(situation);
  return step;
}

Recipe Schedule::Size(Method method, Aim aim, const Situation& situation, Random& random) {
  // Half, so that what it finds can still be descended from.
  const double per_variable = situation.allowance / 2 / situation.domain.dimension();
  switch (method) {
    case kQuasiNewton:
      return {method, situation.domain.RandomStart(random)};
    case kAxisSearch:
      probes_ = kProbes.Next(probes_, per_variable);
      return {.method = method, .start = situation.best, .size = probes_};
    case kTrend:
      samples_ = kSamples.Next(samples_, per_variable);
      return {.method = method, .size = samples_};
    case kRpEns:
      return {.method = method,
              .size = kEnsemble.Next(0, situation.allowance / kEnsembleGenerations)};
    default:
      if (aim == kRestart) return RestartStrategy(method, situation, random);
      return {method, situation.best,
              kWidestPerturbation *
                  std::pow(kNarrowestPerturbation / kWidestPerturbation, random.Uniform()),
              2 * DefaultPopulation(situation)};
  }
}

Recipe Schedule::RestartStrategy(Method method, const Situation& situation, Random& random) {
  const double dimension = situation.domain.dimension();
  const double generations = 250 + 4 * dimension;  // to converge; a run cut short is worth little
  const double least = DefaultPopulation(situation);
  const Growth growth = {kPopulationGrowth * least, kPopulationGrowth, least,
                         std::max(Recipe::kMostCoordinates / dimension, least)};
  const bool from_start = population_ == 0 || random.Below(2) == 0;
  population_ = growth.Next(population_, situation.allowance / generations);
  return {method, from_start ? situation.domain.start : situation.domain.RandomStart(random),
          kRestartSpread, population_};
}

// Dilation suits any kinks, but takes evaluations quadratic in the variables. Smoothing takes a
// linear number, and soon gives up where it does not suit.
Recipe Schedule::ForKinks(const Situation& situation) const {
  constexpr double kSpread = 0.1;
  const int n = situation.domain.dimension();
  if ((n > kAlwaysDilated || situation.noisy) && kinks_ == Kinks::kMet)
    return {kSmoothing, situation.best};
  if (n <= kAlwaysDilated ||
      (n <= Dilation::kMostVariables && situation.allowance >= kLeastGradients * n * n))
    return {kDilation, situation.best};
  return {kLmMaEs, situation.best, kSpread, DefaultPopulation(situation)};
}

// Noise is beaten by numbers: each run goes on from the best point, with twice the population.
Recipe Schedule::ForNoise(const Situation& situation) {
  const bool first = steps_ == 0;
  const int least = DefaultPopulation(situation);
  population_ = std::min(2 * std::max(population_, least),
                         std::max(Recipe::kMostCoordinates / situation.domain.dimension(), least));
  const Method correlated = Small(situation) ? kCmaEs : kLmMaEs;
  return {steps_++ % 2 == 0 ? kSepCmaEs : correlated, situation.best,
          first ? 1 : kNoisyRestartSpread, population_};
}

Schedule::Step Schedule::Polish(const Situation& situation, Random& random) const {
  // Where a strategy did better than descent, the bottom may be a kink that has no gradient.
  if (winner_spread_ == 0) return {{kQuasiNewton, situation.best}, kDescend};
  return {{winner_ == kRpEns ? kSepCmaEs : winner_, situation.best,
           std::min(kReopening * winner_spread_, kNarrowestPerturbation),
           DefaultPopulation(situation), random.Bits()},
          kDescend};
}

void Schedule::Learn(const Step& step, bool gained, const Optimizer& method) {
  if (const auto* trend = dynamic_cast<const Trend*>(&method)) trend_bottom_ = trend->Bottom();
  const auto* descent = dynamic_cast<const QuasiNewton*>(&method);
  if (descent != nullptr && descent->met_kinks()) kinks_ = Kinks::kMet;
  const auto* smoothing = dynamic_cast<const Smoothing*>(&method);
  if (smoothing != nullptr && smoothing->gave_up()) kinks_ = Kinks::kUneven;
  if (PassesKinks(step.recipe.method)) {
    descend_next_ = true;  // to go on where it has not got to the bottom
    return;
  }
  if (!gained) return;
  if (step.aim != kDescend) kinks_ = Kinks::kNone;
  descend_next_ = step.recipe.method == kAxisSearch;
  const auto* strategy = dynamic_cast<const Generational*>(&method);
  winner_ = step.recipe.method;
  winner_spread_ = strategy != nullptr ? std::max(strategy->TypicalSpread(), kLeastSpread) : 0;
}

}  // namespace ravine::engine
