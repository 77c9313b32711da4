#pragma once

#include <cstdint>
#include <utility>
#include <vector>

#include "ravine/engine/archive.h"

namespace ravine::engine {

// What a method has gained against the evaluations that it took, in memory logarithmic in those.
class Progress {
 public:
  void Add(int64_t evaluations, double gain);
  void ForgetGains() { spans_.clear(); }

  int64_t evaluations() const { return evaluations_; }
  // The gain per evaluation over the last third of them, or over the last `least` if that is more.
  double Rate(int64_t least) const;
  // The gain over `horizon` more, if the rate goes on falling as it has from the window before.
  double Forecast(int64_t least, int64_t horizon) const;

  void Serialize(Archive& archive) { archive(evaluations_, spans_); }

 private:
  int64_t Window(int64_t least) const;
  double RateBetween(int64_t newest, int64_t oldest) const;  // evaluations ago

  int64_t evaluations_ = 0;
  // Evaluations and their gain, oldest first. Late gains would be lost in a running total.
  std::vector<std::pair<int64_t, double>> spans_;
};

}  // namespace ravine::engine
