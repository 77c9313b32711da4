#pragma once

#include "ravine/engine/auto/choice.h"

namespace ravine::engine {

// `first` proposes the first `count` points, and `second` the rest. The second observes every
// result of the first, those that come in after the switch too.
Choice HandOver(const Choice& first, int64_t count, const Choice& second, bool strict);

}  // namespace ravine::engine
