#pragma once

#include "absl/functional/function_ref.h"

namespace ravine::engine {

// Sets how many threads one ParallelFor may use, its caller included. The default is 1. The helper
// threads serve every optimiser in the process, in turn.
void SetThreads(int count);

// Runs work(0) ... work(count - 1), in any order, and returns when all are done. The caller takes
// part, so it never waits for another caller's job. Calls may nest.
void ParallelFor(int count, absl::FunctionRef<void(int)> work);

}  // namespace ravine::engine
