#include "ravine/cli/trial_loop.h"

#include <atomic>
#include <iostream>

#include "absl/strings/numbers.h"
#include "ravine/cli/given.h"
#include "ravine/cli/interrupt.h"
#include "ravine/cli/programs/line_buffering.h"
#include "ravine/cli/progress.h"
#include "ravine/common/encoding.h"
#include "ravine/common/status.h"
#include "ravine/common/values.h"

namespace ravine::cli {

absl::StatusOr<Preparation> Prepare(const Flags& flags) {
  if (flags.command.empty())
    return Invalid("give the command after --, as in: -- ./measure.sh --level {level}");
  if (int count = 0; flags.workers == 1 && absl::SimpleAtoi(flags.worker, &count) && count > 1) {
    std::cerr << "Warning: --worker names this worker; to run " << count
              << " commands at once, use --workers " << count << "\n";
  }
  Preparation prepared{.runner = {.measure_time = flags.time}};
  RAVINE_ASSIGN_OR_RETURN(prepared.runner.rules, OutputRules::Create(flags.metric, flags.report));
  if (!flags.config.empty()) {
    RAVINE_ASSIGN_OR_RETURN(prepared.config, ReadTemplate(flags.config));
  }
  if (flags.timeout.empty()) return prepared;
  const absl::StatusOr<absl::Duration> timeout = ParseDuration(flags.timeout);
  if (!timeout.ok()) return Within("--timeout", timeout.status());
  if (*timeout == absl::ZeroDuration()) return Invalid("--timeout must be more than 0");
  prepared.runner.timeout = *timeout;
  return prepared;
}

absl::StatusOr<Runner> RunnerFor(const Flags& flags, const Preparation& prepared,
                                 const v1::SessionSpec& spec) {
  Runner runner = prepared.runner;
  runner.spec = &spec;
  if (flags.best_match) runner.rules.best_by = spec.objectives(0);
  RAVINE_ASSIGN_OR_RETURN(runner.recipe, Recipe::Create(flags, prepared.config, spec));
  if (!runner.recipe.doubt().empty()) std::cerr << "Warning: " << runner.recipe.doubt() << "\n";
  return runner;
}

absl::Status RunTrials(const client::Client& client, const Flags& flags, Runner runner) {
  const std::string& session = runner.spec->name();
  constexpr int kFailuresShown = 3;
  Setting held;
  RAVINE_RETURN_IF_ERROR(ReadSetting("--given", flags.given, *runner.spec, held));
  GivenValues given(*runner.spec, std::move(held));
  RAVINE_ASSIGN_OR_RETURN(const TemporaryFolder scratch, TemporaryFolder::Create());
  runner.scratch = scratch.path();
  runner.should_stop = Interrupted;
  if (runner.spec->has_pruner()) {
    RAVINE_ASSIGN_OR_RETURN(runner.environment, LineBufferingEnvironment(scratch.path()));
  }
  std::optional<Progress> progress;
  if (!flags.quiet) progress.emplace(client, session);
  const auto warn = [&](const std::string& text) {
    progress ? progress->Print("Warning: " + text) : void(std::cerr << "Warning: " + text + "\n");
  };
  std::atomic<int> warnings = 0;
  runner.warn = [&](const std::string& text) {
    if (++warnings <= kFailuresShown) warn(text);
  };
  std::atomic<int> failures = 0;
  const auto on_result = [&](const v1::Trial& trial, const v1::Result& result) {
    if (result.state() == v1::TRIAL_STATE_FAILED && ++failures <= kFailuresShown && progress)
      progress->Print(absl::StrCat("trial ", trial.id(), " failed: ", result.reason()));
  };
  std::atomic<int> outages = 0;
  const auto on_outage = [&](int worker, const std::string& message) {
    if (++outages == flags.workers) return;  // the last is the error
    warn(absl::StrCat("worker ", worker, " has stopped: ", message));
  };
  const auto evaluate = [&](const client::RunningTrial& trial) {
    client::Evaluation evaluation = runner(trial);
    if (!evaluation.abort.ok()) return evaluation;
    const absl::StatusOr<std::string> warning = given.Follow(evaluation.result);
    if (!warning.ok()) return client::Evaluation::Abort(warning.status());
    if (!warning->empty()) runner.warn(*warning);
    return evaluation;
  };
  CatchInterrupts();
  const absl::Status status = client::Optimize(client, session, evaluate,
                                               {flags.workers, flags.worker, Interrupted, on_result,
                                                on_outage, [&] { return given.Current(); }});
  if (outages > 0 && absl::IsFailedPrecondition(status))
    return absl::FailedPreconditionError(
        absl::StrCat(status.message(), "\nOnce that is mended, run this again."));
  return absl::IsCancelled(status) ? absl::OkStatus() : status;
}

}  // namespace ravine::cli
