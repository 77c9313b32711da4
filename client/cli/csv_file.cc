// Trials from CSV: our export, Optuna's trials_dataframe(), or a spreadsheet with a column per
// name.

#include <csv.h>

#include <algorithm>
#include <set>

#include "absl/cleanup/cleanup.h"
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

struct Layout {
  char delimiter = ',';
  Row header;
  std::vector<Column> columns;
  DecimalMark mark = DecimalMark::kUnknown;
};

// pandas writes the two levels of a column's name on two rows.
Row JoinLevels(const Row& upper, Row lower) {
  if (upper.cells.size() != lower.cells.size() || std::ranges::count(upper.cells, "params") == 0)
    return lower;
  for (size_t i = 0; i < lower.cells.size(); ++i) {
    const bool both = !upper.cells[i].empty() && !lower.cells[i].empty();
    lower.cells[i] = absl::StrCat(upper.cells[i], both ? "_" : "", lower.cells[i]);
  }
  return lower;
}

// The header is the row, among the first, that names the most of what we know, by any delimiter.
absl::StatusOr<Layout> FindHeader(const std::string& text, const v1::SessionSpec& spec,
                                  const Headings& headings) {
  constexpr int kRowsSearched = 20;
  Layout best;
  int64_t most = 0;
  for (const char delimiter : {',', ';', '\t', '|'}) {
    int left = kRowsSearched;
    Row previous;
    SplitRows(text, delimiter, [&](const Row& given) {
      const Row row = JoinLevels(std::exchange(previous, given), given);
      std::vector<Column> columns = headings.Read(row.cells);
      const int64_t known =
          std::ssize(columns) - std::ranges::count(columns, Column::Role::kIgnored, &Column::role);
      const bool joined = row.cells != given.cells;
      if ((known > most || (joined && known == most)) &&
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

absl::Status ReadRow(const Row& row, const Layout& layout, const v1::SessionSpec& spec,
                     TrialFile& file) {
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
                                  ReadCell(column, cell, layout.mark, spec, trial)));
  }
  // Empty cells are then no nulls, but Optuna writes None so.
  if (!any_parameter && width > 1 && std::ranges::count(layout.header.cells, "number") == 0)
    trial.clear_parameters();
  return file.Add(row.line, state, std::move(trial), spec);
}

}  // namespace

absl::StatusOr<TrialFile> ReadCsv(const std::string& text, const v1::SessionSpec& spec) {
  const Headings headings(spec);
  RAVINE_ASSIGN_OR_RETURN(Layout layout, FindHeader(text, spec, headings));
  TrialFile file;
  RAVINE_RETURN_IF_ERROR(
      Within(absl::StrCat("line ", layout.header.line),
             headings.Check(layout.header.cells, layout.columns, "column", file.ignored_columns)));
  RAVINE_RETURN_IF_ERROR(FindDecimalMark(text, layout));
  absl::Status read;
  RAVINE_RETURN_IF_ERROR(SplitRows(text, layout.delimiter, [&](const Row& row) {
    if (row.line > layout.header.line)
      read = Within(absl::StrCat("line ", row.line), ReadRow(row, layout, spec, file));
    return read.ok();
  }));
  RAVINE_RETURN_IF_ERROR(read);
  return file;
}

}  // namespace ravine::cli
