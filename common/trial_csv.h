#pragma once

#include <functional>
#include <string>

#include "absl/functional/function_ref.h"
#include "absl/status/status.h"
#include "ravine/v1/ravine.pb.h"

// The table of trials that `ravine export` writes, and that the dashboard downloads.
namespace ravine {

// Returns whether to go on.
using TrialVisitor = std::function<bool(const v1::Trial&)>;
using TrialLister = absl::FunctionRef<absl::Status(bool with_parameters, const TrialVisitor&)>;

// It lists the trials twice, first to find the columns. `write` gets each line with its end, and
// returns whether to go on.
absl::Status WriteTrialsAsCsv(const v1::SessionSpec& spec, TrialLister list,
                              absl::FunctionRef<bool(const std::string& line)> write);

}  // namespace ravine
