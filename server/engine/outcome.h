#pragma once

#include <algorithm>
#include <cmath>
#include <compare>
#include <limits>
#include <optional>
#include <vector>

#include "absl/container/inlined_vector.h"
#include "ravine/engine/archive.h"

namespace ravine::engine {

// What an evaluation gave. The engine always minimises.
struct Outcome {
  using Values = absl::InlinedVector<double, 2>;

  // The values on the way to a result: after some epochs, or at a low fidelity.
  struct Stage {
    void Serialize(Archive& archive) { archive(rung, values); }

    int rung = 0;   // higher is later, and stages on one rung can be compared
    Values values;  // the objectives, and then the constraints if they are known
  };

  static Outcome Of(double value) { return {.objectives = {value}}; }
  static Outcome Failure() { return {}; }

  bool failed() const {
    const auto nan = [](double x) { return std::isnan(x); };
    return objectives.empty() || std::ranges::any_of(objectives, nan) ||
           std::ranges::any_of(constraints, nan);
  }

  // Whether its objectives are measurements of the setting, and not just bounds.
  bool has_values() const { return !pruned && !failed(); }

  // 0 if feasible, infinite if failed, and otherwise the sum of what the constraints exceed.
  double violation() const {
    if (failed()) return std::numeric_limits<double>::infinity();
    double sum = 0;
    for (const double constraint : constraints) sum += std::max(constraint, 0.0);
    return sum;
  }

  double ErrorOf(size_t objective) const {
    return objective < errors.size() ? errors[objective] : 0;
  }

  bool feasible() const { return violation() == 0; }

  void Serialize(Archive& archive) {
    archive(objectives, constraints, pruned);
    const uint32_t version = archive.Version("outcome", 3);
    if (version >= 2) archive(partial, cost, curve);
    if (version >= 3) archive(errors);
  }

  Values objectives;   // one per objective, possibly infinite; none if the evaluation failed
  Values constraints;  // one per constraint unless failed or pruned; feasible at or below zero
  // Stopped early as unpromising. `objectives` then holds its last intermediate value, which is
  // no value of the setting: it only bounds how good the setting is.
  bool pruned = false;
  // Its values are those of its last stage, or estimates from that. Only the engine sets this.
  bool partial = false;
  std::optional<double> cost;  // in any unit, at least 0
  std::vector<Stage> curve;    // by rising rung
  // The standard error of each objective, or 0 where that is not known. It may be empty.
  std::vector<double> errors;
};

// The one order of outcomes, by their first objective and best first: feasible by value, then
// pruned by their last value, then infeasible by violation, then failed. Never holds NaN. The
// default is a failure.
struct Fitness {
  static constexpr double kWorst = std::numeric_limits<double>::infinity();
  // The violation of a pruned outcome: more than none, and less than any that is measured.
  static constexpr double kUnproven = std::numeric_limits<double>::min();

  static Fitness Of(const Outcome& outcome) {
    if (outcome.failed()) return {};
    return {std::max(outcome.violation(), outcome.pruned ? kUnproven : 0), outcome.objectives[0]};
  }

  // For methods that calculate with values: infinite unless feasible and final.
  double scalar() const { return violation == 0 ? value : kWorst; }

  auto operator<=>(const Fitness&) const = default;
  void Serialize(Archive& archive) { archive(violation, value); }

  double violation = kWorst;
  double value = kWorst;
};

}  // namespace ravine::engine
