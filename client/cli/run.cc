// create, tune and work.

#include <atomic>
#include <filesystem>
#include <iostream>
#include <mutex>

#include "ravine/cli/commands.h"
#include "ravine/cli/display.h"
#include "ravine/cli/interrupt.h"
#include "ravine/cli/progress.h"
#include "ravine/cli/runner.h"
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

std::string Advice(const v1::SessionStatus& status) {
  if (!OnlyFailed(status.counts())) return "Once the command is mended, run this again.";
  return absl::StrCat("Once the command is mended, get the budget back with `ravine delete ",
                      status.name(), "`, and run this again.");
}

// Clears away what an earlier run left: the trials that it was killed on, or what the search learnt
// from a broken command.
absl::Status Recover(const Client& client, const v1::SessionStatus& status) {
  v1::UpdateSessionRequest update;
  update.set_session(status.name());
  update.set_requeue_running(client.owns_server() && status.counts().running() > 0);
  update.set_restart_search(OnlyFailed(status.counts()) && !status.has_finish());
  if (!update.requeue_running() && !update.restart_search()) return absl::OkStatus();
  return client.UpdateSession(update).status();
}

// Notices a command that never works, before it has spent the budget.
class FailureWatch {
 public:
  // Fewer could be bad luck, where only part of the space fails.
  static constexpr int kTolerated = 10;

  explicit FailureWatch(const v1::TrialCounts& before)
      : tolerated_(kTolerated + (before.complete() > 0 ? kTolerated : 0)) {}

  // Returns whether this failure is worth showing: the first few are.
  bool Note(const v1::Result& result) {
    const std::lock_guard lock(mutex_);
    if (result.state() != v1::TRIAL_STATE_FAILED) {
      worked_ = true;
      return false;
    }
    last_reason_ = result.reason();
    return ++failures_ <= 3;
  }

  bool hopeless() const { return !worked_ && failures_ >= tolerated_; }

  absl::Status Verdict(const v1::SessionStatus& status) const {
    if (failures_ == 0 && status.has_finish() && OnlyFailed(status.counts())) {
      return absl::FailedPreconditionError(
          absl::StrCat(status.finish().message(), ", and every trial failed. ", Advice(status)));
    }
    if (worked_ || failures_ == 0 || (!hopeless() && status.counts().complete() > 0))
      return absl::OkStatus();
    return absl::FailedPreconditionError(
        absl::StrCat("the command failed every time, in ", failures_.load(),
                     " trials. The last one: ", last_reason_, "\n", Advice(status)));
  }

 private:
  const int tolerated_;
  std::mutex mutex_;
  std::atomic<bool> worked_ = false;
  std::atomic<int> failures_ = 0;
  std::string last_reason_;
};

// Everything about the command that can be checked without the spec.
absl::StatusOr<Runner> PrepareRunner(const Flags& flags) {
  if (flags.command.empty())
    return Invalid("give the command after --, as in: -- ./measure.sh --level {level}");
  Runner runner{.measure_time = flags.time};
  RAVINE_ASSIGN_OR_RETURN(runner.rules, OutputRules::Create(flags.metric, flags.report));
  if (flags.timeout.empty()) return runner;
  const absl::StatusOr<absl::Duration> timeout = ParseDuration(flags.timeout);
  if (!timeout.ok()) return Within("--timeout", timeout.status());
  if (*timeout == absl::ZeroDuration()) return Invalid("--timeout must be more than 0");
  runner.timeout = *timeout;
  return runner;
}

absl::Status RunTrials(const Client& client, const Flags& flags, Runner runner,
                       FailureWatch& failures) {
  RAVINE_ASSIGN_OR_RETURN(const TemporaryFolder folder, TemporaryFolder::Create());
  runner.folder = folder.path();
  runner.should_stop = [&] { return Interrupted() || failures.hopeless(); };
  std::optional<Progress> progress;
  if (!flags.quiet) progress.emplace(client, flags.session);
  const auto note = [&](const v1::Trial& trial, const v1::Result& result) {
    if (failures.Note(result) && progress)
      progress->Print(absl::StrCat("trial ", trial.id(), " failed: ", result.reason()));
  };
  CatchInterrupts();
  const absl::Status status =
      client::Optimize(client, flags.session, std::cref(runner),
                       {flags.workers, flags.worker, runner.should_stop, note});
  return absl::IsCancelled(status) ? absl::OkStatus() : status;
}

