// A file is read three times: for what can be seen here, for the server to check, and to add it. So
// a bad row stops everything, though no more than one call's trials are ever held.

#include <algorithm>
#include <iostream>
#include <map>
#include <set>

#include "absl/strings/numbers.h"
#include "absl/strings/strip.h"
#include "ravine/cli/commands.h"
#include "ravine/cli/tables/trial_file.h"
#include "ravine/common/encoding.h"
#include "ravine/common/json.h"
#include "ravine/common/limits.h"
#include "ravine/common/status.h"
#include "ravine/common/text.h"
#include "ravine/common/values.h"

namespace ravine::cli {
namespace {

constexpr size_t kFileBytes = size_t{256} << 20;

struct Tally {
  int64_t imported = 0;
  int64_t queued = 0;
  int64_t unfit = 0;
  absl::Status first_unfit;                // of those that the server has passed over
  std::map<std::string, int64_t> started;  // how often each parameter took its start
  std::set<std::string> perhaps_inactive;  // of those
};

// Whether the conditions of `parameter` may hold in a setting. Only the server reads expressions.
bool Applies(const v1::Parameter& parameter,
             const std::map<std::string, const v1::Value*>& setting) {
  return std::all_of(
      parameter.when().begin(), parameter.when().end(), [&](const v1::Condition& on) {
        if (!on.expression().empty()) return true;
        const auto found = setting.find(on.parameter());
        return found != setting.end() &&
               std::any_of(on.values().begin(), on.values().end(), [&](const v1::Value& value) {
                 return AsNumber(value) ? AsNumber(value) == AsNumber(*found->second)
                                        : FormatValue(value) == FormatValue(*found->second);
               });
      });
}

void Count(const v1::Trial& trial, const v1::SessionSpec& spec, Tally& tally) {
  ++(trial.values().empty() && trial.state() <= v1::TRIAL_STATE_QUEUED ? tally.queued
                                                                       : tally.imported);
  if (trial.parameters_size() == spec.parameters_size()) return;
  std::map<std::string, const v1::Value*> setting;
  for (const auto& [name, value] : trial.parameters()) setting[name] = &value;
  for (const v1::Parameter& parameter : spec.parameters()) {
    if (parameter.has_start() && Applies(parameter, setting) &&
        setting.emplace(parameter.name(), &parameter.start()).second)
      ++tally.started[parameter.name()];
    if (!parameter.when().empty() && !parameter.when(0).expression().empty())
      tally.perhaps_inactive.insert(parameter.name());
  }
}

// Sends trials to the server, a call's worth at a time, passing over those that do not fit.
class Sender {
 public:
  Sender(const Client& client, const v1::StatusResponse& session, bool validate_only)
      : client_(client), spec_(session.spec()) {
    request_.set_session(session.status().name());
    request_.set_validate_only(validate_only);
    request_.set_skip_unfit(true);
  }

  absl::Status SendAll(const TextFile& file) {
    Intake intake(spec_, std::bind_front(&Sender::Take, this));
    RAVINE_RETURN_IF_ERROR(ReadTrials(file, intake));
    return Flush();
  }

  const Tally& tally() const { return tally_; }

 private:
  absl::Status Take(int line, absl::StatusOr<v1::Trial> trial) {
    if (!trial.ok()) {
      ++tally_.unfit;
      return absl::OkStatus();
    }
    bytes_ += (*request_.add_trials() = *std::move(trial)).ByteSizeLong();
    lines_.push_back(line);
    return lines_.size() < limits::kBatch && bytes_ < limits::kPageBytes ? absl::OkStatus()
                                                                         : Flush();
  }

  absl::Status Flush() {
    if (lines_.empty()) return absl::OkStatus();
    const absl::StatusOr<v1::AddTrialsResponse> response = client_.AddTrials(request_);
    if (!response.ok() && !request_.validate_only() && tally_.imported + tally_.queued > 0)
      return Within(absl::StrCat("the import stopped before line ", lines_[0]),
                    WithLine(response.status()));
    RAVINE_RETURN_IF_ERROR(WithLine(response.status()));
    const auto& skipped = response->skipped();
    if (!skipped.empty() && request_.validate_only() && tally_.first_unfit.ok()) {
      v1::AddTrialsRequest strict = request_;  // to learn why
      strict.set_skip_unfit(false);
      tally_.first_unfit = WithLine(client_.AddTrials(std::move(strict)).status());
    }
    tally_.unfit += skipped.size();
    for (int i = 0; i < request_.trials_size(); ++i) {
      if (!std::binary_search(skipped.begin(), skipped.end(), i))
        Count(request_.trials(i), spec_, tally_);
    }
    request_.mutable_trials()->DeleteSubrange(0, request_.trials_size());
    lines_.clear();
    bytes_ = 0;
    return absl::OkStatus();
  }

