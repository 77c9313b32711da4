// The methods that ignore results: random, sobol and grid.

#include <algorithm>
#include <map>
#include <utility>

#include "ravine/common/status.h"
#include "ravine/engine/algorithm.h"
#include "ravine/engine/core/fingerprint.h"
#include "ravine/engine/core/lattice.h"
#include "ravine/engine/core/rules/rules.h"
#include "ravine/engine/numerics/normal.h"
#include "ravine/engine/numerics/random.h"
#include "ravine/engine/numerics/sobol.h"

namespace ravine::engine {
namespace {

constexpr int kSurveyBatch = 1000;  // any size would do, since nothing is learned

// Maps points of the unit cube to the space: uniform within bounds, and normal without.
class CubeSampler : public Optimizer {
 public:
  explicit CubeSampler(Space space) : space_(std::move(space)), start_(space_.Start()) {}

  void Ask(int count, Batch& batch) final {
    for (; count > 0; --count) {
      const std::span<double> point = batch.Append();
      Draw(point);
      for (const Arrangement& arrangement : space_.arrangements()) arrangement.FromUniform(point);
      for (int i = 0; i < space_.dimension(); ++i) {
        const Axis& axis = space_.axes()[i];
        if (axis.item) continue;
        const double sigma = space_.parameters()[axis.parameter].sigma.value_or(1);
        point[i] =
            axis.bounded() ? axis.FromUnit(point[i]) : start_[i] + sigma * NormalQuantile(point[i]);
      }
      space_.Canonicalize(point);
      if (space_.rules() != nullptr) space_.rules()->Redraw(point);
    }
  }

  void Tell(TrialId /*id*/, const Outcome& /*outcome*/) final {}
  int NaturalBatch() const final { return kSurveyBatch; }
  int Lookahead() const final { return kEndless; }

 private:
  virtual void Draw(std::span<double> unit) = 0;

  const Space space_;
  const std::vector<double> start_;
};

class RandomSearch final : public CubeSampler {
 public:
  explicit RandomSearch(const Problem& problem)
      : CubeSampler(problem.space), random_(problem.settings.seed) {}
  void Serialize(Archive& archive) override { archive(random_); }

 private:
  void Draw(std::span<double> unit) override {
    for (double& coordinate : unit) coordinate = random_.Uniform();
  }
  Random random_;
};

class SobolSearch final : public CubeSampler {
 public:
  explicit SobolSearch(const Problem& problem)
      : CubeSampler(problem.space), sequence_(problem.space.dimension(), problem.settings.seed) {}
  void Serialize(Archive& archive) override { archive(index_); }

 private:
  void Draw(std::span<double> unit) override { sequence_.Point(index_++, unit); }
  const SobolSequence sequence_;
  uint32_t index_ = 0;
};

class GridSearch final : public Optimizer {
 public:
  GridSearch(const Space& space, int points) : lattice_(space, points), points_(points) {
    SkipUnwanted();
  }

  void Ask(int count, Batch& batch) override {
    for (; count > 0 && !lattice_.done(); --count) {
      std::ranges::copy(lattice_.point(), batch.Append().begin());
      lattice_.Next();
      SkipUnwanted();
    }
  }
  void Tell(TrialId /*id*/, const Outcome& /*outcome*/) override {}
  // A rebuilt search must not begin the grid again.
  void Observe(std::span<const double> point, const Outcome& /*outcome*/) override {
    Reserve(point);
  }
  void Reserve(std::span<const double> point) override {
    if (known_.size() < kMostKnown) known_[Fingerprint(point)] = true;
    SkipUnwanted();
  }
  int NaturalBatch() const override { return kSurveyBatch; }
  int Lookahead() const override { return kEndless; }
  std::optional<Stop> Finished() const override {
    if (!lattice_.done()) return std::nullopt;
    return Stop{Stop::Cause::kExhausted, "space exhausted: the whole grid has been tried"};
  }
  Insight Describe(bool /*model*/) const override { return {.state = {{"points", points_}}}; }
  void Serialize(Archive& archive) override {
    archive(lattice_);
    if (archive.Version("grid", 2) >= 2) archive(known_);
  }

