#pragma once

#include <optional>
#include <vector>

#include "absl/container/flat_hash_map.h"
#include "ravine/engine/surrogate/moves.h"

namespace ravine::engine {

// A move of items, or else a new coordinate for one axis, or else nothing.
struct Proposal {
  // Cube::Snap must follow.
  void Apply(const Cube& cube, Unit& unit) const;
  void Serialize(Archive& archive) { archive(arm, items, axis, coordinate); }

  int arm = -1;  // of the Proposer that drew it
  std::optional<ItemMove> items;
  int axis = -1;
  double coordinate = 0;
};

// Draws the moves of a local search, and learns which pay. It favours the kinds of move that have
// lately changed the value most, and seldom repeats a move that has cost much.
class Proposer {
 public:
  explicit Proposer(Cube cube);

  // About how many different moves there are from one setting.
  double CountNeighbours() const;

  // A rise of up to `affordable` is no reason to avoid a move.
  Proposal Draw(const Unit& unit, double affordable, Random& random) const;
  // `taken` says whether the search has gone on from there.
  void Learn(const Proposal& proposal, double rise, bool taken);

  void Serialize(Archive& archive) { archive(records_, rises_, mean_rise_, learnt_); }

 private:
  // One kind of move on one arrangement, or the steps along all other axes.
  struct Arm {
    int arrangement = -1;
    ItemMove::Kind kind = {};
    double prior = 1;  // its weight before anything is known
  };
  // Sums over an arm's moves, in which the older ones count less.
  struct Record {
    void Serialize(Archive& archive) { archive(moved, tried); }
    double moved = 0;
    double tried = 0;
  };

  int PickArm(const Unit& unit, Random& random) const;
  bool Avoids(const ItemMove& move, double affordable, Random& random) const;
  void DrawStep(const Unit& unit, Random& random, Proposal& proposal) const;

  const Cube cube_;
  std::vector<Arm> arms_;
  std::vector<Record> records_;                  // by arm
  absl::flat_hash_map<uint64_t, double> rises_;  // the last of each move, by ItemMove::Key
  double mean_rise_ = 0;
  int64_t learnt_ = 0;
};

}  // namespace ravine::engine
