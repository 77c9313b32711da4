#include <algorithm>
#include <optional>

#include "ravine/engine/auto/portfolio.h"
#include "ravine/engine/base/encoding.h"
#include "ravine/engine/methods/cma/cma_es.h"
#include "ravine/engine/methods/constrained/exchange.h"
#include "ravine/engine/methods/projection/embedding.h"
#include "ravine/engine/surrogate/cube.h"
#include "ravine/engine/wrappers/repairing.h"

namespace ravine::engine {
namespace {

using enum Entrant::Role;

// Up to here a Gaussian process is hard to beat for as long as it can model every result, and a
// full covariance is quickly learnt.
constexpr int kFewVariables = 20;
constexpr int64_t kGpEvaluations = 500;  // by then it models only a part of what is known
// Up to here a gradient is too dear beside that to go first.
constexpr int kSomeVariables = 60;
// A suggestion scores every neighbour of its candidates, in time quadratic in the variables.
constexpr int kMostDiscreteGpVariables = 200;
// A budget of this many per variable means cheap evaluations, on which a long opening by a slow
// method would cost more time than it saves.
constexpr int64_t kAmple = 100;
constexpr int64_t kLeastOpening = 50;
constexpr int64_t kMostOpening = 150;
constexpr int64_t kLeastSlice = 100;  // some generations of a strategy
// From here on a gradient in an embedding saves enough to be worth testing for.
constexpr int kEmbeddedVariables = 8 * kEmbeddingDimension;
// The first spread of the quick strategy: a tenth of the range. The other starts wide.
constexpr double kQuickSpread = 0.4;
constexpr double kMostly = 0.9;  // of the variables: a method may do badly on the rest

// What the choice of entrants depends on.
struct Traits {
  explicit Traits(const Problem& problem)
      : variables(problem.space.dimension()),
        tied(problem.settings.constraints > 0 || problem.space.rules() != nullptr),
        comparable(problem.settings.objectives == 1 && !problem.settings.noisy &&
                   !problem.settings.screening),
        ample(problem.settings.budget >= std::max(2 * kGpEvaluations, kAmple * variables)) {
    const Space& space = problem.space;
    const auto share = [&](auto holds) {
      return static_cast<double>(std::ranges::count_if(space.axes(), holds)) / space.dimension();
    };
    const auto choice = [](const Axis& axis) { return !axis.ordered && axis.levels > 2; };
    structured = space.conditional() || std::ranges::any_of(space.axes(), choice);
    const auto fine = [](const Axis& axis) {
      return axis.levels <= 1 || (axis.ordered && axis.levels >= Domain::kFineLevels);
    };
    mostly_continuous =
        !space.conditional() && share([](const Axis& axis) { return axis.levels <= 1; }) >= kMostly;
    mostly_fine = !space.conditional() && share(fine) >= kMostly;
    half_fine = !space.conditional() && share(fine) >= 0.5;
    const auto number = [](const Axis& axis) { return axis.ordered && axis.levels != 2; };
    sloped = half_fine || (!space.conditional() && share(fine) > 0 && share(number) >= kMostly);
    const double switches =
        share([&](const Axis& axis) { return axis.levels == 2 || choice(axis); });
    mostly_switches = switches >= kMostly;
    combinatorial = tied && !space.arranged() && (IsCoarse(space) || switches > 1 - kMostly);
  }

  int64_t variables;
  bool tied;        // by constraints or rules
  bool comparable;  // one exact value says who is ahead
  bool ample;
  bool structured;  // by choices or conditions
  bool mostly_continuous;
  bool mostly_fine;  // continuous, or in steps so small that they have slopes
  bool half_fine;
  bool sloped;           // half are fine; or some are, and nearly all have several values in order
  bool combinatorial;    // limits tie variables that have no slopes
  bool mostly_switches;  // flags and choices
};

class Lineup {
 public:
  explicit Lineup(const Problem& problem) : problem_(problem) {}

  // Leaves out a method that does not take the problem, or for which there is no memory left.
  bool Add(Entrant entrant) {
    if (!entrant.plan.create) {
      absl::StatusOr<Plan> plan = PlanAlgorithm(entrant.method, problem_);
      if (!plan.ok()) return false;
      entrant.plan = *std::move(plan);
    }
    if (bytes_ + entrant.plan.bytes > static_cast<double>(problem_.settings.memory_limit)) {
      if (entrant.limit == 0 && !last_resort_) last_resort_ = std::move(entrant);
      return false;
    }
    bytes_ += entrant.plan.bytes;
    entrants_.push_back(std::move(entrant));
    return true;
  }

