#pragma once

#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "ravine/cli/arguments/numbers.h"
#include "ravine/cli/tables/columns.h"
#include "ravine/v1/ravine.pb.h"

// Reading values from CSV cells. common/csv_cells.h writes them.
namespace ravine::cli {

// Nothing for an empty cell, unless the parameter can be null.
absl::StatusOr<std::optional<v1::Value>> CellValue(const v1::Parameter& parameter,
                                                   const std::string& cell, DecimalMark usual);

// What the cells of a row, or the members of an object, have said so far.
struct RowReading {
  // Puts a cell where its column says. `heading` names the column in an error.
  void Read(const Column& column, const std::string& heading, const std::string& cell,
            DecimalMark usual, const v1::SessionSpec& spec);

  v1::Trial trial;
  std::vector<std::pair<Column::Role, std::string>> states;
  // The first of each kind of fault.
  absl::Status error;
  absl::Status unfit;      // a parameter has a value of another kind
  absl::Status no_result;  // a word such as "NA" stands for one, which only a state can explain
  size_t note_bytes = 0;
};

}  // namespace ravine::cli
