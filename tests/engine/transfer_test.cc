#include "ravine/engine/surrogate/transfer.h"

#include "ravine/engine/surrogate/surrogate.h"
#include "tests/engine/testing.h"

namespace ravine::engine {
namespace {

double Bowl(std::span<const double> x) { return std::pow(x[0] - 1, 2) + std::pow(x[1] + 2, 2); }

std::vector<Observation> Scattered(int count, double sign, uint64_t seed) {
  Random random(seed);
  std::vector<Observation> all(count);
  for (Observation& one : all) {
    one.setting = {random.Uniform(-5, 5), random.Uniform(-5, 5)};
    one.outcome = Outcome::Of(sign * Bowl(one.setting));
  }
  return all;
}

TEST(Hints, RepeatsCountByTheirMeanAndTiesShareTheirPlace) {
  const Hints hints = RankSettings({{.setting = {0}, .outcome = Outcome::Of(0)},
                                    {.setting = {0}, .outcome = Outcome::Of(10)},
                                    {.setting = {1}, .outcome = Outcome::Failure()},
                                    {.setting = {2}, .outcome = Outcome::Of(4)},
                                    {.setting = {3}, .outcome = Outcome::Failure()}});
  EXPECT_EQ(hints.settings, (std::vector<std::vector<double>>{{2}, {0}, {1}, {3}}));
  EXPECT_EQ(hints.quantiles, (std::vector{0.125, 0.375, 0.75, 0.75}));
}

class TwoSources : public testing::Test {
 protected:
  TwoSources() {
    for (const Observation& one : results_) {
      units_.push_back(cube_.Encode(one.setting));
      outcomes_.push_back(&one.outcome);
      values_.push_back(one.outcome.objectives[0]);
    }
  }

  const Cube cube_{BoxSpace(2)};
  const Transfer transfer_{BoxSpace(2),
                           {RankSettings(Scattered(40, 1, 1)), RankSettings(Scattered(40, -1, 2))}};
  const std::vector<Observation> results_ = Scattered(8, 1, 3);
  std::vector<Unit> units_;
  std::vector<const Outcome*> outcomes_;
  std::vector<double> values_;
};

TEST_F(TwoSources, TheOneThatForetellsTheResultsGetsTheSay) {
  EXPECT_NEAR(transfer_.Weigh({}, {}).trust[1], 0.75, 1e-9);
  const Transfer::Weights weights = transfer_.Weigh(units_, outcomes_);
  EXPECT_GT(weights.shares[0], 0.9);
  EXPECT_LT(weights.trust[1], 0.05);
}

TEST_F(TwoSources, AGuidedModelsSlopesAreThoseOfItsMeans) {
  Surrogate model(cube_, Surrogate::Use::kSearch);
  model.SetSamples(SamplesOf(units_, values_));
  model.SetGuides(transfer_.Guides(transfer_.Weigh(units_, outcomes_)));
  model.Fit(kFullFit);
  const GaussianProcess::Prediction at = model.process().Predict(Unit{0.3, 0.6});
  const Eigen::VectorXd means =
      model.process().PredictMeans(std::vector<Unit>{{0.3, 0.6}, {0.3 + 1e-6, 0.6}, units_[0]});
  EXPECT_NEAR(at.mean, means[0], 1e-9);
  EXPECT_NEAR(at.mean_slopes[0], (means[1] - means[0]) / 1e-6, 1e-3);
  EXPECT_NEAR(model.process().fitted()[0], means[2], 1e-6);
}

}  // namespace
}  // namespace ravine::engine
