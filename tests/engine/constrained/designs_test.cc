// Engineering designs with whole numbers, under constraints that oppose each other.

#include <algorithm>
#include <cmath>
#include <functional>
#include <numbers>

#include "tests/engine/testing.h"

namespace ravine::engine {
namespace {

using Design = std::function<Outcome(std::span<const double>)>;

// Over five seeds, of the best feasible value.
double MedianBest(const char* algorithm, const Space& space, const Design& design, int budget) {
  std::vector<double> bests;
  const int constraints = static_cast<int>(design(space.Start()).constraints.size());
  for (uint64_t seed = 0; seed < 5; ++seed) {
    const auto optimizer =
        Make(algorithm, space, {.constraints = constraints, .budget = budget, .seed = seed});
    double& best = bests.emplace_back(INFINITY);
    for (Batch batch(space.dimension()); batch.next_id() <= budget; batch.Clear()) {
      optimizer->Ask(1, batch);
      const Outcome outcome = design(batch.point(0));
      optimizer->Tell(batch.id(0), outcome);
      best = std::min(best, Fitness::Of(outcome).scalar());
    }
  }
  std::ranges::sort(bests);
  return bests[2];
}

Space NumbersAndFloats(int count, const Parameter& number, const Parameter& real) {
  std::vector<Parameter> parameters(count, number);
  parameters.resize(2 * parameters.size(), real);
  for (size_t i = 0; i < parameters.size(); ++i) parameters[i].name = absl::StrCat("x", i);
  return MakeSpace(parameters);
}

// Its centre is far from feasible, and no change of the floats alone can mend that.
TEST(Designs, SqpLeapsOutOfStepsThatCannotBeFeasible) {
  const auto failure_rate = [](std::span<const double> x) {
    constexpr std::array kPrices = {2.33e-5, 1.45e-5, 0.541e-5, 8.05e-5, 1.95e-5};
    constexpr std::array kVolumes = {1, 2, 3, 4, 2};
    constexpr std::array kWeights = {7, 8, 8, 6, 9};
    double reliability = 1;
    Outcome outcome{.constraints = {-110, -175, -200}};
    for (int i = 0; i < 5; ++i) {
      const double copies = x[i];
      const double each = x[5 + i];
      reliability *= 1 - std::pow(1 - each, copies);
      outcome.constraints[0] += kVolumes[i] * copies * copies;
      outcome.constraints[1] +=
          kPrices[i] * std::pow(-1000 / std::log(each), 1.5) * (copies + std::exp(copies / 4));
      outcome.constraints[2] += kWeights[i] * copies * std::exp(copies / 4);
    }
    outcome.objectives = {1 - reliability};
    return outcome;
  };
  const Space space =
      NumbersAndFloats(5, Parameter::Int("", 1, 10), Parameter::Float("", 0.5, 0.999999));
  constexpr double kBestKnown = 1 - 0.931682;  // of the series system of five redundant parts
  EXPECT_LT(MedianBest("sqp", space, failure_rate, 3000), 1.001 * kBestKnown);
  for (const char* rule : {"x5 + x6 <= 1.9", "x0 + x1 + x2 + x3 + x4 <= 15", "x0 * x5 <= 3"}) {
    const Space ruled = Space::Create(space.parameters(), {rule}).value();
    EXPECT_LT(MedianBest("sqp", ruled, failure_rate, 3000), 1.001 * kBestKnown) << rule;
  }
}

TEST(Designs, SqpDoesNotCreepAlongTheBorderOfARule) {
  const auto valley = [](std::span<const double> x) {
    return Outcome{.objectives = {std::pow(x[0] - 8, 2) + std::pow(x[1] - 1, 2) +
                                  10 * std::pow(x[2] - x[1] * x[1], 2)}};
  };
  const Space space = Space::Create({Parameter::Int("n", 0, 10), Parameter::Float("x", -2, 2),
                                     Parameter::Float("y", -2, 2)},
                                    {"x - y <= 0.1", "n <= 5"})
                          .value();
  EXPECT_LT(MedianBest("sqp", space, valley, 2000), 9.001);
}

// A segment that is rounded too narrow cannot be both high enough and not too slender.
TEST(Designs, SqpRoundsToTheSideThatCanBeFeasible) {
  constexpr int kSegments = 15;
  const auto cantilever = [](std::span<const double> x) {
    constexpr double kLoad = 5e4;
    constexpr double kLength = 500.0 / kSegments;
    Outcome outcome{.objectives = {0}, .constraints = {-1}};
    for (int i = 0; i < kSegments; ++i) {
      const double width = x[i] / 2;
      const double height = x[kSegments + i];
      const double arm = kLength * (kSegments - i);
      outcome.objectives[0] += kLength * width * height;
      outcome.constraints[0] += 4 * kLoad * (std::pow(arm, 3) - std::pow(arm - kLength, 3)) /
                                (2e7 * width * std::pow(height, 3)) / 2.5;
      outcome.constraints.push_back(6 * kLoad * arm / (width * height * height) / 14'000 - 1);
      outcome.constraints.push_back(height / width / 20 - 1);
    }
    return outcome;
  };
  const Space space =
      NumbersAndFloats(kSegments, Parameter::Int("", 2, 20), Parameter::Float("", 5, 100));
  constexpr double kBestKnown = 65'715;  // the least that any of our methods has found
  EXPECT_LT(MedianBest("sqp", space, cantilever, 6000), 1.01 * kBestKnown);
}

// At the first spread there is no room for a wide margin between its volume and its walls.
TEST(Designs, AStrategyNarrowsItsMarginBetweenOpposingConstraints) {
  const auto vessel = [](std::span<const double> x) {
    const double shell = x[0] / 16;
    const double head = x[1] / 16;
    const double radius = x[2];
    const double length = x[3];
    return Outcome{
        .objectives = {0.6224 * shell * radius * length + 1.7781 * head * radius * radius +
                       shell * shell * (3.1661 * length + 19.84 * radius)},
        .constraints = {
            0.0193 * radius - shell, 0.00954 * radius - head,
            1'296'000 - std::numbers::pi * radius * radius * (length + radius * 4 / 3)}};
  };
  const Space space = NumbersAndFloats(2, Parameter::Int("", 1, 99), Parameter::Float("", 10, 200));
  constexpr double kOptimum = 6059.714;
  EXPECT_LT(MedianBest("cma-es", space, vessel, 30'000), 1.25 * kOptimum);
}

}  // namespace
}  // namespace ravine::engine
