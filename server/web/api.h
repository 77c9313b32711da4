#pragma once

#include <map>
#include <string>

#include "absl/status/statusor.h"
#include "ravine/rpc/backend.h"
#include "ravine/web/calls.h"

namespace ravine::web {

using Query = std::multimap<std::string, std::string>;

// The JSON for /api/<route>. Every route only reads. Only sorting by a later objective takes longer
// as a session grows.
absl::StatusOr<std::string> AnswerApi(session::Hub& hub, Calls& calls, const Client& client,
                                      const std::string& route, const Query& query);

// All of a session's trials, as the CSV that `ravine export` writes.
absl::StatusOr<std::string> DownloadTrials(session::Hub& hub, Calls& calls, const Client& client,
                                           const Query& query);

}  // namespace ravine::web
