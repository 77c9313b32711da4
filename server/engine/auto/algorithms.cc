#include <algorithm>

#include "ravine/common/limits.h"
#include "ravine/common/status.h"
#include "ravine/engine/auto/portfolio.h"
#include "ravine/engine/cma/cma_es.h"
#include "ravine/engine/continuous/encoding.h"

namespace ravine::engine {
namespace {

using enum Entrant::Role;

// Up to here a Gaussian process is hard to beat for as long as it can model every result, and a
// full covariance is quickly learnt.
constexpr int kFewVariables = 20;
constexpr int64_t kGpEvaluations = 500;  // by then it models only a part of what is known
// Up to here a gradient is too dear beside that to go first.
constexpr int kSomeVariables = 60;
// A budget of this many per variable means cheap evaluations, on which a long opening by a slow
// method would cost more time than it saves.
constexpr int64_t kAmple = 100;
constexpr int64_t kLeastOpening = 50;
constexpr int64_t kMostOpening = 150;
constexpr int64_t kLeastSpell = 100;  // some generations of a strategy
// The first spread of the quick strategy: a tenth of the range. The other starts wide.
constexpr double kQuickSpread = 0.4;

// What the choice of entrants depends on.
struct Traits {
  explicit Traits(const Problem& problem)
      : variables(problem.space.dimension()),
        tied(problem.settings.constraints > 0 || problem.space.rules() != nullptr),
        comparable(problem.settings.objectives == 1 && !problem.settings.noisy),
        ample(problem.settings.budget >= std::max(2 * kGpEvaluations, kAmple * variables)) {
    const Space& space = problem.space;
    const auto mostly = [&](auto holds) {
      return 10 * std::ranges::count_if(space.axes(), holds) >= 9 * variables;
    };
    const auto choice = [](const Axis& axis) { return !axis.ordered && axis.levels > 2; };
    structured = space.conditional() || std::ranges::any_of(space.axes(), choice);
    mostly_continuous =
        !space.conditional() && mostly([](const Axis& axis) { return axis.levels <= 1; });
    mostly_switches = mostly([&](const Axis& axis) { return axis.levels == 2 || choice(axis); });
  }

  int64_t variables;
  bool tied;        // by constraints or rules
  bool comparable;  // one exact value says who is ahead
  bool ample;
  bool structured;  // by choices or conditions
  bool mostly_continuous;
  bool mostly_switches;  // flags and choices
};

class Lineup {
 public:
  explicit Lineup(const Problem& problem) : problem_(problem) {}

  // Leaves out a method that does not take the problem, or that would need too much memory.
  bool Add(Entrant entrant) {
    if (!entrant.plan.create) {
      absl::StatusOr<Plan> plan = PlanAlgorithm(entrant.method, problem_);
      if (!plan.ok()) return false;
      entrant.plan = *std::move(plan);
    }
    if (open_ended_ && bytes_ + entrant.plan.bytes > limits::kAlgorithmBytes) return false;
    bytes_ += entrant.plan.bytes;
    open_ended_ |= entrant.limit == 0;
    entrants_.push_back(std::move(entrant));
    return true;
  }

  Plan Finish() { return PlanPortfolio(problem_, std::move(entrants_)); }

 private:
  const Problem& problem_;
  std::vector<Entrant> entrants_;
  double bytes_ = 0;
  bool open_ended_ = false;
};

Entrant Gp(const Traits& traits) {
  const bool rivalled = !traits.ample && traits.variables > kFewVariables && traits.comparable;
  const int64_t limit = traits.ample
                            ? std::clamp(10 * traits.variables, kLeastOpening, kMostOpening)
                        : rivalled ? 2 * kGpEvaluations
                                   : kGpEvaluations;
  return {.method = "gp",
          .reason = "a Gaussian process needs the fewest evaluations",
          .least_spell = rivalled ? 2 * kLeastSpell : limit,
          .limit = limit};
}

Entrant QuickStrategy(const Problem& problem, const Traits& traits) {
  const auto create = [settings = problem.settings](Domain domain) {
    const double usual = Domain::Box(1).sigma[0];
    for (int i = 0; i < domain.dimension(); ++i) {
      if (domain.bounded(i) && domain.grain[i] == 0 && domain.sigma[i] == usual)
        domain.sigma[i] *= kQuickSpread;
    }
    return MakeCmaEs(domain, settings, {}, CovarianceForm::kDiagonal);
  };
  return {
      "sep-cma-es", "a diagonal strategy gains fastest on many variables",
      PlanInDomain(problem.space,
                   CmaEsBytes(problem.space.dimension(), {}, CovarianceForm::kDiagonal), create),
      kIndependent, std::max(kLeastSpell, traits.variables * (traits.tied ? 5 : 1))};
}

void AddStrategies(const Problem& problem, const Traits& traits, Lineup& lineup) {
  const bool quick = traits.variables > kFewVariables;
  if (quick) lineup.Add(QuickStrategy(problem, traits));
  if (traits.variables > kMostFullCovarianceVariables || (quick && !traits.comparable)) return;
  // Until it has learnt some of its n²/2 covariances, it is only a slower copy of the other.
  lineup.Add({"cma-es",
              "a full covariance learns how variables interact",
              {},
              kIndependent,
              std::max(kLeastSpell, traits.variables * traits.variables / 4)});
}

absl::StatusOr<Plan> PlanAuto(const Problem& problem, const NoOptions& /*options*/) {
  const Traits traits(problem);
  const int64_t n = traits.variables;
  const bool many = n > kSomeVariables;
  const bool fronts = problem.settings.objectives > 1;
  const bool smooth = traits.comparable && traits.mostly_continuous;
  const int64_t gradients =
      5 * (n + 5);  // enough for the first to mislead, with their line searches

  std::optional<Entrant> local;
  if (smooth && problem.settings.constraints > 0 && problem.space.rules() == nullptr)
    local = {"sqp", "slopes show the way along constraints", {}, kFollower, gradients};
  if (traits.comparable && !traits.mostly_continuous)
    local = {"local-search",
             "single changes suit discrete variables",
             {},
             kFollower,
             std::max(kLeastSpell, 2 * n)};

  Lineup lineup(problem);
  const bool local_first =
      local && many && (smooth || traits.mostly_switches) && lineup.Add(*local);
  if (!(many && (traits.ample || fronts)) && !(local_first && smooth) &&
      (problem.space.bounded() || traits.structured || fronts))
    lineup.Add(Gp(traits));
  if (fronts) {
    lineup.Add({"nsga-ii", "a genetic algorithm spreads over a front at any budget"});
    return lineup.Finish();
  }
  if (local && !local_first) lineup.Add(*local);
  const Entrant tpe = {"tpe",
                       "Parzen estimators suit choices and conditions at any budget",
                       {},
                       kModel,
                       kLeastSpell};
  if (!traits.structured || (many && traits.mostly_continuous) || !lineup.Add(tpe))
    AddStrategies(problem, traits, lineup);
  if (smooth && !traits.tied && n > kFewVariables)
    lineup.Add({"cooperative",
                "many variables may come apart, or have a gradient",
                {},
                kFollower,
                gradients});
  return lineup.Finish();
}

}  // namespace

std::vector<Algorithm> AutoAlgorithms() {
  return {Define({"auto",
                  "Runs the methods that fit the problem, and moves the budget to whichever is "
                  "making progress. Status says which that is.",
                  {.several_objectives = true}},
                 PlanAuto)};
}

}  // namespace ravine::engine
