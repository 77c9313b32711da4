#include "ravine/engine/surrogate/curves.h"

#include "ravine/engine/surrogate/costs.h"
#include "ravine/engine/surrogate/rungs.h"
#include "tests/engine/testing.h"

namespace ravine::engine {
namespace {

Observation Trained(double x, const std::vector<double>& values, bool whole = false) {
  Observation observation{.setting = {x}, .outcome = Outcome::Of(values.back())};
  observation.outcome.pruned = !whole;
  for (int rung = 0; rung < std::ssize(values) - (whole ? 1 : 0); ++rung)
    observation.outcome.curve.push_back({rung, {values[rung]}});
  return observation;
}

TEST(Curves, AStoppedCurveChangesAsTheOthersDid) {
  std::vector all = {Trained(0, {10, 7, 1}, true), Trained(0, {11, 8}), Trained(0, {15})};
  Extrapolate(BoxSpace(1), all);
  EXPECT_EQ(all[0].outcome.objectives[0], 1);
  EXPECT_EQ(all[1].outcome.objectives[0], 2);
  EXPECT_EQ(all[2].outcome.objectives[0], 6);
  EXPECT_TRUE(!all[0].outcome.partial && all[1].outcome.partial && all[2].outcome.partial);
}

TEST(Curves, APrunedOneThatNothingLinksToAResultStaysABound) {
  std::vector all = {Trained(0, {1}, true), Trained(0, {15})};
  Extrapolate(BoxSpace(1), all);
  EXPECT_FALSE(all[1].outcome.partial);
}

TEST(Curves, SettingsLikeThoseThatGainedPlacesAreCredited) {
  std::vector<Observation> all;
  Random random;
  for (int i = 0; i < 40; ++i) {
    const double x = random.Uniform(-5, 5);
    const double early = random.Normal();
    all.push_back(Trained(x, {early, early + x / 3}, true));
  }
  all.insert(all.end(), {Trained(-4, {0.1}), Trained(4, {0})});
  Extrapolate(BoxSpace(1), all);
  EXPECT_LT(all[40].outcome.objectives[0], all[41].outcome.objectives[0]);
}

TEST(Curves, AgreementLeavesItsPriorAsPairsCome) {
  std::vector<std::pair<double, double>> pairs;
  EXPECT_EQ(Agreement(pairs), 0.5);
  for (int i = 0; i < 5; ++i) pairs.emplace_back(i, i == 0 ? NAN : -i);
  EXPECT_DOUBLE_EQ(Agreement(pairs), -0.25);
}

TEST(Costs, APowerOfAParameterIsExtrapolated) {
  Costs costs(BoxSpace(3));
  Random random;
  for (int i = 0; i < 12; ++i) {
    const std::vector x = {random.Uniform(-5, 0), random.Uniform(-5, 5), random.Uniform(-5, 5)};
    costs.Add(x, {.objectives = {0}, .cost = std::exp(x[0] / 2)});
    costs.Expected(x);
  }
  EXPECT_NEAR(std::log(costs.Expected(std::vector{2.0, 0.0, 0.0})), 1, 0.3);
}

// With results out of order, through all that holds state.
TEST(Ladder, GoesOnFromASnapshotAsItWouldHave) {
  for (const Role role : {Role::kResume, Role::kRestart}) {
    Parameter level = Parameter::Int("level", 1, 16);
    level.role = role;
    const Space space = MakeSpace({Parameter::Vector("x", 2, -5, 5), level});
    const auto run = [&](bool restore) {
      std::unique_ptr<Optimizer> optimizer = Make("auto", space, {.noisy = true});
      Points points;
      std::vector<int> out;
      Batch batch(3);
      for (double spent = 0; !optimizer->Finished();) {
        optimizer->SetAllowance({.cost = 400 - spent, .spent = spent});
        optimizer->Ask(3 - static_cast<int>(out.size()), batch);
        for (int i = static_cast<int>(points.size()); i < batch.size(); ++i) {
          points.emplace_back(batch.point(i).begin(), batch.point(i).end());
          out.push_back(i);
        }
        if (restore) {
          const std::string saved = Save(*optimizer);
          optimizer = Make("auto", space, {.noisy = true});
          EXPECT_EQ(Restore(saved, *optimizer), absl::OkStatus());
        }
        if (out.empty()) continue;
        const auto next = out.begin() + std::ssize(points) % std::ssize(out);
        const std::vector<double>& point = points[*next];
        spent += point[2];
        optimizer->Tell(batch.id(*next),
                        {.objectives = {Bowl(std::span(point).first(2))}, .cost = point[2]});
        out.erase(next);
      }
      EXPECT_EQ(batch.purpose(batch.size() - 1), Purpose::kConfirmation);
      return points;
    };
    EXPECT_EQ(run(false), run(true));
  }
}

}  // namespace
}  // namespace ravine::engine
