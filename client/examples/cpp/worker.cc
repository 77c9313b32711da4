// Usage: example-worker HOST:PORT SESSION. The library retries calls and renews leases.

#include <cmath>
#include <cstdlib>
#include <iostream>

#include "absl/time/clock.h"
#include "ravine/client/optimize.h"

namespace client = ravine::client;

client::Evaluation Evaluate(const client::RunningTrial& trial) {
  absl::SleepFor(absl::Milliseconds(50));  // stands for the real work
  return std::pow(trial.number("x") - 1, 2) + std::pow(trial.number("y") + 2, 2);
}

std::string Environment(const char* name) {
  const char* value = std::getenv(name);
  return value == nullptr ? "" : value;
}

int main(int argc, char** argv) {
  if (argc != 3) {
    std::cerr << "Usage: example-worker HOST:PORT SESSION\n";
    return 2;
  }
  const auto connection =
      client::Client::Connect(argv[1], {.token = Environment("RAVINE_TOKEN"),
                                        .tls_ca = Environment("RAVINE_TLS_CA"),
                                        .tls_cert = Environment("RAVINE_TLS_CERT"),
                                        .tls_key = Environment("RAVINE_TLS_KEY")});
  const absl::Status status =
      connection.ok() ? client::Optimize(*connection, argv[2], Evaluate, {.worker_name = "cpp"})
                      : connection.status();
  if (!status.ok()) std::cerr << status << "\n";
  return status.ok() ? 0 : 1;
}
