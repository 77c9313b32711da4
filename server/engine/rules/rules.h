#pragma once

#include <memory>
#include <span>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "ravine/engine/numerics/random.h"
#include "ravine/engine/rules/formula.h"

namespace ravine::engine {

// The region of a space that its rules allow. Whatever moves a point depends on that point alone,
// and leaves it canonical. Immutable and thread-safe.
class Rules {
 public:
  // `box` has no rules. Errors start with `rule N: `, counted from 1.
  static absl::StatusOr<std::shared_ptr<const Rules>> Create(const Space& box,
                                                             std::vector<std::string> texts);

  bool Allows(std::span<const double> point) const;
  // The text of the first rule that the point breaks, or null.
  const std::string* FirstBroken(std::span<const double> point) const;

  // Moves a point that breaks a rule to an allowed one, nearby if it can. That is on the border.
  void Repair(std::span<double> point) const;
  // The same without moving the `pinned` axes, if it finds a way.
  bool RepairAround(const std::vector<bool>& pinned, std::span<double> point) const;
  // Replaces a point that breaks a rule with a draw from all over the region.
  void Redraw(std::span<double> point) const;

  // The box's start, with the parameters that have none moved into the region.
  const std::vector<double>& start() const { return start_; }

 private:
  Rules(Space box, std::vector<std::string> texts)
      : box_(std::move(box)), texts_(std::move(texts)) {}

  std::optional<std::vector<double>> Search(const Formula& formula,
                                            const std::vector<bool>& pinned) const;
  absl::Status FindStart();
  absl::Status About(size_t index, const absl::Status& status) const;
  void Wander(std::span<double> point, Random& random) const;

  const Space box_;
  const std::vector<std::string> texts_;
  Formula all_;  // a part for each rule
  int64_t terms_ = 0;
  std::vector<int> axes_;  // that the rules name
  std::vector<double> start_;
};

}  // namespace ravine::engine
