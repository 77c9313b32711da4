#pragma once

#include <cstdint>
#include <deque>
#include <optional>

#include "ravine/engine/optimizer.h"

namespace ravine::engine {

// Counts a method's restarts, and remembers why the last run ended.
class Restarts {
 public:
  void Note(const Stop& stop) {
    ++count_;
    reason_ = stop.message;
  }
  bool any() const { return count_ > 0; }
  void Describe(Insight& insight) const {
    insight.state.emplace_back("restarts", count_);
    if (any()) insight.reason = "last restarted because " + reason_;
  }
  void Serialize(Archive& archive) { archive(count_, reason_); }

 private:
  int count_ = 0;
  std::string reason_;
};

// Decides from a population method's results and spread that a run is over, so that it can restart
// or end with a reason. Make a new one for each run.
class StallDetector {
 public:
  StallDetector() = default;
  // `value_tolerance` is relative to the values. A search that is not `monotone`, such as one that
  // crosses constraints on its way, is not expected to improve all the time.
  StallDetector(int dimension, int population, double value_tolerance, bool monotone = true);

  // Call once a generation. `spread` is the largest standard deviation, in units of the Domain.
  std::optional<Stop> Check(const Fitness& best, const Fitness& median, double spread);

  void Serialize(Archive& archive) {
    archive(flat_window_, stall_window_, tolerance_, generations_, flat_, bests_, medians_);
  }

 private:
  bool Stagnant() const;

  int flat_window_ = 0;
  int stall_window_ = 0;  // 0: none
  double tolerance_ = 0;
  int64_t generations_ = 0;
  int flat_ = 0;  // generations in a row with no difference worth the name
  std::deque<Fitness> bests_;
  std::deque<Fitness> medians_;
};

}  // namespace ravine::engine
