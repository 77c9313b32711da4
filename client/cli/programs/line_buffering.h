#pragma once

#include <string>
#include <vector>

#include "absl/status/statusor.h"

namespace ravine::cli {

// Into a pipe, most languages write only once they have some kilobytes, which is too late for
// pruning. These variables, given as for client::Spawn, make C's library, Python, Perl and Ruby
// write each line at once. A terminal would do the same, but programs answer one with colours,
// columns and pagers. `scratch` is a folder that outlives the commands.
absl::StatusOr<std::vector<std::string>> LineBufferingEnvironment(const std::string& scratch);

}  // namespace ravine::cli
