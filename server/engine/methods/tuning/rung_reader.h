#pragma once

#include "ravine/engine/outcome.h"

namespace ravine::engine {

// Makes results comparable for a method that sets each against the one before. Under a fidelity,
// the rung on which new settings enter may change in mid-run.
class RungReader {
 public:
  struct Reading {
    Fitness fitness;
    bool new_rung = false;  // so no earlier reading can be compared with this one
  };

  // On the rung of the earlier readings, if the outcome has passed through that.
  Reading Read(const Outcome& outcome);

  void Serialize(Archive& archive) {
    if (archive.Version("rung reader", 2) >= 2) archive(rung_);
  }

 private:
  static constexpr int kTop = -1;

  int rung_ = kTop;
};

}  // namespace ravine::engine
