#include "ravine/engine/numerics/isa.h"

#include <cstdlib>
#include <string_view>

namespace ravine::engine {

Isa ActiveIsa() {
#ifdef __x86_64__
  const char* setting = std::getenv("RAVINE_ISA");
  const std::string_view cap = setting == nullptr ? "" : setting;
  const bool avx2 = __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma") &&
                    __builtin_cpu_supports("bmi2");
  const bool avx512 = __builtin_cpu_supports("avx512vl") && __builtin_cpu_supports("avx512bw") &&
                      __builtin_cpu_supports("avx512dq");
  if (avx2 && cap != "baseline") return avx512 && cap != "avx2" ? Isa::kAvx512 : Isa::kAvx2;
#endif
  return Isa::kBaseline;
}

}  // namespace ravine::engine