  // Some method must stay to the end. If that is too much, the caller says so.
  Plan Finish() {
    const auto stays = [](const Entrant& entrant) { return entrant.limit == 0; };
    if (last_resort_ && std::ranges::none_of(entrants_, stays)) entrants_ = {*last_resort_};
    return PlanPortfolio(problem_, std::move(entrants_));
  }

 private:
  const Problem& problem_;
  std::vector<Entrant> entrants_;
  std::optional<Entrant> last_resort_;
  double bytes_ = 0;
};

bool SuitsGp(const Problem& problem, const Traits& traits) {
  const bool fronts = problem.settings.objectives > 1;
  if (!problem.space.bounded() && !traits.structured && !fronts) return false;
  if (traits.variables <= kSomeVariables) return true;
  return !traits.ample && !fronts && problem.space.rules() == nullptr &&
         (traits.mostly_continuous || traits.variables <= kMostDiscreteGpVariables);
}

Entrant Gp(const Traits& traits) {
  // Among combinations, the methods for long runs may never make up for a shorter opening.
  const bool brief = traits.ample && !traits.combinatorial;
  const bool rivalled = !brief && traits.variables > kFewVariables && traits.comparable;
  const int64_t limit = brief      ? std::clamp(10 * traits.variables, kLeastOpening, kMostOpening)
                        : rivalled ? 2 * kGpEvaluations
                                   : kGpEvaluations;
  return {.method = "gp",
          .reason = "a Gaussian process needs the fewest evaluations",
          .least_slice = rivalled ? 2 * kLeastSlice : limit,
          .limit = limit};
}

Entrant QuickStrategy(const Problem& problem, const Traits& traits) {
  const auto create = [space = problem.space, settings = problem.settings](Domain domain) {
    for (int i = 0; i < domain.dimension(); ++i) {
      const Axis& axis = space.axes()[i];
      if (axis.bounded() && !axis.discrete() && !space.parameters()[axis.parameter].sigma)
        domain.sigma[i] *= kQuickSpread;
    }
    return MakeCmaEs(domain, settings, {}, CovarianceForm::kDiagonal);
  };
  return {"sep-cma-es", "a diagonal strategy gains fastest on many variables",
          RepairPoints(problem, PlanInDomain(problem.space,
                                             CmaEsBytes(problem.space.dimension(), {},
                                                        CovarianceForm::kDiagonal),
                                             create)),
          kIndependent, std::max(kLeastSlice, traits.variables * (traits.tied ? 5 : 1))};
}

std::optional<Entrant> EmbeddedDescent(const Problem& problem, const Traits& traits) {
  constexpr int64_t kGradientsInSlice = 8;
  constexpr double kMostMemory = 0.25;  // a long shot must leave room for the methods after it
  const double bytes = EmbeddedDescentBytes(problem.space.dimension());
  if (traits.variables <= kEmbeddedVariables || !traits.mostly_continuous || !traits.comparable ||
      traits.tied || bytes > kMostMemory * static_cast<double>(problem.settings.memory_limit))
    return std::nullopt;
  const auto create = [settings = problem.settings](const Domain& domain) {
    return MakeEmbeddedDescent(domain, settings);
  };
  return Entrant{.method = "embedding",
                 .reason = "only a few directions may matter",
                 .plan = PlanInDomain(problem.space, bytes, create),
                 .role = kFollower,
                 .least_slice = kGradientsInSlice * kEmbeddingDimension,
                 .limit = kAmple * traits.variables};
}

// Some gradients, since the first may mislead, with their line searches.
int64_t DescentSlice(const Traits& traits) { return 5 * (traits.variables + 5); }

std::optional<Entrant> LocalSearch(const Traits& traits) {
  if (!traits.comparable || traits.mostly_continuous) return std::nullopt;
  return Entrant{.method = "local-search",
                 .reason = "single changes suit discrete variables",
                 .role = kFollower,
                 .least_slice = std::max(kLeastSlice, 2 * traits.variables)};
}

std::optional<Entrant> ConstrainedDescent(const Traits& traits) {
  if (!traits.comparable || !traits.tied || !traits.sloped) return std::nullopt;
  return Entrant{.method = "sqp",
                 .reason = "slopes show the way along constraints",
                 .role = kFollower,
                 .least_slice = DescentSlice(traits)};
}

std::optional<Entrant> Exchanges(const Problem& problem, const Traits& traits) {
  if (!traits.comparable || problem.settings.constraints == 0 || problem.space.conditional() ||
      !IsCoarse(problem.space))
    return std::nullopt;
  constexpr int64_t kTries = 20;  // of combinations, after a poll
  return Entrant{.method = "sqp",
                 .reason = "at a limit, a gain takes several changes at once",
                 .role = kFollower,
                 .least_slice = PollSize(problem.space) + kTries};
}

Entrant Genetic() { return {"nsga-ii", "a genetic algorithm spreads over a front at any budget"}; }

void AddForLongRun(const Problem& problem, const Traits& traits, Lineup& lineup) {
  const int64_t n = traits.variables;
  if (problem.settings.objectives > 1) {
    lineup.Add(Genetic());
    return;
  }
  // Of the methods for long runs, only it learns from the higher levels of a fidelity.
  const bool parzen =
      (traits.structured || problem.settings.screening) &&
      !(n > kSomeVariables && traits.mostly_continuous) &&
      lineup.Add({.method = "tpe",
                  .reason = "Parzen estimators suit choices and conditions at any budget",
                  .least_slice = kLeastSlice});
  const bool strategies = !parzen || (traits.comparable && traits.half_fine);
  const bool quick = strategies && n > kFewVariables && lineup.Add(QuickStrategy(problem, traits));
  if (quick && !traits.comparable) return;
  if (traits.mostly_fine && !traits.tied && (traits.comparable || (!parzen && n > kFewVariables))) {
    lineup.Add({.method = "cooperative",
                .reason = "the problem may come apart, or have a gradient",
                .role = kFollower,
                .least_slice = DescentSlice(traits)});
  }
  if (!strategies || n > kMostFullCovarianceVariables) return;
  // Until it has learnt half of its n²/2 covariances, it is only a slower diagonal strategy.
  lineup.Add({.method = "cma-es",
              .reason = "a full covariance learns how variables interact",
              .role = kIndependent,
              .least_slice = std::max(kLeastSlice, n * n / 4)});
}

// Items have neither slopes nor a covariance, which leaves few methods.
void AddForItems(const Problem& problem, const Traits& traits, Lineup& lineup) {
  const bool fronts = problem.settings.objectives > 1;
  if (ModelledDimension(problem.space) <= kMostDiscreteGpVariables) {
    Entrant gp = Gp(traits);
    // Annealing would follow a lucky result, and cannot weigh one from a low fidelity.
    gp.limit = gp.least_slice =
        traits.comparable || fronts ? std::min(gp.limit, kGpEvaluations) : 0;
    gp.least_slice = std::max<int64_t>(gp.least_slice, 1);
    if (lineup.Add(gp) && gp.limit == 0) return;
  }
  lineup.Add(fronts ? Genetic()
                    : Entrant{"annealing", "annealing learns which moves of items pay"});
}

absl::StatusOr<Plan> PlanAuto(const Problem& problem, const NoOptions& /*options*/) {
  const Traits traits(problem);
  Lineup lineup(problem);
  if (problem.space.arranged()) {
    AddForItems(problem, traits, lineup);
    return lineup.Finish();
  }
  const auto add = [&](const std::optional<Entrant>& entrant) {
    return entrant && lineup.Add(*entrant);
  };
  const bool many = traits.variables > kSomeVariables;
  const bool descent_first = many && traits.mostly_fine && add(ConstrainedDescent(traits));
  // A run that ends within a poll gets nothing from it.
  constexpr int64_t kLeastPolls = 4;
  const std::optional<Entrant> exchanges = Exchanges(problem, traits);
  const bool exchanges_first = many && exchanges &&
                               problem.settings.budget >= kLeastPolls * exchanges->least_slice &&
                               add(exchanges);
  const bool search_first = many && traits.mostly_switches && add(LocalSearch(traits));
  if (SuitsGp(problem, traits) && !descent_first) lineup.Add(Gp(traits));
  if (!descent_first) add(ConstrainedDescent(traits));
  if (!exchanges_first) add(exchanges);
  if (!search_first) add(LocalSearch(traits));
  add(EmbeddedDescent(problem, traits));
  AddForLongRun(problem, traits, lineup);
  return lineup.Finish();
}

}  // namespace

std::vector<Algorithm> AutoAlgorithms() {
  return {Define({"auto",
                  "Runs the methods that fit the problem, and moves the budget to whichever is "
                  "making progress. Status says which that is.",
                  {.several_objectives = true, .items = true}},
                 PlanAuto)};
}

}  // namespace ravine::engine
