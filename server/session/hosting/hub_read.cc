// The calls that only read.

#include "ravine/common/status.h"
#include "ravine/common/values.h"
#include "ravine/engine/registry.h"
#include "ravine/session/hosting/hub.h"
#include "ravine/session/operations/search.h"
#include "ravine/session/reading/catalogue.h"

namespace ravine::session {
namespace {

int64_t RoomIn(const v1::StatusResponse& response) {
  return limits::kPageBytes - static_cast<int64_t>(response.ByteSizeLong());
}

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

v1::ListAlgorithmsResponse DescribeRegistry() {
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
    algorithm.set_supports_items(info.support.items);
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

}  // namespace

absl::StatusOr<History> Hub::ReadHistory(const std::string& name, Cancelled cancelled) {
  RAVINE_ASSIGN_OR_RETURN(storage::SessionRow row, FindRow(services_.store, name));
  std::shared_ptr<const Definition> definition = hosts_.FindDefinition(row);
  if (definition == nullptr) {
    RAVINE_ASSIGN_OR_RETURN(definition, ReadDefinition(services_.store, row));
  }
  if (row.version == 0)  // its creation is under way, or was cut short
    row.summary = FirstSummary(*definition, 0, services_.vitals.Now()).SerializeAsString();
  return History::Open(services_.store, row, std::move(definition), std::move(cancelled));
}

void Hub::WithHistory(const std::string& name, std::function<absl::Status(const History&)> read,
                      Done done, Cancelled cancelled) {
  const auto work = [this, name, read = std::move(read), cancelled] {
    RAVINE_ASSIGN_OR_RETURN(const History history, ReadHistory(name, cancelled));
    return read(history);
  };
  Run(reads_, name, work, std::move(done), std::move(cancelled));
}

absl::Status Hub::ReadStatus(const v1::StatusRequest& request, v1::StatusResponse& response,
                             const Cancelled& cancelled) {
  RAVINE_ASSIGN_OR_RETURN(const History history, ReadHistory(request.session(), cancelled));
  if (request.include_spec()) *response.mutable_spec() = history.definition().spec();
  if (request.include_importance()) {
    RAVINE_ASSIGN_OR_RETURN(const std::vector<v1::Importance> importances,
                            advisor_.Importance(history));
    response.mutable_importances()->Add(importances.begin(), importances.end());
    *response.mutable_importance() = importances[0].shares();
  }
  const int64_t room_for_trials = RoomIn(response);
  if (!request.given().empty() && !request.brief())
    return Advisor::StatusGiven(history, request.given(), room_for_trials,
                                *response.mutable_status());
  return advisor_.Status(history, request.brief(), room_for_trials, *response.mutable_status());
}

void Hub::Status(const v1::StatusRequest& request, v1::StatusResponse& response, Done done,
                 Cancelled cancelled) {
  const auto describe = [&response](Session& /*session*/, Search& search) {
    const int64_t room = RoomIn(response);
    Convert(search.description(), room, *response.mutable_model());
    return absl::OkStatus();
  };
  const auto add_model = [=, this, &request, done = std::move(done)](const absl::Status& status) {
    if (!status.ok() || !request.include_model()) return done(status);
    const auto ready = [](const Session& /*session*/, Search& search) {
      return search.ReadyToDescribe();
    };
    hosts_.Submit(request.session(),
                  {.ready = ready, .run = describe, .done = done, .cancelled = cancelled});
  };
  const auto read = [=, this, &request, &response] {
    return ReadStatus(request, response, cancelled);
  };
  Run(request.brief() && !request.include_importance() ? reads_ : analyses_, request.session(),
      read, add_model, std::move(cancelled));
}

void Hub::ListTrials(const v1::ListTrialsRequest& request, v1::ListTrialsResponse& response,
                     Done done, Cancelled cancelled) {
  const auto list = [&request, &response](const History& history) {
    return history.ListTrials(request, response);
  };
  WithHistory(request.session(), list, std::move(done), std::move(cancelled));
}

void Hub::ListSessions(const v1::ListSessionsRequest& request, v1::ListSessionsResponse& response,
                       Done done, Cancelled cancelled) {
  const auto list = [=, this, &request, &response] {
    return session::ListSessions(services_.store, request, response, cancelled);
  };
  Run(reads_, /*session=*/"", list, std::move(done), std::move(cancelled));
}

void Hub::ListAlgorithms(const v1::ListAlgorithmsRequest& /*request*/,
                         v1::ListAlgorithmsResponse& response, Done done) {
  const auto list = [&response] {
    response = DescribeRegistry();
    return absl::OkStatus();
  };
  Run(reads_, /*session=*/"", list, std::move(done));
}

}  // namespace ravine::session
