#include <algorithm>
#include <iostream>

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

absl::Status Send(const Client& client, const std::string& session, const TrialFile& file,
                  bool validate_only) {
  for (size_t first = 0; first < file.trials.size();) {
    v1::AddTrialsRequest request;
    request.set_session(session);
    request.set_validate_only(validate_only);
    size_t next = first;
    for (size_t bytes = 0;
         next < file.trials.size() && next - first < limits::kBatch && bytes < limits::kPageBytes;
         ++next) {
      bytes += (*request.add_trials() = file.trials[next]).ByteSizeLong();
    }
    const absl::Status sent = AtLine(client.AddTrials(std::move(request)).status(), file, first);
    if (!sent.ok() && !validate_only && first > 0)
      return Within(absl::StrCat("the import stopped before line ", file.lines[first]), sent);
    RAVINE_RETURN_IF_ERROR(sent);
    first = next;
  }
  return absl::OkStatus();
}

}  // namespace

Exit Import(const Client& client, const Flags& flags) {
  RAVINE_ASSIGN_OR_RETURN(const v1::StatusResponse described, Describe(client, flags));
  RAVINE_ASSIGN_OR_RETURN(const std::string bytes, ReadFile(flags.file, kFileBytes));
  const absl::StatusOr<TrialFile> file = ReadTrialFile(bytes, described.spec());
  // Everything is checked before anything is added, since a large file takes several calls.
  const absl::Status checked =
      file.ok() ? Send(client, flags.session, *file, /*validate_only=*/true) : file.status();
  if (!checked.ok())
    return absl::Status(checked.code(), absl::StrCat(flags.file, ": ", checked.message(),
                                                     " (nothing was imported)"));
  RAVINE_RETURN_IF_ERROR(Send(client, flags.session, *file, /*validate_only=*/false));

  const int64_t queued = std::ranges::count_if(file->trials, [](const v1::Trial& trial) {
    return trial.values().empty() && trial.state() <= v1::TRIAL_STATE_QUEUED;
  });
  const int64_t imported = std::ssize(file->trials) - queued;
  if (flags.json) {
    std::cout << Json{{"imported", imported},
                      {"queued", queued},
                      {"skipped", file->skipped},
                      {"ignored_columns", file->ignored_columns}}
              << "\n";
    return 0;
  }
  std::cout << "Imported " << imported << " and queued " << queued << " trials\n";
  if (file->skipped > 0)
    std::cout << "Skipped " << file->skipped << " that are running, or have no parameters\n";
  if (!file->ignored_columns.empty())
    std::cout << "Ignored columns: " << Printable(absl::StrJoin(file->ignored_columns, ", "))
              << "\n";
  return 0;
}

}  // namespace ravine::cli
