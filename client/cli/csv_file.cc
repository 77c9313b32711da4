// Trials from CSV: our export, Optuna's trials_dataframe(), or a spreadsheet with a column per
// name.

#include <csv.h>

#include <algorithm>
#include <cmath>
#include <map>
#include <set>

#include "absl/cleanup/cleanup.h"
#include "absl/container/flat_hash_map.h"
#include "absl/strings/str_replace.h"
#include "absl/strings/str_split.h"
#include "ravine/cli/cells.h"
#include "ravine/cli/trial_file.h"
#include "ravine/common/status.h"
#include "ravine/common/text.h"
#include "ravine/common/values.h"

namespace ravine::cli {
namespace {

struct Row {
  int line = 1;
  std::vector<std::string> cells;
};

// Calls `take` with each row that has something in it, until it returns false.
absl::Status SplitRows(absl::string_view text, char delimiter,
                       const std::function<bool(const Row&)>& take) {
  struct State {
    Row row;
    bool ended = false;
  } state;
  const auto on_cell = [](void* cell, size_t size, void* data) {
    std::string content(static_cast<const char*>(cell), size);
    while (content.ends_with("\u00A0")) content.resize(content.size() - 2);
    static_cast<State*>(data)->row.cells.push_back(std::move(content));
  };
  const auto on_row = [](int /*terminator*/, void* data) {
    static_cast<State*>(data)->ended = true;
  };
  csv_parser parser{};
  csv_init(&parser, CSV_REPALL_NL);
  const absl::Cleanup free_parser = [&parser] { csv_free(&parser); };
  csv_set_delim(&parser, delimiter);
  csv_set_blk_size(&parser, 1 << 20);  // it grows a cell's buffer by this much at a time
  int line = 0;
  for (const absl::string_view content : absl::StrSplit(text, '\n')) {
    ++line;
    csv_parse(&parser, content.data(), content.size(), on_cell, on_row, &state);
    csv_parse(&parser, "\n", 1, on_cell, on_row, &state);
    if (!std::exchange(state.ended, false)) continue;
    const bool blank = std::ranges::all_of(state.row.cells, &std::string::empty);
    if (!blank && !take(state.row)) return absl::OkStatus();
    state.row = {.line = line + 1};
  }
  return state.row.line > line ? absl::OkStatus()
                               : Invalid("line ", state.row.line, ": a quote is never closed");
}

struct Column {
  enum class Role { kIgnored, kParameter, kValue, kState, kReason };
  Role role = Role::kIgnored;
  std::string name;  // of the value or parameter
  const v1::Parameter* parameter = nullptr;
};

// What each heading can mean.
class Headings {
 public:
  explicit Headings(const v1::SessionSpec& spec) {
    // Earlier ones win, and exact spellings before any other.
    for (const char* prefix : {"params_", "", "param_"}) {
      for (const v1::Parameter& parameter : spec.parameters())
        Add(prefix + parameter.name(), {Column::Role::kParameter, parameter.name(), &parameter});
    }
    for (const char* prefix : {"values_", "", "value_", "user_attrs_", "constraints_"}) {
      for (const v1::Objective& objective : spec.objectives())
        Add(prefix + objective.name(), {Column::Role::kValue, objective.name()});
      for (const std::string& constraint : spec.constraints())
        Add(prefix + constraint, {Column::Role::kValue, constraint});
    }
    for (int i = 0; i < spec.objectives_size(); ++i)
      Add(absl::StrCat("values_", i), {Column::Role::kValue, spec.objectives(i).name()});
    if (spec.objectives_size() == 1)
      Add("value", {Column::Role::kValue, spec.objectives(0).name()});
    for (const auto& [heading, role] :
         {std::pair{"state", Column::Role::kState}, {"reason", Column::Role::kReason}}) {
      ours_[heading] = {role, heading};
    }
  }

