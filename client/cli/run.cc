// create, tune and work.

#define XXH_INLINE_ALL
#include <xxhash.h>

#include <filesystem>
#include <iostream>

#include "ravine/cli/commands.h"
#include "ravine/cli/display.h"
#include "ravine/cli/interrupt.h"
#include "ravine/cli/trial_loop.h"
#include "ravine/common/encoding.h"
#include "ravine/common/json.h"
#include "ravine/common/limits.h"
#include "ravine/common/status.h"
#include "ravine/common/text.h"
#include "ravine/common/values.h"

namespace ravine::cli {
namespace {

bool OnlyFailed(const v1::TrialCounts& counts) {
  return counts.failed() > 0 &&
         counts.complete() + counts.infeasible() + counts.pruned() + counts.running() == 0;
}

// Not the command itself, which may hold a password.
std::string CommandDigest(const Flags& flags, const std::string& config) {
  std::vector<std::string> parts = flags.command;
  parts.insert(parts.end(), {flags.setup, config, flags.metric, flags.time ? "time" : ""});
  if (flags.best_match) parts.emplace_back("best");
  const std::string all = absl::StrJoin(parts, absl::string_view("\0", 1));
  return absl::StrCat(absl::Hex(XXH32(all.data(), all.size(), 0)));
}

// Clears away what an earlier run left: the trials that it was killed on, or the failures of a
// command that was stopped before it ever worked.
absl::StatusOr<v1::SessionStatus> Resume(const Client& client, const Flags& flags,
                                         const v1::SessionStatus& status,
                                         const std::string& digest) {
  const bool never_worked =
      flags.subcommand == "tune" && OnlyFailed(status.counts()) && status.imported() == 0;
  if (!status.command_digest().empty() && status.command_digest() != digest &&
      status.counts().complete() > 0 && !flags.remeasure) {
    std::cerr << "Warning: this session last ran under another command. If this one measures "
                 "something else, run `ravine tune` with --remeasure, or give the session another "
                 "name.\n";
  }
  v1::UpdateSessionRequest update;
  update.set_requeue_running(client.owns_server() && status.counts().running() > 0);
  update.set_retry_failed(flags.retry_failed || never_worked);
  update.set_remeasure(flags.remeasure);
  const bool will_run = !status.has_finish() || update.retry_failed() || update.remeasure();
  if (status.command_digest() != digest && will_run) update.set_command_digest(digest);
  if (update.ByteSizeLong() == 0) return status;
  update.set_session(status.name());
  RAVINE_ASSIGN_OR_RETURN(const v1::UpdateSessionResponse response, client.UpdateSession(update));
  return response.status();
}

// Unless the session is noisy or simplified, has instances, or values are given, standard output
// ends with the best setting, where scripts look for it.
void PrintOutcome(const v1::SessionSpec& spec, const v1::SessionStatus& status, bool timed) {
  timed &= spec.objectives(0).goal() == v1::GOAL_MINIMIZE;
  if (status.has_verification()) return PrintVerification(spec, status.verification(), timed);
  if ((status.noisy() || status.has_simplify() || status.has_standings() ||
       !status.recommended().given().empty()) &&
      status.has_recommended())
    return PrintRecommendation(std::cout, spec, status, /*brief=*/false, timed);
  PrintBest(spec, status, /*brief=*/false);
  if (DiffersFromBest(status))
    return PrintRecommendation(std::cerr, spec, status, /*brief=*/false, timed);
  if (status.has_best() || !status.front().empty()) std::cerr << FormatRemarks(status);
  if (status.recommended().has_gain()) std::cerr << FormatSummary(status.recommended(), timed);
}

// `work` is left out: a scheduler would start a worker that fails again and again.
absl::Status CheckOutcome(const Flags& flags, const v1::SessionStatus& status) {
  if (flags.subcommand != "tune" || !status.has_finish()) return absl::OkStatus();
  if (!status.has_best() && status.front().empty() &&
      !(status.has_standings() && status.has_recommended()))
    return absl::FailedPreconditionError("there is no setting to give: " + status.note());
  if (flags.require_target && status.finish().cause() != v1::FINISH_CAUSE_TARGET)
    return absl::FailedPreconditionError("the target was not reached");
  if (flags.require_target && !status.noisy() &&
      status.best().source() == v1::TRIAL_SOURCE_IMPORTED)
    return absl::FailedPreconditionError("only an imported result has reached the target");
  return absl::OkStatus();
}

Exit RunSession(const Client& client, const Flags& flags, const Preparation& prepared) {
  RAVINE_ASSIGN_OR_RETURN(const v1::StatusResponse before, Describe(client, flags));
  if (flags.require_target && !before.spec().has_target())
    return Invalid("--require-target needs a `target` in the session file");
  if (!flags.output.empty() && before.spec().objectives_size() > 1)
    return Invalid("--output needs a session with one objective");
  RAVINE_ASSIGN_OR_RETURN(Runner runner, RunnerFor(flags, prepared, before.spec()));
  RAVINE_ASSIGN_OR_RETURN(
      const v1::SessionStatus resumed,
      Resume(client, flags, before.status(), CommandDigest(flags, prepared.config)));
  if (!flags.quiet && !resumed.has_finish()) {
    if (!client.dashboard_url().empty())
      std::cerr << "Dashboard: " << client.dashboard_url() << "\n";
    if (resumed.state() == v1::SESSION_STATE_PAUSED)
      std::cerr << "The session is paused; waiting for `ravine update --resume`.\n";
  }

  RAVINE_RETURN_IF_ERROR(RunTrials(client, flags, std::move(runner)));
  const bool recommends_given = before.spec().objectives_size() == 1 && !flags.given.empty() &&
                                resumed.keep_points() == v1::KEEP_POINTS_ALL;
  RAVINE_ASSIGN_OR_RETURN(const v1::StatusResponse after, recommends_given
                                                              ? DescribeGiven(client, flags)
                                                              : Describe(client, flags));
  const v1::SessionStatus& status = after.status();
  if (status.has_finish() && OnlyFailed(status.counts())) {
    return absl::FailedPreconditionError(
        absl::StrCat(status.finish().message(),
                     ", and every trial failed; to run them again, add --retry-failed"));
  }
  if (resumed.has_finish() && status.counts().failed() > 0)
    std::cerr << "To run the failed trials again, add --retry-failed.\n";
  if (flags.json) {
    std::cout << ToJson(status) << "\n";
  } else {
    std::cout << (status.has_finish() ? "Finished: " + status.finish().message()
                  : Interrupted() || flags.given.empty()
                      ? "Stopped; run it again to go on"
                      : "Stopped: every setting with the given values has been tried")
              << " (" << FormatProgress(status) << ")\n";
    PrintOutcome(before.spec(), status, flags.time);
  }
  if (Interrupted()) return 128 + InterruptSignal();
  RAVINE_RETURN_IF_ERROR(CheckOutcome(flags, status));
  if (flags.output.empty()) return 0;
  RAVINE_RETURN_IF_ERROR(WriteFinishedFile(flags, before.spec(), status.recommended()));
  std::cerr << "Wrote " << flags.output << "\n";
  return 0;
}

absl::StatusOr<v1::CreateSessionResponse> CreateFromFile(const Client& client, const Flags& flags) {
  v1::CreateSessionRequest request;
  RAVINE_ASSIGN_OR_RETURN(*request.mutable_file(), ReadFile(flags.file, limits::kSpecBytes));
  if (flags.file != "-")
    request.set_default_name(ToValidUtf8(std::filesystem::path(flags.file).stem().string()));
  request.set_update_limits(flags.subcommand == "tune");
  request.set_revise(flags.revise);
  absl::StatusOr<v1::CreateSessionResponse> response = client.CreateSession(request);
  const absl::Status& status = response.status();
  const bool files_fault = absl::IsInvalidArgument(status) || absl::IsAlreadyExists(status) ||
                           absl::IsResourceExhausted(status);
  return files_fault ? Within(flags.file, status) : response;
}

std::string Announcement(const v1::CreateSessionResponse& response, const char* joined) {
  const char* deed = response.created() ? "Created" : response.revised() ? "Revised" : joined;
  return absl::StrCat(deed, " session ", response.session(), response.note().empty() ? "" : ": ",
                      Printable(response.note()), "\n");
}

}  // namespace

Exit Create(const Client& client, const Flags& flags) {
  RAVINE_ASSIGN_OR_RETURN(const v1::CreateSessionResponse response, CreateFromFile(client, flags));
  Json json = {{"session", response.session()}, {"created", response.created()}};
  if (flags.revise)
    json.update({{"revised", response.revised()}, {"excluded", response.excluded()}});
  std::cout << (flags.json ? json.dump() + "\n" : Announcement(response, "Joined"));
  return 0;
}

Exit Tune(const Client& client, const Flags& flags) {
  RAVINE_RETURN_IF_ERROR(CheckOutput(flags));
  RAVINE_ASSIGN_OR_RETURN(const Preparation prepared, Prepare(flags));
  RAVINE_ASSIGN_OR_RETURN(const v1::CreateSessionResponse response, CreateFromFile(client, flags));
  if (!flags.quiet || !response.note().empty()) std::cerr << Announcement(response, "Resuming");
  Flags named = flags;
  named.session = response.session();
  return RunSession(client, named, prepared);
}

Exit Work(const Client& client, const Flags& flags) {
  RAVINE_ASSIGN_OR_RETURN(const Preparation prepared, Prepare(flags));
  return RunSession(client, flags, prepared);
}

}  // namespace ravine::cli
