#include "ravine/engine/tuning/cube.h"

#include <algorithm>
#include <cmath>

#include "ravine/engine/rules/rules.h"

namespace ravine::engine {
namespace {

constexpr double kEdge = 1e-4;

double Width(const Space& space, const Axis& axis) {
  return 2 * space.parameters()[axis.parameter].sigma.value_or(1);
}

}  // namespace

std::vector<const Unit*> Pointers(const std::vector<Unit>& units) {
  std::vector<const Unit*> pointers;
  pointers.reserve(units.size());
  for (const Unit& unit : units) pointers.push_back(&unit);
  return pointers;
}

Cube::Cube(Space space) : space_(std::move(space)), start_(space_.Start()) {}

Unit Cube::Encode(std::span<const double> point) const {
  const std::vector<bool> active = space_.Active(point);
  Unit unit(dimension(), std::nan(""));
  for (int i = 0; i < dimension(); ++i) {
    if (!active[axis(i).parameter]) continue;
    unit[i] = axis(i).bounded()
                  ? axis(i).ToUnit(point[i])
                  : 1 / (1 + std::exp((start_[i] - point[i]) / Width(space_, axis(i))));
  }
  return unit;
}

void Cube::Decode(std::span<const double> unit, std::span<double> point) const {
  for (int i = 0; i < dimension(); ++i) {
    const double inside = std::clamp(unit[i], kEdge, 1 - kEdge);
    point[i] = axis(i).bounded()
                   ? axis(i).FromUnit(unit[i])
                   : start_[i] + Width(space_, axis(i)) * std::log(inside / (1 - inside));
  }
  space_.Canonicalize(point);
}

void Cube::Snap(Unit& unit, Random& random) const {
  SnapToBox(unit, random);
  Obey(&Rules::Repair, unit);
}

void Cube::SnapDraw(Unit& unit, Random& random) const {
  SnapToBox(unit, random);
  Obey(&Rules::Redraw, unit);
}

void Cube::Obey(void (Rules::*move)(std::span<double>) const, Unit& unit) const {
  if (space_.rules() == nullptr) return;
  std::vector<double> point(dimension());
  Decode(unit, point);
  if (space_.Allows(point)) return;
  (space_.rules()->*move)(point);
  unit = Encode(point);
}

void Cube::SnapToBox(Unit& unit, Random& random) const {
  for (int i = 0; i < dimension(); ++i) {
    unit[i] = std::isnan(unit[i]) ? random.Uniform() : std::clamp(unit[i], 0.0, 1.0);
    if (axis(i).discrete()) unit[i] = axis(i).ToUnit(axis(i).FromUnit(unit[i]));
  }
  if (!space_.conditional()) return;
  std::vector<double> point(dimension());
  Decode(unit, point);
  const std::vector<bool> active = space_.Active(point);
  for (int i = 0; i < dimension(); ++i) {
    if (!active[axis(i).parameter]) unit[i] = std::nan("");
  }
}

Unit Cube::Draw(Random& random) const {
  Unit unit(dimension(), std::nan(""));
  SnapDraw(unit, random);
  return unit;
}

double Cube::Shift(int index, double unit, int64_t levels) const {
  const Axis& along = axis(index);
  return along.ToUnit(along.ValueAt(
      std::clamp<int64_t>(along.LevelOf(along.FromUnit(unit)) + levels, 0, along.levels - 1)));
}

}  // namespace ravine::engine
