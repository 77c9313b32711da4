#include "ravine/cli/markdown.h"

#include <vector>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "absl/strings/str_replace.h"
#include "ravine/cli/display.h"
#include "ravine/common/encoding.h"
#include "ravine/common/values.h"

namespace ravine::cli {
namespace {

// Only in a code span does a forge leave "@name", "#12" and addresses alone. In a table, a bar ends
// the cell even there, unless it is escaped.
std::string Code(const std::string& given, bool in_table = true) {
  std::string text = absl::StrReplaceAll(Printable(given), {{"\n", " "}, {"\r", " "}});
  if (text.empty()) return "(empty)";
  // Parsers differ on a backslash before an escaped bar, so a zero-width space keeps them apart.
  if (in_table) absl::StrReplaceAll({{"\\|", "\\\u200B\\|"}, {"|", "\\|"}}, &text);
  std::string fence = "`";
  while (absl::StrContains(text, fence)) fence += '`';
  const bool padded = fence.size() > 1 || text.starts_with(' ') || text.ends_with(' ');
  return absl::StrCat(fence, padded ? " " : "", text, padded ? " " : "", fence);
}

// One of the server's sentences, with the names of the results as code. All else in it is ours.
std::string Sentence(const v1::SessionSpec& spec, const v1::Recommendation& setting,
                     std::string text) {
  std::vector<std::pair<std::string, std::string>> names;
  const std::string& objective = spec.objectives(0).name();
  for (const char* before : {" lower ", " higher "})
    names.emplace_back(before + objective, before + Code(objective, false));
  for (const char* after : {" is ", " averages "}) {
    if (text.starts_with(objective + after))
      names.emplace_back(objective + after, Code(objective, false) + after);
  }
  for (const v1::ConstraintEstimate& constraint : setting.constraints()) {
    for (const char* after : {" holds", " is broken", " is too close", " is not settled"})
      names.emplace_back(" " + constraint.text() + after,
                         " " + Code(constraint.text(), false) + after);
  }
  if (!setting.given().empty()) {
    const std::string values = ListValues(setting.given());
    const std::string at = absl::StrCat("at ", Code(values, false), ": ");
    names.emplace_back(absl::StrCat("at ", values, ": "), at);
    names.emplace_back(absl::StrCat("at ", values, ": ", objective, " would be "),
                       absl::StrCat(at, Code(objective, false), " would be "));
  }
  absl::StrReplaceAll(names, &text);
  if (!text.empty()) text[0] = absl::ascii_toupper(text[0]);
  return text + ".";
}

std::string TableLine(const std::vector<std::string>& cells) {
  return absl::StrCat("| ", absl::StrJoin(cells, " | "), " |\n");
}

std::string TableHead(const std::vector<std::string>& cells) {
  return absl::StrCat("\n", TableLine(cells),
                      TableLine(std::vector<std::string>(cells.size(), "---")));
}

std::string ChangesTable(const v1::Recommendation& setting, bool weighed) {
  if (setting.changes().empty()) return "";
  std::vector<std::string> heading = {"Parameter", "From", "To"};
  if (weighed) heading.emplace_back("Undoing it loses");
  std::string text = TableHead(heading);
  for (std::vector<std::string>& row : ChangeRows(setting, /*whole_lists=*/true)) {
    row = {Code(row[0]), Code(row[1]), Code(row[2]), row[3]};
    row.resize(heading.size());
    text += TableLine(row);
  }
  const auto code = [](const std::string& name) { return Code(name, /*in_table=*/false); };
  for (const std::string& sentence : ItemChanges(setting, code))
    absl::StrAppend(&text, "\n", sentence, "\n");
  return text;
}

std::string ResultsTable(const v1::SessionSpec& spec, const v1::Recommendation& setting) {
  std::string text = TableHead({"Result", "With this setting", "At the start"});
  text += TableLine({Code(spec.objectives(0).name()),
                     FormatEstimate(setting.value(), setting.interval()),
                     setting.has_start_value() ? FormatEstimate(setting.start_value(), {}) : ""});
  for (const v1::ConstraintEstimate& constraint : setting.constraints())
    text += TableLine(
        {Code(constraint.text()), FormatEstimate(constraint.value(), constraint.interval()), ""});
  return text;
}

std::string HowMeasured(const v1::SessionStatus& status, const v1::Recommendation& setting) {
  const bool exact = setting.interval().lower() == setting.interval().upper();
  const char* bounds = exact ? "" : " Brackets hold 95% bounds.";
  if (status.has_verification()) {
    return absl::StrCat(
        "Ravine measured both settings afresh, in pairs and in random order. Pairs: ",
        setting.measurements(), ".", bounds);
  }
  const std::string search = absl::StrCat("Ravine ran ", status.evaluations(),
                                          " trials in session ", Code(status.name(), false),
                                          status.has_finish() ? ". " : ", which is not finished. ");
  if (setting.confirmed()) {
    return absl::StrCat(
        search, "After choosing this setting, it measured it ", setting.measurements(),
        " more times",
        setting.has_gain() && !setting.changes().empty() ? ", in random pairs with the start" : "",
        setting.held_out() ? ", on instances that the search never saw" : "",
        ". The figures are from those runs alone.", bounds);
  }
  return absl::StrCat(search,
                      exact ? "Each figure is from one measurement."
                            : "The figures are a model's estimates, and are not confirmed.",
                      bounds);
}

}  // namespace

std::string MarkdownSummary(const v1::SessionSpec& spec, const v1::SessionStatus& status) {
  const bool verified = status.has_verification();
  const v1::Recommendation& setting =
      verified ? status.verification().setting() : status.recommended();
  std::string text =
      Sentence(spec, setting, verified ? status.verification().summary() : setting.summary()) +
      "\n";
  if (verified && !status.verification().has_setting()) return text;
  absl::StrAppend(&text, ChangesTable(setting, /*weighed=*/!verified), ResultsTable(spec, setting),
                  "\n", HowMeasured(status, setting), "\n");
  // These may hold any names.
  for (const std::string& note : {verified ? "" : status.note(), setting.hint()}) {
    if (!note.empty()) absl::StrAppend(&text, "\nNote: ", Code(note, false), "\n");
  }
  return text;
}

}  // namespace ravine::cli
