// Trials from CSV: our export, Optuna's trials_dataframe(), or a spreadsheet with a column per
// name.

#include <csv.h>

#include <algorithm>
#include <set>

#include "absl/cleanup/cleanup.h"
#include "absl/strings/strip.h"
#include "ravine/cli/tables/cells.h"
#include "ravine/cli/tables/trial_file.h"
#include "ravine/common/status.h"
#include "ravine/common/text.h"
#include "ravine/common/values.h"

namespace ravine::cli {
namespace {

struct Row {
  int line = 1;
  std::vector<std::string> cells;
};

// What libcsv's callbacks fill in.
struct Splitting {
  static void OnCell(void* cell, size_t size, void* data) {
    Splitting& self = *static_cast<Splitting*>(data);
    absl::string_view content(static_cast<const char*>(cell), size);
    while (absl::ConsumeSuffix(&content, "\u00A0")) {
    }
    if (self.row.cells.size() < kRowColumns) {
      self.row.cells.emplace_back(content);
    } else {
      self.too_wide |= !content.empty();
    }
  }
  static void OnRow(int /*terminator*/, void* data) { static_cast<Splitting*>(data)->ended = true; }

  Row row;
  size_t bytes = 0;
  bool too_wide = false;
  bool ended = false;
};

// Calls `take` with each row that has something in it, until it returns false.
absl::Status SplitRows(const TextFile& file, char delimiter,
                       absl::FunctionRef<bool(const Row&)> take) {
  csv_parser parser{};
  csv_init(&parser, CSV_REPALL_NL);
  const absl::Cleanup free_parser = [&parser] { csv_free(&parser); };
  csv_set_delim(&parser, delimiter);
  csv_set_blk_size(&parser, 1 << 20);  // it grows a cell's buffer by this much at a time
  Splitting state;
  // A line that starts with // may be inside a cell.
  file.ForEachLine(/*comments=*/false, [&](int line, absl::string_view part) {
    state.bytes += part.size();
    csv_parse(&parser, part.data(), part.size(), Splitting::OnCell, Splitting::OnRow, &state);
    if (state.bytes > kRowBytes || state.too_wide) return false;
    if (!std::exchange(state.ended, false)) return true;
    state.bytes = 0;
    const bool more = std::ranges::all_of(state.row.cells, &std::string::empty) || take(state.row);
    state.row.line = line + 1;
    state.row.cells.clear();
    return more;
  });
  const int line = state.row.line;
  if (state.too_wide)
    return Invalid("line ", line, ": it has more cells than the limit of ", kRowColumns);
  if (state.bytes > kRowBytes) {
    return Invalid("line ", line, ": the row is larger than the limit of ", kRowBytes,
                   " bytes, or a quote is never closed");
  }
  return state.bytes == 0 ? absl::OkStatus() : Invalid("line ", line, ": a quote is never closed");
}

struct Layout {
  char delimiter = ',';
  Row header;
  std::vector<Column> columns;
  DecimalMark mark = DecimalMark::kUnknown;
  std::vector<std::string> labels;  // of the columns, for errors
  std::vector<size_t> nullable;     // the columns in which a missing cell is a value
  bool from_optuna = false;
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
absl::StatusOr<Layout> FindHeader(const TextFile& file, const v1::SessionSpec& spec,
                                  const Headings& headings) {
  constexpr int kRowsSearched = 20;
  Layout best;
  int64_t most = 0;
  absl::Status unread;
  for (const char delimiter : {',', ';', '\t', '|'}) {
    int left = kRowsSearched;
    Row previous;
    const absl::Status split = SplitRows(file, delimiter, [&](const Row& given) {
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
    });
    unread.Update(split);
  }
  if (most == 0) RAVINE_RETURN_IF_ERROR(unread);  // otherwise the real reading reports it
  if (most == 0)
    return Invalid("no header names a parameter of this session, such as ",
                   Quote(spec.parameters(0).name()));
  return best;
}

absl::Status FindDecimalMark(const TextFile& file, Layout& layout) {
  std::set<DecimalMark> marks;
  RAVINE_RETURN_IF_ERROR(SplitRows(file, layout.delimiter, [&](const Row& row) {
    for (size_t i = 0;
         i < std::min(row.cells.size(), layout.columns.size()) && row.line > layout.header.line;
         ++i) {
      const Column& column = layout.columns[i];
      if (column.role == Column::Role::kValue ||
          (column.parameter != nullptr && !column.parameter->has_choice() &&
           !HasItems(*column.parameter)))
        marks.insert(DecimalMarkOf(row.cells[i]));
    }
    return true;
  }));
  marks.erase(DecimalMark::kUnknown);
  if (marks.size() == 1) layout.mark = *marks.begin();
  return absl::OkStatus();
}

// Works out once what each row needs, so that a short row under a wide header is quick to read.
void Complete(Layout& layout) {
  for (size_t i = 0; i < layout.columns.size(); ++i) {
    layout.labels.push_back("column " + Quote(layout.header.cells[i]));
    const v1::Parameter* parameter = layout.columns[i].parameter;
    if (parameter != nullptr && CellValue(*parameter, "", layout.mark).value_or(std::nullopt))
      layout.nullable.push_back(i);
  }
  layout.from_optuna = std::ranges::count(layout.header.cells, "number") > 0;
}

absl::Status ReadRow(const Row& row, const Layout& layout, Intake& intake) {
  if (row.cells == layout.header.cells) return absl::OkStatus();  // two files joined
  const size_t width = layout.columns.size();
  RowReading read;
  bool any_parameter = false;
  for (size_t i = 0; i < row.cells.size(); ++i) {
    const std::string& cell = row.cells[i];
    if (!cell.empty() && (i >= width || (i > 0 && layout.header.cells[i].empty()))) {
      return Invalid("line ", row.line, ": it has more cells than the header has names",
                     layout.delimiter == ',' ? "; is there a decimal comma outside quotes?" : "");
    }
    if (i >= width) continue;
    any_parameter |= layout.columns[i].role == Column::Role::kParameter && !cell.empty();
    read.Read(layout.columns[i], layout.labels[i], cell, layout.mark, intake.spec());
  }
  for (const size_t i : layout.nullable) {
    if (i >= row.cells.size())
      read.Read(layout.columns[i], layout.labels[i], "", layout.mark, intake.spec());
  }
  // Empty cells are then no nulls, but Optuna writes None so.
  if (!any_parameter && width > 1 && !layout.from_optuna) read.trial.clear_parameters();
  return intake.Add(row.line, std::move(read));
}

}  // namespace

absl::Status ReadCsv(const TextFile& file, Intake& intake) {
  const Headings headings(intake.spec());
  RAVINE_ASSIGN_OR_RETURN(Layout layout, FindHeader(file, intake.spec(), headings));
  RAVINE_RETURN_IF_ERROR(Within(
      absl::StrCat("line ", layout.header.line),
      headings.Check(layout.header.cells, layout.columns, "column", intake.ignored_columns)));
  RAVINE_RETURN_IF_ERROR(FindDecimalMark(file, layout));
  Complete(layout);
  absl::Status read;
  RAVINE_RETURN_IF_ERROR(SplitRows(file, layout.delimiter, [&](const Row& row) {
    if (row.line > layout.header.line) read = ReadRow(row, layout, intake);
    return read.ok();
  }));
  return read;
}

}  // namespace ravine::cli
