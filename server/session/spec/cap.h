#pragma once

#include <optional>

#include "ravine/engine/space.h"
#include "ravine/v1/ravine.pb.h"

// Where runs may be stopped; see SessionSpec.cap.
namespace ravine::session {

absl::Status CheckCap(const v1::SessionSpec& spec, const engine::Space& space);

// The cap of the spec, or infinity if it has none.
double FullCap(const v1::SessionSpec& spec);
// The same for a trial, which may have a lower one.
double CapOf(const v1::SessionSpec& spec, const v1::Trial& trial);

// A cap of about `wanted`, in few digits. The spec must have one, and it is no higher than that.
double RoundCap(const v1::SessionSpec& spec, double wanted);
// The cap for a new setting, in a session without instances whose best value is this.
double CapBeside(const v1::SessionSpec& spec, double best, bool noisy);

}  // namespace ravine::session
