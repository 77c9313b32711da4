#include <algorithm>
#include <iostream>
#include <set>

#include "absl/strings/numbers.h"
#include "absl/strings/strip.h"
#include "ravine/cli/commands.h"
#include "ravine/cli/trial_file.h"
#include "ravine/common/encoding.h"
#include "ravine/common/json.h"
#include "ravine/common/limits.h"
#include "ravine/common/status.h"
#include "ravine/common/text.h"

namespace ravine::cli {
namespace {

constexpr size_t kFileBytes = size_t{256} << 20;

// The server counts a call's entries; the user knows lines.
absl::Status AtLine(const absl::Status& status, const TrialFile& file, size_t first) {
  absl::string_view message = status.message();
  size_t entry = 0;
  if (!absl::ConsumePrefix(&message, "entry ") ||
      !absl::SimpleAtoi(message.substr(0, message.find(':')), &entry))
    return status;
  return Invalid("line ", file.lines[first + entry - 1], message.substr(message.find(':')));
}

// Returns the indices of the trials that do not fit, if they are to be skipped.
absl::StatusOr<std::set<size_t>> Send(const Client& client, const std::string& session,
                                      const TrialFile& file, bool validate_only, bool skip_unfit) {
  std::set<size_t> unfit;
  for (size_t first = 0; first < file.trials.size();) {
    v1::AddTrialsRequest request;
    request.set_session(session);
    request.set_validate_only(validate_only);
    request.set_skip_unfit(skip_unfit);
    size_t next = first;
    for (size_t bytes = 0;
         next < file.trials.size() && next - first < limits::kBatch && bytes < limits::kPageBytes;
         ++next) {
      bytes += (*request.add_trials() = file.trials[next]).ByteSizeLong();
    }
    const absl::StatusOr<v1::AddTrialsResponse> response = client.AddTrials(std::move(request));
    const absl::Status sent = AtLine(response.status(), file, first);
    if (!sent.ok() && !validate_only && first > 0)
      return Within(absl::StrCat("the import stopped before line ", file.lines[first]), sent);
    RAVINE_RETURN_IF_ERROR(sent);
    for (const int index : response->skipped()) unfit.insert(first + index);
    first = next;
  }
  return unfit;
}

// Everything is checked before anything is added, since a large file takes several calls.
absl::Status Check(const Client& client, const Flags& flags, const TrialFile& file) {
  absl::Status strictly =
      Send(client, flags.session, file, /*validate_only=*/true, flags.skip_unfit).status();
  if (!absl::IsInvalidArgument(strictly) || flags.skip_unfit) return strictly;
  const absl::StatusOr<std::set<size_t>> unfit =
      Send(client, flags.session, file, /*validate_only=*/true, /*skip_unfit=*/true);
  if (!unfit.ok() || unfit->size() == file.trials.size()) return strictly;
  return Invalid(strictly.message(), "\n--skip-unfit passes over the ", unfit->size(), " of ",
                 file.trials.size(), " that do not fit");
}

}  // namespace

Exit Import(const Client& client, const Flags& flags) {
  RAVINE_ASSIGN_OR_RETURN(const v1::StatusResponse described, Describe(client, flags));
  RAVINE_ASSIGN_OR_RETURN(const std::string bytes, ReadFile(flags.file, kFileBytes));
  const absl::StatusOr<TrialFile> file = ReadTrialFile(bytes, described.spec());
  const absl::Status checked = file.ok() ? Check(client, flags, *file) : file.status();
  if (!checked.ok())
    return absl::Status(checked.code(), absl::StrCat(flags.file, ": ", checked.message(),
                                                     " (nothing was imported)"));
  RAVINE_ASSIGN_OR_RETURN(
      const std::set<size_t> unfit,
      Send(client, flags.session, *file, /*validate_only=*/false, flags.skip_unfit));

  int64_t queued = 0;
  for (size_t i = 0; i < file->trials.size(); ++i) {
    const v1::Trial& trial = file->trials[i];
    queued +=
        !unfit.contains(i) && trial.values().empty() && trial.state() <= v1::TRIAL_STATE_QUEUED ? 1
                                                                                                : 0;
  }
  const int64_t imported = std::ssize(file->trials) - std::ssize(unfit) - queued;
  if (file->windows_1252)
    std::cerr << "Note: the file is not UTF-8, and was read as Windows-1252\n";
  if (flags.json) {
    Json json = {{"imported", imported},
                 {"queued", queued},
                 {"skipped", file->skipped},
                 {"ignored_columns", file->ignored_columns}};
    if (flags.skip_unfit) json["unfit"] = unfit.size();
    std::cout << json << "\n";
    return 0;
  }
  std::cout << "Imported " << imported << " and queued " << queued << " trials\n";
  if (file->skipped > 0)
    std::cout << "Skipped " << file->skipped
              << " that are running or withdrawn, or lack parameters\n";
  if (!unfit.empty()) std::cout << "Skipped " << unfit.size() << " that do not fit the session\n";
  if (!file->ignored_columns.empty())
    std::cout << "Ignored columns: " << Printable(absl::StrJoin(file->ignored_columns, ", "))
              << "\n";
  return 0;
}

}  // namespace ravine::cli
