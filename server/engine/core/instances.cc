#include "ravine/engine/core/instances.h"

#include "ravine/common/status.h"

namespace ravine::engine {

absl::StatusOr<Instances> Instances::Of(const Space& space) {
  RAVINE_ASSIGN_OR_RETURN(Split split, Split::Of(space, space.instance(), "an instance"));
  return Instances(std::move(split));
}

Instances::Instances(Split split)
    : Split(std::move(split)), is_held_out_(static_cast<size_t>(parameter().upper[0]) + 1) {
  for (const int instance : held_out()) is_held_out_[instance] = true;
  for (int instance = 0; instance < count(); ++instance) {
    if (!is_held_out_[instance]) tuning_.push_back(instance);
  }
  if (!searched().has_start()) return;
  start_ = searched().Start();
  searched().Canonicalize(start_);
}

std::vector<double> Instances::PointOf(std::span<const double> setting, int instance) const {
  std::vector<double> point(setting.size() + 1);
  Compose(setting, instance, point);
  return point;
}

}  // namespace ravine::engine
