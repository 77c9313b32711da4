#include "ravine/rpc/token.h"

#include <openssl/rand.h>
#include <openssl/sha.h>

#include <algorithm>

#include "absl/strings/ascii.h"
#include "absl/strings/escaping.h"
#include "ravine/common/status.h"

namespace ravine::rpc {

TokenDigest DigestOf(absl::string_view token) {
  TokenDigest digest{};
  SHA256(reinterpret_cast<const unsigned char*>(token.data()), token.size(), digest.data());
  return digest;
}

absl::Status CheckToken(absl::string_view token) {
  if (std::ranges::all_of(token, absl::ascii_isgraph)) return absl::OkStatus();
  return Invalid("a token must be ASCII without spaces");
}

std::string NewToken() {
  std::string bytes(24, '\0');
  RAVINE_CHECK(RAND_bytes(reinterpret_cast<unsigned char*>(bytes.data()),
                          static_cast<int>(bytes.size())) == 1);
  return absl::BytesToHexString(bytes);
}

}  // namespace ravine::rpc
