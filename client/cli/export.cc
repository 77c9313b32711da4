#include <csv.h>

#include <algorithm>
#include <filesystem>
#include <iostream>
#include <set>

#include "ravine/cli/commands.h"
#include "ravine/cli/interrupt.h"
#include "ravine/cli/replace_file.h"
#include "ravine/cli/tables/cells.h"
#include "ravine/common/json.h"
#include "ravine/common/limits.h"
#include "ravine/common/status.h"
#include "ravine/common/text.h"
#include "ravine/common/values.h"

namespace ravine::cli {
namespace {

void WriteRow(const std::vector<std::string>& cells, std::ostream& out) {
  for (size_t i = 0; i < cells.size(); ++i) {
    std::string cell = cells[i];
    // Also around what another locale's spreadsheet would split at.
    if (cell.find_first_of(",;\t\"\r\n") != std::string::npos || cell.ends_with(' ')) {
      cell.resize(csv_write(nullptr, 0, cells[i].data(), cells[i].size()));
      csv_write(cell.data(), cell.size(), cells[i].data(), cells[i].size());
    }
    out << (i > 0 ? "," : "") << cell;
  }
  out << "\n";
}

// The names that the trials add to the spec's.
struct Extras {
  std::set<std::string> values;
  std::set<std::string> notes;
  std::set<std::string> dropped;
  bool output = false;
  bool excluded = false;
};

absl::StatusOr<Extras> FindExtras(const Client& client, v1::ListTrialsRequest request) {
  Extras extras;
  const auto fits = [&] {
    return std::max({extras.values.size(), extras.notes.size()}) <= limits::kResultValues;
  };
  request.set_omit_parameters(true);
  RAVINE_RETURN_IF_ERROR(client.ListTrials(request, [&](const v1::Trial& trial) {
    for (const v1::NamedValue& value : trial.values()) extras.values.insert(value.name());
    for (const auto& [name, note] : trial.notes().fields()) extras.notes.insert(name);
    for (const auto& [name, value] : trial.dropped_parameters()) extras.dropped.insert(name);
    extras.output |= !trial.output().empty();
    extras.excluded |= !trial.excluded().empty();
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
  if (extras.excluded)
    fields.push_back({"excluded", [](Trial trial) { return TextCell(trial.excluded()); }});
  if (extras.output)
    fields.push_back({"output", [](Trial trial) { return OutputCell(trial.output()); }});
  return fields;
}

absl::Status WriteCsv(const Client& client, const v1::ListTrialsRequest& request,
                      const v1::SessionSpec& spec, std::ostream& out) {
  RAVINE_ASSIGN_OR_RETURN(Extras extras, FindExtras(client, request));
  const std::vector<Field> fields = Fields(spec, std::move(extras));
  std::vector<std::string> row(fields.size());
  std::ranges::transform(fields, row.begin(), &Field::heading);
  WriteRow(row, out);
  return client.ListTrials(request, [&](const v1::Trial& trial) {
    std::ranges::transform(fields, row.begin(),
                           [&](const Field& field) { return field.cell(trial); });
    WriteRow(row, out);
    return out.good() && !Interrupted();
  });
}

absl::Status WriteJsonLines(const Client& client, const v1::ListTrialsRequest& request,
                            std::ostream& out) {
  return client.ListTrials(request, [&](const v1::Trial& trial) {
    return (out << ToJson(trial) << "\n").good() && !Interrupted();
  });
}

// A slip of the shell's completion must not replace the store or the session file.
absl::Status CheckTarget(const std::filesystem::path& path) {
  const std::string ending = absl::AsciiStrToLower(path.extension().string());
  if (ending == ".xlsx" || ending == ".xls" || ending == ".ods")
    return Invalid("export writes CSV, which spreadsheets open; name a .csv file");
  std::error_code ignored;
  if (ending == ".csv" || ending == ".jsonl" || !std::filesystem::is_regular_file(path, ignored) ||
      std::filesystem::is_empty(path, ignored))
    return absl::OkStatus();
  return absl::AlreadyExistsError(
      absl::StrCat(path.string(), " exists, and export replaces only .csv and .jsonl files"));
}

}  // namespace

Exit Export(const Client& client, const Flags& flags) {
  RAVINE_ASSIGN_OR_RETURN(const v1::StatusResponse described, Describe(client, flags));
  v1::ListTrialsRequest request;
  request.set_session(described.status().name());
  const bool json = flags.format.empty() ? flags.json || flags.file.ends_with(".jsonl") ||
                                               flags.file.ends_with(".json")
                                         : flags.format == "jsonl";
  const auto write = [&](std::ostream& out) {
    RAVINE_RETURN_IF_ERROR(json ? WriteJsonLines(client, request, out)
                                : WriteCsv(client, request, described.spec(), out));
    return Interrupted() ? absl::CancelledError("the export was stopped") : absl::OkStatus();
  };
  if (flags.file.empty() || flags.file == "-") {
    RAVINE_RETURN_IF_ERROR(write(std::cout));
    return std::cout.flush() ? Exit(0) : SystemError("cannot write the trials");
  }
  RAVINE_RETURN_IF_ERROR(CheckTarget(flags.file));
  // So that Ctrl-C leaves no draft behind. A pipe has none, and may block for good.
  if (std::error_code ignored; !std::filesystem::is_other(flags.file, ignored)) CatchInterrupts();
  const absl::Status written = ReplaceFile(flags.file, write);
  if (written.ok()) return 0;
  return Interrupted() ? Exit(128 + InterruptSignal()) : written;
}

}  // namespace ravine::cli
