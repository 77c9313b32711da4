#pragma once

#include <optional>

#include "ravine/engine/surrogate/verification.h"
#include "ravine/session/spec/codec.h"

// Sessions that test a claim about two settings, instead of searching.
namespace ravine::session {

// The spec of the session that carries out `verify` for this spec.
absl::StatusOr<v1::SessionSpec> VerifyingSpec(v1::SessionSpec spec, const v1::Verify& verify);

// A spec's claim, if it has one, as the engine takes it.
absl::StatusOr<std::optional<engine::Claim>> ReadClaim(const v1::SessionSpec& spec,
                                                       const Codec& codec);

absl::Status CheckVerificationBudget(int64_t budget);

}  // namespace ravine::session
