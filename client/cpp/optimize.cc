#include "ravine/client/optimize.h"

#include <atomic>
#include <cmath>
#include <stdexcept>
#include <thread>

#include "ravine/client/worker.h"
#include "ravine/common/encoding.h"
#include "ravine/common/limits.h"
#include "ravine/common/status.h"
#include "ravine/common/text.h"
#include "ravine/common/values.h"

namespace ravine::client {
namespace {

using Objective = std::function<Evaluation(const RunningTrial&)>;

constexpr absl::Duration kPoll = absl::Seconds(1);  // bounds how long a stop can go unnoticed

Evaluation Evaluate(const Objective& objective, const v1::Trial& trial, int index, Worker& worker) {
  const auto report = [&](int64_t step, double value) {
    return worker.Report(trial.id(), step, value).value_or(false);
  };
  const auto report_values = [&](int64_t step, const std::map<std::string, double>& values) {
    return worker.ReportValues(trial.id(), step, values);
  };
  try {
    return objective({trial, index, report, report_values});
  } catch (const std::exception& error) {
    return Evaluation::Failed(error.what());
  }
}

// Returns the outage that stopped it, if one did.
absl::StatusOr<std::string> Work(Worker& worker, int index, const Objective& objective,
                                 const OptimizeOptions& options,
                                 const std::function<bool()>& stopping) {
  const auto look = [&] {
    if (options.given) worker.SetGiven(options.given());
  };
  v1::AskResponse asked;
  while (asked.kind() != v1::AskResponse::KIND_FINISHED && !stopping()) {
    if (asked.kind() == v1::AskResponse::KIND_OUTAGE) break;
    if (asked.trials().empty()) {
      look();
      RAVINE_ASSIGN_OR_RETURN(asked, worker.Ask(1, kPoll));
      continue;
    }
    const v1::Trial& trial = asked.trials(0);
    Evaluation evaluation = Evaluate(objective, trial, index, worker);
    RAVINE_RETURN_IF_ERROR(evaluation.abort);
    look();
    const auto tell = [&] {
      evaluation.result.set_trial_id(trial.id());
      return worker.Tell({evaluation.result}, stopping() ? 0 : 1);
    };
    absl::StatusOr<v1::TellResponse> told = tell();
    if (absl::IsInvalidArgument(told.status())) {
      const std::string output = evaluation.result.output();
      evaluation = Evaluation::Failed(std::string(told.status().message()));
      evaluation.result.set_output(output);
      told = tell();
    }
    RAVINE_RETURN_IF_ERROR(told.status());
    if (options.on_result) options.on_result(trial, evaluation.result);
    asked = std::move(*told->mutable_next());
  }
  if (!asked.outage().empty() && options.on_outage) options.on_outage(index, asked.outage());
  return asked.outage();
}

}  // namespace

Evaluation::Evaluation(double value) { result.add_values()->set_value(value); }

Evaluation Evaluation::Values(const std::vector<std::pair<std::string, double>>& values) {
  Evaluation evaluation;
  for (const auto& [name, value] : values)
    *evaluation.result.add_values() = Named(ToValidUtf8(name), value);
  return evaluation;
}

Evaluation Evaluation::Unfinished(v1::TrialState state, const std::string& reason) {
  Evaluation evaluation;
  evaluation.result.set_state(state);
  evaluation.result.set_reason(ToValidUtf8(Truncate(reason, limits::kReasonBytes)));
  return evaluation;
}

Evaluation Evaluation::Failed(const std::string& reason) {
  return Unfinished(v1::TRIAL_STATE_FAILED, reason);
}
Evaluation Evaluation::Infeasible(const std::string& reason) {
  return Unfinished(v1::TRIAL_STATE_INFEASIBLE, reason);
}
Evaluation Evaluation::Pruned() { return Unfinished(v1::TRIAL_STATE_PRUNED, "stopped early"); }

Evaluation Evaluation::Abort(absl::Status status) {
  Evaluation evaluation;
  evaluation.abort =
      status.ok() ? absl::CancelledError("the objective gave up") : std::move(status);
  return evaluation;
}

const v1::Value& RunningTrial::value(const std::string& name) const {
  const auto found = trial.parameters().find(name);
  if (found == trial.parameters().end())
    throw std::out_of_range("this trial has no parameter " + Quote(name));
  return found->second;
}

double RunningTrial::number(const std::string& name) const {
  return AsNumber(value(name)).value_or(std::nan(""));
}

absl::Status Optimize(const Client& client, const std::string& session, const Objective& objective,
                      const OptimizeOptions& options) {
  if (options.workers < 1)
    return Invalid("workers is ", options.workers, "; it must be at least 1");
  std::atomic<bool> broken = false;
  const std::function<bool()> stopping = [&] {
    return broken || (options.should_stop && options.should_stop());
  };
  const std::string name =
      options.worker_name.empty() ? Worker::DefaultName() : options.worker_name;
  std::vector<absl::StatusOr<std::string>> outcomes(options.workers);
  const auto run = [&](int index) {
    Worker worker(client, session, options.workers == 1 ? name : absl::StrCat(name, "/", index),
                  /*detect_outages=*/true);
    outcomes[index] = Work(worker, index, objective, options, stopping);
    if (!outcomes[index].ok()) broken = true;
  };
  {
    std::vector<std::jthread> threads;
    for (int index = 1; index < options.workers; ++index) threads.emplace_back(run, index);
    run(0);
  }
  std::string outage;
  for (const absl::StatusOr<std::string>& outcome : outcomes) {
    RAVINE_RETURN_IF_ERROR(outcome.status());
    if (outage.empty()) outage = *outcome;
  }
  if (outage.empty()) return absl::OkStatus();
  RAVINE_ASSIGN_OR_RETURN(const v1::SessionStatus status, client.Status(session));
  return status.has_finish() ? absl::OkStatus() : absl::FailedPreconditionError(outage);
}

}  // namespace ravine::client