  std::vector<Column> Read(const std::vector<std::string>& cells) const {
    std::vector<Column> columns;
    for (const std::string& cell : cells) {
      // Beside params_state, a bare "state" is the trial's.
      const bool prefixed =
          ours_.contains(Fold(cell)) && std::ranges::count(cells, "params_" + cell) +
                                                std::ranges::count(cells, "values_" + cell) >
                                            0;
      Column column;
      if (exact_.contains(cell) && !prefixed) {
        column = exact_.at(cell);
      } else if (folded_.contains(Fold(cell)) && !prefixed) {
        column = folded_.at(Fold(cell));
      } else if (ours_.contains(Fold(cell))) {
        column = ours_.at(Fold(cell));
      } else if (cell.starts_with("values_")) {
        column = {Column::Role::kValue, cell.substr(7)};
      }
      columns.push_back(std::move(column));
    }
    return columns;
  }

 private:
  static std::string Fold(const std::string& heading) {
    return absl::StrReplaceAll(absl::AsciiStrToLower(absl::StripAsciiWhitespace(heading)),
                               {{" ", "_"}, {"-", "_"}, {"\u00A0", "_"}});
  }

  void Add(const std::string& heading, const Column& column) {
    exact_.try_emplace(heading, column);
    folded_.try_emplace(Fold(heading), column);
  }

