#include "ravine/common/trial_csv.h"

#include <algorithm>
#include <cmath>
#include <set>
#include <vector>

#include "absl/strings/str_replace.h"
#include "ravine/common/csv_cells.h"
#include "ravine/common/json.h"
#include "ravine/common/limits.h"
#include "ravine/common/status.h"
#include "ravine/common/text.h"
#include "ravine/common/values.h"

namespace ravine {
namespace {

std::string CsvLine(const std::vector<std::string>& cells) {
  const auto append = [](std::string* line, const std::string& cell) {
    // Also around what another locale's spreadsheet would split at.
    const bool quoted =
        cell.find_first_of(",;\t\"\r\n") != std::string::npos || cell.ends_with(' ');
    *line += quoted ? absl::StrCat("\"", absl::StrReplaceAll(cell, {{"\"", "\"\""}}), "\"") : cell;
  };
  return absl::StrJoin(cells, ",", append) + "\n";
}

// The names that the trials add to the spec's.
struct Extras {
  std::set<std::string> values;
  std::set<std::string> notes;
  std::set<std::string> dropped;
  bool output = false;
  bool excluded = false;
  bool user = false;
};

absl::StatusOr<Extras> FindExtras(TrialLister list) {
  Extras extras;
  const auto fits = [&] {
    return std::max({extras.values.size(), extras.notes.size()}) <= limits::kResultValues;
  };
  RAVINE_RETURN_IF_ERROR(list(/*with_parameters=*/false, [&](const v1::Trial& trial) {
    for (const v1::NamedValue& value : trial.values()) extras.values.insert(value.name());
    for (const auto& [name, note] : trial.notes().fields()) extras.notes.insert(name);
    for (const auto& [name, value] : trial.dropped_parameters()) extras.dropped.insert(name);
    extras.output |= !trial.output().empty();
    extras.excluded |= !trial.excluded().empty();
    extras.user |= !trial.user().empty();
    return fits();
  }));
  if (!fits()) return Invalid("the values have too many names for columns; use --format jsonl");
  return extras;
}

struct Field {
  std::string heading;
  std::function<std::string(const v1::Trial&)> cell;
};

Field ValueField(const std::string& name) {
  return {"values_" + name, [name](const v1::Trial& trial) -> std::string {
            for (const v1::NamedValue& value : trial.values()) {
              // A spreadsheet would take "-inf" for a formula.
              if (value.name() == name)
                return value.value() == -INFINITY ? "'-inf" : FormatNumber(value.value());
            }
            return "";
          }};
}

Field ParameterField(const std::string& name, bool dropped = false) {
  return {"params_" + name, [name, dropped](const v1::Trial& trial) {
            const auto& held = dropped ? trial.dropped_parameters() : trial.parameters();
            const auto found = held.find(name);
            return found == held.end() ? "" : ValueCell(found->second);
          }};
}

Field NoteField(const std::string& name) {
  return {"notes_" + name, [name](const v1::Trial& trial) {
            const auto found = trial.notes().fields().find(name);
            return found == trial.notes().fields().end() ? "" : NoteCell(found->second);
          }};
}

// The prefixes keep users' names apart from ours, and from being formulas.
std::vector<Field> Fields(const v1::SessionSpec& spec, Extras extras) {
  using Trial = const v1::Trial&;
  std::vector<Field> fields = {{"trial", [](Trial trial) { return absl::StrCat(trial.id()); }},
                               {"state", [](Trial trial) { return StateName(trial.state()); }}};
  const auto add_required = [&](const std::string& name) {
    fields.push_back(ValueField(name));
    extras.values.erase(name);
  };
  for (const v1::Objective& objective : spec.objectives()) add_required(objective.name());
  for (const std::string& constraint : spec.constraints()) add_required(constraint);
  for (const std::string& name : extras.values) fields.push_back(ValueField(name));
  for (const v1::Parameter& parameter : spec.parameters()) {
    fields.push_back(ParameterField(parameter.name()));
    extras.dropped.erase(parameter.name());  // it is only inactive
  }
  fields.insert(
      fields.end(),
      {{"reason", [](Trial trial) { return TextCell(trial.reason()); }},
       {"worker", [](Trial trial) { return TextCell(trial.worker()); }},
       {"start_time",
        [](Trial trial) { return trial.has_start_time() ? FormatTime(trial.start_time()) : ""; }},
       {"end_time",
        [](Trial trial) { return trial.has_end_time() ? FormatTime(trial.end_time()) : ""; }}});
  for (const std::string& name : extras.dropped)
    fields.push_back(ParameterField(name, /*dropped=*/true));
  for (const std::string& name : extras.notes) fields.push_back(NoteField(name));
  if (extras.user) fields.push_back({"user", [](Trial trial) { return TextCell(trial.user()); }});
  if (extras.excluded)
    fields.push_back({"excluded", [](Trial trial) { return TextCell(trial.excluded()); }});
  if (extras.output)
    fields.push_back({"output", [](Trial trial) { return OutputCell(trial.output()); }});
  return fields;
}

}  // namespace

absl::Status WriteTrialsAsCsv(const v1::SessionSpec& spec, TrialLister list,
                              absl::FunctionRef<bool(const std::string& line)> write) {
  RAVINE_ASSIGN_OR_RETURN(Extras extras, FindExtras(list));
  const std::vector<Field> fields = Fields(spec, std::move(extras));
  std::vector<std::string> row(fields.size());
  std::ranges::transform(fields, row.begin(), &Field::heading);
  if (!write(CsvLine(row))) return absl::OkStatus();
  return list(/*with_parameters=*/true, [&](const v1::Trial& trial) {
    std::ranges::transform(fields, row.begin(),
                           [&](const Field& field) { return field.cell(trial); });
    return write(CsvLine(row));
  });
}

}  // namespace ravine
