#pragma once

#include <cmath>
#include <string>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "ravine/engine/core/fingerprint.h"
#include "ravine/engine/numerics/random.h"
#include "tests/simulation/loop.h"

namespace ravine::simulation {

// What all parts of one run share: time, chance, and the verdict.
class World : public Loop {
 public:
  World(uint64_t seed, bool verbose) : random(seed), verbose_(verbose) {}

  bool Chance(double probability) { return random.Uniform() < probability; }
  // Evenly on a logarithmic scale, so that short and long are both common.
  absl::Duration Between(double least_seconds, double most_seconds) {
    return absl::Seconds(least_seconds * std::pow(most_seconds / least_seconds, random.Uniform()));
  }
  absl::Duration elapsed() const { return now() - start_; }

  template <typename... Parts>
  void Log(const Parts&... parts) {
    const std::string line = absl::StrCat(absl::ToInt64Microseconds(elapsed()), " ", parts...);
    trace = engine::Fingerprint(line, trace);
    if (verbose_) absl::PrintF("%s\n", line);
  }

  // Ends the run at the first broken promise.
  template <typename... Parts>
  void Require(bool condition, const Parts&... parts) {
    if (condition || over) return;
    violation = absl::StrCat(parts...);
    Log("VIOLATION: ", violation);
    over = true;
  }

  // Something is wrong with a server or the store until then, so answers may be slow.
  void Disturb(absl::Duration length) {
    disturbed_until = std::max(disturbed_until, now() + length);
  }

  engine::Random random;
  // In a hectic run, evaluations are about as short as writes, so calls meet sessions in mid-step.
  const bool hectic = Chance(0.4);
  bool over = false;
  bool stormy = true;  // faults still come
  absl::Time disturbed_until = now();
  std::string violation;
  uint64_t trace = 0;  // of all that was logged

 private:
  const absl::Time start_ = now();
  const bool verbose_;
};

}  // namespace ravine::simulation
