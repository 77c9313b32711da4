#pragma once

#include <array>
#include <string>
#include <vector>

#include "absl/status/status.h"
#include "absl/strings/string_view.h"

namespace ravine::rpc {

enum class Right { kRead, kWrite };

// Who may do what, for gRPC and HTTP alike. With no token added, anybody may do anything.
class Access {
 public:
  // A token per line. Several let one be replaced without a gap. Errors never show a token.
  absl::Status AddTokens(absl::string_view lines, Right right);

  bool open() const { return tokens_.empty(); }

  // `authorization` is the header's value: "Bearer " and the token.
  absl::Status Check(absl::string_view authorization, Right needed) const;

  static std::string NewToken();

 private:
  using Digest = std::array<unsigned char, 32>;
  static Digest Hash(absl::string_view token);

  std::vector<std::pair<Digest, Right>> tokens_;
};

}  // namespace ravine::rpc
