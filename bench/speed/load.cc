// ravine-load: many workers against one server on this machine. It prints JSON.

#include <sys/resource.h>

#include <algorithm>
#include <atomic>
#include <iostream>
#include <latch>
#include <thread>

#include "absl/flags/flag.h"
#include "absl/flags/parse.h"
#include "absl/strings/str_format.h"
#include "ravine/client/worker.h"
#include "ravine/common/status.h"

ABSL_FLAG(int, port, 7283, "of the server, on 127.0.0.1");
ABSL_FLAG(int, workers, 16, "each with a connection of its own");
ABSL_FLAG(int, sessions, 1, "named load-0 and so on; they must exist");
ABSL_FLAG(int, rounds, 1000, "round trips per worker");
ABSL_FLAG(int, batch, 1, "trials per round trip; 0 makes health checks instead");
ABSL_FLAG(bool, apart, false,
          "Ask, Heartbeat and Tell are a call each, and the last two are timed");
ABSL_FLAG(absl::Duration, evaluation, absl::ZeroDuration(),
          "how long a worker sleeps between them");

namespace ravine::client {
namespace {

using absl::GetFlag;

// Tells the last trials and asks for the next, in one call.
absl::Status Work(const Client& client, int index, std::vector<double>& milliseconds) {
  const int batch = GetFlag(FLAGS_batch);
  Worker worker(client, absl::StrCat("load-", index % GetFlag(FLAGS_sessions)),
                absl::StrCat("worker-", index));
  std::vector<v1::Result> results;
  absl::SleepFor(GetFlag(FLAGS_evaluation) * index / GetFlag(FLAGS_workers));
  for (int left = GetFlag(FLAGS_rounds); left >= 0; --left) {
    const absl::Time started = absl::Now();
    if (batch == 0) RAVINE_RETURN_IF_ERROR(client.CheckHealth());
    RAVINE_ASSIGN_OR_RETURN(
        const v1::TellResponse told,
        batch == 0 ? v1::TellResponse() : worker.Tell(results, left > 0 ? batch : 0));
    milliseconds.push_back(absl::ToDoubleMilliseconds(absl::Now() - started));
    if (left > 0 && told.next().trials_size() != batch)
      return absl::InternalError("it got fewer trials than it asked for");
    results.clear();
    for (const v1::Trial& trial : told.next().trials()) {
      v1::Result& result = results.emplace_back();
      result.set_trial_id(trial.id());
      result.add_values()->set_value(trial.parameters().at("x0").number());
    }
    if (left > 0) absl::SleepFor(GetFlag(FLAGS_evaluation));
  }
  return absl::OkStatus();
}

absl::Status WorkApart(const Client& client, std::vector<double>& tells,
                       std::vector<double>& heartbeats) {
  Worker worker(client, "load-0");
  for (int left = GetFlag(FLAGS_rounds); left > 0; --left) {
    RAVINE_ASSIGN_OR_RETURN(const v1::AskResponse asked, worker.Ask());
    if (asked.trials().empty()) return absl::InternalError("it got no trial");
    v1::HeartbeatRequest heartbeat;
    heartbeat.set_session("load-0");
    heartbeat.add_trial_ids(asked.trials(0).id());
    v1::Result result;
    result.set_trial_id(asked.trials(0).id());
    result.add_values()->set_value(asked.trials(0).parameters().at("x0").number());
    const absl::Time started = absl::Now();
    RAVINE_RETURN_IF_ERROR(client.Heartbeat(heartbeat).status());
    const absl::Time renewed = absl::Now();
    RAVINE_RETURN_IF_ERROR(worker.Tell({result}).status());
    tells.push_back(absl::ToDoubleMilliseconds(absl::Now() - renewed));
    heartbeats.push_back(absl::ToDoubleMilliseconds(renewed - started));
  }
  return absl::OkStatus();
}

double Percentile(const std::vector<std::vector<double>>& times, size_t percent) {
  std::vector<double> all = {0};
  for (const std::vector<double>& some : times) all.insert(all.end(), some.begin(), some.end());
  std::ranges::sort(all);
  return all[all.size() * percent / 100];
}

int Main() {
  const int workers = GetFlag(FLAGS_workers);
  std::vector<std::vector<double>> times(workers);
  std::vector<std::vector<double>> heartbeats(workers);
  std::atomic<int> failures = 0;
  std::latch connected(workers + 1);
  absl::Time started;
  {
    std::vector<std::jthread> threads;
    threads.reserve(workers);
    for (int index = 0; index < workers; ++index) {
      threads.emplace_back([&, index] {
        // Without patience, so that no failure hides behind a retry.
        const Client client = *Client::Connect(
            absl::StrCat("127.0.0.1:", GetFlag(FLAGS_port)),
            {.first_patience = absl::Seconds(60), .patience = absl::ZeroDuration()});
        absl::Status status = client.CheckHealth();
        connected.arrive_and_wait();
        if (status.ok())
          status = GetFlag(FLAGS_apart) ? WorkApart(client, times[index], heartbeats[index])
                                        : Work(client, index, times[index]);
        if (!status.ok() && failures++ == 0) std::cerr << status << "\n";
      });
    }
    connected.arrive_and_wait();
    started = absl::Now();
  }
  const double seconds = absl::ToDoubleSeconds(absl::Now() - started);
  absl::PrintF(
      "{\"rate\": %f, \"p50_ms\": %f, \"p99_ms\": %f, \"heartbeat_p99_ms\": %f, \"failures\": "
      "%d}\n",
      1.0 * workers * GetFlag(FLAGS_rounds) * std::max(GetFlag(FLAGS_batch), 1) / seconds,
      Percentile(times, 50), Percentile(times, 99), Percentile(heartbeats, 99), failures.load());
  return 0;
}

}  // namespace
}  // namespace ravine::client

int main(int argc, char** argv) {
  absl::ParseCommandLine(argc, argv);
  rlimit files{};
  getrlimit(RLIMIT_NOFILE, &files);
  files.rlim_cur = files.rlim_max;
  setrlimit(RLIMIT_NOFILE, &files);
  return ravine::client::Main();
}
