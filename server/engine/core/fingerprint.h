#pragma once

#include <cstdint>
#include <span>
#include <string_view>

namespace ravine::engine {

// XXH3. Unlike absl::Hash it is the same in every process and release, so it can be stored.
uint64_t Fingerprint(std::string_view bytes, uint64_t seed = 0);
uint64_t Fingerprint(std::span<const double> point, uint64_t seed = 0);

}  // namespace ravine::engine
