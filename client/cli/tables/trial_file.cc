#include "ravine/cli/tables/trial_file.h"

#include <re2/re2.h>

#include <algorithm>
#include <cmath>

#include "ravine/cli/tables/trial_states.h"
#include "ravine/common/status.h"
#include "ravine/common/text.h"

namespace ravine::cli {
namespace {

// Optuna draws parameters as it goes, so a trial that ends early lacks the later ones.
bool EndedHalfDrawn(v1::TrialState state, const v1::Trial& trial, const v1::SessionSpec& spec) {
  const auto lacks = [&](const v1::Parameter& parameter) {
    return parameter.when().empty() && !parameter.has_start() &&
           !trial.parameters().contains(parameter.name());
  };
  return (state == v1::TRIAL_STATE_FAILED || state == v1::TRIAL_STATE_PRUNED) &&
         std::any_of(spec.parameters().begin(), spec.parameters().end(), lacks);
}

// Whether it broke a limit of the session that exported it. This one may have other limits.
bool BrokeALimit(const v1::Trial& trial) {
  static const LazyRE2 kBreach = {R"((.+) is \S+, (?:above|below|not|not above|not below) \S+)"};
  std::string name;
  return trial.state() == v1::TRIAL_STATE_INFEASIBLE &&
         RE2::FullMatch(trial.reason(), *kBreach, &name) &&
         std::any_of(trial.values().begin(), trial.values().end(),
                     [&](const v1::NamedValue& value) { return value.name() == name; });
}

absl::Status AtLine(int line, const absl::Status& status) {
  return status.ok() ? status : Within(absl::StrCat("line ", line), status);
}

// The first two characters that are neither space nor in a comment at the top.
std::string Opening(const TextFile& file) {
  std::string opening;
  int comment = 0;  // its line
  file.ForEachLine(/*comments=*/true, [&](int line, absl::string_view part) {
    for (size_t i = 0; i < part.size() && line != comment && opening.size() < 2; ++i) {
      if (opening.empty() && part[i] == '#') {
        comment = line;
      } else if (!absl::ascii_isspace(part[i])) {
        opening += part[i];
      }
    }
    return opening.size() < 2;
  });
  return opening.empty() && comment > 0 ? "#" : opening;
}

}  // namespace

Intake::Intake(const v1::SessionSpec& spec, Taker take) : spec_(spec), take_(std::move(take)) {
  for (const v1::Objective& objective : spec.objectives()) results_.push_back(objective.name());
  results_.insert(results_.end(), spec.constraints().begin(), spec.constraints().end());
}

absl::StatusOr<v1::TrialState> Intake::StateOf(const RowReading& row) {
  constexpr size_t kMostListed = 10;
  v1::TrialState state = v1::TRIAL_STATE_UNSPECIFIED;
  for (const auto& [role, word] : row.states) {
    const std::optional<v1::TrialState> read = ReadState(word);
    if (!read && role == Column::Role::kState) {
      return Invalid("unknown state ", Quote(word),
                     Suggest(word, {"complete", "failed", "infeasible", "pruned", "queued"}));
    }
    if (!read && unknown_statuses.size() < kMostListed) unknown_statuses.insert(Quote(word));
    // Where two columns differ, a trial is complete only if neither says otherwise.
    if (read && (state == v1::TRIAL_STATE_UNSPECIFIED || state == v1::TRIAL_STATE_COMPLETE))
      state = *read;
  }
  return state;
}

// A run that finished without one of them measured something else.
absl::Status Intake::CheckResults(const v1::Trial& trial) const {
  const auto& values = trial.values();
  const bool complete = trial.state() == v1::TRIAL_STATE_COMPLETE ||
                        (trial.state() == v1::TRIAL_STATE_UNSPECIFIED && !values.empty());
  for (size_t i = 0; complete && i < results_.size(); ++i) {
    const auto found = std::find_if(values.begin(), values.end(), [&](const v1::NamedValue& value) {
      return value.name() == results_[i] || value.name() == ExcessName(spec_, results_[i]);
    });
    if (found == values.end()) return Invalid("it has no value for ", Quote(results_[i]));
    if (std::isnan(found->value())) break;  // it has failed, and needs no more
  }
  return absl::OkStatus();
}

absl::Status Intake::Add(int line, RowReading row) {
  if (!row.unfit.ok()) return take_(line, row.unfit);
  RAVINE_RETURN_IF_ERROR(AtLine(line, row.error));
  const absl::StatusOr<v1::TrialState> state = StateOf(row);
  RAVINE_RETURN_IF_ERROR(AtLine(line, state.status()));
  const bool stated = *state != v1::TRIAL_STATE_UNSPECIFIED;
  if (!stated) RAVINE_RETURN_IF_ERROR(AtLine(line, row.no_result));
  v1::Trial& trial = row.trial;
  const bool running = *state == v1::TRIAL_STATE_RUNNING ||
                       (*state == v1::TRIAL_STATE_QUEUED && !trial.values().empty());
  if (running || *state == v1::TRIAL_STATE_WITHDRAWN || (trial.parameters().empty() && stated) ||
      EndedHalfDrawn(*state, trial, spec_)) {
    ++skipped;
    return absl::OkStatus();
  }
  if (trial.parameters().empty()) {
    const bool subset = std::ranges::any_of(spec_.parameters(), &v1::Parameter::has_subset);
    return take_(line,
                 Invalid("it has no parameters", subset ? "; write [] for an empty subset" : ""));
  }
  trial.set_state(*state);
  if (BrokeALimit(trial)) {
    v1::Trial judged_anew = trial;
    judged_anew.clear_state();
    judged_anew.clear_reason();
    if (CheckResults(judged_anew).ok()) return take_(line, std::move(judged_anew));
  }
  if (const absl::Status results = CheckResults(trial); !results.ok()) return take_(line, results);
  return take_(line, std::move(trial));
}

absl::Status ReadTrials(const TextFile& file, Intake& intake) {
  const std::string opening = Opening(file);
  if (opening.empty()) return Invalid("the file is empty");
  const bool json = opening[0] == '{' || opening == "[{" || opening == "[]";
  return json ? ReadJson(file, intake) : ReadCsv(file, intake);
}

}  // namespace ravine::cli
