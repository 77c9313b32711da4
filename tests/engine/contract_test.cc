// What every registered algorithm must do.

#include <algorithm>
#include <cmath>
#include <set>

#include "absl/strings/str_replace.h"
#include "ravine/engine/numerics/random.h"
#include "ravine/engine/numerics/threads.h"
#include "tests/engine/testing.h"

namespace ravine::engine {

namespace {

// A registered algorithm, and how it is run.
struct Subject {
  AlgorithmInfo info;
  bool hands_over = false;  // `auto` does within 150 evaluations, given a large budget
  bool noisy = false;
  bool items = false;  // its mixed space has a permutation and a subset too
};

void PrintTo(const Subject& subject, std::ostream* out) { *out << subject.info.name; }

std::vector<Subject> Subjects() {
  std::vector<Subject> subjects;
  for (const AlgorithmInfo& info : ListAlgorithms()) {
    subjects.push_back({info});
    if (info.name == "auto") subjects.push_back({info, /*hands_over=*/true});
    if (info.name == "tpe" || info.name == "cma-es")
      subjects.push_back({.info = info, .noisy = true});
    // A grid with rules cannot be as large as that space.
    if (info.support.items && info.name != "grid")
      subjects.push_back({.info = info, .hands_over = info.name == "auto", .items = true});
  }
  return subjects;
}

constexpr int kDimension = 6;
constexpr double kInfinity = std::numeric_limits<double>::infinity();

// One worker, which takes what is settled along with each point.
Points RunAlone(Optimizer& optimizer, const Space& space, int length, int most_ahead,
                int* asks = nullptr) {
  Points points;
  for (Batch batch(space.dimension()); points.size() < length; batch.Clear()) {
    optimizer.Ask(1, batch);
    if (batch.empty()) break;
    if (const int ahead = std::min(optimizer.Lookahead(), most_ahead); ahead > 0)
      optimizer.Ask(ahead, batch);
    if (asks != nullptr) ++*asks;
    for (int i = 0; i < batch.size(); ++i) {
      points.emplace_back(batch.point(i).begin(), batch.point(i).end());
      const double bowl = Bowl(batch.point(i));
      optimizer.Tell(batch.id(i), Outcome::Of(bowl + std::cos(3 * batch.point(i)[0] * bowl)));
    }
  }
  points.resize(length);
  return points;
}

// Keeps up to `workers` trials out, and finishes them in a seeded random order.
class Driver {
 public:
  using Evaluate = std::function<Outcome(std::span<const double>)>;

  Driver(const Space& space, int workers, Evaluate evaluate)
      : batch_(space.dimension()), workers_(workers), evaluate_(std::move(evaluate)) {}
  explicit Driver(const Space& space, int workers = 1)
      : Driver(space, workers, [](auto x) { return Outcome::Of(Bowl(x)); }) {}

  // Returns the points handed out while `results` results came in.
  Points Run(Optimizer& optimizer, int results) {
    Points points;
    for (; results > 0; --results) {
      do {
        batch_.Clear();
        const int wanted = workers_ - static_cast<int>(out_.size());
        optimizer.Ask(wanted, batch_);
        EXPECT_LE(batch_.size(), wanted);
        for (int i = 0; i < batch_.size(); ++i) {
          points.emplace_back(batch_.point(i).begin(), batch_.point(i).end());
          out_.emplace_back(batch_.id(i), points.back());
        }
      } while (!batch_.empty() && out_.size() < workers_);
      if (out_.empty()) {
        EXPECT_TRUE(optimizer.Finished()) << "it waits, though nothing is outstanding";
        break;
      }
      std::swap(out_[order_.Below(std::ssize(out_))], out_.back());
      optimizer.Tell(out_.back().first, evaluate_(out_.back().second));
      out_.pop_back();
    }
    return points;
  }

 private:
  Batch batch_;
  int workers_;
  Evaluate evaluate_;
  Random order_{7};
  std::vector<std::pair<TrialId, std::vector<double>>> out_;
};

class Contract : public testing::TestWithParam<Subject> {
 protected:
  static const std::string& name() { return GetParam().info.name; }
  static const Support& support() { return GetParam().info.support; }
  static bool learns() { return name() != "random" && name() != "sobol" && name() != "grid"; }

