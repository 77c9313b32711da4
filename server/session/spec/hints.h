#pragma once

#include <memory>
#include <string>
#include <vector>

#include "ravine/engine/surrogate/hints.h"
#include "ravine/session/spec/codec.h"
#include "records.pb.h"

// A session's copies of earlier trials, which hold their parameters by name.
namespace ravine::session {

absl::Status CheckLearnFrom(const v1::SessionSpec& spec, const engine::Space& space);

// `ranked` has points of the space of `from`. Only the parameters that `to` searches or is given
// are copied.
Hints RecordHints(const engine::Hints& ranked, const engine::Space& ranked_space, const Codec& from,
                  const Codec& to);

// The copies as points of `space`, which is that of the codec less any fidelity. `shown` gets all
// but the trust.
engine::Hints MatchHints(const Hints& hints, const Codec& codec, const engine::Space& space,
                         v1::HintSource& shown);

}  // namespace ravine::session
