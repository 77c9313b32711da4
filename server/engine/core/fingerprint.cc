#include "ravine/engine/core/fingerprint.h"

#define XXH_INLINE_ALL
#include <xxhash.h>

namespace ravine::engine {

uint64_t Fingerprint(std::string_view bytes, uint64_t seed) {
  return XXH3_64bits_withSeed(bytes.data(), bytes.size(), seed);
}

uint64_t Fingerprint(std::span<const double> point, uint64_t seed) {
  return XXH3_64bits_withSeed(point.data(), point.size_bytes(), seed);
}

}  // namespace ravine::engine