  // Enough for several updates of the model. Surrogates need few, and each is slow.
  static int length() {
    if (GetParam().hands_over) return 250;
    if (name() == "gp" || name() == "auto") return 50;
    if (name() == "tpe") return 200;
    return GetParam().noisy ? 800 : 2000;
  }

  static std::unique_ptr<Optimizer> Create(const Space& space, RunSettings settings = {}) {
    if (GetParam().hands_over) settings.budget = 10'000;
    settings.noisy = GetParam().noisy;
    if (settings.noisy && settings.budget == 0) settings.budget = length();  // to reach its end
    if (settings.budget == 0) settings.budget = 2 * int64_t{length()};
    return Make(name(), space, settings);
  }

  // Every kind of parameter that the algorithm supports.
  static Space Mixed() {
    std::vector<Parameter> parameters = {Parameter::Vector("v", 4, -1, 3),
                                         Parameter::Float("rate", 1e-5, 1),
                                         Parameter::Float("fixed", 2, 2)};
    parameters[1].log = true;
    if (support().unbounded) parameters.push_back(Parameter::UnboundedVector("u", 2, 1, 0.5));
    if (GetParam().items) {
      parameters.push_back(Parameter::Permutation("order", 5));
      parameters.push_back(Parameter::Subset("some", 6, 1, 4));
      parameters.back().when = {{.expression = "order[0] != 2"}};
    }
    if (support().discrete) {
      parameters.push_back(Parameter::Int("n", 3, 20));
      parameters.back().step = 4;
      parameters.push_back(Parameter::Ordinal("size", 3));
      parameters.push_back(Parameter::Choice("solver", 3));
      parameters.push_back(Parameter::Float("momentum", 0.5, 1));
      parameters.back().step = 0.1;
      parameters.back().when = {{"solver", {1}}};
    }
    return MakeSpace(parameters);
  }

