#pragma once

#include <memory>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "ravine/common/limits.h"
#include "ravine/engine/algorithm.h"

namespace ravine::engine {

std::vector<AlgorithmInfo> ListAlgorithms();

// The engine's entry point. Fails with INVALID_ARGUMENT for an unknown name, a bad option or an
// unsupported problem, and with RESOURCE_EXHAUSTED if the algorithm would need over `memory_limit`
// bytes. In a finite space, or a finite branch of one, the optimiser proposes no point twice unless
// repeats are allowed.
absl::StatusOr<std::unique_ptr<Optimizer>> CreateOptimizer(
    const std::string& name, const Problem& problem, const OptionValues& options = {},
    int64_t memory_limit = limits::kAlgorithmBytes);

}  // namespace ravine::engine
