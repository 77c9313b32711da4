#pragma once

#include <functional>
#include <map>
#include <string>
#include <utility>
#include <vector>

#include "ravine/client/client.h"

namespace ravine::client {

// What an objective returns. A plain number will do.
struct Evaluation {
  Evaluation(double value);  // NOLINT(google-explicit-constructor)
  static Evaluation Values(const std::vector<std::pair<std::string, double>>& values);
  static Evaluation Failed(const std::string& reason);
  static Evaluation Infeasible(const std::string& reason);
  static Evaluation Pruned();
  // No result: the trial goes back to the queue, and every worker stops with this status.
  static Evaluation Abort(absl::Status status);

  v1::Result result;  // its output, notes and parameters may be set too
  absl::Status abort;

 private:
  Evaluation() = default;
  static Evaluation Unfinished(v1::TrialState state, const std::string& reason);
};

struct RunningTrial {
  // Each throws std::out_of_range for an unknown or inactive parameter.
  const v1::Value& value(const std::string& name) const;
  double number(const std::string& name) const;  // of a float, an int, or a list of numbers

  const v1::Trial& trial;
  int worker;  // from 0
  // Sends an intermediate value, and returns whether to stop and return Evaluation::Pruned().
  std::function<bool(int64_t step, double value)> report;
  // The same with values by name: every objective, and perhaps the cost so far.
  std::function<absl::StatusOr<bool>(int64_t step, const std::map<std::string, double>& values)>
      report_values;
};

struct OptimizeOptions {
  int workers = 1;  // threads, each with one trial at a time
  std::string worker_name;
  // Asked between trials, and while waiting for one.
  std::function<bool()> should_stop;
  // Called with each result once it is recorded, from that worker's thread.
  std::function<void(const v1::Trial&, const v1::Result&)> on_result;
  // Called when a worker stops for an outage, from its thread.
  std::function<void(int worker, const std::string& message)> on_outage;
  // Gives the values for the next trial, from that worker's thread; see AskRequest.given.
  std::function<google::protobuf::Map<std::string, v1::Value>()> given;
};

// Evaluates trials until the session is finished. An exception in `objective`, or a result that
// lacks a value, fails that trial alone. A worker that has an outage stops, and the others go on;
// if that leaves the session unfinished, the status is FAILED_PRECONDITION.
absl::Status Optimize(const Client& client, const std::string& session,
                      const std::function<Evaluation(const RunningTrial&)>& objective,
                      const OptimizeOptions& options = {});

}  // namespace ravine::client
