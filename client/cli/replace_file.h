#pragma once

#include <functional>
#include <ostream>
#include <string>

#include "absl/status/status.h"

namespace ravine::cli {

// Gives the file at `path` what `write` writes. An earlier file changes only once the whole of the
// new content is on disk, and it keeps its owner, its permissions and the links to it. A device, a
// pipe or a name such as /dev/stdout is written to directly.
absl::Status ReplaceFile(const std::string& path,
                         const std::function<absl::Status(std::ostream&)>& write);

}  // namespace ravine::cli
