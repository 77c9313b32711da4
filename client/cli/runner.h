#pragma once

#include <functional>
#include <string>

#include "absl/time/time.h"
#include "ravine/cli/command_template.h"
#include "ravine/cli/output_reader.h"
#include "ravine/client/optimize.h"

namespace ravine::cli {

// Evaluates trials by running the user's command. Thread-safe.
struct Runner {
  client::Evaluation operator()(const client::RunningTrial& trial) const;

  CommandTemplate command;
  OutputRules rules;
  std::string session;
  std::string first_objective;
  std::string folder;  // for the RAVINE_PARAMS files
  absl::Duration timeout = absl::InfiniteDuration();
  bool measure_time = false;
  // When this turns true, the command is ended and its trial handed back.
  std::function<bool()> should_stop;
};

}  // namespace ravine::cli
