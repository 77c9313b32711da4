#include "ravine/cli/display.h"

#include <algorithm>
#include <cmath>
#include <iostream>

#include "absl/strings/str_format.h"
#include "absl/strings/str_replace.h"
#include "absl/strings/str_split.h"
#include "ravine/cli/arguments/literals.h"
#include "ravine/common/encoding.h"
#include "ravine/common/json.h"
#include "ravine/common/text.h"
#include "ravine/common/values.h"

namespace ravine::cli {
namespace {

std::string Rounded(double number) {
  return number == std::round(number) ? FormatNumber(number) : absl::StrFormat("%.6g", number);
}

// The coordinates of a vector, or the items of a list.
std::vector<std::string> Elements(const v1::Value& value) {
  std::vector<std::string> elements;
  for (const double number : value.vector().values()) elements.push_back(Rounded(number));
  for (const v1::Value& item : value.list().values()) elements.push_back(FormatValue(item));
  return elements;
}

// A long vector or list is cut to a few elements. They begin where it first differs from `other`,
// if that is given.
std::string Brief(const v1::Value& value, const v1::Value& other = {}) {
  if (value.has_number() && value.number() != std::round(value.number()))
    return Rounded(value.number());
  const std::ptrdiff_t most = value.has_vector() ? 4 : 12;
  const std::vector<std::string> all = Elements(value);
  if (!value.has_vector() && std::ssize(all) <= most) return FormatValue(value);
  auto first = std::ranges::mismatch(all, Elements(other)).in1;
  if (first - all.begin() < most) first = all.begin();
  const auto last = first + std::min(most, all.end() - first);
  std::vector<std::string> shown(first, last);
  if (first != all.begin())
    shown.insert(shown.begin(), absl::StrCat(first - all.begin(), "_same..."));
  if (last != all.end()) shown.push_back(absl::StrCat("...", all.end() - last, "_more"));
  return absl::StrJoin(shown, ",");
}

std::string Word(const std::string& text) { return ShellWord(Printable(text)); }

std::string FormatNotes(const google::protobuf::Struct& notes, bool brief) {
  constexpr size_t kBriefBytes = 60;
  std::vector<std::string> words;
  const Json all = ToJson(notes);
  for (const auto& [name, note] : all.items()) {
    std::string text = note.is_string() ? note.get<std::string>() : note.dump();
    if (brief && text.size() > kBriefBytes) text = absl::StrCat(Truncate(text, kBriefBytes), "...");
    words.push_back(Word(name) + "=" + Word(text));
  }
  return absl::StrJoin(words, " ");
}

size_t Width(const std::string& text) {
  return std::ranges::count_if(text, [](char c) { return (c & 0xC0) != 0x80; });
}

bool IsEstimated(const v1::Recommendation& recommended) {
  return recommended.confirmed() || recommended.interval().lower() < recommended.interval().upper();
}

std::string FormatInterval(const v1::Interval& interval) {
  return Rounded(interval.lower()) + " to " + Rounded(interval.upper());
}

std::string FormatSetting(const v1::SessionSpec& spec,
                          const google::protobuf::Map<std::string, v1::Value>& setting,
                          bool brief) {
  std::vector<std::string> words;
  for (const v1::Parameter& parameter : spec.parameters()) {
    const auto found = setting.find(parameter.name());
    if (found == setting.end()) continue;
    words.push_back(Word(parameter.name()) + "=" +
                    Word(brief ? Brief(found->second) : FormatValue(found->second)));
  }
  return absl::StrJoin(words, " ");
}

// As a share of the gain, where there is one.
std::string FormatLoss(const v1::Change& change, const v1::Recommendation& setting) {
  if (!change.has_loss()) return change.obstacle();
  const double gain = std::abs(setting.value() - setting.start_value());
  const bool relative = setting.gain().lower() > 0 && std::isfinite(gain);
  const auto say = [&](double loss) {
    return relative ? absl::StrFormat("%.0f%%", std::round(100 * loss / gain) + 0.0)
                    : absl::StrFormat("%.3g", loss);
  };
  const v1::Interval& interval = change.interval();
  return absl::StrCat(
      change.measured() ? "" : "about ", say(change.loss()), relative ? " of the gain" : "",
      say(interval.lower()) != say(interval.upper())
          ? absl::StrCat(" (", say(interval.lower()), " to ", say(interval.upper()), ")")
          : "",
      change.measured() ? "" : ", by a model", change.obstacle().empty() ? "" : "; ",
      change.obstacle());
}

void PrintChanges(std::ostream& out, const v1::Recommendation& setting) {
  constexpr int kMostRows = 20;
  if (setting.changes().empty()) return;
  std::vector<std::vector<std::string>> rows = ChangeRows(setting, /*whole_lists=*/false);
  rows.resize(std::min<size_t>(rows.size(), kMostRows));
  const bool weighed =
      std::ranges::any_of(rows, [](const auto& row) { return !row.back().empty(); });
  rows.insert(rows.begin(), {"CHANGE", "FROM", "TO", weighed ? "UNDOING IT LOSES" : ""});
  PrintTable(rows, out);
  if (setting.changes_size() > kMostRows)
    out << "and " << setting.changes_size() - kMostRows << " more changes\n";
  for (const std::string& sentence : ItemChanges(setting, Word)) out << sentence << "\n";
}

void PrintConstraints(std::ostream& out, const v1::Recommendation& setting) {
  for (const v1::ConstraintEstimate& estimate : setting.constraints()) {
    out << "Constraint " << Printable(estimate.text()) << ": "
        << FormatEstimate(estimate.value(), estimate.interval()) << "\n";
  }
}

std::string ResultLine(const std::string& summary, bool timed) {
  const std::string text = Printable(summary);
  return absl::StrCat(
      "Result: ", timed ? absl::StrReplaceAll(text, {{" better than", " faster than"}}) : text,
      ".\n");
}

}  // namespace

std::string FormatEstimate(double value, const v1::Interval& interval) {
  const bool bounded = interval.lower() < interval.upper() && std::isfinite(interval.lower());
  return Rounded(value) + (bounded ? " (" + FormatInterval(interval) + ")" : "");
}

std::vector<std::vector<std::string>> ChangeRows(const v1::Recommendation& setting,
                                                 bool whole_lists) {
  const auto say = [&](const v1::Value& value, const v1::Value& other) {
    if (value.has_list() && value.list().values().empty()) return std::string("[]");
    const bool brief = value.has_vector() || (value.has_list() && !whole_lists);
    return brief ? Brief(value, other) : FormatValue(value);
  };
  std::vector<const v1::Change*> changes;
  for (const v1::Change& change : setting.changes()) changes.push_back(&change);
  std::ranges::stable_sort(changes, std::greater(), &v1::Change::loss);
  std::vector<std::vector<std::string>> rows;
  rows.reserve(changes.size());
  for (const v1::Change* change : changes) {
    rows.push_back({change->name(),
                    change->has_start() ? say(change->start(), change->value()) : "-",
                    change->has_value() ? say(change->value(), change->start()) : "-",
                    FormatLoss(*change, setting)});
  }
  return rows;
}

std::vector<std::string> ItemChanges(const v1::Recommendation& setting,
                                     absl::FunctionRef<std::string(const std::string&)> name) {
  std::vector<std::string> sentences;
  for (const v1::Change& change : setting.changes()) {
    if (!change.start().has_list() || !change.value().has_list()) continue;
    std::vector<std::string> parts;
    const auto say = [&](const char* verb, const v1::Value& from, const v1::Value& without) {
      const std::vector<std::string> others = Elements(without);
      std::vector<std::string> names;
      for (const std::string& item : Elements(from)) {
        if (std::ranges::count(others, item) == 0) names.push_back(name(item));
      }
      if (!names.empty()) parts.push_back(verb + absl::StrJoin(names, ", "));
    };
    say("add ", change.value(), change.start());
    say("remove ", change.start(), change.value());
    if (parts.empty()) continue;  // an order
    sentences.push_back(
        absl::StrCat("In ", name(change.name()), ", ", absl::StrJoin(parts, " and "), "."));
  }
  return sentences;
}

std::string FormatSetting(const v1::SessionSpec& spec, const v1::Trial& trial, bool brief) {
  return FormatSetting(spec, trial.parameters(), brief);
}

std::string FormatValues(const google::protobuf::RepeatedPtrField<v1::NamedValue>& values) {
  return absl::StrJoin(values, " ", [](std::string* out, const v1::NamedValue& value) {
    absl::StrAppend(out, Word(value.name()), "=", Rounded(value.value()));
  });
}

std::string FormatSeconds(double seconds) {
  if (seconds < 0.001) return "0s";
  return absl::FormatDuration(
      absl::Trunc(absl::Seconds(seconds), absl::Milliseconds(seconds < 1    ? 1
                                                             : seconds < 10 ? 100
                                                                            : 1000)));
}

std::string FormatCost(const v1::SessionStatus& status) {
  const bool timed = status.cost_name().empty();
  if (timed && !status.has_cost_limit()) return "";
  const auto say = [&](double cost) { return timed ? FormatSeconds(cost) : Rounded(cost); };
  return absl::StrCat(say(status.cost()),
                      status.has_cost_limit() ? " of " + say(status.cost_limit()) : "",
                      timed ? "" : " " + Printable(status.cost_name()));
}

std::string FormatProgress(const v1::SessionStatus& status) {
  std::string text = absl::StrCat(status.evaluations());
  if (status.has_budget()) absl::StrAppend(&text, "/", status.budget());
  if (const std::string cost = FormatCost(status); !cost.empty())
    absl::StrAppend(&text, ", spent ", cost);
  if (!status.best().values().empty() && !status.has_verification()) {
    absl::StrAppend(&text, ", best ", Printable(status.best().values(0).name()), "=",
                    Rounded(status.best().values(0).value()));
  }
  for (const v1::NamedValue& state : status.search().state()) {
    if (status.has_standings() && state.name() == "settings")
      absl::StrAppend(&text, ", ", state.value(), state.value() == 1 ? " setting" : " settings");
  }
  if (status.front_total() > 0) absl::StrAppend(&text, ", ", status.front_total(), " on the front");
  if (status.counts().failed() > 0)
    absl::StrAppend(&text, ", ", status.counts().failed(), " failed");
  if (status.counts().pruned() > 0)
    absl::StrAppend(&text, ", ", status.counts().pruned(),
                    status.has_standings() ? " capped" : " pruned");
  return text;
}

void PrintBest(const v1::SessionSpec& spec, const v1::SessionStatus& status, bool brief) {
  if (status.has_best()) {
    std::cout << "Best: " << FormatValues(status.best().values()) << " (trial "
              << status.best().id()
              << (status.best().source() == v1::TRIAL_SOURCE_IMPORTED ? ", imported" : "") << ")\n"
              << FormatSetting(spec, status.best(), brief) << "\n";
    return;
  }
  if (status.front().empty()) {
    std::cout << "No best: " << status.note() << "\n";
    return;
  }
  std::vector<v1::Trial> front(status.front().begin(), status.front().end());
  std::ranges::sort(front, {}, [](const v1::Trial& trial) { return trial.values(0).value(); });
  std::cout << "Pareto front: " << status.front_total()
            << (status.noisy() ? " settings, with estimates of their means\n" : " trials\n");
  std::vector<std::vector<std::string>> rows = {{"TRIAL", "VALUES", "SETTING"}};
  for (const v1::Trial& trial : front)
    rows.push_back({absl::StrCat(trial.id()), FormatValues(trial.values()),
                    FormatSetting(spec, trial, brief)});
  PrintTable(rows);
}

bool DiffersFromBest(const v1::SessionStatus& status) {
  const v1::Recommendation& recommended = status.recommended();
  return status.has_recommended() &&
         (IsEstimated(recommended) || recommended.trial_id() != status.best().id() ||
          recommended.source() != v1::TRIAL_SOURCE_UNSPECIFIED);
}

std::string FormatRemarks(const v1::SessionStatus& status) {
  std::string text = status.note().empty() ? "" : "Note: " + Printable(status.note()) + ".\n";
  if (const std::string& name = status.recommended().checkpoint(); !name.empty())
    absl::StrAppend(&text, "Checkpoint: ", Printable(name), "\n");
  if (!status.recommended().hint().empty())
    absl::StrAppend(&text, "Note: ", Printable(status.recommended().hint()), ".\n");
  const auto& names = status.recommended().at_bounds();
  if (names.empty()) return text;
  const auto quote = [](std::string* out, const std::string& name) {
    *out += Printable(Quote(name));
  };
  return absl::StrCat(
      text, "Note: ", absl::StrJoin(names, ", ", quote),
      names.size() == 1 ? " is at an end of its range" : " are at an end of their ranges",
      ", so a wider one may do better.\n");
}

std::string FormatSummary(const v1::Recommendation& recommended, bool timed) {
  return ResultLine(recommended.summary(), timed);
}

void PrintRecommendation(std::ostream& out, const v1::SessionSpec& spec,
                         const v1::SessionStatus& status, bool brief, bool timed) {
  const v1::Recommendation& recommended = status.recommended();
  out << "Recommended: " << Word(spec.objectives(0).name()) << "=" << Rounded(recommended.value());
  if (IsEstimated(recommended) && recommended.measurements() == 0) {
    out << " (" << FormatInterval(recommended.interval()) << ", from a model)";
  } else if (IsEstimated(recommended)) {
    out << " (" << FormatInterval(recommended.interval()) << ", from " << recommended.measurements()
        << (recommended.confirmed() ? " fresh" : "")
        << (recommended.measurements() == 1 ? " measurement" : " measurements")
        << (recommended.confirmed() ? ")" : " and a model)");
  }
  out << "\n" << FormatSetting(spec, recommended.parameters(), brief) << "\n";
  if (!brief) PrintChanges(out, recommended);
  PrintConstraints(out, recommended);
  if (const v1::Recommendation& contender = recommended.contender(); recommended.has_contender()) {
    out << "Contender: "
        << (contender.trial_id() == 0 ? ""
                                      : absl::StrCat("trial ", contender.trial_id(), ", with "))
        << Word(spec.objectives(0).name()) << "=" << Rounded(contender.value()) << " at "
        << FormatSetting(spec, contender.parameters(), /*brief=*/true) << "\n";
  }
  out << FormatRemarks(status) << FormatSummary(recommended, timed);
}

void PrintVerification(const v1::SessionSpec& spec, const v1::Verification& verification,
                       bool timed) {
  const v1::Recommendation& setting = verification.setting();
  if (verification.has_setting()) {
    PrintChanges(std::cout, setting);
    std::cout << "Measured: " << Word(spec.objectives(0).name()) << "="
              << FormatEstimate(setting.value(), setting.interval()) << " against "
              << Rounded(setting.start_value()) << ", in " << setting.measurements()
              << (setting.measurements() == 1 ? " pair\n" : " pairs\n");
    PrintConstraints(std::cout, setting);
    if (!setting.hint().empty()) std::cout << "Note: " << Printable(setting.hint()) << ".\n";
  }
  std::cout << ResultLine(verification.summary(), timed);
}

std::vector<std::string> TrialRow(const v1::SessionSpec& spec, const v1::Trial& trial) {
  const std::string notes = FormatNotes(trial.notes(), /*brief=*/true);
  std::string reason = trial.reason().substr(0, trial.reason().find('\n'));
  if (reason.empty() && !trial.earlier().empty()) reason = "amended";
  if (!trial.excluded().empty())
    reason = absl::StrCat("excluded: ", trial.excluded(), reason.empty() ? "" : "; ", reason);
  return {absl::StrCat(trial.id()), StateName(trial.state()),
          absl::StrCat(FormatValues(trial.values()), notes.empty() ? "" : " ", notes),
          FormatSetting(spec, trial, /*brief=*/true), reason};
}

void PrintTrial(const v1::SessionSpec& spec, const v1::Trial& trial) {
  std::vector<std::vector<std::string>> rows;
  const auto add = [&](std::string heading, const std::string& text) {
    for (const absl::string_view line : absl::StrSplit(text, '\n', absl::SkipEmpty()))
      rows.push_back({std::exchange(heading, ""), std::string(line)});
  };
  add("Trial", absl::StrCat(trial.id(), ", ", StateName(trial.state())));
  add("Setting", FormatSetting(spec, trial, /*brief=*/false));
  add("Dropped",
      trial.dropped_parameters().empty() ? "" : ToJson(trial.dropped_parameters()).dump());
  add("Values", FormatValues(trial.values()));
  add("Notes", FormatNotes(trial.notes(), /*brief=*/false));
  add("Excluded", trial.excluded());
  add("Reason", trial.reason());
  add("Cost", spec.has_cost_limit() && trial.has_cost() ? Rounded(trial.cost()) : "");
  add("Cap", trial.has_cap() ? Rounded(trial.cap()) : "");
  add("Checkpoint", trial.checkpoint());
  add("Worker", trial.worker());
  add("User", trial.user());
  for (const v1::Trial& earlier : trial.earlier()) {
    add("Earlier",
        absl::StrCat(StateName(earlier.state()), " ", FormatValues(earlier.values()), " ",
                     FormatSetting(spec, earlier, /*brief=*/false), " ", earlier.reason(),
                     earlier.user().empty() ? "" : " by ", earlier.user()));
  }
  add("Output", trial.output());
  PrintTable(rows);
  std::cout << "\n";
}

void PrintTable(const std::vector<std::vector<std::string>>& rows, std::ostream& out) {
  std::vector<size_t> widths;
  for (const std::vector<std::string>& row : rows) {
    widths.resize(std::max(widths.size(), row.size()));
    for (size_t i = 0; i < row.size(); ++i)
      widths[i] = std::max(widths[i], Width(Printable(row[i])));
  }
  for (const std::vector<std::string>& row : rows) {
    std::string line;
    for (size_t i = 0; i < row.size(); ++i) {
      const std::string cell = Printable(row[i]);
      line += cell + std::string(widths[i] + 2 - Width(cell), ' ');
    }
    out << absl::StripTrailingAsciiWhitespace(line) << "\n";
  }
}

}  // namespace ravine::cli
