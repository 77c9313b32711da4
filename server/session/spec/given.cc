#include "ravine/session/spec/given.h"

#include <algorithm>
#include <cmath>

#include "ravine/common/limits.h"
#include "ravine/common/status.h"
#include "ravine/common/text.h"
#include "ravine/common/values.h"

namespace ravine::session {

absl::Status CheckContexts(const v1::SessionSpec& spec) {
  for (const v1::Parameter& parameter : spec.parameters()) {
    if (!parameter.context()) continue;
    if (spec.has_pruner())
      return Invalid(
          "pruner does not go with a context, since results in different contexts cannot be "
          "compared");
    if (spec.keep_points() == v1::KEEP_POINTS_BEST)
      return Invalid("keep_points must be all with a context, since no trial is best in every one");
    if (std::ranges::count(spec.objectives(), parameter.name(), &v1::Objective::name) > 0) {
      return Invalid(
          "parameter ", Quote(parameter.name()),
          ": a result of that name would correct the context, so it cannot be an objective's too");
    }
  }
  return absl::OkStatus();
}

absl::StatusOr<engine::Given> ReadGiven(const Codec& codec, const ParameterMap& given) {
  const engine::Space& space = codec.space();
  if (given.empty() && space.contexts().empty()) return engine::Given();
  if (space.instance() >= 0)
    return Invalid("given does not go with instances, where the race chooses each run");
  if (space.dimension() > limits::kGivenVariables) {
    return Invalid("given: it takes sessions of up to ", limits::kGivenVariables,
                   " variables, not ", space.dimension());
  }
  absl::StatusOr<engine::Given> values = codec.Place(given);
  if (!values.ok()) return Invalid("given: ", values.status().message());
  for (const int axis : space.contexts()) {
    if (!std::isnan((*values)[axis])) continue;
    const std::string& name = space.parameters()[space.axes()[axis].parameter].name;
    return Invalid(Quote(name),
                   " is a context, so give its present value (--given, or given= in Python)");
  }
  if (engine::Cube::Holding(space, *values)) return values;
  const absl::Status alone = codec.Encode(given, /*partial=*/true).status();
  return Invalid("given: no setting has those values, since ",
                 alone.ok() ? "a `when` leaves one of them inactive" : alone.message());
}

std::optional<std::vector<double>> AtGiven(const engine::Space& space,
                                           std::span<const double> point,
                                           const engine::Given& given) {
  std::vector<double> moved(point.begin(), point.end());
  if (given.empty()) return moved;
  if (point.size() != given.size()) return std::nullopt;
  for (const int axis : space.contexts()) moved[axis] = given[axis];
  space.Canonicalize(moved);
  const std::vector<bool> active = space.Active(moved);
  for (size_t i = 0; i < given.size(); ++i) {
    if (!std::isnan(given[i]) && (moved[i] != given[i] || !active[space.axes()[i].parameter]))
      return std::nullopt;
  }
  return space.Allows(moved) ? std::optional(std::move(moved)) : std::nullopt;
}

ParameterMap UsedParameters(const Codec& codec, const v1::Result& result) {
  const engine::Space& space = codec.space();
  ParameterMap used = result.parameters();
  for (const int axis : space.contexts()) {
    const engine::Parameter& context = space.parameters()[space.axes()[axis].parameter];
    std::optional<v1::Value> told = ToldValue(result, context.name);
    if (!told) continue;
    // A client may tell true and false as numbers.
    if (told->has_number() &&
        std::ranges::count(context.labels, engine::Label(told->number() != 0)) > 0)
      told = BooleanValue(told->number() != 0);
    used.insert({context.name, *std::move(told)});
  }
  return used;
}

}  // namespace ravine::session
