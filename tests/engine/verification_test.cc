// The sequential test behind `verify`.

#include "ravine/engine/numerics/random.h"
#include "ravine/engine/wrappers/verifier.h"
#include "tests/engine/testing.h"

namespace ravine::engine {
namespace {

using Finding = Verification::Finding;
using Machine = std::function<Outcome(bool setting, int run)>;

struct Verified {
  Finding finding;
  int runs;
};

Verified VerifyOn(const Machine& machine, Claim claim = {}, uint64_t seed = 0) {
  constexpr int kBudget = 100;
  Parameter x = Parameter::Float("x", 0, 1);
  x.start = {0};
  claim.setting = {1};
  const auto verifier = MakeVerifier({MakeSpace({x}), {.seed = seed}}, claim);
  Verification verification(claim);
  int runs = 0;
  for (Batch batch(1); runs < kBudget; batch.Clear()) {
    verifier->Ask(1, batch);
    if (batch.empty()) break;
    const Outcome outcome = machine(batch.point(0)[0] == 1, runs++);
    verifier->Tell(batch.id(0), outcome);
    verification.Add({.conditions = {batch.purpose(0)}, .outcome = outcome});
  }
  EXPECT_EQ(verifier->Finished().has_value(), verification.finding() != Finding::kOpen);
  return {verification.finding(), runs};
}

// Lognormal noise with a deviation of 1, on a machine that speeds up by five of those in 100 runs.
std::vector<Verified> OnADriftingMachine(double gain) {
  constexpr double kLognormalDeviation = 2.1612;
  std::vector<Verified> all;
  for (uint64_t seed = 0; seed < 400; ++seed) {
    Random noise(seed, /*stream=*/9);
    const auto machine = [&](bool setting, int run) {
      return Outcome::Of(20 - (setting ? gain : 0) - 0.05 * run +
                         std::exp(noise.Normal()) / kLognormalDeviation);
    };
    all.push_back(VerifyOn(machine, {}, seed));
  }
  return all;
}

TEST(Verification, RarelyPassesASettingWithNoGain) {
  EXPECT_LE(std::ranges::count(OnADriftingMachine(0), Finding::kHolds, &Verified::finding), 20);
}

TEST(Verification, SoonPassesAGainOfTwoDeviations) {
  std::vector<Verified> all = OnADriftingMachine(2);
  EXPECT_GE(std::ranges::count(all, Finding::kHolds, &Verified::finding), 360);
  std::ranges::sort(all, {}, &Verified::runs);
  EXPECT_LE(all[all.size() / 2].runs, 24);
}

TEST(Verification, AsksForTheWholeMinimumGain) {
  const auto machine = [](bool setting, int /*run*/) { return Outcome::Of(setting ? -110 : -100); };
  EXPECT_EQ(VerifyOn(machine, {.min_gain = 0.09, .relative = true}).finding, Finding::kHolds);
  EXPECT_EQ(VerifyOn(machine, {.min_gain = 0.11, .relative = true}).finding,
            Finding::kTooLittleGain);
  EXPECT_EQ(VerifyOn(machine, {.min_gain = 9}).runs, 28);
  EXPECT_EQ(VerifyOn(machine, {.min_gain = 9, .exact = true}).runs, 4);
}

TEST(Verification, ValuesThatAreAlikeSoFarAreNotTakenForExact) {
  int held = 0;
  for (uint64_t seed = 0; seed < 200; ++seed) {
    Random noise(seed, /*stream=*/9);
    const auto machine = [&](bool setting, int /*run*/) {
      const double errors = noise.Uniform() < 0.25 ? 1 : 0;
      return Outcome{{(setting ? 1 : 9) + noise.Normal()}, {errors - 0.05}};
    };
    held += VerifyOn(machine, {}, seed).finding == Finding::kHolds ? 1 : 0;
  }
  EXPECT_LE(held, 10);
}

TEST(Verification, NeitherAnInfiniteValueNorAFalseWordOfExactnessDecides) {
  int held = 0;
  for (uint64_t seed = 0; seed < 200; ++seed) {
    Random noise(seed, /*stream=*/9);
    const auto machine = [&](bool /*setting*/, int /*run*/) {
      return Outcome::Of(noise.Uniform() < 0.05 ? INFINITY : noise.Normal());
    };
    held += VerifyOn(machine, {.exact = seed % 2 == 0}, seed).finding == Finding::kHolds ? 1 : 0;
  }
  EXPECT_LE(held, 10);
}

TEST(Verification, AGainDoesNotExcuseAConstraint) {
  Random noise(1);
  const auto with_excess = [&](double excess) {
    return [&noise, excess](bool setting, int /*run*/) {
      return Outcome{{setting ? 1.0 : 2.0}, {(setting ? excess : -5) + noise.Normal()}};
    };
  };
  EXPECT_EQ(VerifyOn(with_excess(-3)).finding, Finding::kHolds);
  EXPECT_EQ(VerifyOn(with_excess(0)).finding, Finding::kOpen);
  EXPECT_EQ(VerifyOn(with_excess(3)).finding, Finding::kBreaksConstraint);
}

TEST(Verification, AFeasibleSettingBeatsAStartThatIsNot) {
  const auto machine = [](bool setting, int /*run*/) {
    return setting ? Outcome{{2.0}, {-1.0}} : Outcome{{1.0}, {1.0}};
  };
  EXPECT_EQ(VerifyOn(machine).finding, Finding::kHolds);
  EXPECT_EQ(VerifyOn(machine, {.min_gain = 0.1}).finding, Finding::kTooLittleGain);
}

TEST(Verification, ASettingThatOftenFailsDoesNotHold) {
  const auto failing = [](bool which, int every) {
    return [=](bool setting, int run) {
      return setting == which && run / 2 % every == 0 ? Outcome::Failure()
                                                      : Outcome::Of(setting ? 1 : 2);
    };
  };
  EXPECT_EQ(VerifyOn(failing(true, 3)).finding, Finding::kSettingFails);
  EXPECT_EQ(VerifyOn(failing(true, 100)).finding, Finding::kHolds);
  EXPECT_EQ(VerifyOn(failing(false, 1)).finding, Finding::kStartFails);
}

}  // namespace
}  // namespace ravine::engine
