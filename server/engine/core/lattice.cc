#include "ravine/engine/core/lattice.h"

#include <algorithm>
#include <utility>

#include "ravine/engine/core/rules/rules.h"

namespace ravine::engine {

double LatticeValue(const Axis& axis, int resolution, int64_t level) {
  return axis.discrete() ? axis.ValueAt(level)
                         : axis.FromUnit(static_cast<double>(level) / (resolution - 1));
}

int64_t LatticeLevel(const Axis& axis, int resolution, double value) {
  const int64_t nearest =
      axis.discrete() ? axis.LevelOf(value) : std::llround(axis.ToUnit(value) * (resolution - 1));
  return nearest + (LatticeValue(axis, resolution, nearest) < value ? 1 : 0);
}

Lattice::Lattice(Space space, int resolution)
    : space_(std::move(space)),
      resolution_(resolution),
      levels_(space_.dimension()),
      point_(space_.dimension()) {
  for (int i = 0; i < space_.dimension(); ++i) Set(i, 0);
  for (const Arrangement& arrangement : space_.arrangements()) arrangement.SetFirst(point_);
}

void Lattice::Set(int index, int64_t level) {
  levels_[index] = level;
  point_[index] = LatticeValue(space_.axes()[index], resolution_, level);
}

// An odometer with parents as the higher digits. Inactive parameters stay at their first level,
// which is their canonical value.
void Lattice::Next() {
  const std::vector<bool> active = space_.Active(point_);
  const std::vector<int>& order = space_.parents_first();
  for (int position = static_cast<int>(order.size()) - 1; position >= 0; --position) {
    const int parameter = order[position];
    if (!active[parameter]) continue;
    if (const Arrangement* arrangement = space_.ArrangementOf(parameter)) {
      if (arrangement->Next(point_)) return;
      continue;
    }
    const int first = space_.offset(parameter);
    for (int i = first + space_.parameters()[parameter].size - 1; i >= first; --i) {
      const Axis& axis = space_.axes()[i];
      const bool wraps = levels_[i] + 1 == (axis.discrete() ? axis.levels : resolution_);
      Set(i, wraps ? 0 : levels_[i] + 1);
      if (!wraps) return;
    }
  }
  done_ = true;
}

bool Lattice::SkipBroken(int64_t effort) {
  if (done_ || space_.Allows(point_)) return !done_;
  Next();                   // so that it gets on, however little the effort
  if (space_.arranged()) {  // a walk goes from axis to axis, which items cannot
    for (; !done_ && effort > 0 && !space_.Allows(point_); Next())
      effort -= space_.rules()->size() + space_.dimension();
    return !done_ && space_.Allows(point_);
  }
  done_ = done_ || !space_.rules()->Walk(resolution_, effort, point_, [] { return false; });
  if (done_) return false;
  space_.Canonicalize(point_);
  for (int i = 0; i < space_.dimension(); ++i)
    levels_[i] = LatticeLevel(space_.axes()[i], resolution_, point_[i]);
  return space_.Allows(point_);
}

int64_t Lattice::Count(const Space& space, int resolution, int64_t limit) {
  double unconditional = 1;
  for (const Axis& axis : space.axes()) {
    if (axis.item || !space.parameters()[axis.parameter].when.empty()) continue;
    unconditional *= axis.discrete() ? static_cast<double>(axis.levels) : resolution;
  }
  for (const Arrangement& arrangement : space.arrangements()) {
    if (space.parameters()[arrangement.parameter].when.empty())
      unconditional *= arrangement.Count();
  }
  if (unconditional >= static_cast<double>(limit)) return limit;
  if (!space.conditional()) return static_cast<int64_t>(unconditional);
  int64_t count = 0;
  for (Lattice lattice(space, resolution); !lattice.done() && count < limit; lattice.Next())
    ++count;
  return count;
}

}  // namespace ravine::engine
