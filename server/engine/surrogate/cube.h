#pragma once

#include <optional>
#include <span>
#include <vector>

#include "ravine/engine/core/rules/rules.h"
#include "ravine/engine/numerics/random.h"
#include "ravine/engine/space.h"

namespace ravine::engine {

// A point as the tuning methods see it: each axis in [0, 1], a level at the middle of its cell, and
// NaN where a parameter is inactive.
using Unit = std::vector<double>;

std::vector<const Unit*> Pointers(const std::vector<Unit>& units);

// A point in which some axes are held at their values. The others are NaN.
using Given = std::vector<double>;

// The number of variables that a model should expect to have to learn. An arrangement counts as a
// few, since one measure of distance covers all its items.
int ModelledDimension(const Space& space);
int ModelledDimension(const Arrangement& arrangement);

// Converts between points and Units. An unbounded axis is squashed, so that the cube's faces lie 18
// sigmas from its start.
class Cube {
 public:
  explicit Cube(Space space);
  // One whose legal Units all have the given values, with those parameters active. It can still
  // encode any point. There is none if no such setting is found.
  static std::optional<Cube> Holding(Space space, Given given);

  const Space& space() const { return space_; }
  int dimension() const { return space_.dimension(); }
  const Axis& axis(int index) const { return space_.axes()[index]; }
  bool held(int index) const { return !given_.empty() && !std::isnan(given_[index]); }
  bool HasGiven(const Unit& unit) const;

  Unit Encode(std::span<const double> point) const;
  double EncodeAxis(int index, double value) const;
  void Decode(std::span<const double> unit, std::span<double> point) const;

  // Makes any numbers a legal Unit, as near as the rules allow. An axis that has become active gets
  // a random value. The numbers of an arrangement are its keys; see Arrangement::FromKeys. Returns
  // the work of keeping the rules, as Rules counts it, or 0 if some values are held.
  int64_t Snap(Unit& unit, Random& random) const;
  // The same for a draw from the prior, which is replaced if it breaks a rule.
  int64_t SnapDraw(Unit& unit, Random& random) const;
  bool Allows(const Unit& unit) const;
  Unit Draw(Random& random) const;

  // As Arrangement::SetItems. Arrangement::Items can read a Unit as it is.
  void SetItems(const Arrangement& arrangement, std::span<const int> items, Unit& unit) const;

  // Over the axes that are active in both, and with no model to weigh them.
  double SquaredGap(const Unit& first, const Unit& second) const;

  // A discrete axis' coordinate, this many levels away or as far as there are.
  double Shift(int index, double unit, int64_t levels) const;

 private:
  friend class Variations;

  double DecodeAxis(int index, double unit) const;
  void SnapToBox(Unit& unit, Random& random, bool drawn = false) const;
  void SnapItems(const Arrangement& arrangement, bool drawn, Unit& unit, Random& random) const;
  void EncodeItems(const Arrangement& arrangement, Unit& unit) const;
  void HideInactive(Unit& unit) const;
  int64_t ApplyRules(int64_t (Rules::*move)(std::span<double>) const, Unit& unit) const;
  bool SnapAroundGiven(Unit& unit, Random& random) const;

  Space space_;
  std::vector<double> start_;
  Unit start_unit_;  // with a value for every axis, if the space has a start
  Given given_;      // empty if nothing is held
  Unit anchor_;      // a legal Unit, for where the given values leave no other in reach
};

// The legal Units that differ from one in a few axes. Under many rules, each costs far less than
// Cube::Snap would.
class Variations {
 public:
  // `cube` and `random` must outlive it, and `centre` be legal. An axis that becomes active gets a
  // random value.
  Variations(const Cube& cube, Unit centre, Random& random);

  // The centre with these coordinates from axis `first` on, and with what the rules then need.
  // Those of an arrangement are taken as a uniform draw.
  Unit With(int first, std::span<const double> coordinates);
  // What the rules have cost so far, as Rules counts it.
  int64_t work() const { return neighbourhood_ ? neighbourhood_->work() : 0; }

 private:
  const Cube& cube_;
  Random& random_;
  Unit centre_;  // with a value for every axis
  std::optional<Rules::Neighbourhood> neighbourhood_;
  Rules::Neighbourhood::Changes changes_;
};

}  // namespace ravine::engine
