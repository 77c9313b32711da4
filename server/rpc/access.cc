#include "ravine/rpc/access.h"

#include <openssl/crypto.h>
#include <openssl/rand.h>
#include <openssl/sha.h>

#include <algorithm>

#include "absl/strings/escaping.h"
#include "absl/strings/match.h"
#include "absl/strings/str_split.h"
#include "ravine/common/status.h"

namespace ravine::rpc {

// Comparing digests takes the same time whatever the tokens' lengths.
Access::Digest Access::Hash(absl::string_view token) {
  Digest digest{};
  SHA256(reinterpret_cast<const unsigned char*>(token.data()), token.size(), digest.data());
  return digest;
}

absl::Status Access::AddTokens(absl::string_view lines, Right right) {
  const size_t before = tokens_.size();
  for (absl::string_view token : absl::StrSplit(lines, '\n', absl::SkipWhitespace())) {
    token = absl::StripAsciiWhitespace(token);
    if (!std::ranges::all_of(token, absl::ascii_isgraph))
      return Invalid("a token must be ASCII without spaces");
    tokens_.emplace_back(Hash(token), right);
  }
  return tokens_.size() > before ? absl::OkStatus() : Invalid("it holds no token");
}

absl::Status Access::Check(absl::string_view authorization, Right needed) const {
  constexpr absl::string_view kScheme = "Bearer ";
  if (open()) return absl::OkStatus();
  if (!absl::StartsWithIgnoreCase(authorization, kScheme)) {
    return absl::UnauthenticatedError(
        "this server needs a token; set RAVINE_TOKEN, or send the header Authorization: Bearer "
        "TOKEN");
  }
  const Digest given = Hash(authorization.substr(kScheme.size()));
  bool known = false;
  bool allowed = false;
  for (const auto& [digest, right] : tokens_) {
    const bool same = CRYPTO_memcmp(digest.data(), given.data(), given.size()) == 0;
    known |= same;
    allowed |= same && right >= needed;
  }
  if (allowed) return absl::OkStatus();
  return known ? absl::PermissionDeniedError("this token may only read")
               : absl::UnauthenticatedError("the token is wrong");
}

std::string Access::NewToken() {
  std::string bytes(24, '\0');
  RAVINE_CHECK(RAND_bytes(reinterpret_cast<unsigned char*>(bytes.data()),
                          static_cast<int>(bytes.size())) == 1);
  return absl::BytesToHexString(bytes);
}

}  // namespace ravine::rpc
