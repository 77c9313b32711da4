#pragma once

#include <string>
#include <utility>
#include <vector>

#include "absl/status/statusor.h"
#include "ravine/v1/ravine.pb.h"

namespace ravine::session {

struct SessionFile {
  // Puts the line in front of a Definition's error, all of which start by naming their field.
  absl::Status Locate(const absl::Status& error) const;

  v1::SessionSpec spec;
  std::vector<std::pair<std::string, int>> lines;  // by how such an error starts
  // Patterns of files whose matches were not given. If there are any, the spec is not complete.
  std::vector<std::string> patterns;
};

// Reads the file's form. Whether the values make sense is for Definition to say.
absl::StatusOr<SessionFile> ParseSessionFile(absl::string_view bytes,
                                             const v1::Files* files = nullptr);

}  // namespace ravine::session
