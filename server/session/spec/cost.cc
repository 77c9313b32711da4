#include "ravine/session/spec/cost.h"

#include <algorithm>

#include "ravine/common/limits.h"
#include "ravine/common/status.h"
#include "ravine/common/text.h"
#include "ravine/common/values.h"

namespace ravine::session {

absl::StatusOr<std::optional<double>> ReadCost(const v1::SessionSpec& spec,
                                               const NamedValues& values) {
  if (spec.cost().empty()) return std::nullopt;
  for (const v1::NamedValue& value : values) {
    if (value.name() != spec.cost()) continue;
    if (value.value() >= 0 && value.value() <= limits::kCost) return value.value();
    return Invalid("its cost ", Quote(spec.cost()), " is ", FormatNumber(value.value()),
                   "; a cost must be 0 to ", limits::kCost);
  }
  return std::nullopt;
}

absl::Status RequireCost(const v1::SessionSpec& spec, const NamedValues& values) {
  RAVINE_ASSIGN_OR_RETURN(const std::optional<double> cost, ReadCost(spec, values));
  if (cost || spec.cost().empty()) return absl::OkStatus();
  return Invalid("it has no value for ", Quote(spec.cost()),
                 ", which is this session's cost; give that beside the objective");
}

absl::Status CheckCostLimit(double limit) {
  if (limit > 0 && limit <= limits::kCost) return absl::OkStatus();
  return Invalid("cost_limit is ", FormatNumber(limit), "; it must be above 0, and at most ",
                 limits::kCost);
}

double SecondsOf(const v1::Trial& trial) {
  if (!trial.has_start_time() || !trial.has_end_time()) return 0;
  return std::max(
      absl::ToDoubleSeconds(FromProto(trial.end_time()) - FromProto(trial.start_time())), 0.0);
}

}  // namespace ravine::session
