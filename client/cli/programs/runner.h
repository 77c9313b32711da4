#pragma once

#include <functional>
#include <string>
#include <vector>

#include "absl/time/time.h"
#include "ravine/cli/programs/output_reader.h"
#include "ravine/cli/programs/recipe.h"
#include "ravine/client/optimize.h"

namespace ravine::cli {

// Evaluates trials by running the user's command. Thread-safe.
struct Runner {
  client::Evaluation operator()(const client::RunningTrial& trial) const;

  Recipe recipe;
  OutputRules rules;
  const v1::SessionSpec* spec = nullptr;
  std::string scratch;                                // a folder
  std::vector<std::string> environment;               // for the command, beside the recipe's
  absl::Duration timeout = absl::InfiniteDuration();  // for each script, and for the command
  bool measure_time = false;
  // When this turns true, the command is ended and its trial handed back.
  std::function<bool()> should_stop;
  std::function<void(const std::string&)> warn;
};

}  // namespace ravine::cli
