#pragma once

#include <array>
#include <string>

#include "absl/status/statusor.h"
#include "absl/strings/string_view.h"

namespace ravine::rpc {

// Only digests are kept and compared, so the time that a comparison takes says nothing of a token.
using TokenDigest = std::array<unsigned char, 32>;
TokenDigest DigestOf(absl::string_view token);

// For one that an operator gives. The error does not show it.
absl::Status CheckToken(absl::string_view token);

std::string NewToken();

}  // namespace ravine::rpc