  // The server counts a call's entries; the user knows lines.
  absl::Status WithLine(const absl::Status& status) const {
    absl::string_view message = status.message();
    size_t entry = 0;
    if (!absl::ConsumePrefix(&message, "entry ") ||
        !absl::SimpleAtoi(message.substr(0, message.find(':')), &entry))
      return status;
    return Invalid("line ", lines_[entry - 1], message.substr(message.find(':')));
  }

  const Client& client_;
  const v1::SessionSpec& spec_;
  v1::AddTrialsRequest request_;
  std::vector<int> lines_;  // where each trial of the request starts
  size_t bytes_ = 0;
  Tally tally_;
};

absl::Status CheckWithServer(const Client& client, const v1::StatusResponse& session,
                             const TextFile& file, bool skip_unfit) {
  Sender sender(client, session, /*validate_only=*/true);
  absl::Status sent = sender.SendAll(file);
  const Tally& tally = sender.tally();
  if (skip_unfit || tally.first_unfit.ok()) return sent;
  const int64_t fit = tally.imported + tally.queued;
  if (!sent.ok() || fit == 0) return tally.first_unfit;
  return Invalid(tally.first_unfit.message(), "\n--skip-unfit passes over the ", tally.unfit,
                 " of ", tally.unfit + fit, " that do not fit");
}

void PrintImport(const Flags& flags, const Intake& intake, const Tally& tally) {
  for (const auto& [name, rows] : tally.started) {
    std::cerr << "Note: " << Printable(Quote(name)) << " has no value in " << rows
              << (rows == 1 ? " row" : " rows")
              << (tally.perhaps_inactive.contains(name)
                      ? "; it needs none where it is inactive, and elsewhere takes"
                  : rows == 1 ? ", which takes"
                              : ", which take")
              << " its start\n";
  }
  if (!intake.unknown_statuses.empty()) {
    std::cerr << "Note: these statuses are unknown, so their rows are read as if they had none: "
              << Printable(absl::StrJoin(intake.unknown_statuses, ", ")) << "\n";
  }
  if (flags.json) {
    Json json = {{"imported", tally.imported},
                 {"queued", tally.queued},
                 {"skipped", intake.skipped},
                 {"ignored_columns", intake.ignored_columns}};
    if (flags.skip_unfit) json["unfit"] = tally.unfit;
    std::cout << json << "\n";
    return;
  }
  std::cout << "Imported " << tally.imported << " and queued " << tally.queued << " trials\n";
  if (intake.skipped > 0)
    std::cout << "Skipped " << intake.skipped
              << " that are running or withdrawn, or lack parameters\n";
  if (tally.unfit > 0) std::cout << "Skipped " << tally.unfit << " that do not fit the session\n";
  if (!intake.ignored_columns.empty())
    std::cout << "Ignored columns: " << Printable(absl::StrJoin(intake.ignored_columns, ", "))
              << "\n";
}

}  // namespace

Exit Import(const Client& client, const Flags& flags) {
  RAVINE_ASSIGN_OR_RETURN(const v1::StatusResponse session, Describe(client, flags));
  RAVINE_ASSIGN_OR_RETURN(const std::string bytes, ReadFile(flags.file, kFileBytes));
  const absl::StatusOr<TextFile> file = TextFile::Open(bytes);
  Intake intake(session.spec(), [&](int line, const absl::StatusOr<v1::Trial>& trial) {
    if (trial.ok() || flags.skip_unfit) return absl::OkStatus();
    return Invalid("line ", line, ": ", trial.status().message(),
                   "\n--skip-unfit passes over rows that are no trial of this session");
  });
  absl::Status checked = file.ok() ? ReadTrials(*file, intake) : file.status();
  if (!checked.ok() && file.ok() && !file->not_unicode().ok())
    checked = Invalid(checked.message(), "; and ", file->not_unicode().message());
  if (checked.ok()) checked = CheckWithServer(client, session, *file, flags.skip_unfit);
  if (!checked.ok())
    return absl::Status(checked.code(), absl::StrCat(flags.file, ": ", checked.message(),
                                                     " (nothing was imported)"));
  Sender sender(client, session, /*validate_only=*/false);
  RAVINE_RETURN_IF_ERROR(sender.SendAll(*file));
  if (!file->not_unicode().ok())
    std::cerr << "Note: the file is not UTF-8, and was read as Windows-1252\n";
  PrintImport(flags, intake, sender.tally());
  return 0;
}

}  // namespace ravine::cli
