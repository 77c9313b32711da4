#include "ravine/engine/auto/portfolio.h"

#include <array>
#include <cmath>
#include <map>

#include "ravine/engine/auto/progress.h"
#include "tests/engine/testing.h"

namespace ravine::engine {
namespace {

using enum Entrant::Role;
using Curve = std::function<double(double evaluations)>;

// Its points are the values of a curve, to be scored as they are.
class Scripted final : public Optimizer {
 public:
  Scripted(Curve curve, double share) : curve_(std::move(curve)), share_(share) {}
  void Ask(int /*count*/, Batch& batch) override { batch.Append()[0] = curve_(++count_); }
  void Tell(TrialId /*id*/, const Outcome& /*outcome*/) override {}
  double DeservedShare() const override { return share_; }
  void Serialize(Archive& archive) override { archive(count_); }

 private:
  Curve curve_;
  double share_;
  int count_ = 0;
};

Entrant Scripting(const char* name, const Curve& curve, double share = 0) {
  return {
      name, "", {0, [=] { return std::make_unique<Scripted>(curve, share); }}, kIndependent, 50};
}

std::map<std::string, int64_t> Spending(const Optimizer& optimizer) {
  const Insight insight = optimizer.Describe(false);
  return {insight.spending.begin(), insight.spending.end()};
}

// What the second of two gets of 10,000 evaluations.
int64_t SecondsShare(const Curve& first, const Curve& second, double deserved = 0) {
  const auto portfolio =
      PlanPortfolio({BoxSpace(1)}, {Scripting("a", first), Scripting("b", second, deserved)})
          .create();
  bench::Minimize(*portfolio, 1, [](auto x) { return x[0]; }, 10'000);
  return Spending(*portfolio)["b"];
}

TEST(Progress, ForecastsAGainThatFades) {
  Progress steady;
  Progress fading;
  for (int i = 0; i < 900; ++i) {
    steady.Add(1, 2);
    fading.Add(1, std::exp(-i / 300.0) - std::exp(-(i + 1) / 300.0));
  }
  EXPECT_DOUBLE_EQ(steady.Forecast(0, 1000), 2000);
  EXPECT_NEAR(fading.Forecast(0, 1'000'000), std::exp(-3), 0.01);
}

TEST(Portfolio, MovesTheBudgetToTheMethodThatStillGains) {
  const Curve stalls = [](double t) { return std::max(1 - t / 20, 0.0); };
  const Curve slow = [](double t) { return 1 - t / 200; };
  EXPECT_GT(SecondsShare(stalls, slow), 9000);
  EXPECT_THAT(SecondsShare(slow, stalls), testing::AllOf(testing::Gt(500), testing::Lt(900)));
}

TEST(Portfolio, DoesNotChaseLargeGainsThatWillNeverCatchUp) {
  EXPECT_LT(SecondsShare([](double t) { return 1 / t; },
                         [](double t) { return 1e9 * std::exp(-t / 100); }),
            5000);
  EXPECT_LT(SecondsShare([](double t) { return 1 / t; }, [](double t) { return 1e9 / t; }), 900);
}

TEST(Portfolio, SharesEvenlyWhenNobodyGainsUnlessOneHasFoundStructure) {
  const Curve flat = [](double) { return 1; };
  EXPECT_NEAR(SecondsShare(flat, flat), 5000, 800);
  EXPECT_GT(SecondsShare([](double t) { return -t; }, flat, 0.8), 7000);
}

// The follower stops at 0.5 and the other passes it, slowly. From there it would get to 0.
TEST(Portfolio, TriesAFollowerAgainOnceAnotherHasLeftItsMinimum) {
  double best = 1;
  const Curve descends = [&](double t) { return best < 0.5 ? 0 : std::max(1 - t / 100, 0.5); };
  const Curve creeps = [](double t) { return 0.51 - t / 20'000; };
  Entrant follower = Scripting("a", descends);
  follower.role = kFollower;
  const auto portfolio = PlanPortfolio({BoxSpace(1)}, {follower, Scripting("b", creeps)}).create();
  bench::Minimize(*portfolio, 1, [&](auto x) { return best = std::min(best, x[0]), x[0]; }, 800);
  EXPECT_EQ(best, 0);
}

TEST(Auto, DescendsOnFewVariablesToo) {
  const auto ellipsoid = [](std::span<const double> x) {
    double sum = 0;
    double total = 0;
    for (size_t i = 0; i < x.size(); ++i) total += std::pow(3, i) * std::pow(sum += x[i] - 1, 2);
    return total;
  };
  EXPECT_LT(
      bench::Minimize(*Make("auto", BoxSpace(10), {.budget = 1500}), 10, ellipsoid, 1500).best,
      1e-8);
}

std::vector<std::string> Tried(const Space& space, const RunSettings& settings, int evaluations) {
  const auto optimizer = Make("auto", space, settings);
  for (Batch batch(space.dimension()); batch.next_id() <= evaluations; batch.Clear()) {
    optimizer->Ask(1, batch);
    optimizer->Tell(batch.id(0), {Outcome::Values(settings.objectives, Bowl(batch.point(0))),
                                  Outcome::Values(settings.constraints, -1)});
  }
  std::vector<std::string> methods;
  for (const auto& [name, count] : optimizer->Describe(false).spending) {
    const std::string method = name.substr(0, name.find(':'));
    if (methods.empty() || methods.back() != method) methods.push_back(method);
  }
  return methods;
}

TEST(Auto, EntersTheMethodsThatFitTheProblem) {
  using testing::ElementsAre;
  const Space mixed = MakeSpace({Parameter::Choice("c", 5), Parameter::Float("x", 0, 1)});
  std::vector<Parameter> flags;
  flags.reserve(100);
  for (int i = 0; i < 100; ++i) flags.push_back(Parameter::Choice(absl::StrCat("f", i), 2));
  EXPECT_THAT(Tried(BoxSpace(3), {.budget = 100}, 60), ElementsAre("gp"));
  EXPECT_THAT(Tried(BoxSpace(3), {.budget = 5000}, 300),
              ElementsAre("gp", "cooperative", "cma-es"));
  EXPECT_THAT(Tried(BoxSpace(3), {.constraints = 1, .budget = 5000}, 300),
              ElementsAre("gp", "sqp", "cma-es"));
  EXPECT_THAT(Tried(BoxSpace(3), {.objectives = 2, .budget = 5000}, 60),
              ElementsAre("gp", "nsga-ii"));
  EXPECT_THAT(Tried(mixed, {.budget = 5000}, 400),
              ElementsAre("gp", "local-search", "tpe", "cma-es"));
  EXPECT_THAT(Tried(mixed, {.budget = 5000, .noisy = true}, 300), ElementsAre("gp", "tpe"));
  const Space stepped = MakeSpace({Parameter::Int("a", 0, 5000), Parameter::Int("b", 0, 5000)});
  EXPECT_THAT(Tried(stepped, {.budget = 5000}, 600),
              ElementsAre("gp", "local-search", "cooperative", "cma-es"));
  EXPECT_THAT(Tried(MakeSpace(flags), {.budget = 300}, 10), ElementsAre("local-search"));
  EXPECT_THAT(Tried(BoxSpace(1000), {.budget = 5000}, 10), ElementsAre("gp"));
  EXPECT_THAT(Tried(BoxSpace(300), {.budget = 600'000}, 4000),
              ElementsAre("embedding", "sep-cma-es", "cooperative"));
  EXPECT_THAT(Tried(BoxSpace(200), {.budget = 600'000}, 3000),
              ElementsAre("embedding", "sep-cma-es", "cooperative"));
  EXPECT_THAT(Make("auto", BoxSpace(1'000'000))->Describe(false).reason,
              testing::HasSubstr("sep-cma-es"));
}

TEST(Auto, SolvesInAnEmbeddingWhenFewDirectionsMatterAndOtherwiseOnlyTests) {
  constexpr int kVariables = 500;
  const auto few = [](std::span<const double> x) {
    std::array<double, 4> sums{};
    for (int i = 0; i < kVariables; ++i) sums[i % 4] += (i % 3 == 0 ? -x[i] : x[i]) / 10;
    return Bowl(sums) + 100 * std::pow(sums[0] - sums[2], 2);
  };
  const auto make = [] { return Make("auto", BoxSpace(kVariables), {.budget = 100'000}); };
  EXPECT_LT(bench::Minimize(*make(), kVariables, few, 500).best, 1e-10);

  for (const int workers : {1, 50}) {
    const auto optimizer = make();
    bench::Minimize(*optimizer, kVariables, Bowl, 2000, 0, {workers});
    EXPECT_EQ(Spending(*optimizer)["embedding"], 33);
  }
}

TEST(Auto, AlwaysWantsAPointWhenNoneIsOut) {
  constexpr int kVariables = 200;
  const auto optimizer = Make("auto", BoxSpace(kVariables), {.budget = 100'000});
  for (Batch batch(kVariables); batch.next_id() < 5000; batch.Clear()) {
    optimizer->Ask(optimizer->NaturalBatch(), batch);
    ASSERT_FALSE(batch.empty()) << batch.next_id();
    for (int i = 0; i < batch.size(); ++i)
      optimizer->Tell(batch.id(i), Outcome::Of(Bowl(batch.point(i))));
  }
}

TEST(Auto, GoesOnInAnEmbeddingAfterARestart) {
  constexpr int kVariables = 200;
  const auto run = [](int count, bool restart) {
    const RunSettings settings = {.budget = 100'000, .strict = true};
    auto optimizer = Make("auto", BoxSpace(kVariables), settings);
    std::vector<double> values;
    for (Batch batch(kVariables); values.size() < 900; batch.Clear()) {
      optimizer->Ask(count, batch);
      if (restart) {
        const std::string saved = Save(*optimizer);
        optimizer = Make("auto", BoxSpace(kVariables), settings);
        EXPECT_EQ(Restore(saved, *optimizer), absl::OkStatus());
      }
      for (int i = 0; i < batch.size(); ++i) values.push_back(Bowl(batch.point(i).first(3)));
      for (int i = batch.size(); i-- > 0;)
        optimizer->Tell(batch.id(i), {{values[batch.id(i) - 1]}});
    }
    EXPECT_GT(Spending(*optimizer)["embedding"], 100);
    values.resize(900);
    return values;
  };
  EXPECT_TRUE(run(1, false) == run(7, true));
}

TEST(Auto, LeavesOutWhatTheMemoryLimitHasNoRoomFor) {
  const Problem problem = {BoxSpace(1000), {.budget = 600'000}};
  EXPECT_THAT(CreateOptimizer("auto", problem, {}, 256 << 20).value()->Describe(false).reason,
              testing::EndsWith("also tries cooperative"));
  EXPECT_TRUE(absl::IsResourceExhausted(CreateOptimizer("auto", problem, {}, 1 << 20).status()));
}

TEST(Followers, GoOnAsBeforeOnceAFalseBestIsTakenBack) {
  for (const char* name : {"local-search", "cooperative"}) {
    const auto optimizer = Make(name, BoxSpace(6));
    const std::vector<double> far(6, 5);
    const std::vector<double> optimum = {1.5, -2, 1.5, -2, 1.5, -2};
    optimizer->Observe(far, Outcome::Of(-1));
    optimizer->Retract(far, Outcome::Of(-1));
    optimizer->Observe(optimum, Outcome::Of(0));
    const auto needle = [](auto x) { return Bowl(x) < 1 ? Bowl(x) : 100 - Bowl(x) / 100; };
    EXPECT_LT(bench::Minimize(*optimizer, 6, needle, 200).best, 1) << name;
  }
}

// With constraints and without, through every entrant.
TEST(Auto, InStrictModeRunsAlikeForAnyBatchSizeAndAcrossRestarts) {
  constexpr int kDimension = 70;
  for (const int constraints : {0, 1}) {
    const auto run = [&](int count, bool restart) {
      const RunSettings settings = {.constraints = constraints, .budget = 100'000, .strict = true};
      auto optimizer = Make("auto", BoxSpace(kDimension), settings);
      std::vector<double> values;
      for (Batch batch(kDimension); values.size() < 6000; batch.Clear()) {
        optimizer->Ask(count, batch);
        if (restart && batch.id(0) % 5 == 0) {
          const std::string saved = Save(*optimizer);
          optimizer = Make("auto", BoxSpace(kDimension), settings);
          EXPECT_EQ(Restore(saved, *optimizer), absl::OkStatus());
        }
        for (int i = 0; i < batch.size(); ++i)
          values.push_back(std::cos(Bowl(batch.point(i))) + Bowl(batch.point(i)));
        for (int i = batch.size(); i-- > 0;)
          optimizer->Tell(batch.id(i), {{values[batch.id(i) - 1]},
                                        Outcome::Values(constraints, batch.point(i)[0])});
      }
      EXPECT_GE(optimizer->Describe(false).spending.size(), 3);
      values.resize(6000);
      return values;
    };
    EXPECT_TRUE(run(1, false) == run(13, true)) << constraints;
  }
}

}  // namespace
}  // namespace ravine::engine
