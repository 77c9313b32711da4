#pragma once

#include <optional>
#include <vector>

#include "ravine/engine/core/changes.h"
#include "ravine/engine/surrogate/race_record.h"

namespace ravine::engine {

// Simplifies the winner of a race. Forms of it with changes undone, or with rounder numbers, enter
// the race as entries of their own, and each is run until it is seen to keep the gain or to lose
// it. The record must have a start, and its standings every entry.
class Paring {
 public:
  // `share` of the gain may be given up, and each form gets up to `runs`.
  Paring(const RaceRecord& record, double share, int runs);

  // The simplest entry that keeps the gain, or -1 if there is none but the start.
  int Winner() const;
  // The setting to run next, if there is one.
  std::optional<std::vector<double>> Next() const;

 private:
  enum class Finding { kOpen, kKeeps, kLoses };

  Finding Judge(int entry) const;
  bool WantsRun(int entry) const;
  std::vector<std::vector<double>> FormsOf(const std::vector<double>& setting) const;

  const RaceRecord& record_;
  const Changes changes_;
  const double share_;
  const int runs_;
  const int best_;   // entry, or -1
  double gain_ = 0;  // of its effect over the start's
};

}  // namespace ravine::engine
