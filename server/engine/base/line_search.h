#pragma once

#include <optional>
#include <span>
#include <vector>

#include "ravine/engine/numerics/parabola.h"
#include "ravine/engine/outcome.h"

namespace ravine::engine {

// Minimises along a line from values alone: it brackets the minimum and then fits parabolas. On a
// quadratic the first fit is exact, and the search ends there.
class LineSearch {
 public:
  struct Entry {
    void Serialize(Archive& archive) { archive(place, fitness); }
    double place = 0;
    Fitness fitness;
  };

  // Add at least three places, 0 among them, before the first Next.
  void Add(double place, const Fitness& fitness);

  // Where to evaluate next, or nothing when done. The result goes to Add.
  std::optional<double> Next();

  // Among equals, the nearest to 0.
  const Entry& best() const { return entries_[BestIndex()]; }
  bool flat() const;

  void Serialize(Archive& archive) { archive(entries_, predicted_, confirmed_); }

 private:
  size_t BestIndex() const;
  double Gain(double value) const;

  std::vector<Entry> entries_;       // by place
  std::optional<double> predicted_;  // for the place that Next gave
  bool confirmed_ = false;
};

}  // namespace ravine::engine
