#include "ravine/engine/core/split.h"

#include <algorithm>

#include "ravine/common/status.h"
#include "ravine/common/text.h"
#include "ravine/engine/core/rules/rules.h"

namespace ravine::engine {

absl::StatusOr<Split> Split::Of(const Space& space, int axis, const char* role) {
  std::vector<Parameter> others = space.parameters();
  const auto own = others.begin() + space.axes()[axis].parameter;
  const std::string name = absl::StrCat("parameter ", Quote(own->name), ": ", role);
  others.erase(own);
  if (others.empty()) return Invalid(name, " needs other parameters to search");
  absl::StatusOr<Space> searched =
      Space::Create(std::move(others),
                    space.rules() != nullptr ? space.rules()->texts() : std::vector<std::string>());
  if (!searched.ok()) return Invalid(name, " cannot stand in a rule or in a `when`");
  return Split(space, *std::move(searched), axis);
}

std::vector<double> Split::SettingOf(std::span<const double> point) const {
  std::vector<double> setting(point.begin(), point.end());
  setting.erase(setting.begin() + axis_);
  return setting;
}

void Split::Compose(std::span<const double> setting, double value, std::span<double> point) const {
  std::ranges::copy(setting.first(axis_), point.begin());
  point[axis_] = value;
  std::ranges::copy(setting.subspan(axis_), point.begin() + axis_ + 1);
}

}  // namespace ravine::engine
