// The calls that only read.

#include "absl/strings/numbers.h"
#include "ravine/common/status.h"
#include "ravine/common/text.h"
#include "ravine/common/values.h"
#include "ravine/engine/registry.h"
#include "ravine/session/host.h"
#include "ravine/session/hub.h"

namespace ravine::session {
namespace {

// Fills the model with as much as fits in `room` bytes, the most useful first.
void Convert(const engine::Insight& insight, int64_t room, v1::Model& model) {
  const auto fits = [&](size_t bytes) { return (room -= static_cast<int64_t>(bytes)) >= 0; };
  const auto fill = [&](const std::vector<int>& variables, v1::VariableSet& set) {
    if (fits(3 * variables.size() + 8))
      set.mutable_variables()->Add(variables.begin(), variables.end());
  };
  for (const std::vector<int>& group : insight.groups) fill(group, *model.add_groups());
  if (!insight.separable.empty()) fill(insight.separable, *model.mutable_separable());
  if (!insight.idle.empty()) fill(insight.idle, *model.mutable_idle());
  if (fits(sizeof(double) * insight.spread.size()))
    model.mutable_spread()->Add(insight.spread.begin(), insight.spread.end());
  for (const std::vector<double>& direction : insight.directions) {
    if (fits(sizeof(double) * direction.size()))
      model.add_directions()->mutable_values()->Add(direction.begin(), direction.end());
  }
}

v1::Value Convert(const engine::OptionValue& value) {
  if (const auto* flag = std::get_if<bool>(&value)) return BooleanValue(*flag);
  if (const auto* whole = std::get_if<int64_t>(&value)) return IntegerValue(*whole);
  if (const auto* real = std::get_if<double>(&value)) return NumberValue(*real);
  return TextValue(std::get<std::string>(value));
}

}  // namespace

absl::StatusOr<History> Hub::ReadHistory(const std::string& name) {
  RAVINE_ASSIGN_OR_RETURN(storage::SessionRow row, FindRow(name));
  RAVINE_ASSIGN_OR_RETURN(const std::shared_ptr<Host> host, HostOf(row));
  if (row.version == 0) {  // loading it writes its first summary
    RAVINE_RETURN_IF_ERROR(host->Run([](Session& /*session*/) { return absl::OkStatus(); }));
    RAVINE_ASSIGN_OR_RETURN(row, FindRow(name));
  }
  return History::Open(store_, row, host->shared_definition());
}

absl::Status Hub::Status(const v1::StatusRequest& request, v1::StatusResponse& response) {
  RAVINE_ASSIGN_OR_RETURN(const History history, ReadHistory(request.session()));
  const auto room = [&] {
    return limits::kPageBytes - static_cast<int64_t>(response.ByteSizeLong());
  };
  if (request.include_spec()) *response.mutable_spec() = history.definition().spec();
  if (request.include_importance()) {
    RAVINE_ASSIGN_OR_RETURN(const std::vector<v1::NamedValue> importance, history.Importance());
    response.mutable_importance()->Add(importance.begin(), importance.end());
  }
  const int64_t room_for_trials = room();
  RAVINE_RETURN_IF_ERROR(
      history.Status(request.brief(), room_for_trials, *response.mutable_status()));
  if (!request.include_model()) return absl::OkStatus();
  RAVINE_ASSIGN_OR_RETURN(const std::shared_ptr<Host> host, FindHost(request.session()));
  engine::Insight insight;
  RAVINE_RETURN_IF_ERROR(host->Run([&](Session& session) {
    insight = session.DescribeModel();
    return absl::OkStatus();
  }));
  const int64_t room_for_model = room();
  Convert(insight, room_for_model, *response.mutable_model());
  return absl::OkStatus();
}

absl::Status Hub::ListTrials(const v1::ListTrialsRequest& request,
                             v1::ListTrialsResponse& response) {
  RAVINE_ASSIGN_OR_RETURN(const History history, ReadHistory(request.session()));
  return history.ListTrials(request, response);
}

absl::Status Hub::ListSessions(const v1::ListSessionsRequest& request,
                               v1::ListSessionsResponse& response) {
  int64_t after = 0;
  if (!request.page_token().empty() && !absl::SimpleAtoi(request.page_token(), &after)) {
    return Invalid("page_token is ", Quote(request.page_token()),
                   "; pass a next_page_token as it came");
  }
  if (request.page_size() < 0 || request.page_size() > limits::kBatch) {
    return Invalid("page_size is ", request.page_size(), "; it must be 0 to ", limits::kBatch);
  }
  const int count = request.page_size() > 0 ? request.page_size() : 1000;
  RAVINE_ASSIGN_OR_RETURN(const std::vector<storage::SessionRow> rows,
                          store_.ListSessions(after, count + 1));
  size_t bytes = 0;
  for (const storage::SessionRow& row : rows) {
    if (response.sessions_size() == count || bytes > limits::kPageBytes) {
      response.set_next_page_token(absl::StrCat(after));
      break;
    }
    v1::SessionStatus& status = *response.add_sessions();
    const absl::StatusOr<History> history = History::Open(store_, row, nullptr);
    const absl::Status read =
        history.ok() ? history->Status(/*brief=*/true, 0, status) : history.status();
    if (!absl::IsDataLoss(read)) RAVINE_RETURN_IF_ERROR(read);
    if (!read.ok()) {  // one damaged session must not hide the others
      status.set_name(row.name);
      status.set_note(std::string(read.message()));
    }
    bytes += status.ByteSizeLong();
    after = row.key;
  }
  return absl::OkStatus();
}

absl::Status Hub::Watch(const v1::WatchRequest& request,
                        absl::FunctionRef<bool(const v1::WatchResponse&)> send,
                        Cancelled cancelled) {
  for (int64_t sent = -1; !cancelled(); absl::SleepFor(absl::Milliseconds(200))) {
    if (draining_) return absl::UnavailableError("the server is shutting down");
    RAVINE_ASSIGN_OR_RETURN(const History history, ReadHistory(request.session()));
    if (std::exchange(sent, history.version()) == history.version()) continue;
    v1::WatchResponse response;
    RAVINE_RETURN_IF_ERROR(
        history.Status(request.brief(), limits::kPageBytes, *response.mutable_status()));
    if (!send(response) ||
        (response.status().has_finish() && response.status().counts().running() == 0))
      break;
  }
  return absl::OkStatus();
}

v1::ListAlgorithmsResponse ListAlgorithms() {
  const engine::Problem example{
      *engine::Space::Create({engine::Parameter::Vector("x", 1000, -1, 1)})};
  v1::ListAlgorithmsResponse response;
  for (const engine::AlgorithmInfo& info : engine::ListAlgorithms()) {
    v1::Algorithm& algorithm = *response.add_algorithms();
    algorithm.set_name(info.name);
    algorithm.set_description(info.description);
    algorithm.set_supports_discrete(info.support.discrete);
    algorithm.set_supports_unbounded(info.support.unbounded);
    algorithm.set_supports_several_objectives(info.support.several_objectives);
    algorithm.set_least_variables(info.support.least_variables);
    algorithm.set_most_variables(info.support.most_variables);
    algorithm.set_memory_bytes_at_1000(static_cast<int64_t>(
        engine::PlanAlgorithm(info.name, example).value_or(engine::Plan()).bytes));
    for (const engine::OptionInfo& declared : info.options) {
      v1::Algorithm::Option& option = *algorithm.add_options();
      option.set_name(declared.name);
      *option.mutable_default_value() = Convert(declared.default_value);
      option.set_rule(declared.rule);
      option.set_description(declared.description);
    }
  }
  return response;
}

}  // namespace ravine::session
