#include "ravine/engine/registry.h"

#include <algorithm>

#include "absl/strings/str_format.h"
#include "ravine/common/status.h"
#include "ravine/common/text.h"
#include "ravine/engine/wrappers/distinct.h"
#include "ravine/engine/wrappers/hinted.h"
#include "ravine/engine/wrappers/instance_race.h"
#include "ravine/engine/wrappers/intensifier.h"
#include "ravine/engine/wrappers/ladder.h"
#include "ravine/engine/wrappers/repairing.h"
#include "ravine/engine/wrappers/thrift.h"

namespace ravine::engine {
namespace {

const std::vector<Algorithm>& Registry() {
  static const auto* const registry = [] {
    auto* all = new std::vector<Algorithm>;
    for (const auto family :
         {AutoAlgorithms, SamplingAlgorithms, TuningAlgorithms, CmaAlgorithms, ProjectionAlgorithms,
          PursuitAlgorithms, LargeScaleAlgorithms, ConstrainedAlgorithms}) {
      for (Algorithm& algorithm : family()) all->push_back(std::move(algorithm));
    }
    return all;
  }();
  return *registry;
}

absl::Status CheckSupport(const Support& support, const Problem& problem) {
  const Space& space = problem.space;
  const auto refuse = [](const auto&... parts) {
    return Invalid(parts..., "; `auto` picks an algorithm that fits");
  };
  if (problem.settings.objectives > 1 && !support.several_objectives) {
    return refuse("it takes one objective, not ", problem.settings.objectives);
  }
  if (space.dimension() < support.least_variables || space.dimension() > support.most_variables) {
    return refuse("it takes ", support.least_variables, " to ", support.most_variables,
                  " variables, not ", space.dimension());
  }
  for (const Axis& axis : space.axes()) {
    const std::string& name = space.parameters()[axis.parameter].name;
    if (axis.item && !support.items)
      return refuse("it takes no permutation or subset, and ", Quote(name), " is one");
    if (axis.levels > 1 && !support.discrete) {
      return refuse("it takes continuous parameters only, and ", Quote(name), " is discrete");
    }
    if (!axis.bounded() && !support.unbounded) {
      return refuse("it needs bounds, and ", Quote(name), " has none");
    }
  }
  return absl::OkStatus();
}

absl::Status CheckSimplify(const Problem& problem) {
  if (!problem.settings.simplify) return absl::OkStatus();
  if (const double share = *problem.settings.simplify; !(share >= 0 && share < 1)) {
    return Invalid("simplify is ", share,
                   "; it is the share of the gain that may be given up, from 0 to less than 1");
  }
  if (problem.settings.objectives > 1)
    return Invalid("simplify needs a session with one objective");
  if (!problem.space.has_start())
    return Invalid("simplify needs to know the present setting: give the parameters a `start`");
  if (problem.space.dimension() <= limits::kSimplifiedVariables) return absl::OkStatus();
  return Invalid("simplify takes up to ", limits::kSimplifiedVariables, " variables, not ",
                 problem.space.dimension());
}

absl::Status CheckWithFidelity(const RunSettings& settings) {
  if (settings.stall > 0) {
    return Invalid(
        "stall does not go with a fidelity, where most trials cannot be best; give a cost_limit");
  }
  if (settings.allow_repeats)
    return Invalid("allow_repeats does not go with a fidelity; for repeats, set `noisy: true`");
  return absl::OkStatus();
}

// These compare single results with each other, which the context would confound.
absl::Status CheckWithContext(const std::string& name, const Problem& problem) {
  const Space& space = problem.space;
  const RunSettings& settings = problem.settings;
  for (const auto& [feature, used] : {std::pair{"target", settings.target.has_value()},
                                      {"stall", settings.stall > 0},
                                      {"simplify", settings.simplify.has_value()},
                                      {"objectives: more than one", settings.objectives > 1},
                                      {"a fidelity", space.fidelity() >= 0}}) {
    if (used)
      return Invalid(
          feature,
          " does not go with a context, since results in different contexts cannot be compared");
  }
  if (settings.strict)
    return Invalid("strict does not go with a context, on which the run depends");
  if (name != "auto" && name != "gp")
    return Invalid("algorithm ", name, ": it cannot choose for a context; use auto or gp");
  if (std::ssize(space.contexts()) == space.dimension())
    return Invalid("parameters: a context needs other parameters to search");
  if (space.dimension() <= limits::kGivenVariables) return absl::OkStatus();
  return Invalid("parameters: with a context, the limit is ", limits::kGivenVariables,
                 " variables");
}

// These go by single results, which the instances' difficulty would confound.
absl::Status CheckWithInstances(const Problem& problem) {
  const RunSettings& settings = problem.settings;
  for (const auto& [feature, used] : {std::pair{"target", settings.target.has_value()},
                                      {"stall", settings.stall > 0},
                                      {"objectives: more than one", settings.objectives > 1},
                                      {"a fidelity", problem.space.fidelity() >= 0},
                                      {"a context", !problem.space.contexts().empty()}}) {
    if (used)
      return Invalid(feature,
                     " does not go with instances, where a trial is only a part of a result");
  }
  if (settings.allow_repeats)
    return Invalid("allow_repeats does not go with instances; for repeats, set `noisy: true`");
  return absl::OkStatus();
}

std::string FormatBytes(double bytes) {
  constexpr double kMebibyte = 1 << 20;
  constexpr double kGibibyte = 1 << 30;
  return bytes < kGibibyte ? absl::StrFormat("%.1f MiB", bytes / kMebibyte)
                           : absl::StrFormat("%.1f GiB", bytes / kGibibyte);
}

absl::Status TooLarge(const std::string& name, const Problem& problem, double bytes, double limit) {
  std::vector<std::string> fitting;
  for (const Algorithm& other : Registry()) {
    const absl::StatusOr<Plan> plan = PlanAlgorithm(other.info.name, problem);
    if (plan.ok() && plan->bytes <= limit) fitting.push_back(other.info.name);
  }
  return absl::ResourceExhaustedError(
      absl::StrCat("algorithm ", name, ": it would need about ", FormatBytes(bytes), " for ",
                   problem.space.dimension(), " variables, and the limit is ", FormatBytes(limit),
                   "; with their default options, these fit: ",
                   fitting.empty() ? "none" : absl::StrJoin(fitting, ", ")));
}

// With all that it needs in a space where every parameter is searched.
absl::StatusOr<std::unique_ptr<Optimizer>> CreateMethod(const std::string& name,
                                                        const Problem& problem,
                                                        const OptionValues& options) {
  RAVINE_ASSIGN_OR_RETURN(const Plan plan, PlanAlgorithm(name, problem, options));
  const auto limit = static_cast<double>(problem.settings.memory_limit);
  if (plan.bytes > limit) return TooLarge(name, problem, plan.bytes, limit);
  std::unique_ptr<Optimizer> method = plan.create();
  if (problem.transfer) method = OpenWithHints(problem, std::move(method));
  if (CanRepeat(problem.space) && !problem.settings.allow_repeats)
    method = KeepDistinct(problem, std::move(method));
  return method;
}

absl::StatusOr<std::unique_ptr<Optimizer>> CreateRace(const std::string& name, Problem problem,
                                                      const OptionValues& options) {
  const RunSettings settings = problem.settings;
  RAVINE_ASSIGN_OR_RETURN(const Instances instances, Instances::Of(problem.space));
  problem.space = instances.searched();
  problem.settings.budget = SettingsInRace(problem.space, settings.budget);
  problem.settings.noisy = true;  // as any effect is that rests on some of the instances
  problem.settings.over_instances = true;
  RAVINE_ASSIGN_OR_RETURN(std::unique_ptr<Optimizer> method, CreateMethod(name, problem, options));
  return RaceOverInstances(instances, settings, std::move(method));
}

}  // namespace

std::vector<AlgorithmInfo> ListAlgorithms() {
  std::vector<AlgorithmInfo> list;
  for (const Algorithm& algorithm : Registry()) list.push_back(algorithm.info);
  return list;
}

absl::StatusOr<Plan> PlanAlgorithm(const std::string& name, const Problem& problem,
                                   const OptionValues& options) {
  std::vector<std::string> names;
  for (const Algorithm& algorithm : Registry()) {
    names.push_back(algorithm.info.name);
    if (algorithm.info.name != name) continue;
    const absl::Status supported = CheckSupport(algorithm.info.support, problem);
    absl::StatusOr<Plan> plan = supported.ok() ? algorithm.plan(problem, options) : supported;
    if (!plan.ok()) return Within("algorithm " + name, plan.status());
    return RepairPoints(problem, *std::move(plan), algorithm.info.support.penalties);
  }
  return Invalid("unknown algorithm ", Quote(name), Suggest(name, names));
}

absl::StatusOr<std::unique_ptr<Optimizer>> CreateOptimizer(const std::string& name,
                                                           const Problem& problem,
                                                           const OptionValues& options,
                                                           int64_t memory_limit) {
  const RunSettings& settings = problem.settings;
  if (settings.objectives < 1 || settings.objectives > limits::kObjectives) {
    return Invalid("there are ", settings.objectives, " objectives; give 1 to ",
                   limits::kObjectives);
  }
  if (settings.constraints < 0 || settings.constraints > limits::kConstraints) {
    return Invalid("there are ", settings.constraints, " constraints; the limit is ",
                   limits::kConstraints);
  }
  if (settings.budget < 0) return Invalid("budget is ", settings.budget, "; it cannot be negative");
  if (settings.stall < 0) return Invalid("stall is ", settings.stall, "; it cannot be negative");
  if (problem.space.instance() >= 0) RAVINE_RETURN_IF_ERROR(CheckWithInstances(problem));
  if (!problem.space.contexts().empty()) {
    RAVINE_RETURN_IF_ERROR(CheckWithContext(name, problem));
    // Its points come from SuggestGiven, so it only has to follow their results.
    RAVINE_ASSIGN_OR_RETURN(const Plan plan, PlanAlgorithm("gp", problem, options));
    return problem.transfer ? OpenWithHints(problem, plan.create()) : plan.create();
  }
  RAVINE_RETURN_IF_ERROR(CheckSimplify(problem));
  Problem searched = problem;
  searched.settings.memory_limit = memory_limit;
  if (problem.space.instance() >= 0) return CreateRace(name, std::move(searched), options);
  std::optional<Fidelity> fidelity;
  if (problem.space.fidelity() >= 0) {
    RAVINE_RETURN_IF_ERROR(CheckWithFidelity(settings));
    RAVINE_ASSIGN_OR_RETURN(fidelity, Fidelity::Of(problem.space));
    searched.space = fidelity->searched();
    searched.settings.screening = true;
  }
  RAVINE_ASSIGN_OR_RETURN(std::unique_ptr<Optimizer> optimizer,
                          CreateMethod(name, searched, options));
  optimizer = KeepWithinAllowance(searched, std::move(optimizer));
  if (fidelity) optimizer = MakeLadder(*fidelity, settings, std::move(optimizer));
  if (settings.noisy || settings.simplify || settings.stall > 0)
    optimizer = Intensify(problem, std::move(optimizer));
  return optimizer;
}

}  // namespace ravine::engine
