#include "ravine/engine/surrogate/cube.h"

#include <algorithm>
#include <cmath>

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

int ModelledDimension(const Arrangement& arrangement) {
  constexpr int kMost = 8;
  return std::min(arrangement.size, kMost);
}

int ModelledDimension(const Space& space) {
  int dimension = space.dimension();
  for (const Arrangement& arrangement : space.arrangements())
    dimension -= arrangement.size - ModelledDimension(arrangement);
  return dimension;
}

Cube::Cube(Space space) : space_(std::move(space)), start_(space_.Start()) {
  for (int i = 0; i < dimension() && space_.has_start(); ++i)
    start_unit_.push_back(EncodeAxis(i, start_[i]));
}

std::optional<Cube> Cube::Holding(Space space, Given given) {
  // Parents are drawn until the given parameters are active.
  const int attempts = space.conditional() ? 200 : 1;
  Cube cube(std::move(space));
  cube.given_ = std::move(given);
  cube.anchor_ = cube.Encode(cube.start_);
  Random random;
  for (int attempt = 0; attempt < attempts; ++attempt) {
    if (cube.SnapAroundGiven(cube.anchor_, random)) return cube;
    std::ranges::fill(cube.anchor_, std::nan(""));
  }
  return std::nullopt;
}

bool Cube::HasGiven(const Unit& unit) const {
  for (int i = 0; i < std::ssize(given_); ++i) {
    if (held(i) && unit[i] != EncodeAxis(i, given_[i])) return false;
  }
  return true;
}

bool Cube::SnapAroundGiven(Unit& unit, Random& random) const {
  std::vector<bool> pinned(dimension());
  for (int i = 0; i < dimension(); ++i) {
    pinned[i] = held(i);
    if (held(i)) unit[i] = EncodeAxis(i, given_[i]);
  }
  SnapToBox(unit, random);
  std::vector<double> point(dimension());
  Decode(unit, point);
  if (!space_.Allows(point)) {
    if (!space_.rules()->RepairAround(pinned, point)) return false;
    unit = Encode(point);
  }
  return HasGiven(unit);
}

double Cube::EncodeAxis(int index, double value) const {
  if (axis(index).bounded()) return axis(index).ToUnit(value);
  return 1 / (1 + std::exp((start_[index] - value) / Width(space_, axis(index))));
}

double Cube::DecodeAxis(int index, double unit) const {
  if (held(index) && unit == EncodeAxis(index, given_[index])) return given_[index];
  // Rounding must not turn a parameter that was left alone into a change.
  if (space_.has_start() && unit == start_unit_[index]) return start_[index];
  if (axis(index).bounded()) return axis(index).FromUnit(unit);
  const double inside = std::clamp(unit, kEdge, 1 - kEdge);
  return start_[index] + Width(space_, axis(index)) * std::log(inside / (1 - inside));
}

Unit Cube::Encode(std::span<const double> point) const {
  const std::vector<bool> active = space_.Active(point);
  Unit unit(dimension(), std::nan(""));
  for (int i = 0; i < dimension(); ++i) {
    if (active[axis(i).parameter]) unit[i] = EncodeAxis(i, point[i]);
  }
  return unit;
}

void Cube::Decode(std::span<const double> unit, std::span<double> point) const {
  for (int i = 0; i < dimension(); ++i) point[i] = DecodeAxis(i, unit[i]);
  space_.Canonicalize(point);
}

int64_t Cube::Snap(Unit& unit, Random& random) const {
  if (!given_.empty()) {
    if (!SnapAroundGiven(unit, random)) unit = anchor_;
    return 0;
  }
  SnapToBox(unit, random);
  return ApplyRules(&Rules::Repair, unit);
}

bool Cube::Allows(const Unit& unit) const {
  std::vector<double> point(dimension());
  Decode(unit, point);
  return space_.Allows(point);
}

int64_t Cube::SnapDraw(Unit& unit, Random& random) const {
  if (!given_.empty()) return Snap(unit, random);
  SnapToBox(unit, random, /*drawn=*/true);
  return ApplyRules(&Rules::Redraw, unit);
}

int64_t Cube::ApplyRules(int64_t (Rules::*move)(std::span<double>) const, Unit& unit) const {
  if (space_.rules() == nullptr) return 0;
  std::vector<double> point(dimension());
  Decode(unit, point);
  const int64_t work = (space_.rules()->*move)(point);
  if (work > 0) unit = Encode(point);
  return work;
}

