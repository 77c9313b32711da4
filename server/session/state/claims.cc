#include "ravine/session/state/claims.h"

#include <algorithm>

namespace ravine::session {
namespace {

// How long a dead replica holds up the others' suggestions. A live one renews at half-time.
constexpr int64_t kLifeMicros = 2'000'000;

}  // namespace

bool Claims::Lapsed(const Claim& claim) const {
  const int64_t left = claim.until_micros() - summary_.clock_micros();
  return left <= 0 || left > kLifeMicros;  // or the clock has been set back
}

bool Claims::First() const {
  const auto first = std::ranges::find_if_not(summary_.claims(),
                                              [&](const Claim& claim) { return Lapsed(claim); });
  return first == summary_.claims().end() || first->replica() == replica_;
}

void Claims::Join() {
  auto& claims = *summary_.mutable_claims();
  claims.erase(std::remove_if(claims.begin(), claims.end(),
                              [&](const Claim& claim) { return Lapsed(claim); }),
               claims.end());
  const auto found = std::find_if(claims.begin(), claims.end(),
                                  [&](const Claim& claim) { return claim.replica() == replica_; });
  Claim& own = found != claims.end() ? *found : *claims.Add();
  own.set_replica(replica_);
  if (own.until_micros() - summary_.clock_micros() <= kLifeMicros / 2)
    own.set_until_micros(summary_.clock_micros() + kLifeMicros);
}

void Claims::Leave() {
  auto& claims = *summary_.mutable_claims();
  claims.erase(std::remove_if(claims.begin(), claims.end(),
                              [&](const Claim& claim) { return claim.replica() == replica_; }),
               claims.end());
}

absl::Time Claims::NextDue() const {
  int64_t ahead = INT64_MAX;
  for (const Claim& claim : summary_.claims()) {
    if (claim.replica() == replica_)
      return absl::FromUnixMicros(std::min(ahead, claim.until_micros() - kLifeMicros / 2));
    ahead = std::min(ahead, claim.until_micros());
  }
  return absl::InfiniteFuture();
}

std::string Claims::Serialized() const {
  std::string bytes;
  for (const Claim& claim : summary_.claims()) claim.AppendToString(&bytes);
  return bytes;
}

}  // namespace ravine::session
