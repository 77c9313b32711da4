#include "ravine/session/spec/definition.h"

#include <algorithm>
#include <cmath>
#include <set>

#include "absl/strings/str_split.h"
#include "ravine/common/status.h"
#include "ravine/common/text.h"
#include "ravine/common/values.h"
#include "ravine/engine/registry.h"
#include "ravine/engine/wrappers/verifier.h"
#include "ravine/session/spec/cap.h"
#include "ravine/session/spec/captions.h"
#include "ravine/session/spec/claim.h"
#include "ravine/session/spec/cost.h"
#include "ravine/session/spec/given.h"
#include "ravine/session/spec/hints.h"
#include "ravine/session/spec/instances.h"

namespace ravine::session {
namespace {

constexpr int64_t kMostBudget = 1'000'000'000'000;  // trial ids have 40 bits in the store

engine::OptionValues ToOptions(const v1::Method& method) {
  engine::OptionValues options;
  for (const auto& [name, value] : method.options()) {
    if (const std::optional<double> number = AsNumber(value)) {
      options[name] = *number;
    } else if (value.has_boolean()) {
      options[name] = value.boolean();
    } else {
      options[name] = FormatValue(value);
    }
  }
  return options;
}

void FillDefaults(v1::SessionSpec& spec) {
  if (spec.objectives().empty()) spec.add_objectives()->set_name("value");
  for (v1::Objective& objective : *spec.mutable_objectives()) {
    if (objective.goal() == v1::GOAL_UNSPECIFIED) objective.set_goal(v1::GOAL_MINIMIZE);
  }
  if (spec.algorithm().name().empty()) spec.mutable_algorithm()->set_name("auto");
  if (!spec.has_lease()) spec.mutable_lease()->set_seconds(60);
  if (!spec.has_max_attempts()) spec.set_max_attempts(3);
  // Enough to round numbers near an optimum, and too little to be missed.
  constexpr double kSimplifyShare = 0.02;
  if (spec.has_simplify() && !spec.simplify().has_share())
    spec.mutable_simplify()->set_share(kSimplifyShare);
}

absl::Status CheckResults(const v1::SessionSpec& spec) {
  if (spec.objectives_size() > limits::kObjectives)
    return Invalid("objectives: the limit is ", limits::kObjectives);
  if (spec.constraints_size() > limits::kConstraints)
    return Invalid("constraints: the limit is ", limits::kConstraints);
  std::set<std::string> names;
  const auto add = [&](const char* field, const std::string& name) {
    RAVINE_RETURN_IF_ERROR(CheckName(absl::StrCat(field, ": a name"), name));
    return names.insert(name).second ? absl::OkStatus()
                                     : Invalid(field, ": ", Quote(name), " names two results");
  };
  for (const v1::Objective& objective : spec.objectives()) {
    RAVINE_RETURN_IF_ERROR(add("objectives", objective.name()));
    if (!v1::Goal_IsValid(objective.goal()))
      return Invalid("objectives: unknown goal ", objective.goal());
  }
  for (const std::string& constraint : spec.constraints())
    RAVINE_RETURN_IF_ERROR(add("constraints", constraint));
  if (!spec.cost().empty()) RAVINE_RETURN_IF_ERROR(CheckName("cost", spec.cost()));
  if (spec.objectives_size() == 1) return absl::OkStatus();
  if (spec.has_target()) return Invalid("target needs a session with one objective");
  if (spec.has_pruner() && spec.pruner().name() != "auto")
    return Invalid("pruner needs a session with one objective, unless it is auto");
  return absl::OkStatus();
}

absl::StatusOr<std::optional<engine::Fidelity>> ReadFidelity(const v1::SessionSpec& spec,
                                                             const engine::Space& space) {
  if (space.fidelity() < 0) return std::nullopt;
  if (spec.has_pruner())
    return Invalid("pruner does not go with a fidelity, which already stops poor settings early");
  if (spec.keep_points() == v1::KEEP_POINTS_BEST)
    return Invalid("keep_points must be all with a fidelity, since any setting may go on later");
  return engine::Fidelity::Of(space);
}

absl::Status CheckSettings(const v1::SessionSpec& spec) {
  if (spec.ByteSizeLong() > limits::kPageBytes)
    return Invalid("the spec passes the limit of ", limits::kPageBytes, " bytes");
  RAVINE_RETURN_IF_ERROR(CheckName("name", spec.name()));
  if (spec.has_budget()) RAVINE_RETURN_IF_ERROR(CheckBudget(spec.budget()));
  if (spec.has_time_limit()) RAVINE_RETURN_IF_ERROR(CheckDuration("time_limit", spec.time_limit()));
  if (spec.has_cost_limit()) RAVINE_RETURN_IF_ERROR(CheckCostLimit(spec.cost_limit()));
  RAVINE_RETURN_IF_ERROR(CheckDuration("lease", spec.lease()));
  if (spec.max_attempts() < 1)
    return Invalid("max_attempts is ", spec.max_attempts(), "; it must be at least 1");
  if (spec.has_stall() && (spec.stall() < 1 || spec.stall() > kMostBudget))
    return Invalid("stall is ", spec.stall(), "; it must be 1 to ", kMostBudget, " evaluations");
  if (std::isnan(spec.target())) return Invalid("target must be a number");
  if (!v1::KeepPoints_IsValid(spec.keep_points()))
    return Invalid("keep_points must be all or best");
  for (const v1::Parameter& parameter : spec.parameters()) {
    RAVINE_RETURN_IF_ERROR(CheckName(
        absl::StrCat("parameter ", Quote(parameter.name()), ": the name"), parameter.name()));
  }
  return CheckResults(spec);
}

}  // namespace

v1::TrialSource SourceOf(const v1::Trial& trial) {
  // A queued trial that was withdrawn has never had a result.
  const bool told = trial.state() > v1::TRIAL_STATE_RUNNING &&
                    (trial.state() != v1::TRIAL_STATE_WITHDRAWN || !trial.earlier().empty());
  return trial.source() == v1::TRIAL_SOURCE_UNSPECIFIED && told && trial.attempts() == 0
             ? v1::TRIAL_SOURCE_IMPORTED
             : trial.source();
}

absl::Status CheckName(const std::string& field, const std::string& name) {
  if (!name.empty() && name.size() <= limits::kNameBytes &&
      std::ranges::none_of(name, absl::ascii_iscntrl)) {
    return absl::OkStatus();
  }
  return Invalid(field, " must have 1 to ", limits::kNameBytes, " bytes and no control characters");
}

absl::Status CheckBudget(int64_t budget) {
  if (budget >= 1 && budget <= kMostBudget) return absl::OkStatus();
  return Invalid("budget is ", budget, "; it must be 1 to ", kMostBudget,
                 ", or left out for no limit");
}

absl::Status CheckDuration(const char* field, const google::protobuf::Duration& duration) {
  const absl::Duration value = FromProto(duration);
  if (value >= absl::Milliseconds(100) && value < absl::Hours(1e6)) return absl::OkStatus();
  return Invalid(field, " is ", absl::FormatDuration(value),
                 "; it must be 100ms to a million hours");
}

absl::StatusOr<std::shared_ptr<const Definition>> Definition::Create(v1::SessionSpec spec) {
  google::protobuf::UnknownFieldSet& unknown = *spec.GetReflection()->MutableUnknownFields(&spec);
  unknown.DeleteByNumber(StoredHints::kSourcesFieldNumber);
  unknown.DeleteByNumber(StoredCreator::kUserFieldNumber);
  FillDefaults(spec);
  RAVINE_RETURN_IF_ERROR(CheckSettings(spec));
  RAVINE_RETURN_IF_ERROR(CheckCaptions(spec));
  RAVINE_ASSIGN_OR_RETURN(std::vector<Constraint> constraints, ListConstraints(spec));
  RAVINE_ASSIGN_OR_RETURN(Codec codec, Codec::Create(spec));
  RAVINE_RETURN_IF_ERROR(CheckLearnFrom(spec, codec.space()));
  RAVINE_RETURN_IF_ERROR(CheckContexts(spec));
  absl::StatusOr<PrunerOptions> pruner = PrunerOptions();
  if (spec.has_pruner())
    pruner = PrunerOptions::Parse(spec.pruner().name(), ToOptions(spec.pruner()));
  if (!pruner.ok()) return Within("pruner", pruner.status());
  pruner->constrained = !constraints.empty();
  RAVINE_RETURN_IF_ERROR(CheckCap(spec, codec.space()));
  RAVINE_ASSIGN_OR_RETURN(std::optional<engine::Instances> instances,
                          ReadInstances(spec, codec.space()));
  RAVINE_ASSIGN_OR_RETURN(std::optional<engine::Claim> claim, ReadClaim(spec, codec));
  if (claim) {
    claim->cap = FullCap(spec);
    claim->constraints = static_cast<int>(constraints.size());
    claim->most_runs = spec.budget();
    claim->instances = instances;
    if (instances) claim->setting = instances->SettingOf(claim->setting);
  }
  std::shared_ptr<Definition> definition(
      new Definition(std::move(spec), std::move(codec), *pruner, std::move(constraints)));
  definition->claim_ = std::move(claim);
  definition->instances_ = std::move(instances);
  RAVINE_ASSIGN_OR_RETURN(definition->fidelity_,
                          ReadFidelity(definition->spec_, definition->space()));
  return definition;
}

std::shared_ptr<const Definition> Definition::With(StoredHints hints) const {
  const auto hinted = std::make_shared<Definition>(*this);
  hinted->hints_ = std::move(hints);
  hinted->sources_.clear();
  std::vector<engine::Hints> matched;
  for (const Hints& source : hinted->hints_.sources())
    matched.push_back(MatchHints(source, codec_, searched(), hinted->sources_.emplace_back()));
  hinted->transfer_ =
      matched.empty() ? nullptr : engine::MakeTransfer(searched(), std::move(matched));
  return hinted;
}

std::string Definition::Serialize() const {
  return spec_.SerializeAsString() + hints_.SerializeAsString();
}

std::string Definition::SerializeAsCreatedBy(const std::string& user) const {
  StoredCreator creator;
  creator.set_user(user);
  return Serialize() + creator.SerializeAsString();
}

absl::StatusOr<std::shared_ptr<const Definition>> Definition::Parse(const std::string& stored) {
  v1::SessionSpec spec;
  StoredHints hints;
  StoredCreator creator;
  if (!spec.ParseFromString(stored) || !hints.ParseFromString(stored) ||
      !creator.ParseFromString(stored))
    return absl::DataLossError("the session's spec is damaged in the store");
  hints.DiscardUnknownFields();
  RAVINE_ASSIGN_OR_RETURN(std::shared_ptr<const Definition> definition, Create(std::move(spec)));
  if (!creator.user().empty()) {
    const auto named = std::make_shared<Definition>(*definition);
    named->creator_ = creator.user();
    definition = named;
  }
  return hints.sources().empty() ? definition : definition->With(std::move(hints));
}

v1::KeepPoints Definition::keep_points() const {
  if (spec_.keep_points() != v1::KEEP_POINTS_UNSPECIFIED) return spec_.keep_points();
  if (fidelity_ || instances_ || has_context()) return v1::KEEP_POINTS_ALL;
  constexpr int64_t kAssumedBudget = 300'000;
  const int64_t points = spec_.has_budget() ? spec_.budget() : kAssumedBudget;
  const int64_t fitting = (int64_t{256} << 20) / (int64_t{sizeof(double)} * space().dimension());
  return points <= fitting ? v1::KEEP_POINTS_ALL : v1::KEEP_POINTS_BEST;
}

engine::Problem Definition::MakeProblem(uint64_t seed, bool noisy) const {
  const engine::RunSettings settings{.objectives = spec_.objectives_size(),
                                     .constraints = static_cast<int>(constraints_.size()),
                                     .budget = spec_.budget(),
                                     .seed = seed,
                                     .strict = spec_.strict(),
                                     .allow_repeats = spec_.allow_repeats(),
                                     .noisy = noisy,
                                     .stall = spec_.stall(),
                                     .target = TargetLoss(),
                                     .simplify = SimplifyShare(),
                                     .cap = FullCap(spec_)};
  return {space(), settings, transfer_};
}

absl::StatusOr<std::unique_ptr<engine::Optimizer>> Definition::CreateOptimizer(
    uint64_t seed, bool noisy, int64_t memory_limit) const {
  const engine::Problem problem = MakeProblem(seed, noisy);
  if (claim_) return engine::MakeVerifier(problem, *claim_);
  return engine::CreateOptimizer(spec_.algorithm().name(), problem, ToOptions(spec_.algorithm()),
                                 memory_limit);
}

double Definition::Loss(int objective, double value) const {
  return spec_.objectives(objective).goal() == v1::GOAL_MAXIMIZE ? -value : value;
}

std::optional<double> Definition::TargetLoss() const {
  return spec_.has_target() ? std::optional(Loss(0, spec_.target())) : std::nullopt;
}

std::optional<double> Definition::SimplifyShare() const {
  return spec_.has_simplify() ? std::optional(spec_.simplify().share()) : std::nullopt;
}

std::vector<double> Definition::Start() const {
  std::vector<double> start = space().Start();
  space().Canonicalize(start);
  return start;
}

bool Definition::IsStart(std::span<const double> point) const {
  if (!space().has_start() || std::ssize(point) != space().dimension()) return false;
  std::vector<double> start = space().Start();
  for (const int axis : space().contexts()) start[axis] = point[axis];
  if (instances_) start[instances_->axis()] = point[instances_->axis()];
  space().Canonicalize(start);
  return std::ranges::equal(start, point);
}

void Definition::Present(int64_t id, const TrialRecord& record, bool with_parameters,
                         v1::Trial& trial) const {
  trial = record.trial();
  trial.set_id(id);
  trial.set_source(SourceOf(trial));
  if (!with_parameters) {
    trial.clear_parameters();
  } else if (trial.excluded().empty() && record.point_size() == space().dimension()) {
    codec_.Decode(AsSpan(record.point()), *trial.mutable_parameters());
  }
}

}  // namespace ravine::session
