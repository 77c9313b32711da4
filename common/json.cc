#include "ravine/common/json.h"

#include <algorithm>
#include <cmath>

#include "absl/strings/ascii.h"
#include "absl/strings/strip.h"
#include "ravine/common/limits.h"
#include "ravine/common/values.h"

namespace ravine {
namespace {

std::string EnumWord(const std::string& name, absl::string_view prefix) {
  return absl::AsciiStrToLower(absl::StripPrefix(name, prefix));
}

template <typename Items>
Json ToArray(const Items& items) {
  Json array = Json::array();
  for (const auto& item : items) array.push_back(ToJson(item));
  return array;
}

Json Seconds(const google::protobuf::Duration& duration) {
  return absl::ToDoubleSeconds(FromProto(duration));
}

// Shaped as in a session file, with the name inside.
Json ParameterJson(const v1::Parameter& parameter) {
  Json json = {{"name", parameter.name()}};
  const auto range = [&](const char* kind, const auto& ends) {
    json[kind] = {ends.lower(), ends.upper()};
    json["log"] = ends.log();
    if (ends.has_step()) json["step"] = ends.step();
  };
  if (parameter.has_float_range()) range("float", parameter.float_range());
  if (parameter.has_int_range()) range("int", parameter.int_range());
  if (parameter.has_ordinal()) json["ordinal"] = ToArray(parameter.ordinal().values());
  if (parameter.has_choice()) json["choice"] = ToArray(parameter.choice().values());
  if (parameter.has_flag()) {
    json["flag"] = parameter.flag();
    json["choice"] = {false, true};  // which is how it is plotted
  }
  if (parameter.has_vector()) json["vector"] = parameter.vector().size();
  if (HasItems(parameter))
    json[parameter.has_subset() ? "subset" : "permutation"] = ToArray(ItemsOf(parameter).values());
  if (parameter.has_subset()) json["size"] = {parameter.subset().fewest(), MostItems(parameter)};
  if (parameter.fidelity() != v1::FIDELITY_UNSPECIFIED)
    json["fidelity"] = EnumWord(v1::Fidelity_Name(parameter.fidelity()), "FIDELITY_");
  if (parameter.context()) json["context"] = true;
  if (parameter.has_instances()) json["instances"] = true;
  if (!parameter.unit().empty()) json["unit"] = parameter.unit();
  if (!parameter.description().empty()) json["description"] = parameter.description();
  return json;
}

Json ModelJson(const v1::Model& model) {
  Json json = {{"spread", ToArray(model.spread())},
               {"directions", Json::array()},
               {"groups", Json::array()},
               {"separable", model.separable().variables()},
               {"idle", model.idle().variables()}};
  for (const v1::Vector& direction : model.directions())
    json["directions"].push_back(ToArray(direction.values()));
  for (const v1::VariableSet& group : model.groups()) json["groups"].push_back(group.variables());
  return json;
}

Json StandingsJson(const v1::Standings& standings) {
  Json settings = Json::array();
  for (const v1::Standing& standing : standings.settings()) {
    settings.push_back({{"params", ToJson(standing.parameters())},
                        {"trial_id", standing.trial_id()},
                        {"value", standing.has_value() ? ToJson(standing.value()) : Json()},
                        {"runs", standing.runs()},
                        {"capped", standing.capped()},
                        {"failed", standing.failed()},
                        {"start", standing.start()},
                        {"obstacle", standing.obstacle()}});
  }
  return {{"parameter", standings.parameter()}, {"instances", standings.instances()},
          {"held_out", standings.held_out()},   {"geometric", standings.geometric()},
          {"settings", std::move(settings)},    {"total", standings.total()}};
}

Json InstancesJson(const v1::Recommendation& recommended) {
  Json rows = Json::array();
  for (const v1::InstanceResult& row : recommended.instances()) {
    rows.push_back({{"instance", ToJson(row.instance())},
                    {"held_out", row.held_out()},
                    {"value", row.has_value() ? ToJson(row.value()) : Json()},
                    {"start_value", row.has_start_value() ? ToJson(row.start_value()) : Json()},
                    {"capped", row.capped()},
                    {"start_capped", row.start_capped()}});
  }
  return rows;
}

}  // namespace

Json ToJson(double number) {
  if (std::isfinite(number)) return number;
  return std::isnan(number) ? "NaN" : number > 0 ? "Infinity" : "-Infinity";
}

Json ToJson(const v1::Value& value) {
  if (value.has_number()) return ToJson(value.number());
  if (value.has_integer()) return value.integer();
  if (value.has_text()) return value.text();
  if (value.has_boolean()) return value.boolean();
  if (value.has_list()) return ToArray(value.list().values());
  return value.has_vector() ? ToArray(value.vector().values()) : Json();
}

Json ToJson(const google::protobuf::Value& note) {
  if (note.has_string_value()) return note.string_value();
  if (note.has_bool_value()) return note.bool_value();
  if (note.has_list_value()) return ToArray(note.list_value().values());
  if (note.has_struct_value()) return ToJson(note.struct_value());
  if (!note.has_number_value()) return {};
  const double number = note.number_value();
  const bool whole = std::abs(number) <= limits::kInteger && number == std::round(number);
  return whole ? Json(std::llround(number)) : ToJson(number);
}

Json ToJson(const google::protobuf::Struct& notes) {
  Json json = Json::object();
  for (const auto& [name, note] : notes.fields()) json[name] = ToJson(note);
  return json;
}

google::protobuf::Value ToNote(const Json& json) {
  google::protobuf::Value note;
  if (json.is_string()) {
    note.set_string_value(json.get<std::string>());
  } else if (json.is_boolean()) {
    note.set_bool_value(json.get<bool>());
  } else if (json.is_number()) {
    note.set_number_value(json.get<double>());
  } else if (json.is_array()) {
    google::protobuf::ListValue& list = *note.mutable_list_value();
    for (const Json& item : json) *list.add_values() = ToNote(item);
  } else if (json.is_object()) {
    auto& fields = *note.mutable_struct_value()->mutable_fields();
    for (const auto& [name, item] : json.items()) fields[name] = ToNote(item);
  } else {
    note.set_null_value(google::protobuf::NULL_VALUE);
  }
  return note;
}

Json ToJson(const google::protobuf::Map<std::string, v1::Value>& parameters) {
  Json json = Json::object();
  for (const auto& [name, value] : parameters) json[name] = ToJson(value);
  return json;
}

Json ToJson(const google::protobuf::RepeatedPtrField<v1::NamedValue>& values) {
  Json json = Json::object();
  for (const v1::NamedValue& value : values) json[value.name()] = ToJson(value.value());
  return json;
}

Json ToJson(const v1::Trial& trial) {
  Json json = {{"id", trial.id()},
               {"state", StateName(trial.state())},
               {"params", ToJson(trial.parameters())},
               {"values", ToJson(trial.values())},
               {"attempts", trial.attempts()}};
  if (!trial.reason().empty()) json["reason"] = trial.reason();
  if (trial.purpose() != v1::TRIAL_PURPOSE_UNSPECIFIED)
    json["purpose"] = EnumWord(v1::TrialPurpose_Name(trial.purpose()), "TRIAL_PURPOSE_");
  if (trial.source() != v1::TRIAL_SOURCE_UNSPECIFIED)
    json["source"] = EnumWord(v1::TrialSource_Name(trial.source()), "TRIAL_SOURCE_");
  if (!trial.worker().empty()) json["worker"] = trial.worker();
  if (!trial.user().empty()) json["user"] = trial.user();
  if (trial.by_hand()) json["by_hand"] = true;
  if (trial.has_start_time()) json["start_time"] = FormatTime(trial.start_time());
  if (trial.has_end_time()) json["end_time"] = FormatTime(trial.end_time());
  for (const v1::IntermediateValue& point : trial.intermediate_values()) {
    Json& row = json["intermediate_values"].emplace_back(
        Json::array({point.step(), ToJson(point.value())}));
    for (const double other : point.others()) row.push_back(ToJson(other));
  }
  if (trial.has_cost()) json["cost"] = trial.cost();
  if (!trial.checkpoint().empty()) json["checkpoint"] = trial.checkpoint();
  if (trial.has_cap()) json["cap"] = trial.cap();
  if (trial.partial()) json["partial"] = true;
  if (!trial.output().empty()) json["output"] = trial.output();
  if (!trial.notes().fields().empty()) json["notes"] = ToJson(trial.notes());
  if (!trial.excluded().empty()) json["excluded"] = trial.excluded();
  if (!trial.dropped_parameters().empty())
    json["dropped_params"] = ToJson(trial.dropped_parameters());
  for (const v1::Trial& record : trial.earlier()) {
    Json& earlier = json["earlier"].emplace_back(ToJson(record));
    for (const char* key : {"id", "attempts"}) earlier.erase(key);
  }
  return json;
}

Json ToJson(const v1::Recommendation& recommended) {
  const auto bounds = [](const v1::Interval& interval) {
    return Json::array({ToJson(interval.lower()), ToJson(interval.upper())});
  };
  Json constraints = Json::array();
  for (const v1::ConstraintEstimate& estimate : recommended.constraints()) {
    constraints.push_back({{"name", estimate.name()},
                           {"text", estimate.text()},
                           {"value", ToJson(estimate.value())},
                           {"interval", bounds(estimate.interval())}});
  }
  Json changes = Json::array();
  for (const v1::Change& change : recommended.changes()) {
    changes.push_back({{"name", change.name()},
                       {"start", change.has_start() ? ToJson(change.start()) : Json()},
                       {"value", change.has_value() ? ToJson(change.value()) : Json()},
                       {"loss", change.has_loss() ? ToJson(change.loss()) : Json()},
                       {"measured", change.measured()},
                       {"interval", change.has_interval() ? bounds(change.interval()) : Json()},
                       {"obstacle", change.obstacle()}});
  }
  return {
      {"params", ToJson(recommended.parameters())},
      {"trial_id", recommended.trial_id()},
      {"value", ToJson(recommended.value())},
      {"interval", bounds(recommended.interval())},
      {"measurements", recommended.measurements()},
      {"gain", recommended.has_gain() ? bounds(recommended.gain()) : Json()},
      {"start_value", recommended.has_start_value() ? ToJson(recommended.start_value()) : Json()},
      {"confirmed", recommended.confirmed()},
      {"summary", recommended.summary()},
      {"verdict", recommended.verdict() == v1::VERDICT_UNSPECIFIED
                      ? "unknown"
                      : EnumWord(v1::Verdict_Name(recommended.verdict()), "VERDICT_")},
      {"constraints", std::move(constraints)},
      {"source", recommended.source() == v1::TRIAL_SOURCE_IMPORTED ? "imported" : "measured"},
      {"contender", recommended.has_contender() ? ToJson(recommended.contender()) : Json()},
      {"at_bounds", recommended.at_bounds()},
      {"changes", std::move(changes)},
      {"checkpoint", recommended.checkpoint()},
      {"given", ToJson(recommended.given())},
      {"held_out", recommended.held_out()},
      {"relative_gain",
       recommended.has_relative_gain() ? bounds(recommended.relative_gain()) : Json()},
      {"instances", InstancesJson(recommended)},
      {"hint", recommended.hint()}};
}

Json ToJson(const v1::Verification& verification) {
  return {{"outcome", EnumWord(v1::Verification::Outcome_Name(verification.outcome()), "OUTCOME_")},
          {"summary", verification.summary()},
          {"setting", verification.has_setting() ? ToJson(verification.setting()) : Json()}};
}

Json ToJson(const v1::SessionStatus& status) {
  const v1::TrialCounts& counts = status.counts();
  const v1::SearchStatus& search = status.search();
  Json json = {
      {"name", status.name()},
      {"state", StateName(status.state())},
      {"evaluations", status.evaluations()},
      {"budget", status.has_budget() ? Json(status.budget()) : Json()},
      {"imported", status.imported()},
      {"objectives", Json::array()},
      {"best", status.has_best() ? ToJson(status.best()) : Json()},
      {"recommended", status.has_recommended() ? ToJson(status.recommended()) : Json()},
      {"noisy", status.has_noisy() ? Json(status.noisy()) : Json()},
      {"front", ToArray(status.front())},
      {"front_total", status.front_total()},
      {"note", status.note()},
      {"seed", status.seed()},
      {"keep_points", EnumWord(v1::KeepPoints_Name(status.keep_points()), "KEEP_POINTS_")},
      {"create_time", FormatTime(status.create_time())},
      {"active_seconds", Seconds(status.active_time())},
      {"time_limit_seconds", status.has_time_limit() ? Seconds(status.time_limit()) : Json()},
      {"finish", nullptr}};
  json["cost"] = status.cost();
  if (status.has_cost_limit()) json["cost_limit"] = status.cost_limit();
  if (!status.cost_name().empty()) json["cost_name"] = status.cost_name();
  for (const v1::HintSource& source : status.sources()) {
    json["sources"].push_back({{"name", source.name()},
                               {"own", source.own()},
                               {"matched", source.matched()},
                               {"settings", source.settings()},
                               {"trust", source.has_trust() ? Json(source.trust()) : Json()}});
  }
  if (status.has_standings()) json["standings"] = StandingsJson(status.standings());
  if (!status.owner().empty()) json["owner"] = status.owner();
  for (const v1::Edit& edit : status.edits()) {
    json["edits"].push_back(
        {{"user", edit.user()}, {"time", FormatTime(edit.time())}, {"summary", edit.summary()}});
  }
  if (status.has_simplify()) json["simplify"] = status.simplify().share();
  if (status.has_verification()) json["verification"] = ToJson(status.verification());
  json["counts"] = {{"queued", counts.queued()},        {"running", counts.running()},
                    {"complete", counts.complete()},    {"failed", counts.failed()},
                    {"pruned", counts.pruned()},        {"lost", counts.lost()},
                    {"infeasible", counts.infeasible()}};
  if (counts.withdrawn() > 0) json["counts"]["withdrawn"] = counts.withdrawn();
  json["search"] = {{"algorithm", search.algorithm()}, {"method", search.method()},
                    {"reason", search.reason()},       {"rebuilt", search.rebuilt()},
                    {"state", ToJson(search.state())}, {"spending", ToJson(search.spending())}};
  for (const v1::Objective& objective : status.objectives()) {
    json["objectives"].push_back(
        {{"name", objective.name()}, {"goal", EnumWord(v1::Goal_Name(objective.goal()), "GOAL_")}});
  }
  if (status.has_finish()) {
    json["finish"] = {
        {"cause", EnumWord(v1::FinishCause_Name(status.finish().cause()), "FINISH_CAUSE_")},
        {"message", status.finish().message()}};
  }
  return json;
}

Json ToJson(const v1::StatusResponse& response) {
  Json json = ToJson(response.status());
  json["importance"] = ToJson(response.importance());
  for (const v1::Importance& importance : response.importances()) {
    json["importances"].push_back({{"objective", importance.objective()},
                                   {"shares", ToJson(importance.shares())},
                                   {"note", importance.note()}});
    if (!importance.context_shares().empty())
      json["importances"].back()["context_shares"] = ToJson(importance.context_shares());
  }
  if (response.has_model()) json["model"] = ModelJson(response.model());
  for (const v1::Parameter& parameter : response.spec().parameters())
    json["parameters"].push_back(ParameterJson(parameter));
  return json;
}

Json ToJson(const v1::Algorithm& algorithm) {
  Json json = {{"name", algorithm.name()},
               {"description", algorithm.description()},
               {"supports_discrete", algorithm.supports_discrete()},
               {"supports_unbounded", algorithm.supports_unbounded()},
               {"supports_several_objectives", algorithm.supports_several_objectives()},
               {"supports_items", algorithm.supports_items()},
               {"least_variables", algorithm.least_variables()},
               {"most_variables", algorithm.most_variables()},
               {"memory_bytes_at_1000", algorithm.memory_bytes_at_1000()},
               {"options", Json::array()}};
  for (const v1::Algorithm::Option& option : algorithm.options()) {
    json["options"].push_back({{"name", option.name()},
                               {"default", ToJson(option.default_value())},
                               {"rule", option.rule()},
                               {"description", option.description()}});
  }
  return json;
}

Json ParseJson(absl::string_view text) {
  std::string strict;
  int depth = 0;
  bool quoted = false;
  for (absl::string_view rest = text; !rest.empty() && depth <= limits::kSpecDepth;) {
    for (const char* word : {"NaN", "Infinity", "-Infinity"}) {
      if (!quoted && absl::ConsumePrefix(&rest, word))
        strict.append("\"").append(word).append("\"");
    }
    if (rest.empty()) break;
    const char next = rest[0];
    if (next == '"') quoted = !quoted;
    if (!quoted)
      depth += (next == '[' || next == '{' ? 1 : 0) - (next == ']' || next == '}' ? 1 : 0);
    const size_t length = std::min<size_t>(quoted && next == '\\' ? 2 : 1, rest.size());
    strict.append(rest.data(), length);
    rest.remove_prefix(length);
  }
  return Json::parse(strict, nullptr, /*allow_exceptions=*/false);  // cut short if too deep
}

std::string FormatTime(const google::protobuf::Timestamp& time) {
  return absl::FormatTime("%Y-%m-%dT%H:%M:%E3SZ", FromProto(time), absl::UTCTimeZone());
}

}  // namespace ravine
