#pragma once

#include <google/protobuf/message.h>

#include "absl/status/status.h"
#include "absl/strings/string_view.h"
#include "ravine/session/runtime/call.h"

namespace ravine::web {

// Reads protobuf's JSON, in time and memory that grow no faster than the body. It also takes the
// ways in which JavaScript and Python write NaN.
absl::Status ParseJsonRequest(absl::string_view body, google::protobuf::Message& request,
                              const session::Cancelled& cancelled);

}  // namespace ravine::web