// Unless the session is noisy, standard output ends with the best setting, where scripts look for
// it.
void PrintOutcome(const v1::SessionSpec& spec, const v1::SessionStatus& status, bool timed) {
  timed &= spec.objectives(0).goal() == v1::GOAL_MINIMIZE;
  if (status.noisy() && status.has_recommended())
    return PrintRecommendation(std::cout, spec, status, /*brief=*/false, timed);
  PrintBest(spec, status, /*brief=*/false);
  if (IsEstimated(status)) {
    PrintRecommendation(std::cerr, spec, status, /*brief=*/false, timed);
  } else if (status.recommended().has_gain()) {
    std::cerr << FormatSummary(status.recommended(), timed);
  } else if (!status.front().empty() && !status.note().empty()) {
    std::cerr << "Note: " << status.note() << ".\n";
  }
}

Exit RunSession(const Client& client, const Flags& flags, Runner runner) {
  RAVINE_ASSIGN_OR_RETURN(const v1::StatusResponse before, Describe(client, flags));
  RAVINE_ASSIGN_OR_RETURN(runner.command, CommandTemplate::Parse(flags.command, before.spec()));
  runner.session = flags.session;
  runner.first_objective = before.spec().objectives(0).name();
  RAVINE_RETURN_IF_ERROR(Recover(client, before.status()));
  if (const std::string doubt = runner.command.Doubt(before.spec()); !doubt.empty())
    std::cerr << "Warning: " << doubt << "\n";
  if (!flags.quiet && !before.status().has_finish()) {
    if (!client.dashboard_url().empty())
      std::cerr << "Dashboard: " << client.dashboard_url() << "\n";
    if (before.status().state() == v1::SESSION_STATE_PAUSED)
      std::cerr << "The session is paused; waiting for `ravine update --resume`.\n";
  }

  FailureWatch failures(before.status().counts());
  RAVINE_RETURN_IF_ERROR(RunTrials(client, flags, std::move(runner), failures));
  RAVINE_ASSIGN_OR_RETURN(const v1::SessionStatus status, client.Status(flags.session));
  RAVINE_RETURN_IF_ERROR(failures.Verdict(status));
  if (flags.json) {
    std::cout << ToJson(status) << "\n";
  } else {
    std::cout << (status.has_finish() ? "Finished: " + status.finish().message()
                                      : "Stopped; run it again to go on")
              << " (" << FormatProgress(status) << ")\n";
    PrintOutcome(before.spec(), status, flags.time);
  }
  return Interrupted() ? 128 + InterruptSignal() : 0;
}

absl::StatusOr<v1::CreateSessionResponse> CreateFromFile(const Client& client, const Flags& flags) {
  v1::CreateSessionRequest request;
  RAVINE_ASSIGN_OR_RETURN(*request.mutable_file(), ReadFile(flags.file, limits::kSpecBytes));
  if (flags.file != "-")
    request.set_default_name(ToValidUtf8(std::filesystem::path(flags.file).stem().string()));
  request.set_update_limits(flags.subcommand == "tune");
  absl::StatusOr<v1::CreateSessionResponse> response = client.CreateSession(request);
  const absl::Status& status = response.status();
  const bool files_fault = absl::IsInvalidArgument(status) || absl::IsAlreadyExists(status) ||
                           absl::IsResourceExhausted(status);
  return files_fault ? Within(flags.file, status) : response;
}

}  // namespace

Exit Create(const Client& client, const Flags& flags) {
  RAVINE_ASSIGN_OR_RETURN(const v1::CreateSessionResponse response, CreateFromFile(client, flags));
  if (flags.json) {
    std::cout << Json{{"session", response.session()}, {"created", response.created()}} << "\n";
  } else {
    std::cout << (response.created() ? "Created" : "Joined") << " session " << response.session()
              << "\n";
  }
  return 0;
}

Exit Tune(const Client& client, const Flags& flags) {
  RAVINE_ASSIGN_OR_RETURN(Runner runner, PrepareRunner(flags));
  RAVINE_ASSIGN_OR_RETURN(const v1::CreateSessionResponse response, CreateFromFile(client, flags));
  if (!flags.quiet)
    std::cerr << (response.created() ? "Created" : "Resuming") << " session " << response.session()
              << "\n";
  Flags named = flags;
  named.session = response.session();
  return RunSession(client, named, std::move(runner));
}

Exit Work(const Client& client, const Flags& flags) {
  RAVINE_ASSIGN_OR_RETURN(Runner runner, PrepareRunner(flags));
  return RunSession(client, flags, std::move(runner));
}

}  // namespace ravine::cli
