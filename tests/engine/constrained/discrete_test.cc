// Flags, choices and whole numbers that share limits, on problems whose optima can be worked out.

#include <algorithm>
#include <cmath>
#include <functional>

#include "ravine/engine/numerics/random.h"
#include "tests/engine/testing.h"

namespace ravine::engine {
namespace {

struct Task {
  Space space;
  std::function<Outcome(std::span<const double>)> evaluate;
  double optimum = 0;
};

Space Numbered(std::vector<Parameter> parameters) {
  for (size_t i = 0; i < parameters.size(); ++i) parameters[i].name = absl::StrCat("x", i);
  return MakeSpace(std::move(parameters));
}

// Each level of each variable has a cost and a whole weight. The optimum is by dynamic programming.
Task Allocation(const Parameter& kind, int count, int capacity,
                const std::function<std::pair<double, int>(int variable, int level)>& effect) {
  const Space space = Numbered(std::vector(count, kind));
  std::vector<double> least(capacity + 1);  // by the capacity that the variables so far may use
  for (int i = 0; i < count; ++i) {
    std::vector<double> next(capacity + 1, INFINITY);
    for (int level = 0; level < space.axes()[i].levels; ++level) {
      const auto [cost, weight] = effect(i, level);
      for (int room = weight; room <= capacity; ++room)
        next[room] = std::min(next[room], least[room - weight] + cost);
    }
    least = next;
  }
  const auto evaluate = [=](std::span<const double> x) {
    Outcome outcome{.objectives = {0}, .constraints = {-1.0 * capacity}};
    for (int i = 0; i < count; ++i) {
      const auto [cost, weight] = effect(i, static_cast<int>(x[i]));
      outcome.objectives[0] += cost;
      outcome.constraints[0] += weight;
    }
    return outcome;
  };
  return {space, evaluate, least[capacity]};
}

double Draw(int variable, int stream) { return Random(variable, stream).Uniform(); }

// A knapsack whose values nearly follow its weights, so that only a good packing gains.
Task Flags(int count = 40) {
  return Allocation(Parameter::Choice("", 2), count, 20 * count, [](int i, int level) {
    const int weight = 10 + static_cast<int>(80 * Draw(i, 0));
    return std::pair((1 - level) * (weight + 10 * Draw(i, 1)), level * weight);
  });
}

Task ThreadPools() {
  return Allocation(Parameter::Int("", 0, 63), 20, 900, [](int i, int level) {
    return std::pair(std::exp(3 * Draw(i, 0)) / (level + 1), level * (1 + i % 7));
  });
}

Task Choices() {
  return Allocation(Parameter::Choice("", 5), 20, 300, [](int i, int level) {
    return std::pair(Draw(i, 2 * level), static_cast<int>(50 * Draw(i, 2 * level + 1)));
  });
}

// Bars in series, each with a material and a section, may stretch by 1 in all. The best material
// has the least price for its stiffness, but may need another section before that shows.
Task Materials() {
  constexpr int kBars = 8;
  constexpr int kMaterials = 3;
  const auto price = [](int i, int material) { return std::exp(Draw(i, material)); };
  const auto stiffness = [=](int i, int material) {
    return price(i, material) * (2 + 2 * Draw(i, kMaterials + material));
  };
  std::vector parameters(kBars, Parameter::Choice("", kMaterials));
  parameters.resize(2 * parameters.size(), Parameter::Float("", 0.2, 10));
  const auto evaluate = [=](std::span<const double> x) {
    Outcome outcome{.objectives = {0}, .constraints = {-1}};
    for (int i = 0; i < kBars; ++i) {
      outcome.objectives[0] += price(i, static_cast<int>(x[i])) * x[kBars + i];
      outcome.constraints[0] += 1 / (stiffness(i, static_cast<int>(x[i])) * x[kBars + i]);
    }
    return outcome;
  };
  double root = 0;
  for (int i = 0; i < kBars; ++i) {
    double least = INFINITY;
    for (int m = 0; m < kMaterials; ++m) least = std::min(least, price(i, m) / stiffness(i, m));
    root += std::sqrt(least);
  }
  return {Numbered(parameters), evaluate, root * root};
}

// The fitness of each trial. If `stride` is not 0, the search is saved and restored that often.
std::vector<Fitness> Trace(const char* algorithm, const Task& task, int budget, int stride = 0) {
  const RunSettings settings = {.constraints = 1, .budget = budget, .seed = 1};
  auto optimizer = Make(algorithm, task.space, settings);
  std::vector<Fitness> trace;
  for (Batch batch(task.space.dimension()); batch.next_id() <= budget; batch.Clear()) {
    optimizer->Ask(1, batch);
    if (stride > 0 && batch.id(0) % stride == 0) {
      const std::string saved = Save(*optimizer);
      optimizer = Make(algorithm, task.space, settings);
      EXPECT_EQ(Restore(saved, *optimizer), absl::OkStatus());
    }
    const Outcome outcome = task.evaluate(batch.point(0));
    optimizer->Tell(batch.id(0), outcome);
    trace.push_back(Fitness::Of(outcome));
  }
  return trace;
}

double Gap(const char* algorithm, const Task& task, int budget) {
  return std::ranges::min(Trace(algorithm, task, budget)).scalar() / task.optimum - 1;
}

TEST(Discrete, SqpExchangesWhereNoSingleChangeGains) {
  EXPECT_NEAR(Gap("sqp", Flags(), 400), 0, 5e-4);
  EXPECT_NEAR(Gap("sqp", ThreadPools(), 600), 0, 5e-4);
  EXPECT_NEAR(Gap("sqp", Choices(), 600), 0, 5e-4);
}

TEST(Discrete, AutoExchangesFirstAmongManyFlags) {
  EXPECT_NEAR(Gap("auto", Flags(250), 1200), 0, 2e-3);
}

TEST(Discrete, AutoSpendsNoShortRunOnOnePoll) {
  const Task task = Allocation(Parameter::Int("", 0, 9), 64, 200, [](int i, int level) {
    return std::pair(Draw(i, 0) / (level + 1), level);
  });
  EXPECT_EQ(std::ranges::min(Trace("auto", task, 100)).violation, 0);
}

TEST(Discrete, ExchangesGoOnBesideSettingsThatFail) {
  Task task = ThreadPools();
  task.evaluate = [sound = task.evaluate](std::span<const double> x) {
    return x[0] > 45 || x[1] == 0 ? Outcome::Failure() : sound(x);
  };
  EXPECT_NEAR(Gap("sqp", task, 1000), 0, 0.01);
}

TEST(Discrete, SqpLetsTheFloatsFollowAChoiceBeforeItJudges) {
  EXPECT_NEAR(Gap("sqp", Materials(), 2000), 0, 2e-3);
}

TEST(Discrete, ARestoredSearchGoesOnAsIfNothingHappened) {
  for (const Task& task : {ThreadPools(), Choices(), Materials()})
    EXPECT_TRUE(Trace("sqp", task, 1200, /*stride=*/7) == Trace("sqp", task, 1200));
}

}  // namespace
}  // namespace ravine::engine
