#pragma once

#include <string>
#include <vector>

#include "absl/status/status.h"
#include "ravine/v1/ravine.pb.h"

namespace ravine::cli {

using Setting = google::protobuf::Map<std::string, v1::Value>;

// Reads the NAME=VALUE arguments of this flag.
absl::Status ReadSetting(const char* flag, const std::vector<std::string>& assignments,
                         const v1::SessionSpec& spec, Setting& setting);

}  // namespace ravine::cli