 private:
  static constexpr size_t kMostKnown = 1'000'000;  // memory must not follow the history

  void SkipUnwanted() {
    // PlanGrid has seen to it that no stretch of broken points is long.
    while (lattice_.SkipBroken(INT64_MAX / 2) && known_.contains(Fingerprint(lattice_.point())))
      lattice_.Next();
  }

  std::map<uint64_t, bool> known_;  // the fingerprints of points from elsewhere
  Lattice lattice_;
  const int points_;
};

struct GridOptions {
  int points = 0;

  void Declare(OptionSet& set) {
    set.Add("points", points, 0, 1'000'000,
            "Values of each continuous parameter, ends included. 0: as many as the budget covers, "
            "or 5 without a budget.");
  }
};

int PointsWithin(const Space& space, int64_t budget) {
  if (budget == 0 || space.finite()) return 5;
  // Counting a conditional space means walking it, so that must stay short.
  if (space.conditional()) budget = std::min<int64_t>(budget, 2'000'000 / space.dimension());
  int fits = 2;
  for (int stride = 1 << 19; stride > 0; stride /= 2) {
    if (Lattice::Count(space, fits + stride, budget + 1) <= budget) fits += stride;
  }
  return fits;
}

bool WalksQuickly(const Space& space, int points) {
  constexpr int64_t kEffort = 50'000'000;  // about half a second
  if (space.arranged()) return false;
  const Lattice lattice(space, points);
  std::vector<double> point(lattice.point().begin(), lattice.point().end());
  return !space.rules()->Walk(points, kEffort, point, [] { return true; });
}

absl::StatusOr<Plan> PlanGrid(const Problem& problem, const GridOptions& options) {
  if (options.points == 1) return Invalid("option points is 1; a grid needs at least 2");
  const Space& space = problem.space;
  if (space.rules() != nullptr) {
    // At worst it walks past each point that breaks a rule, and one Ask must not take long.
    const int64_t most = 20'000'000 / (10 + space.dimension());
    const int points =
        options.points > 0 ? options.points : PointsWithin(space, problem.settings.budget);
    if (Lattice::Count(space, points, most + 1) > most && !WalksQuickly(space, points))
      return Invalid("with these rules, the grid may have at most ", most,
                     " points; `sobol` has no limit");
  }
  return Plan{16.0 * space.dimension(), [problem, points = options.points] {
                return std::make_unique<GridSearch>(
                    problem.space,
                    points > 0 ? points : PointsWithin(problem.space, problem.settings.budget));
              }};
}

template <typename Search, int kBytesPerVariable>
absl::StatusOr<Plan> PlanSampler(const Problem& problem, const NoOptions& /*options*/) {
  return Plan{1.0 * kBytesPerVariable * problem.space.dimension(),
              [problem] { return std::make_unique<Search>(problem); }};
}

}  // namespace

std::vector<Algorithm> SamplingAlgorithms() {
  return {
      Define({"random",
              "Independent uniform points, normal where unbounded. The baseline for the others.",
              {.several_objectives = true, .items = true}},
             PlanSampler<RandomSearch, 8>),
      Define({"sobol",
              "A scrambled Sobol sequence, which covers the space more evenly than random points. "
              "For surveys, or when the whole budget runs at once.",
              {.several_objectives = true,
               .most_variables = SobolSequence::kMaxDimension,
               .items = true}},
             PlanSampler<SobolSearch, 144>),
      Define({"grid",
              "Every combination of values, once and in order.",
              {.unbounded = false, .several_objectives = true, .items = true}},
             PlanGrid),
  };
}

}  // namespace ravine::engine
