#include <filesystem>
#include <iostream>

#include "absl/strings/ascii.h"
#include "ravine/cli/commands.h"
#include "ravine/cli/interrupt.h"
#include "ravine/cli/replace_file.h"
#include "ravine/common/json.h"
#include "ravine/common/status.h"
#include "ravine/common/trial_csv.h"

namespace ravine::cli {
namespace {

absl::Status WriteCsv(const Client& client, v1::ListTrialsRequest request,
                      const v1::SessionSpec& spec, std::ostream& out) {
  const auto list = [&](bool with_parameters, const TrialVisitor& visit) {
    request.set_omit_parameters(!with_parameters);
    return client.ListTrials(request, visit);
  };
  return WriteTrialsAsCsv(
      spec, list, [&](const std::string& line) { return (out << line).good() && !Interrupted(); });
}

absl::Status WriteJsonLines(const Client& client, const v1::ListTrialsRequest& request,
                            std::ostream& out) {
  return client.ListTrials(request, [&](const v1::Trial& trial) {
    return (out << ToJson(trial) << "\n").good() && !Interrupted();
  });
}

// A slip of the shell's completion must not replace the store or the session file.
absl::Status CheckTarget(const std::filesystem::path& path) {
  const std::string ending = absl::AsciiStrToLower(path.extension().string());
  if (ending == ".xlsx" || ending == ".xls" || ending == ".ods")
    return Invalid("export writes CSV, which spreadsheets open; name a .csv file");
  std::error_code ignored;
  if (ending == ".csv" || ending == ".jsonl" || !std::filesystem::is_regular_file(path, ignored) ||
      std::filesystem::is_empty(path, ignored))
    return absl::OkStatus();
  return absl::AlreadyExistsError(
      absl::StrCat(path.string(), " exists, and export replaces only .csv and .jsonl files"));
}

}  // namespace

Exit Export(const Client& client, const Flags& flags) {
  RAVINE_ASSIGN_OR_RETURN(const v1::StatusResponse described, Describe(client, flags));
  v1::ListTrialsRequest request;
  request.set_session(described.status().name());
  const bool json = flags.format.empty() ? flags.json || flags.file.ends_with(".jsonl") ||
                                               flags.file.ends_with(".json")
                                         : flags.format == "jsonl";
  const auto write = [&](std::ostream& out) {
    RAVINE_RETURN_IF_ERROR(json ? WriteJsonLines(client, request, out)
                                : WriteCsv(client, request, described.spec(), out));
    return Interrupted() ? absl::CancelledError("the export was stopped") : absl::OkStatus();
  };
  if (flags.file.empty() || flags.file == "-") {
    RAVINE_RETURN_IF_ERROR(write(std::cout));
    return std::cout.flush() ? Exit(0) : SystemError("cannot write the trials");
  }
  RAVINE_RETURN_IF_ERROR(CheckTarget(flags.file));
  // So that Ctrl-C leaves no draft behind. A pipe has none, and may block for good.
  if (std::error_code ignored; !std::filesystem::is_other(flags.file, ignored)) CatchInterrupts();
  const absl::Status written = ReplaceFile(flags.file, write);
  if (written.ok()) return 0;
  return Interrupted() ? Exit(128 + InterruptSignal()) : written;
}

}  // namespace ravine::cli
