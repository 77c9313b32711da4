#include "ravine/session/reading/race_wording.h"

#include <algorithm>
#include <cmath>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "ravine/session/reading/phrases.h"

namespace ravine::session {
namespace {

std::string Counted(int64_t count, const char* noun) {
  return absl::StrCat(count, " ", noun, count == 1 ? "" : "s");
}

std::string Where(const engine::RaceFindings& findings) {
  return findings.held_out ? "on " + Counted(findings.tested_on, "held-out instance")
                           : absl::StrCat("on ", Counted(findings.tested_on, "instance"),
                                          " that it was tuned on");
}

std::string MeanWords(const Definition& definition, const v1::Recommendation& setting) {
  const v1::Interval& interval = setting.interval();
  const double width = interval.upper() - interval.lower();
  return absl::StrCat(
      definition.spec().objectives(0).name(), " averages ", Figure(setting.value(), width),
      width > 0 && std::isfinite(width) ? absl::StrCat(" (", Figure(interval.lower(), width),
                                                       " to ", Figure(interval.upper(), width), ")")
                                        : "");
}

// But for rounding.
bool IsExact(const v1::Recommendation& setting) {
  constexpr double kRounding = 1e-9;
  const v1::Interval& gain = setting.has_relative_gain() ? setting.relative_gain() : setting.gain();
  return gain.upper() - gain.lower() <= kRounding * std::abs(gain.upper()) &&
         std::isfinite(gain.upper());
}

std::string GainOf(const v1::Recommendation& setting) {
  const bool exact = IsExact(setting);
  const GainWords words(setting, exact);
  return absl::StrCat(words.size, " better than the start",
                      exact ? "" : absl::StrCat(" (", words.bounds, ")"));
}

// Before a test, the figures are from the very runs that chose the setting.
std::string DuringRace(const Definition& definition, const v1::Recommendation& recommended) {
  if (!recommended.has_gain())
    return MeanWords(definition, recommended) + ", by a model's estimate";
  if (recommended.changes().empty()) return "no setting is shown to beat the start, so keep that";
  return absl::StrCat(recommended.gain().lower() > 0
                          ? GainOf(recommended)
                          : "ahead of the start, which breaks a constraint,",
                      " on the instances that it was tuned on; that may be luck, and it has not "
                      "been tested afresh");
}

// Why the winner of the race is not recommended.
std::string Rejection(const engine::RaceFindings& findings, const v1::Recommendation& winner) {
  const engine::Recommendation& made = *findings.recommendation;
  const std::string named = absl::StrCat("the winner of the race, trial ", winner.trial_id(), ", ");
  if (findings.winner_fails_on > findings.start_fails_on) {
    return absl::StrCat(named, "failed on ", Counted(findings.winner_fails_on, "instance"),
                        " where the start did not");
  }
  const auto broken = [](const engine::Estimate& excess) { return excess.value > 0; };
  if (std::ranges::any_of(made.contender->constraints, broken))
    return named + "broke a constraint there";
  if (std::isinf(winner.gain().lower())) return "that is too few to show any gain";
  return named +
         (IsExact(winner) ? "was no better" : "had a gain of " + GainWords(winner, false).bounds);
}

// What the tuning instances promised, if the held-out ones do not bear it out.
std::string Shortfall(const engine::RaceFindings& findings, const v1::Recommendation& recommended) {
  constexpr double kWorthSaying = 0.02;
  const v1::Recommendation& winner =
      recommended.has_contender() ? recommended.contender() : recommended;
  if (!findings.held_out || !winner.has_relative_gain() ||
      findings.gain_in_race.value_or(0) < kWorthSaying)
    return "";
  const bool refuted = winner.relative_gain().upper() < *findings.gain_in_race;
  const bool better = recommended.verdict() == v1::VERDICT_BETTER;
  if (better && !refuted) return "";
  const bool partly = better || winner.relative_gain().upper() > *findings.gain_in_race / 2;
  return absl::StrFormat("; its gain of %.0f%% on the instances that it was tuned on %s%s",
                         100 * *findings.gain_in_race,
                         !refuted ? "is not shown to carry over"
                         : partly ? "did not carry over in full"
                                  : "did not carry over",
                         partly && !better ? "; more held-out instances could show a gain" : "");
}

std::string AfterTest(const Definition& definition, const engine::RaceFindings& findings,
                      const v1::Recommendation& recommended) {
  const std::string where = Where(findings);
  if (findings.start_fails_on > findings.winner_fails_on && !recommended.has_contender()) {
    const bool gains = recommended.gain().lower() > 0;
    return absl::StrCat(
        gains ? GainOf(recommended) : MeanWords(definition, recommended), " ", where,
        LimitWords(definition, recommended), "; the start failed on ",
        Counted(findings.start_fails_on, "instance"),
        gains || !recommended.has_gain() ? "" : ", and is not shown to be worse on the rest");
  }
  if (!recommended.has_gain())
    return absl::StrCat(MeanWords(definition, recommended), " ", where,
                        LimitWords(definition, recommended));
  if (recommended.has_contender()) {
    return absl::StrCat("no setting is shown to beat the start ", where, ", so keep that; ",
                        Rejection(findings, recommended.contender()),
                        Shortfall(findings, recommended));
  }
  if (!(recommended.gain().lower() > 0)) {
    return absl::StrCat("not shown to beat the start ", where, ", but the start ",
                        recommended.verdict() == v1::VERDICT_BETTER ? "breaks" : "may break",
                        " a constraint", LimitWords(definition, recommended));
  }
  return absl::StrCat(GainOf(recommended), " ", where, LimitWords(definition, recommended),
                      findings.held_out ? "" : "; on other instances it may gain less",
                      Shortfall(findings, recommended));
}

}  // namespace

std::string SummarizeRace(const Definition& definition, const engine::RaceFindings& findings,
                          const v1::Recommendation& recommended) {
  const engine::Recommendation& made = *findings.recommendation;
  std::string text = made.basis == engine::Recommendation::Basis::kFresh
                         ? AfterTest(definition, findings, recommended)
                         : DuringRace(definition, recommended);
  const char* subject =
      recommended.changes().empty() && recommended.has_gain() ? "; the start" : "; it";
  if (made.chosen.capped > 0) {
    absl::StrAppend(&text, subject, " reached the cap on ", Counted(made.chosen.capped, "instance"),
                    " and counts as the cap there, so its true mean is higher");
  }
  if (made.chosen.failures > 0)
    absl::StrAppend(&text, subject, " failed on ", Counted(made.chosen.failures, "instance"));
  if (made.chosen.source == engine::Source::kImported)
    text += "; that setting was imported, and has never been measured here";
  return text;
}

}  // namespace ravine::session
