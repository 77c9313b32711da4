#include "ravine/session/wording.h"

#include <algorithm>
#include <cmath>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"

namespace ravine::session {
namespace {

// With the digits that a figure as uncertain as `doubt` deserves.
std::string Figure(double value, double doubt) {
  if (!(doubt > 0) || !std::isfinite(doubt) || !std::isfinite(value))
    return absl::StrFormat("%.4g", value);
  const int decimals = static_cast<int>(std::ceil(-std::log10(doubt / 3)));
  if (decimals > 6 || std::abs(value) >= 1e9)
    return absl::StrFormat(
        "%.*g", std::clamp(static_cast<int>(std::log10(std::abs(value) / doubt + 1)) + 3, 2, 15),
        value);
  const double scale = std::pow(10, std::max(decimals, 0));
  return absl::StrFormat("%.*f", std::max(decimals, 0), std::round(value * scale) / scale + 0.0);
}

std::string Gain(const v1::Recommendation& recommended, bool measured_once) {
  const v1::Interval& gain = recommended.gain();
  if (gain.lower() == 0 && gain.upper() == 0)
    return measured_once ? "no better than the start"
                         : "no better than the start, within noise; keep that";
  // A share of the start means nothing if the values lie on both sides of zero.
  const double start = recommended.start_value();
  const bool relative = std::isfinite(start) && start * recommended.interval().lower() > 0 &&
                        start * recommended.interval().upper() > 0;
  const double unit = relative ? std::abs(start) / 100 : 1;
  const double size = std::abs(recommended.value() - start) / unit;
  const double doubt = measured_once ? size / 3 : (gain.upper() - gain.lower()) / unit;
  const auto say = [&](double amount) { return Figure(amount, doubt) + (relative ? "%" : ""); };
  // What is positive and falls, such as a time, cannot fall by more than all of it.
  const bool falls =
      std::abs(recommended.value()) < std::abs(start) && gain.lower() + gain.upper() > 0;
  const double upper = relative && falls ? std::min(gain.upper(), std::abs(start)) : gain.upper();
  const std::string bounds =
      measured_once ? ""
                    : absl::StrCat(" (", say(gain.lower() / unit), " to ", say(upper / unit), ")");
  // The start can be better only by breaking a constraint.
  if (gain.upper() < 0)
    return absl::StrCat(say(size), " worse than the start", bounds, ", which is infeasible");
  return gain.lower() > 0 ? absl::StrCat(say(size), " better than the start", bounds)
                          : absl::StrCat("no better than the start, within noise", bounds);
}

}  // namespace

std::string Summarize(const v1::SessionStatus& status, bool measured_once) {
  const v1::Recommendation& recommended = status.recommended();
  const v1::Interval& interval = recommended.interval();
  const auto say = [&](double value) { return Figure(value, interval.upper() - interval.lower()); };
  std::string text =
      recommended.has_gain() ? Gain(recommended, measured_once)
      : measured_once
          ? absl::StrCat(status.objectives(0).name(), " is ", say(recommended.value()))
          : absl::StrCat(status.objectives(0).name(), " averages ", say(recommended.value()), " (",
                         say(interval.lower()), " to ", say(interval.upper()), ")");
  if (recommended.confirmed() || (status.has_noisy() && !status.noisy())) return text;
  return absl::StrCat(
      text, measured_once ? ", if one measurement can be trusted" : ", by a model's estimate");
}

std::string DoubtOfTheBest(const v1::SessionStatus& status) {
  const bool several = status.objectives_size() > 1;
  if (status.noisy())
    return several ? "" : "the best is probably lucky, and the recommendation is not confirmed yet";
  constexpr int64_t kToConfirm = 40;  // evaluations: a short race, and a dozen pairs
  return absl::StrCat(
      "the values look noisy, so the ", several ? "front" : "best",
      " is probably lucky; to confirm a result, run `ravine update SESSION --noisy --budget ",
      std::max(status.evaluations() + kToConfirm, status.budget()),
      "` and work on. If they never vary, set `noisy: false`");
}

}  // namespace ravine::session
