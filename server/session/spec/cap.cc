#include "ravine/session/spec/cap.h"

#include <algorithm>
#include <cmath>

#include "ravine/common/limits.h"
#include "ravine/common/status.h"
#include "ravine/common/text.h"
#include "ravine/engine/core/changes.h"

namespace ravine::session {

absl::Status CheckCap(const v1::SessionSpec& spec, const engine::Space& space) {
  if (!spec.has_cap()) return absl::OkStatus();
  if (!(spec.cap() > 0 && spec.cap() <= limits::kCost)) {
    return Invalid("cap is ", FormatNumber(spec.cap()), "; it must be above 0, and at most ",
                   limits::kCost);
  }
  if (spec.objectives_size() > 1 || spec.objectives(0).goal() == v1::GOAL_MAXIMIZE)
    return Invalid("cap needs one objective that is minimised, such as a run time");
  if (space.fidelity() >= 0 || !space.contexts().empty())
    return Invalid("cap does not go with a fidelity or a context, on which a run's time depends");
  if (spec.has_target() && spec.target() >= spec.cap())
    return Invalid("cap must be above the target, since a run that reaches it is stopped");
  return absl::OkStatus();
}

double FullCap(const v1::SessionSpec& spec) { return spec.has_cap() ? spec.cap() : INFINITY; }

double CapOf(const v1::SessionSpec& spec, const v1::Trial& trial) {
  return trial.has_cap() ? trial.cap() : FullCap(spec);
}

// Many programs take only whole numbers as a limit.
double RoundCap(const v1::SessionSpec& spec, double wanted) {
  constexpr double kWholeFrom = 10;
  if (!(wanted > 0 && wanted < spec.cap())) return spec.cap();
  return std::min(wanted >= kWholeFrom ? std::ceil(wanted) : engine::ToDigits(wanted, 2),
                  spec.cap());
}

// A run that is slower than the best cannot win. But the search learns more from a value than from
// a bound, and under noise the best is lucky.
double CapBeside(const v1::SessionSpec& spec, double best, bool noisy) {
  constexpr double kSlack = 2;
  constexpr double kSlackUnderNoise = 4;
  return RoundCap(spec, best * (noisy ? kSlackUnderNoise : kSlack));
}

}  // namespace ravine::session
