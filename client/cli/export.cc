#include <csv.h>

#include <algorithm>
#include <filesystem>
#include <fstream>
#include <iostream>
#include <set>

#include "ravine/cli/cells.h"
#include "ravine/cli/commands.h"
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

// The objectives and constraints, and then whatever else any trial was told.
absl::StatusOr<std::vector<std::string>> ValueNames(const Client& client,
                                                    v1::ListTrialsRequest request,
                                                    const v1::SessionSpec& spec) {
  std::vector<std::string> names;
  for (const v1::Objective& objective : spec.objectives()) names.push_back(objective.name());
  names.insert(names.end(), spec.constraints().begin(), spec.constraints().end());
  std::set<std::string> others;
  request.set_omit_parameters(true);
  RAVINE_RETURN_IF_ERROR(client.ListTrials(request, [&](const v1::Trial& trial) {
    for (const v1::NamedValue& value : trial.values()) others.insert(value.name());
    return others.size() <= limits::kResultValues;
  }));
  if (others.size() > limits::kResultValues)
    return Invalid("the values have too many names for columns; use --format jsonl");
  for (const std::string& name : names) others.erase(name);
  names.insert(names.end(), others.begin(), others.end());
  return names;
}

// The prefixes keep users' names apart from ours, and from being formulas.
absl::Status WriteCsv(const Client& client, const v1::ListTrialsRequest& request,
                      const v1::SessionSpec& spec, std::ostream& out) {
  RAVINE_ASSIGN_OR_RETURN(const std::vector<std::string> names, ValueNames(client, request, spec));
  std::vector<std::string> row = {"trial", "state"};
  for (const std::string& name : names) row.push_back("values_" + name);
  for (const v1::Parameter& parameter : spec.parameters())
    row.push_back("params_" + parameter.name());
  row.insert(row.end(), {"reason", "worker", "start_time", "end_time"});
  WriteRow(row, out);
  return client.ListTrials(request, [&](const v1::Trial& trial) {
    row = {absl::StrCat(trial.id()), StateName(trial.state())};
    row.resize(2 + names.size());
    for (const v1::NamedValue& value : trial.values()) {
      const size_t column = std::ranges::find(names, value.name()) - names.begin();
      // A spreadsheet would take "-inf" for a formula.
      if (column < names.size())
        row[2 + column] = value.value() == -INFINITY ? "'-inf" : FormatNumber(value.value());
    }
    for (const v1::Parameter& parameter : spec.parameters()) {
      const auto found = trial.parameters().find(parameter.name());
      row.push_back(found == trial.parameters().end() ? "" : ValueCell(found->second));
    }
    row.insert(row.end(), {TextCell(trial.reason()), TextCell(trial.worker()),
                           trial.has_start_time() ? FormatTime(trial.start_time()) : "",
                           trial.has_end_time() ? FormatTime(trial.end_time()) : ""});
    WriteRow(row, out);
    return out.good();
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
  std::ofstream file;
  if (!flags.file.empty() && flags.file != "-") {
    RAVINE_RETURN_IF_ERROR(CheckTarget(flags.file));
    file.open(flags.file);
    if (!file) return SystemError("cannot create " + flags.file);
  }
  std::ostream& out = file.is_open() ? file : std::cout;
  const bool json = flags.format.empty() ? flags.json || flags.file.ends_with(".jsonl") ||
                                               flags.file.ends_with(".json")
                                         : flags.format == "jsonl";
  RAVINE_RETURN_IF_ERROR(json ? client.ListTrials(request,
                                                  [&](const v1::Trial& trial) {
                                                    return (out << ToJson(trial) << "\n").good();
                                                  })
                              : WriteCsv(client, request, described.spec(), out));
  return out.flush() ? Exit(0) : SystemError("cannot write the trials");
}

}  // namespace ravine::cli
