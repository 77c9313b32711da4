#include "ravine/engine/large_scale/ladder.h"

#include <algorithm>

#include "ravine/engine/cma/rates.h"
#include "ravine/engine/large_scale/trend.h"

namespace ravine::engine {
namespace {

using Step = Ladder::Step;
using enum Ladder::Purpose;

int DefaultPopulation(const Ladder::Situation& situation) {
  return CmaRates::DefaultPopulation(situation.domain.dimension());
}

Method Strategy(const Ladder::Situation& situation) {
  return situation.domain.dimension() <= Ladder::kLargestFullCovariance ? Method::kCmaEs
                                                                        : Method::kLmMaEs;
}

Step RandomDescent(const Ladder::Situation& situation, Random& random) {
  return {{Method::kQuasiNewton, situation.domain.RandomStart(random)}, kFreshStart};
}

// At any scale from a third of the range to a three-hundredth.
Step Nearby(Method method, const Ladder::Situation& situation, Random& random) {
  return {{method, situation.best, 0.5 * std::pow(0.02, random.Uniform()),
           2 * DefaultPopulation(situation)},
          kNearby};
}

}  // namespace

Step Ladder::Next(const Situation& situation, Random& random) {
  Step step{{Method::kQuasiNewton, situation.best}, kDescend};
  if (shape_ == Shape::kNoisy) {
    step = ForNoise(situation, random);
  } else if (!trend_bottom_.empty()) {
    step = {{Method::kQuasiNewton, std::exchange(trend_bottom_, {})}, kFreshStart};
  } else if (!std::exchange(descend_next_, false)) {
    step = shape_ == Shape::kSeparable ? ForSeparable(situation, random)
           : situation.domain.dimension() <= kLargestFullCovariance
               ? ForSmallGroup(situation, random)
               : ForLargeGroup(situation, random);
  }
  step.recipe.seed = random.Bits();
  return step;
}

Step Ladder::Polish(const Situation& situation, Random& random) const {
  // Where a strategy did better than descent, the bottom may be a kink that has no gradient.
  if (winner_spread_ == 0) return {{Method::kQuasiNewton, situation.best}, kDescend};
  const Method method = winner_ == Method::kRpEns ? Method::kSepCmaEs : winner_;
  return {{method, situation.best, std::min(10 * winner_spread_, 0.01),
           DefaultPopulation(situation), random.Bits()},
          kDescend};
}

void Ladder::Learn(const Recipe& recipe, Purpose purpose, bool gained, const Optimizer& method) {
  if (recipe.method == Method::kTrend) trend_bottom_ = dynamic_cast<const Trend&>(method).Bottom();
  if (!gained) return;
  descend_next_ = recipe.method == Method::kAxisSearch;
  if (purpose != kDescend) winner_ = recipe.method;
  winner_spread_ = 0;
  for (const auto& [name, value] : method.Describe(/*model=*/false).state) {
    if (name == "spread" || name == "step_size") winner_spread_ = std::max(value, 1e-15);
  }
}

Step Ladder::Axes(const Situation& situation, Purpose purpose) {
  constexpr int kMostProbes = 400;
  const double affordable = situation.allowance / 2 / situation.domain.dimension();
  probes_ = static_cast<int>(
      std::clamp<double>(std::min<double>(std::max(2 * probes_, 50), affordable), 12, kMostProbes));
  return {{.method = Method::kAxisSearch, .start = situation.best, .size = probes_}, purpose};
}

Step Ladder::FitTrend(const Situation& situation) {
  constexpr int kMostSamples = 100'000;
  const double affordable = situation.allowance / 2 / situation.domain.dimension();
  samples_ = static_cast<int>(
      std::min<double>({std::max(3.0 * samples_, 200.0), affordable, kMostSamples}));
  return {{.method = Method::kTrend, .size = samples_}, kNearby};
}

// A run takes some hundreds of generations, and one that the budget cuts short is worth little.
Step Ladder::GrownStrategy(Method method, const Situation& situation, Random& random) {
  const int dimension = situation.domain.dimension();
  const int least = DefaultPopulation(situation);
  const double affordable = std::min(situation.allowance / (250 + 4 * dimension), 4e6 / dimension);
  const bool first = population_ == 0;
  population_ =
      std::max(static_cast<int>(std::min(4.0 * std::max(population_, least), affordable)), least);
  return {{method,
           first || random.Below(2) == 0 ? situation.domain.start
                                         : situation.domain.RandomStart(random),
           0.8, population_},
          kFreshStart};
}

Step Ladder::ForSeparable(const Situation& situation, Random& random) {
  // Separability was seen at one scale only, so now and then a strategy gets a try.
  return rung_++ % 4 == 3 ? Nearby(Method::kSepCmaEs, situation, random)
                          : Axes(situation, kFreshStart);
}

// The second start of a smooth function ends where the first did, and then it gets little more.
Step Ladder::ForSmallGroup(const Situation& situation, Random& random) {
  switch (rung_++ % 7) {
    case 0:
    case 4:
      return RandomDescent(situation, random);
    case 1:
      return FitTrend(situation);
    case 3:
    case 6:
      return Nearby(Method::kCmaEs, situation, random);
    case 2:
      return GrownStrategy(Method::kCmaEs, situation, random);
    default:
      return Axes(situation, kNearby);
  }
}

Step Ladder::ForLargeGroup(const Situation& situation, Random& random) {
  switch (rung_++ % 7) {
    case 0:
      return Axes(situation, kNearby);
    case 1:
      return {{.method = Method::kRpEns,
               .size = static_cast<int>(std::clamp(situation.allowance / 2000, 40.0, 200.0))},
              kFreshStart};
    case 2:
      return FitTrend(situation);
    case 3:
      return Nearby(Method::kSepCmaEs, situation, random);
    case 4:
      return RandomDescent(situation, random);
    case 5:
      return Nearby(Method::kLmMaEs, situation, random);
    default:
      return GrownStrategy(Method::kLmMaEs, situation, random);
  }
}

// Noise is beaten by numbers: each run goes on from the best point, with a larger population.
Step Ladder::ForNoise(const Situation& situation, Random& /*random*/) {
  const int rung = rung_++;
  population_ = std::min(rung == 0 ? 2 * DefaultPopulation(situation) : 2 * population_,
                         std::max(4'000'000 / situation.domain.dimension(), 16));
  return {{rung % 2 == 0 ? Method::kSepCmaEs : Strategy(situation), situation.best,
           rung == 0 ? 1 : 0.1, population_},
          kNearby};
}

}  // namespace ravine::engine
