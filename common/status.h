#pragma once

#include <cstdio>
#include <cstdlib>
#include <utility>

#include "absl/status/status.h"
#include "absl/status/statusor.h"
#include "absl/strings/str_cat.h"

#define RAVINE_RETURN_IF_ERROR(expression)                                \
  do {                                                                    \
    if (absl::Status ravine_status = (expression); !ravine_status.ok()) { \
      return ravine_status;                                               \
    }                                                                     \
  } while (false)

#define RAVINE_JOIN_INNER(a, b) a##b
#define RAVINE_JOIN(a, b) RAVINE_JOIN_INNER(a, b)

// NOLINTBEGIN(bugprone-macro-parentheses): `target` may be a declaration.
#define RAVINE_ASSIGN_OR_RETURN(target, expression)                                         \
  auto RAVINE_JOIN(result_, __LINE__) = (expression);                                       \
  if (!RAVINE_JOIN(result_, __LINE__).ok()) return RAVINE_JOIN(result_, __LINE__).status(); \
  target = *std::move(RAVINE_JOIN(result_, __LINE__))
// NOLINTEND(bugprone-macro-parentheses)

// For our own bugs. What a user can get wrong is answered with a Status.
#define RAVINE_CHECK(condition)                                                          \
  do {                                                                                   \
    if (!(condition)) {                                                                  \
      std::fprintf(stderr, "%s:%d: check failed: %s\n", __FILE__, __LINE__, #condition); \
      std::abort();                                                                      \
    }                                                                                    \
  } while (false)

namespace ravine {

template <typename... Parts>
absl::Status Invalid(const Parts&... parts) {
  return absl::InvalidArgumentError(absl::StrCat(parts...));
}

// The same status with `context` in front of its message.
inline absl::Status Within(absl::string_view context, const absl::Status& status) {
  if (status.ok()) return status;
  return {status.code(), absl::StrCat(context, ": ", status.message())};
}

}  // namespace ravine
