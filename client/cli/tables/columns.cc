#include "ravine/cli/tables/columns.h"

#include <algorithm>
#include <optional>
#include <set>

#include "absl/strings/str_replace.h"
#include "absl/strings/strip.h"
#include "ravine/common/limits.h"
#include "ravine/common/status.h"
#include "ravine/common/text.h"
#include "ravine/common/tidy.h"

namespace ravine::cli {
namespace {

using Role = Column::Role;

std::string Fold(const std::string& heading) {
  constexpr size_t kLongest = 4 * limits::kNameBytes;  // no name with its prefix comes near this
  return absl::StrReplaceAll(CaseFolded(Truncate(absl::StripAsciiWhitespace(heading), kLongest)),
                             {{" ", "_"}, {"-", "_"}, {"\u00A0", "_"}});
}

// For a heading that our exports or another tool's use for their own ends.
std::optional<Column> Bookkeeping(const std::string& heading) {
  static const std::set<std::string> kHarmless = {"",
                                                  "trial",
                                                  "number",
                                                  "id",
                                                  "worker",
                                                  "start_time",
                                                  "end_time",
                                                  "datetime_start",
                                                  "datetime_complete",
                                                  "duration",
                                                  "attempts",
                                                  "purpose",
                                                  "intermediate_values",
                                                  "excluded",
                                                  "earlier",
                                                  "dropped_params",
                                                  "by_hand",
                                                  "user"};
  const std::string word = Fold(heading);
  if (word == "state") return Column{Role::kState, word};
  if (word == "status" || word == "trial_status" || word == "run_status" || word == "trial_state" ||
      word == "result.status")
    return Column{Role::kStatus, word};
  if (word == "reason") return Column{Role::kReason, word};
  if (word == "output") return Column{Role::kOutput, word};
  return kHarmless.contains(word) ? std::optional(Column()) : std::nullopt;
}

bool Resembles(absl::string_view name, const std::vector<std::string>& known) {
  return name.size() >= 3 && std::ranges::any_of(known, [&](const std::string& other) {
           return name.size() <= other.size() + 2 &&
                  EditDistance(name, other) <= (name.size() >= 5 ? 2 : 1);
         });
}

}  // namespace

std::string ExcessName(const v1::SessionSpec& spec, const std::string& result) {
  for (const v1::Comparison& comparison : spec.comparisons()) {
    if (comparison.name() == result) return comparison.text();
  }
  return result;
}

Headings::Headings(const v1::SessionSpec& spec) : spec_(spec) {
  // Earlier ones win, and exact spellings before any other.
  for (const char* prefix : {"params_", "", "param_", "params.", "config/"}) {
    for (const v1::Parameter& parameter : spec.parameters())
      Add(prefix + parameter.name(), {Role::kParameter, parameter.name(), &parameter});
  }
  for (const char* prefix : {"values_", "", "value_", "user_attrs_", "constraints_", "metrics."}) {
    for (const v1::Objective& objective : spec.objectives())
      Add(prefix + objective.name(), {Role::kValue, objective.name()});
    for (const std::string& constraint : spec.constraints())
      Add(prefix + constraint, {Role::kValue, constraint});
    for (const v1::Comparison& comparison : spec.comparisons())
      Add(prefix + comparison.text(), {Role::kValue, comparison.text()});
  }
  for (const std::string& constraint : spec.constraints())
    Add("system_attrs_constraints:" + constraint, {Role::kValue, ExcessName(spec, constraint)});
  for (int i = 0; i < spec.objectives_size(); ++i)
    Add(absl::StrCat("values_", i), {Role::kValue, spec.objectives(i).name()});
  if (spec.objectives_size() == 1) Add("value", {Role::kValue, spec.objectives(0).name()});
  if (!spec.constraints().empty())
    Add("system_attrs_constraints", {Role::kConstraints, "constraints"});
}

void Headings::Add(const std::string& heading, const Column& column) {
  exact_.try_emplace(heading, column);
  folded_.try_emplace(Fold(heading), column);
}

Column Headings::Find(const std::string& heading) const {
  if (const auto found = exact_.find(heading); found != exact_.end()) return found->second;
  if (const auto found = folded_.find(Fold(heading)); found != folded_.end()) return found->second;
  if (heading.starts_with("values_")) return {Role::kValue, heading.substr(7)};
  if (heading.starts_with("notes_")) return {Role::kNote, heading.substr(6)};
  return Bookkeeping(heading).value_or(Column());
}

std::vector<Column> Headings::Read(const std::vector<std::string>& headings) const {
  std::vector<Column> columns;
  std::set<std::string> plainly_named;
  for (const std::string& heading : headings) {
    const Column& column = columns.emplace_back(Find(heading));
    if (!Bookkeeping(heading) && column.role != Role::kNote) plainly_named.insert(column.name);
  }
  // Beside params_state, a bare "state" is the trial's.
  for (size_t i = 0; i < columns.size(); ++i) {
    if (plainly_named.contains(columns[i].name))
      columns[i] = Bookkeeping(headings[i]).value_or(columns[i]);
  }
  return columns;
}

absl::Status Headings::Check(const std::vector<std::string>& headings,
                             const std::vector<Column>& columns, const char* kind,
                             std::vector<std::string>& ignored) const {
  std::set<std::pair<Role, std::string>> present;
  for (const Column& column : columns) {
    if (column.role == Role::kIgnored || column.role == Role::kStatus) continue;
    if (!present.emplace(column.role, column.name).second)
      return Invalid("two ", kind, "s hold ", Quote(column.name));
  }
  const bool has_values = std::ranges::count(columns, Role::kValue, &Column::role) > 0;
  std::vector<std::string> absent;
  for (const v1::Parameter& parameter : spec_.parameters()) {
    if (!present.contains({Role::kParameter, parameter.name()})) absent.push_back(parameter.name());
  }
  if (!has_values) absent.push_back(spec_.objectives(0).name());
  for (size_t i = 0; i < columns.size(); ++i) {
    if (columns[i].role != Role::kIgnored || Bookkeeping(headings[i])) continue;
    const absl::string_view name = absl::StripPrefix(headings[i], "params_");
    if (!has_values || Resembles(name, absent)) {
      return Invalid("unknown ", kind, " ", Quote(name),
                     ": it is no parameter or value of this session", Suggest(name, absent));
    }
    constexpr size_t kMostListed = 100;
    const std::string shown(Truncate(headings[i], limits::kNameBytes));
    if (ignored.size() < kMostListed && std::ranges::count(ignored, shown) == 0)
      ignored.push_back(shown);
  }
  return absl::OkStatus();
}

}  // namespace ravine::cli
