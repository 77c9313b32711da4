#pragma once

#include <span>
#include <vector>

#include "absl/status/statusor.h"
#include "ravine/engine/space.h"

namespace ravine::engine {

// A space with one parameter set apart, since it says how a setting is measured.
class Split {
 public:
  // `role` is for messages, such as "a fidelity". They start with `parameter "name": `.
  static absl::StatusOr<Split> Of(const Space& space, int axis, const char* role);

  const Space& searched() const { return searched_; }  // the space of the other parameters
  const Parameter& parameter() const { return whole_.parameters()[whole_.axes()[axis_].parameter]; }
  int axis() const { return axis_; }

  // Between a point of the whole space, and a setting of the searched one with that value.
  std::vector<double> SettingOf(std::span<const double> point) const;
  void Compose(std::span<const double> setting, double value, std::span<double> point) const;

 private:
  Split(Space whole, Space searched, int axis)
      : whole_(std::move(whole)), searched_(std::move(searched)), axis_(axis) {}

  Space whole_;
  Space searched_;
  int axis_;
};

}  // namespace ravine::engine
