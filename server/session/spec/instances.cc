#include "ravine/session/spec/instances.h"

#include <algorithm>

#include "ravine/common/limits.h"
#include "ravine/common/status.h"
#include "ravine/common/values.h"
#include "ravine/engine/core/fingerprint.h"

namespace ravine::session {

absl::StatusOr<std::optional<engine::Instances>> ReadInstances(const v1::SessionSpec& spec,
                                                               const engine::Space& space) {
  if (space.instance() < 0) return std::nullopt;
  if (spec.has_pruner())
    return Invalid("pruner does not go with instances; to stop slow runs early, give a `cap`");
  if (spec.keep_points() == v1::KEEP_POINTS_BEST)
    return Invalid("keep_points must be all with instances, since no one trial is best");
  return engine::Instances::Of(space);
}

// By a hash of each value, so that the choice hardly changes when instances are added.
std::vector<int> SetAside(const v1::SessionSpec& spec, const v1::Parameter& parameter) {
  constexpr int64_t kFewest = 20;  // a quarter of fewer could show only a very large gain
  constexpr int64_t kOneIn = 4;
  const int64_t count =
      parameter.has_choice() ? parameter.choice().values_size() : parameter.int_range().upper() + 1;
  const bool has_start = std::any_of(spec.parameters().begin(), spec.parameters().end(),
                                     std::mem_fn(&v1::Parameter::has_start));
  if (!has_start || parameter.instances().use_all() || count < kFewest || count > limits::kLevels)
    return {};
  std::vector<std::pair<uint64_t, int>> drawn;
  for (int i = 0; i < count; ++i) {
    const v1::Value value = parameter.has_choice() ? parameter.choice().values(i) : IntegerValue(i);
    drawn.emplace_back(engine::Fingerprint(FormatValue(value), spec.seed()), i);
  }
  std::ranges::sort(drawn);
  std::vector<int> aside(count / kOneIn);
  for (size_t i = 0; i < aside.size(); ++i) aside[i] = drawn[i].second;
  std::ranges::sort(aside);
  return aside;
}

}  // namespace ravine::session
