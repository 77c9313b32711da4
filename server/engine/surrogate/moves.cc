#include "ravine/engine/surrogate/moves.h"

#include <algorithm>
#include <array>
#include <cmath>

#include "ravine/common/limits.h"

namespace ravine::engine {
namespace {

using MoveKind = ItemMove::Kind;

constexpr std::array kOrderMoves = {
    MoveKind::kSwap,    MoveKind::kSwapNear,    MoveKind::kInsert,   MoveKind::kInsertNear,
    MoveKind::kReverse, MoveKind::kReverseNear, MoveKind::kInsertRun};
constexpr std::array kSubsetMoves = {MoveKind::kExchange, MoveKind::kAdd, MoveKind::kDrop,
                                     MoveKind::kAddRun, MoveKind::kDropRun};

// From 1 to `most`, with each doubling as likely as the next.
int LogUniform(int most, Random& random) {
  return std::min(static_cast<int>(std::pow(most + 1, random.Uniform())), most);
}

int PositionOf(const Arrangement& order, const Unit& unit, int item) {
  return static_cast<int>(unit[order.first + item] * order.size);
}

void DrawInOrder(const Arrangement& order, const Unit& unit, Random& random, ItemMove& move) {
  const bool near = move.kind == MoveKind::kSwapNear || move.kind == MoveKind::kInsertNear ||
                    move.kind == MoveKind::kReverseNear;
  const int size = order.size;
  if (move.first < 0) move.first = static_cast<int>(random.Below(size));
  const int from = PositionOf(order, unit, move.first);
  auto to = static_cast<int>(from + 1 + random.Below(size - 1)) % size;
  if (near) {
    const int span = LogUniform(std::max(size / 4, 1), random) * (random.Below(2) == 0 ? 1 : -1);
    to = from + span >= 0 && from + span < size ? from + span : from - span;
  }
  for (move.second = 0; PositionOf(order, unit, move.second) != to;) ++move.second;
  if (move.kind == MoveKind::kInsertRun) move.run = 1 + LogUniform(std::max(size / 4, 1), random);
}

void DrawInSubset(const Arrangement& subset, const Unit& unit, Random& random, ItemMove& move) {
  const std::span<const double> own = std::span(unit).subspan(subset.first, subset.size);
  const auto held = std::ranges::count_if(own, [](double value) { return value > 0.5; });
  const auto pick = [&](bool inside) {
    int item = 0;
    for (int64_t left = random.Below(inside ? held : subset.size - held);; ++item) {
      if ((own[item] > 0.5) == inside && left-- == 0) return item;
    }
  };
  const bool drops = held > subset.fewest;
  const bool adds = held < subset.most;
  if (move.kind == MoveKind::kAddRun || move.kind == MoveKind::kDropRun) {
    const bool joins = move.kind == MoveKind::kAddRun;
    // At most as many as it holds, or half of them.
    const auto room =
        joins ? std::min(subset.most - held, held) : std::min(held - subset.fewest, held / 2);
    if (room > 1) {
      move.first = pick(/*inside=*/!joins);
      move.run = 1 + LogUniform(static_cast<int>(room) - 1, random);
      return;
    }
    move.kind = joins ? MoveKind::kAdd : MoveKind::kDrop;
  }
  if (move.kind == MoveKind::kAdd ? !adds : move.kind == MoveKind::kDrop && !drops)
    move.kind = MoveKind::kExchange;
  if (held == 0) move.kind = MoveKind::kAdd;
  if (held == subset.size) move.kind = MoveKind::kDrop;
  if (move.kind != MoveKind::kAdd) move.first = pick(/*inside=*/true);
  if (move.kind != MoveKind::kDrop) move.second = pick(/*inside=*/false);
}

}  // namespace

std::span<const MoveKind> ItemMove::KindsFor(const Arrangement& arrangement) {
  if (arrangement.permutation)
    return std::span(kOrderMoves).first(arrangement.size > 1 ? kOrderMoves.size() : 0);
  if (arrangement.fewest < arrangement.most) return kSubsetMoves;
  return std::span(kSubsetMoves)
      .first(arrangement.most > 0 && arrangement.most < arrangement.size ? 1 : 0);
}

ItemMove ItemMove::Draw(const Cube& cube, int arrangement, Kind kind, const Unit& unit,
                        Random& random) {
  ItemMove move{arrangement, kind};
  const Arrangement& own = cube.space().arrangements()[arrangement];
  own.permutation ? DrawInOrder(own, unit, random, move) : DrawInSubset(own, unit, random, move);
  return move;
}

std::optional<ItemMove> ItemMove::Draw(const Cube& cube, const Unit& unit, Random& random) {
  const std::vector<Arrangement>& all = cube.space().arrangements();
  int chosen = -1;
  for (int i = 0, items = 0; i < std::ssize(all); ++i) {
    if (std::isnan(unit[all[i].first]) || cube.held(all[i].first) || KindsFor(all[i]).empty())
      continue;
    items += all[i].size;
    if (random.Below(items) < all[i].size) chosen = i;
  }
  if (chosen < 0) return std::nullopt;
  const std::span<const Kind> kinds = KindsFor(all[chosen]);
  return Draw(cube, chosen, kinds[random.Below(std::ssize(kinds))], unit, random);
}

ItemMove ItemMove::Alternative(const Cube& cube, const Unit& unit, Random& random) const {
  const Arrangement& own = cube.space().arrangements()[arrangement];
  if (own.permutation) {
    ItemMove move{arrangement, kOrderMoves[random.Below(kOrderMoves.size())], first};
    DrawInOrder(own, unit, random, move);
    return move;
  }
  ItemMove move = Draw(cube, arrangement, kind, unit, random);
  if (kind == Kind::kExchange && move.kind == kind) move.first = first;
  return move;
}

uint64_t ItemMove::Key() const {
  const bool swaps = kind == Kind::kSwap || kind == Kind::kSwapNear;
  const bool reverses = kind == Kind::kReverse || kind == Kind::kReverseNear;
  const Kind plain = swaps                       ? Kind::kSwap
                     : reverses                  ? Kind::kReverse
                     : kind == Kind::kInsertNear ? Kind::kInsert
                                                 : kind;
  const bool turned = (swaps || reverses) && first > second;
  uint64_t key = arrangement;
  for (const int part : {static_cast<int>(plain), turned ? second : first, turned ? first : second})
    key = key * (limits::kItems + 1) + (part + 1);
  return key;
}

void ItemMove::Apply(const Cube& cube, Unit& unit) const {
  const Arrangement& own = cube.space().arrangements()[arrangement];
  if (std::isnan(unit[own.first])) return;
  if (kind == Kind::kAddRun || kind == Kind::kDropRun) {
    const double wanted = cube.EncodeAxis(own.first, kind == Kind::kAddRun ? 1 : 0);
    for (int i = 0, left = run; i < own.size && left > 0; ++i)
      left -= std::exchange(unit[own.first + (first + i) % own.size], wanted) != wanted ? 1 : 0;
    return;
  }
  if (!own.permutation) {
    if (first >= 0) unit[own.first + first] = cube.EncodeAxis(own.first, 0);
    if (second >= 0) unit[own.first + second] = cube.EncodeAxis(own.first, 1);
    return;
  }
  std::vector<int> items = own.Items(unit);
  const auto from = items.begin() + PositionOf(own, unit, first);
  const auto to = items.begin() + PositionOf(own, unit, second);
  if (kind == Kind::kSwap || kind == Kind::kSwapNear) {
    std::iter_swap(from, to);
  } else if (kind == Kind::kReverse || kind == Kind::kReverseNear) {
    std::reverse(std::min(from, to), std::max(from, to) + 1);
  } else if (to < from) {
    std::rotate(to, from, from + std::min<ptrdiff_t>(run, items.end() - from));
  } else {
    std::rotate(from, from + std::min<ptrdiff_t>(run, to - from), to + 1);
  }
  cube.SetItems(own, items, unit);
}

}  // namespace ravine::engine
