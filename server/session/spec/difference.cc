#include "ravine/session/spec/difference.h"

#include <google/protobuf/util/message_differencer.h>

#include <map>

#include "ravine/common/text.h"
#include "ravine/common/values.h"
#include "ravine/session/spec/captions.h"
#include "ravine/session/spec/constraints.h"

namespace ravine::session {
namespace {

using google::protobuf::util::MessageDifferencer;

template <typename Items, typename Writer>
std::string Listed(const Items& items, Writer write) {
  return absl::StrJoin(items, ", ",
                       [&](std::string* out, const auto& item) { *out += write(item); });
}

std::string WrittenValues(const google::protobuf::RepeatedPtrField<v1::Value>& values) {
  return "[" + Listed(values, DescribeValue) + "]";
}

template <typename Range>
std::string WrittenRange(const Range& range) {
  const auto number = [](auto value) { return FormatNumber(static_cast<double>(value)); };
  return absl::StrCat("[", number(range.lower()), ", ", number(range.upper()), "]",
                      range.has_step() ? ", step: " + number(range.step()) : "",
                      range.log() ? ", log: true" : "");
}

std::string Written(const v1::Parameter& parameter) {
  const v1::VectorRange& vector = parameter.vector();
  std::string text =
      parameter.has_float_range()   ? "float: " + WrittenRange(parameter.float_range())
      : parameter.has_int_range()   ? "int: " + WrittenRange(parameter.int_range())
      : parameter.has_ordinal()     ? "ordinal: " + WrittenValues(parameter.ordinal().values())
      : parameter.has_choice()      ? "choice: " + WrittenValues(parameter.choice().values())
      : parameter.has_permutation() ? "permutation: " + WrittenValues(ItemsOf(parameter).values())
      : parameter.has_subset()
          ? absl::StrCat("subset: ", WrittenValues(ItemsOf(parameter).values()), ", size: [",
                         parameter.subset().fewest(), ", ", MostItems(parameter), "]")
      : parameter.has_flag() ? "flag: " + parameter.flag()
                             : absl::StrCat("vector: ", vector.size());
  for (int i = 0; i < std::min(vector.lower_size(), vector.upper_size()); ++i) {
    absl::StrAppend(&text, i == 0 ? ", bounds: [" : ", [", FormatNumber(vector.lower(i)), ", ",
                    FormatNumber(vector.upper(i)), "]");
  }
  if (vector.has_sigma()) absl::StrAppend(&text, ", sigma: ", FormatNumber(vector.sigma()));
  if (parameter.fidelity() != v1::FIDELITY_UNSPECIFIED)
    text +=
        parameter.fidelity() == v1::FIDELITY_RESUME ? ", fidelity: resume" : ", fidelity: restart";
  if (parameter.context()) text += ", context: true";
  if (const v1::Instances& instances = parameter.instances(); parameter.has_instances()) {
    absl::StrAppend(&text, " as instances", instances.geometric() ? ", mean: geometric" : "");
    if (instances.use_all() || !instances.held_out().empty())
      absl::StrAppend(&text, ", held_out: ", WrittenValues(instances.held_out()));
  }
  if (const v1::Value& start = parameter.start(); parameter.has_start())
    absl::StrAppend(&text, ", start: ",
                    start.has_list() ? WrittenValues(start.list().values()) : FormatValue(start));
  for (const v1::Condition& condition : parameter.when()) {
    absl::StrAppend(&text, ", when: ", condition.expression());
    if (condition.expression().empty())
      absl::StrAppend(&text, "{", condition.parameter(), ": ", WrittenValues(condition.values()),
                      "}");
  }
  return "{" + text + "}";
}

std::string Written(const v1::Method& method) {
  const std::map<std::string, v1::Value> options(method.options().begin(), method.options().end());
  const auto write = [](const auto& option) {
    return option.first + ": " + FormatValue(option.second);
  };
  return options.empty()
             ? method.name()
             : absl::StrCat("{name: ", method.name(), ", ", Listed(options, write), "}");
}

// Every key but the name and the parameters. One that is left out is empty.
std::vector<std::pair<const char*, std::string>> Settings(const v1::SessionSpec& spec) {
  const auto given = [](bool has, const absl::AlphaNum& text) {
    return has ? absl::StrCat(text) : "";
  };
  const auto flag = [](bool value) { return value ? "true" : "false"; };
  const auto text = [](const std::string& item) { return "\"" + item + "\""; };
  const auto goal = [](const v1::Objective& objective) {
    return objective.name() + (objective.goal() == v1::GOAL_MAXIMIZE ? ": maximize" : ": minimize");
  };
  const std::vector<Constraint> constraints =
      ListConstraints(spec).value_or(std::vector<Constraint>());
  const auto constraint = [&](const Constraint& item) {
    const std::string& name = item.comparison.name();
    if (item.comparison.text() != name) return text(WrittenComparison(item.comparison));
    return name.find_first_of("<>=") == std::string::npos ? text(name) : "the name " + text(name);
  };
  return {{"objectives", "{" + Listed(spec.objectives(), goal) + "}"},
          {"constraints", "[" + Listed(constraints, constraint) + "]"},
          {"rules", "[" + Listed(spec.rules(), text) + "]"},
          {"learn_from", "[" + Listed(spec.learn_from(), text) + "]"},
          {"algorithm", Written(spec.algorithm())},
          {"pruner", Written(spec.pruner())},
          {"seed", given(spec.has_seed(), spec.seed())},
          {"target", given(spec.has_target(), FormatNumber(spec.target()))},
          {"stall", given(spec.has_stall(), spec.stall())},
          {"lease", absl::FormatDuration(FromProto(spec.lease()))},
          {"max_attempts", absl::StrCat(spec.max_attempts())},
          {"keep_points", given(spec.keep_points() != v1::KEEP_POINTS_UNSPECIFIED,
                                spec.keep_points() == v1::KEEP_POINTS_ALL ? "all" : "best")},
          {"strict", flag(spec.strict())},
          {"allow_repeats", flag(spec.allow_repeats())},
          {"budget", given(spec.has_budget(), spec.budget())},
          {"time_limit",
           given(spec.has_time_limit(), absl::FormatDuration(FromProto(spec.time_limit())))},
          {"cost", spec.cost()},
          {"cost_limit", given(spec.has_cost_limit(), FormatNumber(spec.cost_limit()))},
          {"cap", given(spec.has_cap(), FormatNumber(spec.cap()))},
          {"noisy", given(spec.has_noisy(), flag(spec.noisy()))},
          {"simplify", given(spec.has_simplify(), FormatNumber(spec.simplify().share()))},
          {"the claim to verify", given(spec.has_claim(), spec.claim().ShortDebugString())}};
}

// Long texts are shown from just before where they part.
std::string Change(const std::string& what, absl::string_view before, absl::string_view now) {
  constexpr size_t kShown = 120;
  const size_t common = std::ranges::mismatch(before, now).in1 - before.begin();
  const size_t skipped = common < kShown * 3 / 4 ? 0 : Truncate(before, common - kShown / 4).size();
  const auto show = [&](absl::string_view text) {
    if (text.empty()) return std::string("left out");
    text.remove_prefix(skipped);
    return absl::StrCat(skipped > 0 ? "..." : "", Truncate(text, kShown),
                        text.size() > kShown ? "..." : "");
  };
  return absl::StrCat(what, " was ", show(before), ", and is now ", show(now));
}

}  // namespace

std::string Difference(const v1::SessionSpec& stored, const v1::SessionSpec& given) {
  std::map<std::string, const v1::Parameter*> theirs;  // many languages' maps lose their order
  for (const v1::Parameter& parameter : given.parameters()) theirs[parameter.name()] = &parameter;
  for (const v1::Parameter& parameter : stored.parameters()) {
    const std::string name = "parameter " + Quote(parameter.name());
    const auto match = theirs.extract(parameter.name());
    if (match.empty()) return name + " is removed";
    if (!MessageDifferencer::Equals(WithoutCaptions(parameter), WithoutCaptions(*match.mapped())))
      return Change(name, Written(parameter), Written(*match.mapped()));
  }
  if (!theirs.empty()) return absl::StrCat("parameter ", Quote(theirs.begin()->first), " is added");
  const auto before = Settings(stored);
  const auto now = Settings(given);
  for (size_t i = 0; i < before.size(); ++i) {
    if (before[i] != now[i]) return Change(before[i].first, before[i].second, now[i].second);
  }
  return "";
}

}  // namespace ravine::session