  absl::flat_hash_map<std::string, Column> exact_;
  absl::flat_hash_map<std::string, Column> folded_;
  std::map<std::string, Column> ours_;
};

struct Layout {
  char delimiter = ',';
  Row header;
  std::vector<Column> columns;
  DecimalMark mark = DecimalMark::kUnknown;
};

// The header is the row, among the first, that names the most of what we know, by any delimiter.
absl::StatusOr<Layout> FindHeader(const std::string& text, const v1::SessionSpec& spec) {
  constexpr int kRowsSearched = 20;
  const Headings headings(spec);
  Layout best;
  int64_t most = 0;
  for (const char delimiter : {',', ';', '\t', '|'}) {
    int left = kRowsSearched;
    SplitRows(text, delimiter, [&](const Row& row) {
      std::vector<Column> columns = headings.Read(row.cells);
      const int64_t known =
          std::ssize(columns) - std::ranges::count(columns, Column::Role::kIgnored, &Column::role);
      if (known > most &&
          std::ranges::count(columns, Column::Role::kParameter, &Column::role) > 0) {
        most = known;
        best = {delimiter, row, std::move(columns)};
      }
      return --left > 0;
    }).IgnoreError();  // the real reading reports it
  }
  if (most == 0)
    return Invalid("no header names a parameter of this session, such as ",
                   Quote(spec.parameters(0).name()));
  return best;
}

// A column that is passed over may be a misspelt one, whose rows would then be queued or defaulted.
absl::Status CheckHeader(const Layout& layout, const v1::SessionSpec& spec, TrialFile& file) {
  std::set<std::pair<Column::Role, std::string>> present;
  for (const Column& column : layout.columns) {
    if (column.role != Column::Role::kIgnored &&
        !present.emplace(column.role, column.name).second) {
      return Invalid("two columns hold ", Quote(column.name));
    }
  }
  const bool has_values =
      std::ranges::count(layout.columns, Column::Role::kValue, &Column::role) > 0;
  std::vector<std::string> absent;
  for (const v1::Parameter& parameter : spec.parameters()) {
    if (!present.contains({Column::Role::kParameter, parameter.name()}))
      absent.push_back(parameter.name());
  }
  if (!has_values) absent.push_back(spec.objectives(0).name());
  const std::set<std::string> harmless = {"",         "trial",          "number",
                                          "id",       "worker",         "start_time",
                                          "end_time", "datetime_start", "datetime_complete",
                                          "duration"};
  for (size_t i = 0; i < layout.columns.size(); ++i) {
    const std::string& heading = layout.header.cells[i];
    if (layout.columns[i].role != Column::Role::kIgnored ||
        harmless.contains(absl::AsciiStrToLower(heading)))
      continue;
    if (heading.starts_with("params_") || !has_values) {
      return Invalid("the column ", Quote(heading), " is no parameter or value of this session",
                     Suggest(absl::StripPrefix(heading, "params_"), absent));
    }
    file.ignored_columns.push_back(heading);
  }
  return absl::OkStatus();
}

absl::Status FindDecimalMark(const std::string& text, Layout& layout) {
  std::set<DecimalMark> marks;
  RAVINE_RETURN_IF_ERROR(SplitRows(text, layout.delimiter, [&](const Row& row) {
    for (size_t i = 0;
         i < std::min(row.cells.size(), layout.columns.size()) && row.line > layout.header.line;
         ++i) {
      const Column& column = layout.columns[i];
      if (column.role == Column::Role::kValue ||
          (column.parameter != nullptr && !column.parameter->has_choice()))
        marks.insert(DecimalMarkOf(row.cells[i]));
    }
    return true;
  }));
  marks.erase(DecimalMark::kUnknown);
  if (marks.size() == 1) layout.mark = *marks.begin();
  return absl::OkStatus();
}

absl::Status ReadCell(const Column& column, const std::string& cell, DecimalMark mark,
                      v1::Trial& trial) {
  if (column.role == Column::Role::kParameter) {
    RAVINE_ASSIGN_OR_RETURN(std::optional<v1::Value> value,
                            CellValue(*column.parameter, cell, mark));
    if (value) (*trial.mutable_parameters())[column.name] = *std::move(value);
  } else if (column.role == Column::Role::kValue && !cell.empty()) {
    RAVINE_ASSIGN_OR_RETURN(const double number, ReadLocalNumber(CellText(cell), mark));
    *trial.add_values() = Named(column.name, number);
  } else if (column.role == Column::Role::kReason) {
    trial.set_reason(CellText(cell));
  }
  return absl::OkStatus();
}

absl::Status ReadRow(const Row& row, const Layout& layout, TrialFile& file) {
  if (row.cells == layout.header.cells) return absl::OkStatus();  // two files joined
  const size_t width = layout.columns.size();
  for (size_t i = 0; i < row.cells.size(); ++i) {
    if (!row.cells[i].empty() && (i >= width || (i > 0 && layout.header.cells[i].empty()))) {
      return Invalid("it has more cells than the header has names",
                     layout.delimiter == ',' ? "; is there a decimal comma outside quotes?" : "");
    }
  }
  v1::Trial trial;
  std::string state;
  bool any_parameter = false;
  for (size_t i = 0; i < width; ++i) {
    const std::string cell = i < row.cells.size() ? row.cells[i] : "";
    const Column& column = layout.columns[i];
    if (column.role == Column::Role::kState) state = cell;
    any_parameter |= column.role == Column::Role::kParameter && !cell.empty();
    RAVINE_RETURN_IF_ERROR(Within("column " + Quote(layout.header.cells[i]),
                                  ReadCell(column, cell, layout.mark, trial)));
  }
  if (!any_parameter && width > 1) trial.clear_parameters();  // empty cells are then no nulls
  return file.Add(row.line, state, std::move(trial));
}

}  // namespace

absl::StatusOr<TrialFile> ReadCsv(const std::string& text, const v1::SessionSpec& spec) {
  RAVINE_ASSIGN_OR_RETURN(Layout layout, FindHeader(text, spec));
  TrialFile file;
  RAVINE_RETURN_IF_ERROR(
      Within(absl::StrCat("line ", layout.header.line), CheckHeader(layout, spec, file)));
  RAVINE_RETURN_IF_ERROR(FindDecimalMark(text, layout));
  absl::Status read;
  RAVINE_RETURN_IF_ERROR(SplitRows(text, layout.delimiter, [&](const Row& row) {
    if (row.line > layout.header.line)
      read = Within(absl::StrCat("line ", row.line), ReadRow(row, layout, file));
    return read.ok();
  }));
  RAVINE_RETURN_IF_ERROR(read);
  return file;
}

}  // namespace ravine::cli
