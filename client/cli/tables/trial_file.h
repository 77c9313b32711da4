#pragma once

#include <functional>
#include <set>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "ravine/cli/tables/cells.h"
#include "ravine/cli/tables/text_file.h"
#include "ravine/v1/ravine.pb.h"

// Reading trials for import. They are handed on one at a time, so memory does not grow with their
// number. Whether their values fit the space is for the server to say.
namespace ravine::cli {

// A row is held whole while it is read, at many times its size, so it has limits of its own.
inline constexpr size_t kRowBytes = 32 << 20;  // room for a vector of the most variables
inline constexpr size_t kRowColumns = 100'000;

// One reading of a file: where its trials go, and what was left out.
class Intake {
 public:
  // Gets each trial, or else why its row is no trial of this session. An error ends the reading.
  using Taker = std::function<absl::Status(int line, absl::StatusOr<v1::Trial> trial)>;

  Intake(const v1::SessionSpec& spec, Taker take);

  // Hands the row's trial on, unless it is running or withdrawn, or its setting was not written
  // down.
  absl::Status Add(int line, RowReading row);

  const v1::SessionSpec& spec() const { return spec_; }

  int64_t skipped = 0;
  std::vector<std::string> ignored_columns;
  std::set<std::string> unknown_statuses;

 private:
  absl::StatusOr<v1::TrialState> StateOf(const RowReading& row);
  absl::Status CheckResults(const v1::Trial& trial) const;

  const v1::SessionSpec& spec_;
  const Taker take_;
  std::vector<std::string> results_;  // that a complete trial needs
};

// Tells CSV from JSON by the content. Errors name the line.
absl::Status ReadTrials(const TextFile& file, Intake& intake);

absl::Status ReadCsv(const TextFile& file, Intake& intake);
absl::Status ReadJson(const TextFile& file, Intake& intake);

}  // namespace ravine::cli