  static void ExpectLegal(const Space& space, const Points& points) {
    ASSERT_FALSE(points.empty());
    for (const std::vector<double>& point : points) {
      for (int i = 0; i < space.dimension(); ++i) {
        ASSERT_TRUE(space.axes()[i].Contains(point[i])) << "axis " << i << " is " << point[i];
      }
      for (const Arrangement& arrangement : space.arrangements())
        ASSERT_TRUE(arrangement.IsLegal(point));
      std::vector<double> canonical = point;
      space.Canonicalize(canonical);
      ASSERT_EQ(point, canonical);
    }
  }
};

TEST_P(Contract, StaysInsideTheSpaceWhenPulledOutOfIt) {
  const Space space = Mixed();
  Driver driver(space, 3, [](auto x) { return Outcome::Of(x[0] - x[1] + x[4]); });
  ExpectLegal(space, driver.Run(*Create(space), length()));
}

TEST_P(Contract, KeepsRulesThroughARestartAndInStrictMode) {
  std::vector<std::string> rules = {"v[0] + v[1] + v[2] == 1", "rate * v[3]**2 <= 0.5"};
  if (support().discrete) rules.emplace_back("solver != 1 or n * momentum < 7 + size");
  if (GetParam().items)
    rules.insert(rules.end(), {"order.index(4) < order.index(1)", "3 in some or n > 10"});
  const Space space = Space::Create(Mixed().parameters(), rules).value();
  const auto outward = [](auto x) { return Outcome::Of(-x[0] - x[1] - x[3] - x[4]); };
  const RunSettings settings = {.budget = name() == "grid" ? 20'000 : 0, .strict = true};
  const int half = std::min(length(), 500) / 2;
  const auto first = Create(space, settings);
  Driver driver(space, 1, outward);
  Points points = driver.Run(*first, half);
  const auto restored = Create(space, settings);
  ASSERT_EQ(Restore(Save(*first), *restored), absl::OkStatus());
  std::ranges::move(driver.Run(*restored, half), std::back_inserter(points));
  ExpectLegal(space, points);
  for (const std::vector<double>& x : points) {
    ASSERT_NEAR(x[0] + x[1] + x[2], 1, 1e-10);
    ASSERT_LE(x[4] * std::pow(x[3], 2), 0.5);
    ASSERT_TRUE(space.Allows(x));
    const std::span last = std::span(x).last(4);
    ASSERT_TRUE(!support().discrete || last[2] != 1 || last[0] * last[3] < 7 + last[1]);
  }
  Points parallel = Driver(space, 8, outward).Run(*Create(space, settings), 2 * half);
  parallel.resize(points.size());
  EXPECT_TRUE(points == parallel);
}

TEST_P(Contract, ASeedRepeatsForAnyThreadCountAndAnotherDiffers) {
  const Space space = Mixed();
  const Points first = Driver(space, 3).Run(*Create(space, {.seed = 0}), length());
  SetThreads(3);
  EXPECT_TRUE(first == Driver(space, 3).Run(*Create(space, {.seed = 0}), length()));
  SetThreads(1);
  if (name() == "grid") return;
  EXPECT_FALSE(first == Driver(space, 3).Run(*Create(space, {.seed = 1}), length()));
}

TEST_P(Contract, StrictModeGivesTheSameRunForAnyNumberOfWorkers) {
  const Space space = Mixed();
  const Points serial = Driver(space, 1).Run(*Create(space, {.strict = true}), length());
  Points parallel = Driver(space, 16).Run(*Create(space, {.strict = true}), length());
  parallel.resize(serial.size());
  EXPECT_TRUE(serial == parallel);
}

TEST_P(Contract, FetchingAheadChangesNothing) {
  const Space space = Mixed();
  EXPECT_TRUE(RunAlone(*Create(space), space, length(), /*most_ahead=*/0) ==
              RunAlone(*Create(space), space, length(), /*most_ahead=*/50));
}

TEST(Auto, FetchesFarAheadInManyVariablesAndChangesNothing) {
  const Space space = BoxSpace(150);
  const auto run = [&](int most_ahead, int* asks) {
    return RunAlone(*Make("auto", space, {.budget = 100'000}), space, 12'000, most_ahead, asks);
  };
  int asks = 0;
  EXPECT_TRUE(run(0, nullptr) == run(1000, &asks));
  EXPECT_LT(asks, 1500);
}

TEST_P(Contract, RestoredAtAnyMomentItGoesOnAsIfNothingHappened) {
  const Space space = Mixed();
  const auto whole = Create(space);
  auto interrupted = Create(space);
  Driver steady(space, 5);
  Driver broken(space, 5);
  const int stride = length() / 12 + 1;
  for (int done = 0; done < length(); done += stride) {
    ASSERT_TRUE(steady.Run(*whole, stride) == broken.Run(*interrupted, stride)) << "at " << done;
    interrupted->Describe(true);
    const std::string saved = Save(*interrupted);
    interrupted = Create(space);
    ASSERT_EQ(Restore(saved, *interrupted), absl::OkStatus());
  }
  EXPECT_TRUE(!GetParam().hands_over ||
              interrupted->Describe(false).spending.size() == (GetParam().items ? 2 : 3));
}

TEST_P(Contract, RefusesADamagedSnapshot) {
  const Space space = BoxSpace(kDimension);
  std::string saved = Save(*Create(space));
  EXPECT_TRUE(absl::IsDataLoss(Restore(saved.substr(0, saved.size() - 1), *Create(space))));
  saved[saved.size() / 2] ^= 1;
  EXPECT_TRUE(absl::IsDataLoss(Restore(saved, *Create(space))));
}

TEST_P(Contract, SurvivesFailuresAndExtremeValues) {
  const Space space = Mixed();
  Random random(3);
  Driver driver(space, 4, [&](auto x) {
    const std::vector<double> values = {std::nan(""), kInfinity, 1e308, -1e308, 0};
    const int64_t pick = random.Below(12);
    if (pick == 11) return Outcome::Failure();
    return Outcome::Of(pick < values.size() ? values[pick] : Bowl(x));
  });
  ExpectLegal(space, driver.Run(*Create(space), length()));
}

TEST_P(Contract, SurvivesNothingButFailuresAndAFlatFunction) {
  const Space space = Mixed();
  for (const Outcome& outcome : {Outcome::Failure(), Outcome::Of(1), Outcome::Of(-kInfinity)}) {
    Driver driver(space, 2, [&](auto) { return outcome; });
    ExpectLegal(space, driver.Run(*Create(space), length()));
  }
}

TEST_P(Contract, IgnoresUnknownAndRepeatedIds) {
  const Space space = BoxSpace(kDimension);
  const auto plain = Create(space);
  const auto pestered = Create(space);
  Driver first(space);
  Driver second(space);
  EXPECT_TRUE(first.Run(*plain, 20) == second.Run(*pestered, 20));
  pestered->Tell(3, Outcome::Of(-1e9));
  pestered->Tell(123456, Outcome::Of(-1e9));
  EXPECT_TRUE(first.Run(*plain, length() / 2) == second.Run(*pestered, length() / 2));
}

TEST_P(Contract, TakesResultsOfPointsThatItDidNotPropose) {
  const Space space = Mixed();
  const auto optimizer = Create(space);
  Driver driver(space, 2);
  for (const std::vector<double>& point :
       Driver(space).Run(*Make("random", space, {.seed = 9}), 6)) {
    optimizer->Observe(point, point[0] < 0 ? Outcome::Failure() : Outcome::Of(Bowl(point)));
    ExpectLegal(space, driver.Run(*optimizer, length() / 6));
  }
}

TEST_P(Contract, ChangesCourseForAGoodImportedResult) {
  if (!learns()) GTEST_SKIP() << "it ignores results";
  if (name() == "remeda") GTEST_SKIP() << "its embeddings do not hold other points";
  const Space space = BoxSpace(kDimension);
  const std::vector<double> good = {1.6, -2.1, 1.4, -1.9, 1.6, -2};
  const auto run = [&](bool taught) {
    const auto optimizer = Create(space);
    Driver driver(space);
    driver.Run(*optimizer, 15);
    if (taught)
      optimizer->Learn(
          {.setting = good, .outcome = Outcome::Of(Bowl(good)), .source = Source::kImported});
    return driver.Run(*optimizer, length() / 2);
  };
  EXPECT_FALSE(run(true) == run(false));
}

TEST_P(Contract, GoesOnAfterResultsAreTakenBack) {
  const Space space = Mixed();
  const auto optimizer = Create(space);
  Driver driver(space, 1, [](auto) { return Outcome::Failure(); });
  const bool keeps_results = name() == "gp" || name() == "tpe" || name() == "auto";
  const Points failed = driver.Run(*optimizer, 8);
  EXPECT_TRUE(!keeps_results || State(*optimizer, "observations") == 8);
  for (const std::vector<double>& point : failed) optimizer->Retract(point, Outcome::Failure());
  EXPECT_TRUE(!keeps_results || State(*optimizer, "observations") == 0);
  ExpectLegal(space, driver.Run(*optimizer, length() / 2));
}

TEST_P(Contract, PointsThatRunTogetherAreDistinct) {
  const Space space = BoxSpace(kDimension);
  const Points points = Driver(space, 24).Run(*Create(space), 20);
  EXPECT_EQ(std::set(points.begin(), points.end()).size(), points.size());
}

TEST_P(Contract, EndsWhenAFiniteSpaceIsExhausted) {
  std::vector<Parameter> parameters;
  parameters.reserve(kDimension);
  for (int i = 0; i < kDimension; ++i) {
    parameters.push_back(Parameter::Int("n" + std::to_string(i), 0, i < 2 ? 1 : 0));
  }
  const Space space = MakeSpace(parameters);
  if (!support().discrete) {
    EXPECT_THAT(CreateOptimizer(name(), {space}), IsInvalid("\"n0\" is discrete"));
    return;
  }
  const auto optimizer = Create(space);
  const Points points = Driver(space, 2).Run(*optimizer, 400);  // noise gets 300 repeats
  EXPECT_TRUE(GetParam().noisy || points.size() == 4);
  EXPECT_EQ(std::set(points.begin(), points.end()).size(), 4);
  EXPECT_EQ(optimizer->Finished().value_or(Stop()).cause, Stop::Cause::kExhausted);
}

TEST_P(Contract, RejectsUnknownAndIllTypedOptions) {
  const Problem problem{BoxSpace(kDimension)};
  EXPECT_THAT(CreateOptimizer(name(), problem, {{"nonsense", true}}), IsInvalid("\"nonsense\""));
  for (const OptionInfo& option : GetParam().info.options) {
    EXPECT_FALSE(option.description.empty());
    EXPECT_TRUE(CreateOptimizer(name(), problem, {{option.name, option.default_value}}).ok());
    for (const OptionValue& bad : {OptionValue(std::string("?")), OptionValue(std::nan(""))}) {
      EXPECT_THAT(CreateOptimizer(name(), problem, {{option.name, bad}}), IsInvalid(option.rule));
    }
  }
}

double Least(const Points& points) {
  double least = kInfinity;
  for (const std::vector<double>& point : points) least = std::min(least, Bowl(point));
  return least;
}

// Random search gets to about 18 in 100 evaluations and to 4 in 8000.
TEST_P(Contract, MakesRealProgressEvenOutOfOrder) {
  const Space space = BoxSpace(kDimension);
  const bool surrogate = length() < 1000;
  // remeda first works through the five embeddings that are too small for this function.
  const int budget = surrogate ? 2 * length() : name() == "remeda" ? 60'000 : 8000;
  for (const int workers : {1, 8}) {
    const Points points = Driver(space, workers).Run(*Create(space, {.budget = budget}), budget);
    EXPECT_LT(Least(points), !learns() ? 10 : surrogate ? 1 : 0.01) << workers << " workers";
  }
}

// The allowed region is a millionth of the box, and the optimum lies on its border.
TEST_P(Contract, MakesProgressInsideATinyRegion) {
  if (!learns()) GTEST_SKIP() << "it ignores results";
  const Space space =
      Space::Create({Parameter::Vector("x", kDimension, 0, 1)}, {"sum(x) <= 0.3"}).value();
  const auto gap = [](std::span<const double> x) {  // 0.01 at (0.2, 0.1, 0, 0, 0, 0)
    return std::pow(x[0] - 0.25, 2) + std::pow(x[1] - 0.15, 2) + 0.005 + x[2] + x[3] * x[3] +
           x[4] * x[4] + x[5] * x[5];
  };
  const int budget = length() < 1000 ? length() : name() == "remeda" ? 30'000 : 4000;
  Driver driver(space, 1, [&](auto x) { return Outcome::Of(gap(x)); });
  const Points points = driver.Run(*Create(space, {.budget = budget}), budget);
  EXPECT_LT(gap(*std::ranges::min_element(points, {}, gap)), 0.0125);
}

TEST_P(Contract, LeavesARegionThatAlwaysFails) {
  if (!learns()) GTEST_SKIP() << "it ignores results";
  const Space space = BoxSpace(kDimension);
  const auto fails = [](std::span<const double> x) { return x[0] < -1 || x[1] > 2; };  // 58%
  Driver driver(space, 2,
                [&](auto x) { return fails(x) ? Outcome::Failure() : Outcome::Of(Bowl(x)); });
  const Points points = driver.Run(*Create(space), 2 * length());
  EXPECT_LT(std::count_if(points.begin() + std::ssize(points) / 2, points.end(), fails),
            points.size() / 8);
}

TEST_P(Contract, TakesNoPrunedValueForAGoodOne) {
  if (!learns()) GTEST_SKIP() << "it ignores results";
  const Space space = BoxSpace(kDimension);
  const auto pruned = [](std::span<const double> x) { return x[0] < -1 || x[1] > 2; };
  Driver driver(space, 2, [&](auto x) {
    return pruned(x) ? Outcome{.objectives = {-100}, .pruned = true} : Outcome::Of(Bowl(x));
  });
  const Points points = driver.Run(*Create(space), 2 * length());
  EXPECT_LT(std::count_if(points.begin() + std::ssize(points) / 2, points.end(), pruned),
            points.size() / 5);  // `gp` looks anywhere with a third of its trials
}

INSTANTIATE_TEST_SUITE_P(Every, Contract, testing::ValuesIn(Subjects()), [](const auto& subject) {
  return absl::StrCat(absl::StrReplaceAll(subject.param.info.name, {{"-", "_"}}),
                      subject.param.hands_over ? "_past_its_handover" : "",
                      subject.param.noisy ? "_noisy" : "",
                      subject.param.items ? "_with_items" : "");
});

}  // namespace
}  // namespace ravine::engine
