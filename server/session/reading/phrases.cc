#include "ravine/session/reading/phrases.h"

#include <algorithm>
#include <cmath>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "absl/strings/str_join.h"

namespace ravine::session {

std::string Figure(double value, double doubt) {
  if (!(doubt > 0) || !std::isfinite(doubt) || !std::isfinite(value)) {
    const bool whole = std::abs(value) >= 1e3 && std::abs(value) < 1e9;  // 20747, not 2.075e+04
    return whole ? absl::StrFormat("%.0f", value) : absl::StrFormat("%.4g", value);
  }
  const int decimals = static_cast<int>(std::ceil(-std::log10(doubt / 3)));
  if (decimals > 6 || std::abs(value) >= 1e9)
    return absl::StrFormat(
        "%.*g", std::clamp(static_cast<int>(std::log10(std::abs(value) / doubt + 1)) + 3, 2, 15),
        value);
  const double scale = std::pow(10, std::max(decimals, 0));
  return absl::StrFormat("%.*f", std::max(decimals, 0), std::round(value * scale) / scale + 0.0);
}

GainWords::GainWords(const v1::Recommendation& setting, bool measured_once) {
  const double start = setting.start_value();
  v1::Interval gain = setting.gain();
  if (setting.has_relative_gain()) {
    gain.set_lower(setting.relative_gain().lower() * std::abs(start));
    gain.set_upper(setting.relative_gain().upper() * std::abs(start));
  }
  // A share means nothing if the values lie on both sides of zero.
  const bool relative = setting.has_relative_gain() || (start * setting.interval().lower() > 0 &&
                                                        start * setting.interval().upper() > 0);
  const double unit = relative ? std::abs(start) / 100 : 1;
  const double amount = std::abs(setting.value() - start) / unit;
  const double finest = relative ? amount / 200 : 0;  // nobody needs 66.294%
  const double doubt =
      measured_once ? amount / 3 : std::max((gain.upper() - gain.lower()) / unit, finest);
  const auto say = [&](double figure) { return Figure(figure, doubt) + (relative ? "%" : ""); };
  // What is positive and falls, such as a time, cannot fall by more than all of it.
  const bool falls = std::abs(setting.value()) < std::abs(start) && gain.lower() + gain.upper() > 0;
  const double upper = relative && falls ? std::min(gain.upper(), std::abs(start)) : gain.upper();
  size = say(amount);
  if (!measured_once) bounds = absl::StrCat(say(gain.lower() / unit), " to ", say(upper / unit));
}

std::string LimitWords(const Definition& definition, const v1::Recommendation& setting) {
  constexpr int kMostNamed = 3;
  std::vector<std::string> held;
  std::vector<std::string> others;
  for (int i = 0; i < setting.constraints_size(); ++i) {
    const Constraint& constraint = definition.constraints()[i];
    const v1::ConstraintEstimate& estimate = setting.constraints(i);
    const auto [least, most] = std::minmax({constraint.Excess(estimate.interval().lower()),
                                            constraint.Excess(estimate.interval().upper())});
    (most <= 0 ? held : others)
        .push_back(absl::StrCat(estimate.text(), most <= 0          ? " holds"
                                                 : least > 0        ? " is broken"
                                                 : std::isinf(most) ? " is not settled"
                                                                    : " is too close to call"));
  }
  if (held.size() > kMostNamed) held = {absl::StrCat(held.size(), " constraints hold")};
  others.resize(std::min<size_t>(others.size(), kMostNamed));
  return absl::StrCat(held.empty() ? "" : ", and ", absl::StrJoin(held, ", "),
                      others.empty() ? "" : "; ", absl::StrJoin(others, ", "));
}

}  // namespace ravine::session
