#pragma once

#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "ravine/v1/ravine.pb.h"

namespace ravine::cli {

// Trials read for import. Whether their values fit the space is for the server to say.
struct TrialFile {
  // Keeps the trial, unless it is running or withdrawn, or its setting was not written down.
  // `state` is ours or another tool's.
  absl::Status Add(int line, const std::string& state, v1::Trial trial,
                   const v1::SessionSpec& spec);

  std::vector<v1::Trial> trials;
  std::vector<int> lines;  // where each starts
  int64_t skipped = 0;
  std::vector<std::string> ignored_columns;
  bool windows_1252 = false;  // it was not UTF-8, and was read as that
};

// Tells CSV from JSON by the content. Errors name the line.
absl::StatusOr<TrialFile> ReadTrialFile(absl::string_view bytes, const v1::SessionSpec& spec);

absl::StatusOr<TrialFile> ReadCsv(const std::string& text, const v1::SessionSpec& spec);
absl::StatusOr<TrialFile> ReadJson(const std::string& text, const v1::SessionSpec& spec);

}  // namespace ravine::cli
