#pragma once

#include <optional>
#include <span>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "ravine/v1/ravine.pb.h"

namespace ravine::cli {

// Fills a script that is a file of its own, and may be run or sourced anywhere. The values are
// assigned to variables at its top, and its commands only refer to those. With `splits`, a value
// outside quotes gives a word for each of its own. One that is `spread` gives those words
// instead. The four spans have an entry for each blank.
absl::StatusOr<std::string> FillShellFile(
    absl::string_view text, bool splits, std::span<const v1::Value> values,
    std::span<const std::optional<std::vector<std::string>>> spread,
    std::span<const std::string> names, std::span<const int> lines);

}  // namespace ravine::cli
