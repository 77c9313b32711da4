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
  std::string first_objective;
  std::string scratch;                                // a folder
  std::vector<std::string> environment;               // for the command, beside the recipe's
  absl::Duration timeout = absl::InfiniteDuration();  // for the set-up, and again for the command
  bool measure_time = false;
  // When this turns true, the command is ended and its trial handed back.
  std::function<bool()> should_stop;
};

}  // namespace ravine::cli
