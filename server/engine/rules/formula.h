#pragma once

#include <memory>
#include <span>
#include <utility>
#include <vector>

#include "ravine/engine/space.h"

// Rules as they are evaluated: arithmetic on a point's coordinates, compared and combined.
namespace ravine::engine {

// A point, whose discrete coordinates may lie between their levels.
struct Valuation {
  Valuation(const Space& space, std::span<const double> point)
      : space(space), point(point), active(space.Active(point)) {}

  const Space& space;
  std::span<const double> point;
  std::vector<bool> active;
};

struct Term {
  // The operands of the first three functions count only where they are active.
  enum class Kind {
    kConstant,
    kVariable,
    kAdd,
    kNegate,
    kMultiply,
    kDivide,
    kFloorDivide,
    kModulo,
    kPower,
    kSum,
    kMin,
    kMax,
    kAbs,
    kSqrt,
    kLog,
    kExp,
  };
  struct Value {
    double number = 0;
    double magnitude = 0;  // of what was added up, which bounds the rounding error
    bool active = true;
  };
  using Gradient = std::vector<std::pair<int, double>>;  // by axis, which may come more than once

  Value Evaluate(const Valuation& at) const;
  // Appends `weight` times its own.
  void AddGradient(const Valuation& at, double weight, Gradient& gradient) const;
  void AddAxes(std::vector<int>& axes) const;

  Kind kind = Kind::kConstant;
  double constant = 0;
  int axis = 0;
  std::shared_ptr<const std::vector<double>> table;  // a listed variable's value at each level
  std::vector<Term> operands;
};

// Negations have been pushed down into the comparisons. One with an inactive parameter holds.
struct Formula {
  enum class Kind { kAll, kAny, kAtMost, kBelow, kEqual, kUnequal };

  bool compares() const { return kind > Kind::kAny; }
  // 0 if it holds. Otherwise it falls as the point comes closer.
  double Violation(const Valuation& at) const;
  void AddAxes(std::vector<int>& axes) const;

  Kind kind = Kind::kAll;
  Term excess;  // of a comparison's left side over its right
  std::vector<Formula> parts;
};

}  // namespace ravine::engine
