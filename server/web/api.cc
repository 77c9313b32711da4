#include "ravine/web/api.h"

#include <algorithm>

#include "ravine/common/json.h"
#include "ravine/common/status.h"
#include "ravine/common/text.h"
#include "ravine/common/values.h"
#include "ravine/session/hub.h"

namespace ravine::web {
namespace {

using session::Await;
using session::Done;
using session::History;
using session::Hub;

constexpr int kPlottedTrials = 1000;
constexpr int kPlottedVariables = 100;  // beyond this, points are not sent for plots or tables

std::string Get(const Query& query, const char* key) {
  const auto found = query.find(key);
  return found == query.end() ? "" : found->second;
}

absl::StatusOr<Json> Sessions(Hub& hub, const Query& query) {
  v1::ListSessionsRequest request;
  request.set_page_token(Get(query, "page"));
  v1::ListSessionsResponse response;
  RAVINE_RETURN_IF_ERROR(
      Await([&](Done done) { hub.ListSessions(request, response, std::move(done)); }));
  Json json = {{"sessions", Json::array()}, {"next_page", response.next_page_token()}};
  for (const v1::SessionStatus& status : response.sessions())
    json["sessions"].push_back(ToJson(status));
  return json;
}

absl::StatusOr<Json> Status(Hub& hub, const Query& query) {
  v1::StatusRequest request;
  request.set_session(Get(query, "session"));
  request.set_include_spec(true);
  request.set_include_model(query.contains("model"));
  request.set_include_importance(query.contains("importance"));
  v1::StatusResponse response;
  RAVINE_RETURN_IF_ERROR(Await([&](Done done) { hub.Status(request, response, std::move(done)); }));
  return ToJson(response);
}

absl::StatusOr<Json> Progress(const History& history) {
  RAVINE_ASSIGN_OR_RETURN(const std::vector<session::Mark> marks, history.Marks());
  Json json = Json::array();
  for (const session::Mark& mark : marks) {
    json.push_back({{"evaluations", mark.evaluations()},
                    {"seconds", mark.seconds()},
                    {"best", mark.has_best() ? ToJson(mark.best()) : Json()},
                    {"state", ToJson(mark.state())}});
  }
  return json;
}

bool Small(const History& history) {
  return history.definition().space().dimension() <= kPlottedVariables;
}

absl::StatusOr<Json> Sample(const History& history) {
  RAVINE_ASSIGN_OR_RETURN(const std::vector<v1::Trial> trials,
                          history.Sample(kPlottedTrials, Small(history)));
  Json json = Json::array();
  for (const v1::Trial& trial : trials) json.push_back(ToJson(trial));
  return json;
}

absl::StatusOr<Json> Trials(const History& history, const Query& query) {
  using Request = v1::ListTrialsRequest;
  const std::vector<std::string> orders = {"oldest", "newest", "best", "worst"};  // as in the enum
  const auto order =
      std::ranges::find(orders, query.contains("order") ? Get(query, "order") : "oldest");
  if (order == orders.end()) return Invalid("unknown order", Suggest(Get(query, "order"), orders));
  const std::optional<v1::TrialState> state =
      ParseTrialState(query.contains("state") ? Get(query, "state") : "unspecified");
  const double count = query.contains("count") ? ParseNumber(Get(query, "count")).value_or(0) : 25;
  if (!state || !(count >= 1 && count <= kPlottedTrials))
    return Invalid("state must be a trial's, and count 1 to ", kPlottedTrials);
  Request request;
  request.set_order(static_cast<Request::Order>(order - orders.begin()));
  request.set_state(*state);
  request.set_page_size(static_cast<int>(count));
  request.set_page_token(Get(query, "page"));
  request.set_omit_parameters(!Small(history));
  v1::ListTrialsResponse response;
  RAVINE_RETURN_IF_ERROR(history.ListTrials(request, response));
  Json json = {{"trials", Json::array()}, {"next_page", response.next_page_token()}};
  for (const v1::Trial& trial : response.trials()) json["trials"].push_back(ToJson(trial));
  return json;
}

absl::StatusOr<Json> Route(Hub& hub, const std::string& route, const Query& query) {
  if (route == "sessions") return Sessions(hub, query);
  if (route == "status") return Status(hub, query);
  if (route != "progress" && route != "sample" && route != "trials")
    return absl::NotFoundError("no such route");
  RAVINE_ASSIGN_OR_RETURN(const History history, hub.ReadHistory(Get(query, "session")));
  if (route == "progress") return Progress(history);
  return route == "sample" ? Sample(history) : Trials(history, query);
}

}  // namespace

absl::StatusOr<std::string> AnswerApi(Hub& hub, const std::string& route, const Query& query) {
  RAVINE_ASSIGN_OR_RETURN(const Json json, Route(hub, route, query));
  return json.dump(-1, ' ', false, Json::error_handler_t::replace);
}

}  // namespace ravine::web
