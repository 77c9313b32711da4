#pragma once

#include <string>

#include "ravine/v1/ravine.pb.h"

namespace ravine::cli {

// A summary for a pull request, of a session's recommendation or verification: the changes, the
// gain, the constraints, and how they were measured. Users' text in it is never markup.
std::string MarkdownSummary(const v1::SessionSpec& spec, const v1::SessionStatus& status);

}  // namespace ravine::cli
