// The subcommands that are one call each, for scripts and for working by hand.

#include <unistd.h>

#include <iostream>
#include <set>

#include "absl/strings/match.h"
#include "absl/strings/strip.h"
#include "ravine/cli/arguments/numbers.h"
#include "ravine/cli/commands.h"
#include "ravine/cli/display.h"
#include "ravine/cli/setting.h"
#include "ravine/cli/tables/cells.h"
#include "ravine/common/encoding.h"
#include "ravine/common/json.h"
#include "ravine/common/status.h"
#include "ravine/common/text.h"
#include "ravine/common/values.h"

namespace ravine::cli {
namespace {

void Print(const Flags& flags, const Json& json, const std::string& text) {
  std::cout << (flags.json ? json.dump() : text) << "\n";
}

absl::StatusOr<v1::AskResponse> AskAndWait(const Client& client, const Flags& flags) {
  const absl::StatusOr<absl::Duration> wait = ParseDuration(flags.wait);
  if (!wait.ok()) return Within("--wait", wait.status());
  v1::AskRequest request;
  request.set_session(flags.session);
  request.set_count(flags.count);
  request.set_request_id(flags.request_id);
  request.set_worker(flags.worker);
  request.set_by_hand(flags.by_hand);
  if (!flags.given.empty()) {
    v1::StatusRequest brief;
    brief.set_brief(true);
    RAVINE_ASSIGN_OR_RETURN(const v1::StatusResponse described, Describe(client, flags, brief));
    RAVINE_RETURN_IF_ERROR(
        ReadSetting("--given", flags.given, described.spec(), *request.mutable_given()));
  }
  for (const absl::Time deadline = absl::Now() + *wait;;) {
    *request.mutable_wait() = ToProto(deadline - absl::Now());
    RAVINE_ASSIGN_OR_RETURN(v1::AskResponse response, client.Ask(request));
    if (response.kind() != v1::AskResponse::KIND_WAIT || absl::Now() >= deadline) return response;
  }
}

// Where the cost is a duration, so may its limit be.
absl::StatusOr<double> ReadCostLimit(const Client& client, const Flags& flags) {
  absl::StatusOr<double> number = ReadLocalNumber(flags.cost_limit);
  if (number.ok()) return number;
  RAVINE_ASSIGN_OR_RETURN(const v1::SessionStatus status, client.Status(flags.session));
  const absl::StatusOr<absl::Duration> duration = ParseDuration(flags.cost_limit);
  if (duration.ok() && status.cost_name().empty()) return absl::ToDoubleSeconds(*duration);
  return Within("--cost-limit", number.status());
}

// Names may hold "=" and so may text, but a number does not.
absl::Status ReadAssignment(const std::string& text, const v1::SessionSpec& spec,
                            v1::Result& result) {
  const auto assigns = [&](const std::string& name) { return text.starts_with(name + "="); };
  const bool required =
      std::any_of(spec.constraints().begin(), spec.constraints().end(), assigns) ||
      std::any_of(spec.objectives().begin(), spec.objectives().end(),
                  [&](const v1::Objective& objective) { return assigns(objective.name()); });
  for (const v1::Parameter& parameter : spec.parameters()) {
    if (required || !assigns(parameter.name())) continue;
    const absl::StatusOr<std::optional<v1::Value>> value =
        CellValue(parameter, text.substr(parameter.name().size() + 1), DecimalMark::kUnknown);
    if (!value.ok()) return Within(parameter.name(), value.status());
    if (!*value) return Invalid(parameter.name(), ": give the value that was used");
    (*result.mutable_parameters())[parameter.name()] = **value;
    return absl::OkStatus();
  }
  const size_t last = text.rfind('=');
  const absl::StatusOr<double> number = ReadLocalNumber(text.substr(last + 1));
  if (number.ok()) {
    *result.add_values() = Named(last == std::string::npos ? "" : text.substr(0, last), *number);
    return absl::OkStatus();
  }
  if (required || last == std::string::npos) return number.status();
  const size_t first = text.find('=');
  (*result.mutable_notes()->mutable_fields())[text.substr(0, first)].set_string_value(
      text.substr(first + 1));
  return absl::OkStatus();
}

// A misspelt name is kept as one more value, and what was meant stays as it was.
std::string Slip(const v1::SessionSpec& spec, const v1::Result& result) {
  std::set<std::string> known(spec.constraints().begin(), spec.constraints().end());
  for (const v1::Objective& objective : spec.objectives()) known.insert(objective.name());
  for (const v1::Parameter& parameter : spec.parameters()) known.insert(parameter.name());
  std::set<std::string> others;
  for (const v1::NamedValue& value : result.values()) {
    if (known.erase(value.name()) == 0) others.insert(value.name());
  }
  for (const auto& [name, note] : result.notes().fields()) others.insert(name);
  for (const std::string& name : others) {
    for (const std::string& meant : known) {
      if (name.size() >= 4 && EditDistance(name, meant) <= 2)
        return absl::StrCat(Quote(name),
                            " is no parameter or result of this session; did you mean ",
                            Quote(meant), "?");
    }
  }
  return "";
}

absl::StatusOr<bool> ConfirmDeletion(const Client& client, const Flags& flags) {
  if (flags.yes || flags.json || isatty(STDIN_FILENO) == 0 || isatty(STDERR_FILENO) == 0)
    return true;
  RAVINE_ASSIGN_OR_RETURN(const v1::SessionStatus status, client.Status(flags.session));
  const int64_t results = status.evaluations() + status.imported();
  if (results == 0) return true;
  std::cerr << "Delete session " << flags.session << " and its " << results
            << " results for good? [y/N] ";
  std::string answer;
  std::getline(std::cin, answer);
  return absl::EqualsIgnoreCase(answer, "y") || absl::EqualsIgnoreCase(answer, "yes");
}

}  // namespace

Exit Ask(const Client& client, const Flags& flags) {
  RAVINE_ASSIGN_OR_RETURN(const v1::StatusResponse described,
                          flags.json ? v1::StatusResponse() : Describe(client, flags));
  RAVINE_ASSIGN_OR_RETURN(const v1::AskResponse response, AskAndWait(client, flags));
  if (response.kind() == v1::AskResponse::KIND_FINISHED) {
    Print(
        flags,
        {{"kind", "finished"}, {"trials", Json::array()}, {"message", response.finish().message()}},
        "Finished: " + response.finish().message());
    return kExitStop;
  }
  if (response.trials().empty()) {
    Print(flags, {{"kind", "wait"}, {"trials", Json::array()}},
          "No trial yet: other results must come in first");
    return kExitWait;
  }
  Json json = {{"kind", "trials"},
               {"lease_seconds", absl::ToDoubleSeconds(FromProto(response.lease()))}};
  std::vector<std::string> lines;
  for (const v1::Trial& trial : response.trials()) {
    json["trials"].push_back({{"id", trial.id()}, {"params", ToJson(trial.parameters())}});
    lines.push_back(
        absl::StrCat(trial.id(), " ", FormatSetting(described.spec(), trial, /*brief=*/false)));
  }
  Print(flags, json, absl::StrJoin(lines, "\n"));
  return 0;
}

Exit Tell(const Client& client, const Flags& flags) {
  v1::TellRequest request;
  request.set_session(flags.session);
  v1::Result& result = *request.add_results();
  result.set_trial_id(flags.trial_id);
  result.set_reason(ToValidUtf8(flags.reason));
  if (!flags.state.empty()) {
    const std::optional<v1::TrialState> state = ParseTrialState(flags.state);
    if (!state)
      return Invalid("--state is ", Quote(flags.state),
                     Suggest(flags.state, {"failed", "infeasible", "pruned", "withdrawn"}));
    result.set_state(*state);
  }
  result.set_correct(flags.correct);
  const bool named = std::ranges::any_of(
      flags.values, [](const std::string& text) { return absl::StrContains(text, '='); });
  RAVINE_ASSIGN_OR_RETURN(const v1::StatusResponse described,
                          named ? Describe(client, flags) : v1::StatusResponse());
  for (const std::string& text : flags.values)
    RAVINE_RETURN_IF_ERROR(ReadAssignment(ToValidUtf8(text), described.spec(), result));
  if (const std::string slip = Slip(described.spec(), result); !slip.empty()) {
    if (flags.correct) return Invalid(slip);
    std::cerr << "Warning: " << Printable(slip) << "\n";
  }
  const absl::StatusOr<v1::TellResponse> told = client.Tell(request);
  if (absl::IsAlreadyExists(told.status()))
    return absl::AlreadyExistsError(
        absl::StrCat(told.status().message(), ". To replace it, add --correct"));
  RAVINE_ASSIGN_OR_RETURN(const v1::TellResponse response, told);
  if (!response.note().empty()) std::cerr << "Note: " << Printable(response.note()) << "\n";
  const std::string receipt = absl::AsciiStrToLower(
      absl::StripPrefix(v1::TellResponse::Receipt_Name(response.receipts(0)), "RECEIPT_"));
  Print(flags, {{"receipt", receipt}}, absl::StrCat("Trial ", flags.trial_id, ": ", receipt));
  return 0;
}

Exit Heartbeat(const Client& client, const Flags& flags) {
  v1::HeartbeatRequest request;
  request.set_session(flags.session);
  request.mutable_trial_ids()->Add(flags.trial_ids.begin(), flags.trial_ids.end());
  request.set_release(flags.release);
  RAVINE_ASSIGN_OR_RETURN(const v1::HeartbeatResponse response, client.Heartbeat(request));
  const auto& finished = response.finished_trial_ids();
  Print(flags, {{"finished", finished}},
        finished.empty() ? (flags.release ? "Handed back" : "Renewed")
                         : "Finished already: " + absl::StrJoin(finished, " "));
  return 0;
}

Exit Report(const Client& client, const Flags& flags) {
  v1::ReportRequest request;
  request.set_session(flags.session);
  request.set_trial_id(flags.trial_id);
  request.set_step(flags.step);
  for (const std::string& text : flags.values) {
    const size_t sign = text.rfind('=');
    RAVINE_ASSIGN_OR_RETURN(const double value, ReadLocalNumber(text.substr(sign + 1)));
    if (sign != std::string::npos) {
      *request.add_values() = Named(ToValidUtf8(text.substr(0, sign)), value);
    } else if (flags.values.size() == 1) {
      request.set_value(value);
    } else {
      return Invalid("give one value, or write each as NAME=VALUE");
    }
  }
  RAVINE_ASSIGN_OR_RETURN(const v1::ReportResponse response, client.Report(request));
  Print(flags, {{"stop", response.stop()}}, response.stop() ? "Stop" : "Go on");
  return response.stop() ? kExitStop : 0;
}

Exit Update(const Client& client, const Flags& flags) {
  v1::UpdateSessionRequest request;
  if (flags.budget) request.set_budget(*flags.budget);
  if (flags.owner) request.set_owner(ToValidUtf8(*flags.owner));
  if (flags.pause || flags.resume) request.set_paused(flags.pause);
  if (flags.noisy) request.set_noisy(true);
  if (flags.simplify) request.mutable_simplify();
  request.set_requeue_running(flags.requeue_running);
  request.set_restart_search(flags.restart_search);
  request.set_retry_failed(flags.retry_failed);
  request.set_remeasure(flags.remeasure);
  if (!flags.time_limit.empty()) {
    const absl::StatusOr<absl::Duration> limit = ParseDuration(flags.time_limit);
    if (!limit.ok()) return Within("--time-limit", limit.status());
    *request.mutable_time_limit() = ToProto(*limit);
  }
  if (!flags.cost_limit.empty()) {
    RAVINE_ASSIGN_OR_RETURN(const double limit, ReadCostLimit(client, flags));
    request.set_cost_limit(limit);
  }
  if (request.ByteSizeLong() == 0) return Invalid("say what to change; see ravine update --help");
  request.set_session(flags.session);
  RAVINE_ASSIGN_OR_RETURN(const v1::UpdateSessionResponse response, client.UpdateSession(request));
  const v1::SessionStatus& status = response.status();
  if (flags.simplify && status.finish().cause() == v1::FINISH_CAUSE_BUDGET)
    std::cerr << "Note: simplifying takes trials, so raise --budget too.\n";
  Print(flags, ToJson(status),
        absl::StrCat("Session ", status.name(), " is ", StateName(status.state()), " (",
                     FormatProgress(status), ")"));
  return 0;
}

Exit Delete(const Client& client, const Flags& flags) {
  RAVINE_ASSIGN_OR_RETURN(const bool confirmed, ConfirmDeletion(client, flags));
  if (!confirmed) return absl::CancelledError("nothing was deleted");
  v1::DeleteSessionRequest request;
  request.set_session(flags.session);
  RAVINE_ASSIGN_OR_RETURN(const v1::DeleteSessionResponse response, client.DeleteSession(request));
  // To the server a missing session is a retried call; here it is more likely a slip.
  if (!response.deleted()) RAVINE_RETURN_IF_ERROR(client.Status(flags.session).status());
  Print(flags, {{"deleted", response.deleted()}}, "Deleted session " + flags.session);
  return 0;
}

}  // namespace ravine::cli
