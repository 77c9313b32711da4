#pragma once

#include "ravine/cli/arguments/flags.h"
#include "ravine/client/client.h"

// The subcommands. Each prints its own output, and returns the exit code.
namespace ravine::cli {

using client::Client;
using Exit = absl::StatusOr<int>;

inline constexpr int kExitStop =
    3;  // the session is finished, the trial should stop, or a claim fails
inline constexpr int kExitWait = 4;  // there is no trial yet, or no decision

// run.cc
Exit Tune(const Client& client, const Flags& flags);
Exit Work(const Client& client, const Flags& flags);
Exit Create(const Client& client, const Flags& flags);

// recommend.cc and verify.cc
Exit Recommend(const Client& client, const Flags& flags);
Exit Verify(const Client& client, const Flags& flags);
// Whether this is `verify` with a session file in place of a session's name.
bool VerifiesFile(const Flags& flags);
// Writes flags.config with the recommended setting, to flags.output or else to standard output.
absl::Status WriteFinishedFile(const Flags& flags, const v1::SessionSpec& spec,
                               const v1::Recommendation& recommended);
// Refuses an --output that would destroy the template or the session file.
absl::Status CheckOutput(const Flags& flags);

// steps.cc
Exit Ask(const Client& client, const Flags& flags);
Exit Tell(const Client& client, const Flags& flags);
Exit Heartbeat(const Client& client, const Flags& flags);
Exit Report(const Client& client, const Flags& flags);
Exit Update(const Client& client, const Flags& flags);
Exit Delete(const Client& client, const Flags& flags);

// inspect.cc
Exit Status(const Client& client, const Flags& flags);
Exit Best(const Client& client, const Flags& flags);
Exit Trials(const Client& client, const Flags& flags);
Exit Sessions(const Client& client, const Flags& flags);
Exit Algorithms(const Client& client, const Flags& flags);
Exit Health(const Client& client, const Flags& flags);

// export.cc and import.cc
Exit Export(const Client& client, const Flags& flags);
Exit Import(const Client& client, const Flags& flags);

// With the spec. The session is flags.session, or else the only one.
absl::StatusOr<v1::StatusResponse> Describe(const Client& client, const Flags& flags,
                                            v1::StatusRequest request = {});
// The same, with the recommendation for the values of --given.
absl::StatusOr<v1::StatusResponse> DescribeGiven(const Client& client, const Flags& flags);

}  // namespace ravine::cli
