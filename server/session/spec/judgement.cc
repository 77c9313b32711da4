#include "ravine/session/spec/judgement.h"

#include <algorithm>
#include <cmath>

#include "absl/container/flat_hash_set.h"
#include "absl/strings/strip.h"
#include "ravine/common/limits.h"
#include "ravine/common/status.h"
#include "ravine/common/text.h"
#include "ravine/common/values.h"
#include "ravine/session/spec/cost.h"
#include "ravine/session/spec/curve.h"

namespace ravine::session {
namespace {

// The objectives, then the constraints.
const std::string& RequiredName(const v1::SessionSpec& spec, int index) {
  return index < spec.objectives_size() ? spec.objectives(index).name()
                                        : spec.constraints(index - spec.objectives_size());
}

int RequiredCount(const v1::SessionSpec& spec) {
  return spec.objectives_size() + spec.constraints_size();
}

// How many of the required values stand at the front, in order, before one is missing.
int Leading(const v1::SessionSpec& spec, const NamedValues& values) {
  int count = 0;
  while (count < std::min(RequiredCount(spec), values.size()) &&
         values[count].name() == RequiredName(spec, count))
    ++count;
  return count;
}

// A program may name a value after a whole comparison, and give its excess over the limit.
void RenameExcesses(const Definition& definition, NamedValues& values) {
  const auto find = [&](const std::string& name) {
    return std::find_if(values.begin(), values.end(),
                        [&](const v1::NamedValue& value) { return value.name() == name; });
  };
  for (const Constraint& constraint : definition.constraints()) {
    const v1::Comparison& comparison = constraint.comparison;
    if (comparison.text() == comparison.name()) continue;
    const auto excess = find(comparison.text());
    if (excess != values.end() && find(comparison.name()) == values.end())
      *excess = Named(comparison.name(), constraint.ValueAt(excess->value()));
  }
}

absl::Status Arrange(const Definition& definition, NamedValues& values) {
  const v1::SessionSpec& spec = definition.spec();
  if (values.size() > limits::kResultValues) {
    return Invalid("it has ", values.size(), " values; the limit is ", limits::kResultValues);
  }
  absl::flat_hash_set<absl::string_view> names;
  for (v1::NamedValue& value : values) {
    if (value.name().empty() && spec.objectives_size() == 1)
      value.set_name(spec.objectives(0).name());
    RAVINE_RETURN_IF_ERROR(CheckName("a value's name", value.name()));
    if (values.size() > 1 && !names.insert(value.name()).second)
      return Invalid("it has ", Quote(value.name()), " twice");
  }
  RenameExcesses(definition, values);
  int placed = 0;
  for (int i = 0; i < RequiredCount(spec); ++i) {
    const auto found = std::find_if(
        values.begin() + placed, values.end(),
        [&](const v1::NamedValue& value) { return value.name() == RequiredName(spec, i); });
    if (found != values.end())
      values.SwapElements(placed++, static_cast<int>(found - values.begin()));
  }
  std::sort(values.pointer_begin() + placed, values.pointer_end(),
            [](const v1::NamedValue* a, const v1::NamedValue* b) { return a->name() < b->name(); });
  return absl::OkStatus();
}

absl::Status Decide(const Definition& definition, double cap, v1::Result& verdict) {
  const v1::SessionSpec& spec = definition.spec();
  const NamedValues& values = verdict.values();
  const int present = Leading(spec, values);
  const auto conclude = [&](v1::TrialState state, const std::string& reason) {
    verdict.set_state(state);
    if (verdict.reason().empty()) verdict.set_reason(reason);
    return absl::OkStatus();
  };
  for (int i = 0; i < present; ++i) {
    if (std::isnan(values[i].value()))
      return conclude(v1::TRIAL_STATE_FAILED, values[i].name() + " is NaN");
  }
  if (present > 0 && values[0].value() >= cap && std::isfinite(cap))
    return conclude(v1::TRIAL_STATE_PRUNED, "it reached its cap of " + FormatNumber(cap));
  if (const auto& instances = definition.instances();
      present > 0 && instances && instances->geometric() && values[0].value() <= 0)
    return conclude(v1::TRIAL_STATE_FAILED, "a geometric mean needs values above zero");
  if (present < RequiredCount(spec)) {
    std::vector<std::string> names;
    for (int i = 0; i < std::min(values.size(), 10); ++i) names.push_back(Quote(values[i].name()));
    const std::string& missing = RequiredName(spec, present);
    const bool comparison =
        present >= spec.objectives_size() && missing.find_first_of("<>") != std::string::npos;
    return Invalid(
        "it has no value for ", Quote(missing),
        names.empty() ? "" : ", only for " + absl::StrJoin(names, ", "),
        comparison ? "; this session takes that for a name, so revise it to make it a comparison"
                   : "; give every objective and constraint, or tell the trial as failed");
  }
  for (const Constraint& constraint : definition.constraints()) {
    if (const double value = values[constraint.index].value(); constraint.Excess(value) > 0)
      return conclude(v1::TRIAL_STATE_INFEASIBLE, constraint.Breach(value));
  }
  return conclude(v1::TRIAL_STATE_COMPLETE, "");
}

int Depth(const google::protobuf::Value& note) {
  int inner = 0;
  for (const auto& item : note.list_value().values()) inner = std::max(inner, Depth(item));
  for (const auto& [name, item] : note.struct_value().fields())
    inner = std::max(inner, Depth(item));
  return 1 + inner;
}

// A remark must never cost the result beside it. The smallest are kept first.
void TrimNotes(google::protobuf::Struct& notes) {
  constexpr int kMostDepth = 8;
  std::vector<std::pair<size_t, std::string>> sizes;
  for (const auto& [name, note] : notes.fields())
    sizes.emplace_back(name.size() + note.ByteSizeLong(), name);
  std::ranges::sort(sizes);
  size_t total = 0;
  for (const auto& [size, name] : sizes) {
    google::protobuf::Value& note = notes.mutable_fields()->at(name);
    if (total + size > limits::kNotesBytes || Depth(note) > kMostDepth)
      note.set_string_value(absl::StrCat("(too large to keep: ", size, " bytes)"));
    total += name.size() + note.ByteSizeLong();
    if (total > 2 * size_t{limits::kNotesBytes}) notes.mutable_fields()->erase(name);
  }
}

engine::Outcome ValuesOf(const Definition& definition, const v1::Trial& trial) {
  const v1::SessionSpec& spec = definition.spec();
  const int present = Leading(spec, trial.values());
  engine::Outcome outcome{.pruned = trial.state() == v1::TRIAL_STATE_PRUNED};
  for (int i = 0; i < spec.objectives_size() && present >= spec.objectives_size(); ++i)
    outcome.objectives.push_back(definition.Loss(i, trial.values(i).value()));
  // A run that reached the session's cap counts as that, if all else about it is known.
  const bool timed_out =
      outcome.pruned && spec.has_cap() && present > 0 && outcome.objectives[0] >= spec.cap();
  if (timed_out) {
    outcome.objectives[0] = spec.cap();
    outcome.pruned = present < RequiredCount(spec);
  }
  if (outcome.pruned) {
    if (outcome.objectives.empty() && !trial.intermediate_values().empty())
      outcome.objectives = LossesOf(definition, *trial.intermediate_values().rbegin());
    return outcome;
  }
  const bool infeasible = trial.state() == v1::TRIAL_STATE_INFEASIBLE;
  if ((trial.state() != v1::TRIAL_STATE_COMPLETE && !infeasible && !timed_out) ||
      present < RequiredCount(spec))
    return {};
  for (const Constraint& constraint : definition.constraints())
    outcome.constraints.push_back(constraint.Excess(trial.values(constraint.index).value()));
  // Infeasible on the worker's word alone: there is no amount to steer by.
  return infeasible && outcome.feasible() ? engine::Outcome::Failure() : outcome;
}

// Empty if no objective has one.
std::vector<double> StandardErrors(const v1::SessionSpec& spec, const NamedValues& values) {
  std::vector<double> errors;
  for (const v1::NamedValue& value : values) {
    absl::string_view name = value.name();
    if (!absl::ConsumeSuffix(&name, "_stderr") || !(value.value() > 0) || std::isinf(value.value()))
      continue;
    for (int i = 0; i < spec.objectives_size(); ++i) {
      if (spec.objectives(i).name() != name) continue;
      errors.resize(spec.objectives_size());
      errors[i] = value.value();
    }
  }
  return errors;
}

}  // namespace

absl::StatusOr<v1::Result> Judge(const Definition& definition, const v1::Result& told, double cap) {
  v1::Result verdict = told;
  verdict.mutable_reason()->resize(Truncate(told.reason(), limits::kReasonBytes).size());
  if (!told.output().empty())
    verdict.set_output(std::string(LastBytes(told.output(), limits::kOutputBytes)));
  if (verdict.has_notes()) TrimNotes(*verdict.mutable_notes());
  RAVINE_RETURN_IF_ERROR(Arrange(definition, *verdict.mutable_values()));
  if (!told.intermediate_values().empty())
    RAVINE_RETURN_IF_ERROR(TakeCurve(definition.spec(), *verdict.mutable_intermediate_values()));
  switch (told.state()) {
    case v1::TRIAL_STATE_UNSPECIFIED:
    case v1::TRIAL_STATE_COMPLETE:
      RAVINE_RETURN_IF_ERROR(Decide(definition, cap, verdict));
      return verdict;
    case v1::TRIAL_STATE_FAILED:
    case v1::TRIAL_STATE_INFEASIBLE:
    case v1::TRIAL_STATE_PRUNED:
    case v1::TRIAL_STATE_WITHDRAWN:
      if (verdict.reason().empty()) verdict.set_reason("told as " + StateName(told.state()));
      return verdict;
    default:
      return Invalid(
          "its state must be complete, failed, infeasible, pruned, withdrawn or left out");
  }
}

bool Repeats(const v1::Result& verdict, const v1::Trial& trial) {
  const auto same = [](const v1::NamedValue& a, const v1::NamedValue& b) {
    return a.name() == b.name() &&
           (a.value() == b.value() || (std::isnan(a.value()) && std::isnan(b.value())));
  };
  return verdict.state() == trial.state() &&
         std::equal(verdict.values().begin(), verdict.values().end(), trial.values().begin(),
                    trial.values().end(), same);
}

engine::Outcome OutcomeOf(const Definition& definition, const v1::Trial& trial) {
  const v1::SessionSpec& spec = definition.spec();
  engine::Outcome outcome = ValuesOf(definition, trial);
  // A strict run must not depend on how long its trials take.
  if (trial.has_cost() && !(spec.strict() && spec.cost().empty())) outcome.cost = trial.cost();
  if (outcome.has_values()) outcome.errors = StandardErrors(spec, trial.values());
  if (!outcome.failed()) outcome.curve = StagesOf(definition, trial.intermediate_values());
  return outcome;
}

engine::Observation ObservationOf(const Definition& definition, int64_t id,
                                  const TrialRecord& record) {
  static_assert(static_cast<int>(engine::Purpose::kBaseline) == v1::TRIAL_PURPOSE_BASELINE);
  const v1::Trial& trial = record.trial();
  const bool probe = trial.purpose() == v1::TRIAL_PURPOSE_PROBE;
  engine::Observation observation{
      .conditions = {.purpose = static_cast<engine::Purpose>(probe ? 0 : trial.purpose()),
                     .requested = probe || record.requested()},
      .outcome = OutcomeOf(definition, trial),
      .source = SourceOf(trial) == v1::TRIAL_SOURCE_UNSPECIFIED ? engine::Source::kMeasured
                                                                : engine::Source::kImported,
      .id = id};
  if (record.point_size() == definition.space().dimension())
    observation.setting.assign(record.point().begin(), record.point().end());
  return observation;
}

}  // namespace ravine::session
