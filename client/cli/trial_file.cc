#include "ravine/cli/trial_file.h"

#include <re2/re2.h>

#include <algorithm>
#include <map>

#include "absl/strings/strip.h"
#include "ravine/common/encoding.h"
#include "ravine/common/status.h"
#include "ravine/common/text.h"
#include "ravine/common/tidy.h"
#include "ravine/common/values.h"

namespace ravine::cli {
namespace {

std::optional<v1::TrialState> ReadState(const std::string& word) {
  // Of Optuna, Weights & Biases, MLflow, Ax, Ray Tune, Vizier and Hyperopt.
  static const std::map<std::string, std::string> kOurs = {
      {"", "unspecified"},        {"finished", "complete"},  {"completed", "complete"},
      {"terminated", "complete"}, {"succeeded", "complete"}, {"success", "complete"},
      {"ok", "complete"},         {"fail", "failed"},        {"crashed", "failed"},
      {"error", "failed"},        {"killed", "failed"},      {"early_stopped", "pruned"},
      {"abandoned", "withdrawn"}, {"waiting", "queued"},     {"pending", "queued"}};
  const auto found = kOurs.find(word);
  return ParseTrialState(found == kOurs.end() ? word : found->second);
}

// Optuna draws parameters as it goes, so a trial that ends early lacks the later ones.
bool EndedHalfDrawn(v1::TrialState state, const v1::Trial& trial, const v1::SessionSpec& spec) {
  const auto lacks = [&](const v1::Parameter& parameter) {
    return parameter.when().empty() && !parameter.has_start() &&
           !trial.parameters().contains(parameter.name());
  };
  return (state == v1::TRIAL_STATE_FAILED || state == v1::TRIAL_STATE_PRUNED) &&
         std::any_of(spec.parameters().begin(), spec.parameters().end(), lacks);
}

absl::StatusOr<TrialFile> ReadText(const std::string& text, const v1::SessionSpec& spec) {
  static const LazyRE2 kJson = {R"(^(?:\s|#.*\n)*(?:\{|\[\s*[{\]]))"};
  const std::string tidied = WithoutFenceAndComments(text);
  if (absl::StripAsciiWhitespace(tidied).empty()) return Invalid("the file is empty");
  if (RE2::PartialMatch(tidied, *kJson)) return ReadJson(tidied, spec);
  // Otherwise such a line may be inside a cell.
  return ReadCsv(absl::StartsWith(absl::StripLeadingAsciiWhitespace(text), "```") ? tidied : text,
                 spec);
}

}  // namespace

absl::Status TrialFile::Add(int line, const std::string& state, v1::Trial trial,
                            const v1::SessionSpec& spec) {
  const std::string word = absl::AsciiStrToLower(absl::StripPrefix(state, "TrialState."));
  const std::optional<v1::TrialState> parsed = ReadState(word);
  if (!parsed)
    return Invalid("unknown state ", Quote(state),
                   Suggest(word, {"complete", "failed", "infeasible", "pruned", "queued"}));
  if (parsed == v1::TRIAL_STATE_RUNNING || parsed == v1::TRIAL_STATE_WITHDRAWN ||
      (trial.parameters().empty() && !word.empty()) || EndedHalfDrawn(*parsed, trial, spec)) {
    ++skipped;
    return absl::OkStatus();
  }
  if (trial.parameters().empty()) return Invalid("it has no parameters");
  trial.set_state(*parsed);
  trials.push_back(std::move(trial));
  lines.push_back(line);
  return absl::OkStatus();
}

absl::StatusOr<TrialFile> ReadTrialFile(absl::string_view bytes, const v1::SessionSpec& spec) {
  const absl::StatusOr<std::string> text = DecodeText(bytes);
  if (text.ok()) return ReadText(*text, spec);
  const std::optional<std::string> western = DecodeWindows1252(bytes);
  if (!western) return text.status();
  absl::StatusOr<TrialFile> file = ReadText(*western, spec);
  if (!file.ok()) return Invalid(file.status().message(), "; and ", text.status().message());
  file->windows_1252 = true;
  return file;
}

}  // namespace ravine::cli
