#pragma once

#include <vector>

#include "ravine/engine/base/domain.h"
#include "ravine/engine/base/precision.h"
#include "ravine/engine/base/rounds.h"
#include "ravine/engine/numerics/parabola.h"

namespace ravine::engine {

// A global search along each variable by itself, through domain.start, and at the end one point
// with every variable at its best. Each line gets Brent's parabolic steps where they promise a new
// best, and otherwise STEP's choice of the interval most likely to hide one (Baudiš and Pošík
// 2015).
class AxisSearch final : public Rounds {
 public:
  // `precision` must outlive it.
  AxisSearch(Domain domain, const Precision& precision, int probes_per_variable, uint64_t seed);

  bool AtRest() const override { return round_ == 0; }

 private:
  struct Entry : Sample1d {
    void Serialize(Archive& archive) { archive(place, value); }
  };
  using Line = std::vector<Entry>;  // by place

  void WriteProbe(int index, std::span<double> point) const override;
  void Advance(const std::vector<double>& values) override;
  void SerializeModel(Archive& archive) override { archive(lines_, places_, round_, random_); }

  double NextPlace(int variable);

  const Domain domain_;
  const Precision& precision_;
  const int rounds_;
  Random random_;
  std::vector<Line> lines_;
  std::vector<double> places_;  // of this round, by variable
  int round_ = 0;               // 0 is the start itself, and the last the combination
};

}  // namespace ravine::engine
