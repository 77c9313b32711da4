#include "ravine/engine/wrappers/intensifier/stall_rule.h"

#include <algorithm>
#include <cmath>

namespace ravine::engine {

int64_t LastProgress(const Evidence& evidence, const Beliefs& beliefs, int64_t window) {
  const std::vector<Setting>& settings = evidence.settings();
  const int64_t opening = evidence.results() - window;
  std::vector<double> violations;
  violations.reserve(settings.size());
  for (const Setting& setting : settings) violations.push_back(setting.Mean().violation());
  const auto matches = [&](int earlier, int later) {
    if (violations[earlier] > 0 || violations[later] > 0)
      return violations[earlier] <= violations[later];
    return std::ranges::all_of(beliefs.objectives, [&](const Posterior& objective) {
      const double doubt = settings[earlier].first_seen <= opening
                               ? std::sqrt(objective.covariance()(later, later))
                               : 0;
      return objective.means()[earlier] <= objective.means()[later] + doubt;
    });
  };
  for (int later = static_cast<int>(settings.size()) - 1;
       later >= 0 && settings[later].first_seen > opening; --later) {
    bool matched = std::isinf(violations[later]);
    for (int earlier = 0; earlier < later && !matched; ++earlier) matched = matches(earlier, later);
    if (!matched) return settings[later].first_seen;
  }
  return opening;
}

}  // namespace ravine::engine
