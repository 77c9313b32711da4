// verify: measures a setting against the start afresh, in a session of its own.

#include <algorithm>
#include <filesystem>
#include <iostream>

#include "absl/strings/strip.h"
#include "ravine/cli/arguments/numbers.h"
#include "ravine/cli/commands.h"
#include "ravine/cli/display.h"
#include "ravine/cli/interrupt.h"
#include "ravine/cli/markdown.h"
#include "ravine/cli/setting.h"
#include "ravine/cli/trial_loop.h"
#include "ravine/common/encoding.h"
#include "ravine/common/json.h"
#include "ravine/common/limits.h"
#include "ravine/common/status.h"
#include "ravine/common/text.h"

namespace ravine::cli {
namespace {

absl::Status ReadMinGain(absl::string_view text, v1::Claim& claim) {
  if (text.empty()) return absl::OkStatus();
  claim.set_relative(absl::ConsumeSuffix(&text, "%"));
  const absl::StatusOr<double> gain = ReadLocalNumber(absl::StripAsciiWhitespace(text));
  if (!gain.ok()) return Within("--min-gain", gain.status());
  claim.set_min_gain(claim.relative() ? *gain / 100 : *gain);
  return absl::OkStatus();
}

// Only a server reads session files, so a private one does that here.
absl::StatusOr<v1::SessionSpec> SpecOfFile(const std::string& path) {
  v1::CreateSessionRequest request;
  RAVINE_ASSIGN_OR_RETURN(*request.mutable_file(), ReadFile(path, limits::kSpecBytes));
  request.set_default_name(ToValidUtf8(std::filesystem::path(path).stem().string()));
  RAVINE_ASSIGN_OR_RETURN(const Client reader, Client::Local({.storage = ""}));
  const absl::StatusOr<v1::CreateSessionResponse> read = reader.CreateSession(request);
  if (!read.ok()) return Within(path, read.status());
  return read->spec();
}

// The spec, with the status too unless the user has named both the file and the setting.
absl::StatusOr<v1::StatusResponse> Subject(const Client& client, const Flags& flags) {
  if (!VerifiesFile(flags)) return Describe(client, flags);
  v1::StatusResponse subject;
  RAVINE_ASSIGN_OR_RETURN(*subject.mutable_spec(), SpecOfFile(flags.session));
  if (!flags.setting.empty()) return subject;
  Flags named = flags;
  named.session = subject.spec().name();
  absl::StatusOr<v1::StatusResponse> described = Describe(client, named);
  if (described.ok()) {
    // The file's limits and starts are what is to be verified, though they may have changed since.
    const auto parameters = [](const v1::SessionSpec& spec) {
      return absl::StrJoin(spec.parameters(), "", [](std::string* out, const v1::Parameter& one) {
        *out += one.SerializeAsString();
      });
    };
    if (parameters(described->spec()) != parameters(subject.spec()))
      described->mutable_status()->mutable_recommended()->clear_verdict();
    if (subject.spec().has_noisy()) described->mutable_status()->clear_noisy();
    *described->mutable_spec() = subject.spec();
  }
  if (!absl::IsNotFound(described.status())) return described;
  return absl::NotFoundError(absl::StrCat(flags.session,
                                          " has not been tuned here, so nothing is "
                                          "recommended; name the setting with --set NAME=VALUE"));
}

absl::StatusOr<v1::CreateSessionRequest> RequestFor(const Flags& flags,
                                                    const v1::StatusResponse& subject) {
  v1::CreateSessionRequest request;
  v1::SessionSpec& spec = *request.mutable_spec() = subject.spec();
  if (subject.status().has_noisy()) spec.set_noisy(subject.status().noisy());
  v1::Verify& verify = *request.mutable_verify();
  if (flags.budget) verify.set_budget(*flags.budget);
  RAVINE_RETURN_IF_ERROR(ReadMinGain(flags.min_gain, *verify.mutable_claim()));
  RAVINE_RETURN_IF_ERROR(ReadSetting("--against", flags.against, spec, *verify.mutable_against()));
  Setting& setting = *verify.mutable_claim()->mutable_parameters();
  RAVINE_RETURN_IF_ERROR(ReadSetting("--set", flags.setting, spec, setting));
  if (!flags.setting.empty() || spec.objectives_size() > 1) return request;
  setting = subject.status().recommended().parameters();
  if (!setting.empty()) return request;
  return absl::FailedPreconditionError(
      absl::StrCat("session ", Quote(spec.name()),
                   " recommends nothing; name the setting with --set NAME=VALUE"));
}

int Conclude(const Flags& flags, const v1::SessionSpec& spec, const v1::SessionStatus& status) {
  const v1::Verification& verification = status.verification();
  if (flags.json) {
    Json json = ToJson(verification);
    json.update({{"session", status.name()}, {"runs", status.evaluations()}});
    std::cout << json << "\n";
  } else if (flags.markdown) {
    std::cout << MarkdownSummary(spec, status);
  } else {
    PrintVerification(spec, verification,
                      flags.time && spec.objectives(0).goal() == v1::GOAL_MINIMIZE);
  }
  if (Interrupted()) return 128 + InterruptSignal();
  if (verification.outcome() == v1::Verification::OUTCOME_HOLDS) return 0;
  if (verification.outcome() == v1::Verification::OUTCOME_DOES_NOT_HOLD) return kExitStop;
  if (status.finish().cause() == v1::FINISH_CAUSE_BUDGET)
    std::cerr << "That is after " << status.evaluations()
              << " runs; a larger --budget may decide it.\n";
  return kExitWait;
}

}  // namespace

bool VerifiesFile(const Flags& flags) {
  const std::filesystem::path path = flags.session;
  const std::string ending = absl::AsciiStrToLower(path.extension().string());
  return flags.subcommand == "verify" &&
         (ending == ".yaml" || ending == ".yml" || ending == ".json");
}

Exit Verify(const Client& client, const Flags& flags) {
  RAVINE_ASSIGN_OR_RETURN(const Preparation prepared, Prepare(flags));
  RAVINE_ASSIGN_OR_RETURN(const v1::StatusResponse subject, Subject(client, flags));
  RAVINE_ASSIGN_OR_RETURN(const v1::CreateSessionRequest request, RequestFor(flags, subject));
  const v1::Recommendation& recommended = subject.status().recommended();
  const bool is_start = recommended.verdict() != v1::VERDICT_UNSPECIFIED &&
                        recommended.given().empty() && recommended.has_gain() &&
                        recommended.changes().empty();
  if (is_start && flags.setting.empty() && flags.against.empty() &&
      request.verify().claim().min_gain() >= 0) {
    v1::SessionStatus status;
    status.mutable_verification()->set_outcome(v1::Verification::OUTCOME_DOES_NOT_HOLD);
    status.mutable_verification()->set_summary(
        "it does not hold: the start is what is recommended, so there is no gain to verify");
    return Conclude(flags, subject.spec(), status);
  }
  // A wrong template must leave no session behind.
  RAVINE_RETURN_IF_ERROR(Recipe::Create(flags, prepared.config, subject.spec()).status());
  RAVINE_ASSIGN_OR_RETURN(const v1::CreateSessionResponse created, client.CreateSession(request));
  RAVINE_ASSIGN_OR_RETURN(Runner runner, RunnerFor(flags, prepared, created.spec()));
  if (!flags.quiet) std::cerr << "Verifying in session " << Printable(created.session()) << "\n";
  RAVINE_RETURN_IF_ERROR(RunTrials(client, flags, std::move(runner)));
  RAVINE_ASSIGN_OR_RETURN(const v1::SessionStatus status, client.Status(created.session()));
  return Conclude(flags, created.spec(), status);
}

}  // namespace ravine::cli
