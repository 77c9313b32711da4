#include "ravine/engine/surrogate/moments.h"

#include <algorithm>
#include <cmath>

namespace ravine::engine {

void Moments::Add(double value) {
  const auto n = static_cast<double>(++count);
  if (std::isinf(mean)) return;
  if (std::isinf(value)) return void(*this = {count, value});
  const double half_step = value / 2 - mean / 2;  // a whole one could overflow
  mean += half_step / n * 2;
  scatter = std::hypot(scatter, half_step * std::sqrt((n - 1) / n) * 2);
}

void Moments::Remove(double value) {
  if (count <= 1) return void(*this = {});
  const auto n = static_cast<double>(count--);
  if (std::isinf(mean)) return;
  const double half_step = value / 2 - mean / 2;
  mean -= half_step / (n - 1) * 2;
  const double share = scatter > 0 ? half_step / scatter * std::sqrt(n / (n - 1)) * 2 : 1;
  scatter *= std::sqrt(std::max(1 - share * share, 0.0));
}

}  // namespace ravine::engine
