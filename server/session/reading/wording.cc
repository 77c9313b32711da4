#include "ravine/session/reading/wording.h"

#include <algorithm>
#include <cmath>

#include "absl/strings/str_cat.h"
#include "ravine/common/limits.h"
#include "ravine/common/text.h"
#include "ravine/common/values.h"
#include "ravine/session/reading/phrases.h"

namespace ravine::session {
namespace {

constexpr int64_t kFewMeasurements = 5;
constexpr int64_t kToConfirm = 40;  // evaluations: a short race, and a dozen pairs

std::string NoGain(const v1::Recommendation& recommended, bool measured_once) {
  if (measured_once) return "no better than the start";
  const v1::Recommendation& contender = recommended.contender();
  if (!contender.has_gain() || std::isinf(contender.value()))
    return "no better than the start, within noise; keep that";
  return absl::StrCat(
      "no better than the start, within noise; keep that. The closest was trial ",
      contender.trial_id(), ", with a gain of ", GainWords(contender, false).bounds,
      contender.measurements() < kFewMeasurements ? ", from too few measurements to tell" : "");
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

// Such as "53% lower memory (51% to 55%)", whether that is better or worse.
std::string Contrast(const v1::Objective& objective, const v1::Recommendation& setting,
                     bool measured_once) {
  if (!std::isfinite(setting.value() - setting.start_value()))
    return absl::StrCat(setting.value(), " against the start's ", setting.start_value());
  const bool lower = setting.value() < setting.start_value();
  const bool worse = lower == (objective.goal() == v1::GOAL_MAXIMIZE);
  const GainWords words(setting, measured_once);
  if (setting.gain().lower() <= 0 && setting.gain().upper() >= 0)
    return measured_once ? "the same as the start" : "a gain of " + words.bounds;
  const char* kind = objective.name() == "value"
                         ? (worse ? " worse than the start" : " better than the start")
                     : lower ? " lower "
                             : " higher ";
  return absl::StrCat(
      words.size, kind, objective.name() == "value" ? "" : objective.name(),
      measured_once ? "" : absl::StrCat(worse ? " (a gain of " : " (", words.bounds, ")"));
}

std::string Instruction(const Definition& definition, const v1::Recommendation& recommended,
                        bool measured_once) {
  const int count = recommended.changes_size();
  return absl::StrCat("change ", count, count == 1 ? " parameter" : " parameters", ": ",
                      Contrast(definition.spec().objectives(0), recommended, measured_once),
                      LimitWords(definition, recommended));
}

std::string MoreRoom(const v1::SessionStatus& status, int64_t evaluations) {
  const v1::FinishCause cause = status.finish().cause();
  if (cause == v1::FINISH_CAUSE_COST_LIMIT || cause == v1::FINISH_CAUSE_TIME_LIMIT) {
    return absl::StrCat("raise its ", cause == v1::FINISH_CAUSE_COST_LIMIT ? "cost" : "time",
                        "_limit by enough for ", evaluations, " trials");
  }
  return absl::StrCat("set its budget to ",
                      std::max(status.evaluations() + evaluations, status.budget()));
}

// The end of a sentence, if the session has run out of what it may spend.
std::string HowToConfirm(const v1::SessionStatus& status) {
  const v1::FinishCause cause = status.finish().cause();
  const bool spent = cause == v1::FINISH_CAUSE_BUDGET || cause == v1::FINISH_CAUSE_COST_LIMIT ||
                     cause == v1::FINISH_CAUSE_TIME_LIMIT;
  return spent ? absl::StrCat("; to confirm it, ", MoreRoom(status, kToConfirm), " and work on")
               : "";
}

std::string SuggestSimplify(const Definition& definition, const v1::SessionStatus& status,
                            const v1::Recommendation& recommended) {
  constexpr double kLittle = 0.02;     // of the gain
  constexpr int64_t kToSimplify = 30;  // evaluations, and twice as many under noise
  if ((status.has_simplify() && !status.has_finish()) ||
      recommended.verdict() != v1::VERDICT_BETTER ||
      definition.space().dimension() > limits::kSimplifiedVariables)
    return "";
  const double gain = std::abs(recommended.value() - recommended.start_value());
  const double little =
      status.has_simplify() ? std::min(kLittle, status.simplify().share()) / 2 : kLittle;
  const int64_t idle = std::ranges::count_if(recommended.changes(), [&](const v1::Change& change) {
    return change.has_loss() && change.loss() < little * gain && change.obstacle().empty();
  });
  if (idle == 0) return "";
  if (status.has_simplify()) {
    return absl::StrCat(idle, " of the changes may earn little; a larger ",
                        status.has_budget() ? "budget" : "limit", " may show that");
  }
  return absl::StrCat(
      idle, " of the ", recommended.changes_size(), " changes ", idle == 1 ? "seems" : "seem",
      " to earn little. To find the fewest that keep the gain, add `simplify: true` to the session "
      "file, ",
      MoreRoom(status, kToSimplify * (status.noisy() ? 2 : 1)), ", and run it again");
}

std::string DoubtOfTheBest(const v1::SessionStatus& status) {
  const bool several = status.objectives_size() > 1;
  if (status.noisy() && several) return "";
  if (status.noisy()) {
    return absl::StrCat("the best is probably lucky, and the recommendation is not confirmed yet",
                        HowToConfirm(status));
  }
  return absl::StrCat(
      "the values look noisy, so the ", several ? "front" : "best",
      " is probably lucky; to confirm a result, run `ravine update SESSION --noisy --budget ",
      std::max(status.evaluations() + kToConfirm, status.budget()),
      "` and work on. If they never vary, set `noisy: false`");
}

std::string Reservations(const Definition& definition, const v1::SessionStatus& status,
                         const engine::Candidate& chosen) {
  std::vector<std::string> parts;
  const auto broken = std::ranges::find_if(
      chosen.constraints, [](const engine::Estimate& excess) { return excess.upper > 0; });
  if (broken != chosen.constraints.end()) {
    const Constraint& constraint = definition.constraints()[broken - chosen.constraints.begin()];
    const std::string limit = Quote(constraint.comparison.text());
    parts.push_back(
        chosen.measurements < kFewMeasurements
            ? absl::StrCat("the recommended setting has too few fresh measurements to show that ",
                           limit, " holds", HowToConfirm(status))
            : absl::StrCat("the recommended setting is so near the limit of ", limit,
                           " that the fresh measurements alone cannot show that it holds"));
  }
  if (chosen.failures > 0)
    parts.push_back(
        absl::StrCat(chosen.failures, " fresh measurements of the recommended setting failed"));
  return absl::StrJoin(parts, "; ");
}

}  // namespace

std::string Summarize(const Definition& definition, const v1::SessionStatus& status,
                      const v1::Recommendation& recommended, bool measured_once) {
  const v1::Interval& interval = recommended.interval();
  const auto say = [&](double value) { return Figure(value, interval.upper() - interval.lower()); };
  std::string text =
      status.has_simplify() && recommended.gain().lower() > 0
          ? Instruction(definition, recommended, measured_once)
      : recommended.has_gain() ? Gain(recommended, measured_once)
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

std::string SummarizeGiven(const Definition& definition, const v1::Recommendation& recommended) {
  const v1::Interval& interval = recommended.interval();
  const auto say = [&](double value) { return Figure(value, interval.upper() - interval.lower()); };
  const v1::Objective& objective = definition.spec().objectives(0);
  const std::string finding =
      !recommended.has_gain()
          ? absl::StrCat(objective.name(), " would be ", say(recommended.value()), " (",
                         say(interval.lower()), " to ", say(interval.upper()), ")")
      : recommended.changes().empty() ? "nothing is shown to beat the start, so keep that"
      : recommended.verdict() == v1::VERDICT_BETTER
          ? Gain(recommended, /*measured_once=*/false)
          : Contrast(objective, recommended, /*measured_once=*/false);
  return absl::StrCat(
      "at ", ListValues(recommended.given()), ": ", finding, LimitWords(definition, recommended),
      ", by a model's estimate",
      recommended.source() == v1::TRIAL_SOURCE_IMPORTED ? " from imported results" : "");
}

// A flag without a start is off, which needs no word.
std::string AssumedStarts(const Definition& definition, const v1::Recommendation& setting) {
  if (setting.changes().empty()) return "";
  const std::vector<bool> active = definition.space().Active(definition.Start());
  std::vector<std::string> names;
  bool items = false;
  for (const v1::Change& change : setting.changes()) {
    const int index = definition.codec().IndexOf(change.name());
    const v1::Parameter& parameter = definition.spec().parameters(index);
    if (parameter.has_start() || parameter.has_flag() || !active[index]) continue;
    names.push_back(change.name());
    items |= parameter.has_permutation() || parameter.has_subset();
  }
  if (names.empty()) return "";
  return absl::StrCat(
      Quote(names[0]),
      names.size() == 1 ? " has" : absl::StrCat(" and ", names.size() - 1, " more have"),
      " no `start`, so the gain is over ", items ? "an assumed value" : "the middle of the range",
      ", which may not be what you use");
}

std::string Hint(const Definition& definition, const v1::SessionStatus& status,
                 const v1::Recommendation& recommended) {
  const std::string assumed = AssumedStarts(definition, recommended);
  const std::string simpler = SuggestSimplify(definition, status, recommended);
  return absl::StrCat(assumed, assumed.empty() || simpler.empty() ? "" : ". ", simpler);
}

std::string SummarizeVerification(const Definition& definition,
                                  const engine::Verification& verification,
                                  const v1::Recommendation& setting) {
  using enum engine::Verification::Finding;
  const engine::Verification::Finding finding = verification.finding();
  if (finding == kSettingFails)
    return absl::StrCat("it does not hold: ", verification.failures(),
                        " of the setting's runs failed");
  if (finding == kStartFails)
    return "cannot tell: the start's runs fail, so there is nothing to compare with";
  const std::optional<engine::Candidate>& found = verification.setting();
  const bool unsettled =
      std::isinf(setting.gain().lower()) && setting.gain().lower() < setting.gain().upper();
  // A broken constraint can decide it before the gain is known.
  if (!found || (unsettled && finding == kOpen))
    return absl::StrCat("cannot tell: there are too few ",
                        found && definition.instances() ? "instances" : "measurements");
  const v1::Claim& claim = definition.spec().claim();
  std::string text =
      absl::StrCat(finding == kHolds  ? "it holds: "
                   : finding == kOpen ? "cannot tell: "
                                      : "it does not hold: ",
                   unsettled ? "a constraint decides before the gain is known"
                             : Contrast(definition.spec().objectives(0), setting,
                                        setting.gain().lower() == setting.gain().upper()));
  if (definition.instances())
    absl::StrAppend(&text, setting.held_out() ? " on the held-out instances" : " on its instances");
  if (claim.min_gain() != 0) {
    absl::StrAppend(&text, ", where a gain over ", claim.min_gain() * (claim.relative() ? 100 : 1),
                    claim.relative() ? "%" : "", " is asked");
  }
  absl::StrAppend(&text, LimitWords(definition, setting));
  if (finding == kHolds && claim.min_gain() == 0 && setting.gain().lower() <= 0)
    absl::StrAppend(&text, "; the start breaks a constraint");
  if (found->capped > 0)
    absl::StrAppend(&text, "; on ", found->capped,
                    " of them the setting reached the cap, and counts as that");
  if (verification.failures() > 0)
    absl::StrAppend(&text, "; ", verification.failures(), " of the setting's runs failed");
  return text;
}

std::string Remark(const Definition& definition, const v1::SessionStatus& status,
                   const engine::Findings& findings) {
  if (findings.contradicted) {
    return absl::StrCat("the newer results contradict the older",
                        status.imported() > 0 ? " or imported" : "", " ones, as if the program",
                        status.imported() > 0 ? " or the machine" : "",
                        " had changed, so only the newer count here. The older still mislead the "
                        "search: run `ravine tune --remeasure`");
  }
  const std::optional<engine::Recommendation>& made = findings.recommendation;
  if (made && made->basis == engine::Recommendation::Basis::kFresh)
    return Reservations(definition, status, made->chosen);
  if (!made && findings.none_feasible) {
    return "no setting is believed to meet the constraints on average; any trial that met them was "
           "probably lucky";
  }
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
