#pragma once

#include <optional>
#include <span>

#include "ravine/engine/surrogate/cube.h"

namespace ravine::engine {

// A small change to a permutation or a subset. It names items and not positions, so one that has
// gained at one setting can be made again at another.
struct ItemMove {
  // A near move mostly spans few positions, and the others any number.
  enum class Kind {
    kSwap,
    kSwapNear,
    kInsert,  // the first item goes to the place of the second
    kInsertNear,
    kReverse,  // the items from the first to the second
    kReverseNear,
    kInsertRun,  // as kInsert, with some of the items that follow the first
    kExchange,   // in a subset, the first leaves and the second joins
    kAdd,
    kDrop,
    kAddRun,  // some of the items that are listed from the first on
    kDropRun,
  };

  // Those that can change it. There are none if it has only one value.
  static std::span<const Kind> KindsFor(const Arrangement& arrangement);
  // `arrangement` is an index into the space's, and must be active in `unit`. Where a subset's size
  // forbids the kind, the move is of another.
  static ItemMove Draw(const Cube& cube, int arrangement, Kind kind, const Unit& unit,
                       Random& random);
  // Of any kind, in any active arrangement that is not held, or none if there is no such.
  static std::optional<ItemMove> Draw(const Cube& cube, const Unit& unit, Random& random);

  // Another way to move the same first item: by any kind in a permutation, and by this kind in a
  // subset. Adding and dropping have no item to keep.
  ItemMove Alternative(const Cube& cube, const Unit& unit, Random& random) const;
  // Cube::Snap must follow, for the rules and the conditions.
  void Apply(const Cube& cube, Unit& unit) const;
  // The same for moves that do the same.
  uint64_t Key() const;

  void Serialize(Archive& archive) { archive(arrangement, kind, first, second, run); }

  int arrangement = 0;
  Kind kind = Kind::kSwap;
  int first = -1;  // items
  int second = -1;
  int run = 1;  // items
};

}  // namespace ravine::engine
