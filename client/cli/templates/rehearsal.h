#pragma once

#include <functional>

#include "ravine/cli/templates/placeholders.h"

namespace ravine::cli {

// Calls `fill` with made-up trials, until it fails, so that a template which cannot hold some value
// is refused before any real trial is spent. Between them, the trials have each kind of value that
// the placeholders in `all` can take, and leave out the parameters that can be inactive. `all` also
// has the templates' text.
absl::Status Rehearse(const v1::SessionSpec& spec, const Pieces& all,
                      const std::function<absl::Status(const v1::Trial&)>& fill);

}  // namespace ravine::cli