void Cube::SetItems(const Arrangement& arrangement, std::span<const int> items, Unit& unit) const {
  arrangement.SetItems(items, unit);
  EncodeItems(arrangement, unit);
}

void Cube::EncodeItems(const Arrangement& arrangement, Unit& unit) const {
  const auto levels = static_cast<double>(axis(arrangement.first).levels);
  for (double& value : std::span(unit).subspan(arrangement.first, arrangement.size))
    value = (value + 0.5) / levels;  // as Axis::ToUnit, without its rounding
}

void Cube::SnapItems(const Arrangement& arrangement, bool drawn, Unit& unit, Random& random) const {
  constexpr double kTieBreak = 1e-9;  // or the first items would always be the ones to give way
  const std::span<double> keys = std::span(unit).subspan(arrangement.first, arrangement.size);
  drawn = drawn || std::ranges::all_of(keys, [](double key) { return std::isnan(key); });
  for (double& key : keys)
    key = std::isnan(key) ? random.Uniform() : key + kTieBreak * random.Uniform();
  drawn ? arrangement.FromUniform(unit) : arrangement.FromKeys(unit);
  EncodeItems(arrangement, unit);
}

void Cube::SnapToBox(Unit& unit, Random& random, bool drawn) const {
  for (const Arrangement& arrangement : space_.arrangements())
    SnapItems(arrangement, drawn, unit, random);
  for (int i = 0; i < dimension(); ++i) {
    if (axis(i).item) continue;
    unit[i] = std::isnan(unit[i]) ? random.Uniform() : std::clamp(unit[i], 0.0, 1.0);
    if (axis(i).discrete()) unit[i] = axis(i).ToUnit(axis(i).FromUnit(unit[i]));
  }
  HideInactive(unit);
}

void Cube::HideInactive(Unit& unit) const {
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

double Cube::SquaredGap(const Unit& first, const Unit& second) const {
  constexpr double kBetweenChoices = 0.25;  // about as between two random numbers
  double sum = 0;
  for (int i = 0; i < dimension(); ++i) {
    const double gap = first[i] - second[i];
    if (std::abs(gap) > 0) sum += axis(i).ordered ? gap * gap : kBetweenChoices;
  }
  return sum;
}

double Cube::Shift(int index, double unit, int64_t levels) const {
  const Axis& along = axis(index);
  return along.ToUnit(along.ValueAt(
      std::clamp<int64_t>(along.LevelOf(along.FromUnit(unit)) + levels, 0, along.levels - 1)));
}

Variations::Variations(const Cube& cube, Unit centre, Random& random)
    : cube_(cube), random_(random), centre_(std::move(centre)) {
  if (cube.space().arranged()) return;
  std::vector<double> point(cube.dimension());
  for (int i = 0; i < cube.dimension(); ++i) {
    const bool inactive = std::isnan(centre_[i]);
    point[i] = cube.DecodeAxis(i, inactive ? random.Uniform() : centre_[i]);
    if (inactive) centre_[i] = cube.EncodeAxis(i, point[i]);
  }
  if (cube.space().rules() != nullptr) neighbourhood_.emplace(*cube.space().rules(), point);
}

Unit Variations::With(int first, std::span<const double> coordinates) {
  if (cube_.space().arranged()) {  // a Neighbourhood would move items one by one
    Unit unit = centre_;
    std::ranges::copy(coordinates, unit.begin() + first);
    if (const Arrangement* own = cube_.space().ArrangementOf(cube_.axis(first).parameter))
      cube_.SnapItems(*own, /*drawn=*/true, unit, random_);
    cube_.Snap(unit, random_);
    return unit;
  }
  changes_.clear();
  for (int i = 0; i < std::ssize(coordinates); ++i)
    changes_.emplace_back(first + i, cube_.DecodeAxis(first + i, coordinates[i]));
  if (neighbourhood_) neighbourhood_->Complete(changes_);
  Unit unit = centre_;
  for (const auto& [index, value] : changes_) unit[index] = cube_.EncodeAxis(index, value);
  cube_.HideInactive(unit);
  return cube_.HasGiven(unit) ? unit : cube_.anchor_;
}

}  // namespace ravine::engine
