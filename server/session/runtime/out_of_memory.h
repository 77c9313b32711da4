#pragma once

#include <new>

#include "absl/functional/function_ref.h"
#include "absl/status/status.h"

namespace ravine::session {

// Under a limit on address space, as on many clusters, one large session must not end the server.
inline absl::Status CatchOutOfMemory(absl::FunctionRef<absl::Status()> work) {
  try {
    return work();
  } catch (const std::bad_alloc&) {
    return absl::ResourceExhaustedError("the server has run out of memory");
  }
}

}  // namespace ravine::session
