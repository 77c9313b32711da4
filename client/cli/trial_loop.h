#pragma once

#include <string>

#include "ravine/cli/arguments/flags.h"
#include "ravine/cli/programs/runner.h"
#include "ravine/client/client.h"

// Running the user's command for each trial of a session, as tune, work and verify do.
namespace ravine::cli {

struct Preparation {
  Runner runner;
  std::string config;  // its template
};

// Checks what can be checked before a session is created.
absl::StatusOr<Preparation> Prepare(const Flags& flags);
// Checks the rest. The spec must outlive the result.
absl::StatusOr<Runner> RunnerFor(const Flags& flags, const Preparation& prepared,
                                 const v1::SessionSpec& spec);
// Until the runner's session is finished, or the user interrupts.
absl::Status RunTrials(const client::Client& client, const Flags& flags, Runner runner);

}  // namespace ravine::cli
