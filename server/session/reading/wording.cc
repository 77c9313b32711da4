#include "ravine/session/reading/wording.h"

#include <algorithm>
#include <cmath>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "ravine/common/text.h"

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

// The gain of a setting over the start, as a share of the start's value where that means something.
struct GainWords {
  GainWords(const v1::Recommendation& setting, bool measured_once) {
    const v1::Interval& gain = setting.gain();
    const double start = setting.start_value();
    // A share means nothing if the values lie on both sides of zero.
    const bool relative =
        start * setting.interval().lower() > 0 && start * setting.interval().upper() > 0;
    const double unit = relative ? std::abs(start) / 100 : 1;
    const double amount = std::abs(setting.value() - start) / unit;
    const double doubt = measured_once ? amount / 3 : (gain.upper() - gain.lower()) / unit;
    const auto say = [&](double figure) { return Figure(figure, doubt) + (relative ? "%" : ""); };
    // What is positive and falls, such as a time, cannot fall by more than all of it.
    const bool falls =
        std::abs(setting.value()) < std::abs(start) && gain.lower() + gain.upper() > 0;
    const double upper = relative && falls ? std::min(gain.upper(), std::abs(start)) : gain.upper();
    size = say(amount);
    if (!measured_once) bounds = absl::StrCat(say(gain.lower() / unit), " to ", say(upper / unit));
  }

  std::string size;
  std::string bounds;  // empty if it was measured once
};

std::string NoGain(const v1::Recommendation& recommended, bool measured_once) {
  if (measured_once) return "no better than the start";
  const v1::Recommendation& contender = recommended.contender();
  if (!contender.has_gain() || std::isinf(contender.value()))
    return "no better than the start, within noise; keep that";
  return absl::StrCat("no better than the start, within noise; keep that. The closest was trial ",
                      contender.trial_id(), ", with a gain of ",
                      GainWords(contender, false).bounds);
}

std::string Gain(const v1::Recommendation& recommended, bool measured_once) {
  const v1::Interval& gain = recommended.gain();
  if (gain.lower() == 0 && gain.upper() == 0 && recommended.verdict() != v1::VERDICT_BETTER)
    return NoGain(recommended, measured_once);
  if (std::isinf(gain.lower()) && gain.lower() > 0)
    return absl::StrCat("better than the start, whose value is ", recommended.start_value());
  const GainWords words(recommended, measured_once);
  const std::string bounds = words.bounds.empty() ? "" : absl::StrCat(" (", words.bounds, ")");
  if (gain.lower() > 0) return absl::StrCat(words.size, " better than the start", bounds);
  // Anything else is recommended only because of the start's constraints.
  return absl::StrCat(gain.upper() < 0 ? words.size + " worse than" : "level with",
                      recommended.verdict() == v1::VERDICT_BETTER
                          ? " the start, but the start breaks a constraint"
                          : " the start, but the start may break a constraint");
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

std::string Reservations(const Definition& definition, const engine::Candidate& chosen) {
  std::vector<std::string> parts;
  const auto broken = std::ranges::find_if(
      chosen.constraints, [](const engine::Estimate& excess) { return excess.upper > 0; });
  if (broken != chosen.constraints.end()) {
    const Constraint& constraint = definition.constraints()[broken - chosen.constraints.begin()];
    parts.push_back(absl::StrCat("the recommended setting is so near the limit of ",
                                 Quote(constraint.comparison.text()),
                                 " that the fresh measurements alone cannot show that it holds"));
  }
  if (chosen.failures > 0)
    parts.push_back(
        absl::StrCat(chosen.failures, " fresh measurements of the recommended setting failed"));
  return absl::StrJoin(parts, "; ");
}

}  // namespace

std::string Summarize(const v1::SessionStatus& status, const v1::Recommendation& recommended,
                      bool measured_once) {
  const v1::Interval& interval = recommended.interval();
  const auto say = [&](double value) { return Figure(value, interval.upper() - interval.lower()); };
  std::string text =
      recommended.has_gain() ? Gain(recommended, measured_once)
      : measured_once
          ? absl::StrCat(status.objectives(0).name(), " is ", say(recommended.value()))
          : absl::StrCat(status.objectives(0).name(), " averages ", say(recommended.value()), " (",
                         say(interval.lower()), " to ", say(interval.upper()), ")");
  if (!recommended.confirmed() && (!status.has_noisy() || status.noisy()))
    text += measured_once ? ", if one measurement can be trusted" : ", by a model's estimate";
  if (recommended.source() == v1::TRIAL_SOURCE_IMPORTED)
    text += "; that setting was imported, and has never been measured here";
  return text;
}

std::string Remark(const Definition& definition, const v1::SessionStatus& status,
                   const engine::Findings& findings) {
  if (findings.contradicted) {
    return "the newer results contradict the older ones, as if the program had changed, so only "
           "the "
           "newer count here. The older still mislead the search: run `ravine tune --remeasure`";
  }
  const std::optional<engine::Recommendation>& made = findings.recommendation;
  if (made && made->basis == engine::Recommendation::Basis::kFresh)
    return Reservations(definition, made->chosen);
  if (findings.noisy) return DoubtOfTheBest(status);
  if (made && made->contender && made->contender->source == engine::Source::kImported) {
    return absl::StrCat(
        "trial ", made->contender->id,
        " has a better value, but it was imported and has never been measured here, "
        "so it cannot be compared with the start");
  }
  return made && !made->start && definition.space().has_start()
             ? "the start has no result to compare with"
             : "";
}

}  // namespace ravine::session
