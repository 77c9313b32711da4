#pragma once

#include <vector>

#include "ravine/engine/core/split.h"

namespace ravine::engine {

// A space's instances, apart from the other parameters. An instance is known by its index.
class Instances : public Split {
 public:
  // The space must have them. Errors start with `parameter "name": `.
  static absl::StatusOr<Instances> Of(const Space& space);

  int InstanceOf(std::span<const double> point) const { return static_cast<int>(point[axis()]); }
  std::vector<double> PointOf(std::span<const double> setting, int instance) const;

  int count() const { return static_cast<int>(is_held_out_.size()); }
  const std::vector<int>& tuning() const { return tuning_; }  // those that the search may use
  const std::vector<int>& held_out() const { return parameter().held_out; }
  bool IsHeldOut(int instance) const { return is_held_out_[instance]; }
  bool geometric() const { return parameter().geometric; }
  // The start as a setting, or empty if there is none.
  const std::vector<double>& start() const { return start_; }

 private:
  explicit Instances(Split split);

  std::vector<bool> is_held_out_;
  std::vector<int> tuning_;
  std::vector<double> start_;
};

}  // namespace ravine::engine
