#pragma once

#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "ravine/v1/ravine.pb.h"

namespace ravine::cli {

// Trials read for import. Whether their values fit the space is for the server to say.
struct TrialFile {
  // Keeps the trial, unless it is unfinished or its point was not kept. `state` is ours or
  // Optuna's.
  absl::Status Add(int line, const std::string& state, v1::Trial trial);

  std::vector<v1::Trial> trials;
  std::vector<int> lines;  // where each starts
  int64_t skipped = 0;
  std::vector<std::string> ignored_columns;
};

// Tells CSV from JSON Lines by the content. Errors name the line.
absl::StatusOr<TrialFile> ReadTrialFile(absl::string_view bytes, const v1::SessionSpec& spec);

absl::StatusOr<TrialFile> ReadCsv(const std::string& text, const v1::SessionSpec& spec);

}  // namespace ravine::cli
