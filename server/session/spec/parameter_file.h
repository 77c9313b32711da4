#pragma once

#include <string>

#include "ravine/session/spec/instance_file.h"
#include "ravine/session/spec/yaml_tree.h"
#include "ravine/v1/ravine.pb.h"

namespace ravine::session {

// Reads one entry of a session file's `parameters`. `owner` names it in messages.
absl::Status ReadParameter(const YamlNode& node, const std::string& owner, Patterns& patterns,
                           v1::Parameter& parameter);

}  // namespace ravine::session
