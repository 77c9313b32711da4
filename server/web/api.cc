#include "ravine/web/api.h"

#include <algorithm>

#include "absl/strings/numbers.h"
#include "ravine/common/json.h"
#include "ravine/common/status.h"
#include "ravine/common/text.h"
#include "ravine/common/trial_csv.h"
#include "ravine/common/values.h"
#include "ravine/session/hosting/hub.h"
#include "ravine/session/reading/progress.h"

namespace ravine::web {
namespace {

using session::Cancelled;
using session::Done;
using session::History;
using session::Hub;

constexpr int kPlottedTrials = 1000;
constexpr int kPlottedVariables = 100;  // beyond this, points are not sent for plots or tables

std::string Get(const Query& query, const char* key) {
  const auto found = query.find(key);
  return found == query.end() ? "" : found->second;
}

// One request's way to the hub.
class Asker {
 public:
  Asker(Hub& hub, Calls& calls, const Client& client, const Query& query)
      : hub_(hub), calls_(calls), client_(client), query_(query) {}

  template <typename Request, typename Response>
  absl::StatusOr<Response> Call(void (Hub::*method)(const Request&, Response&, Done, Cancelled),
                                const Request& request) const {
    const auto state = std::make_shared<std::pair<Request, Response>>(request, Response());
    RAVINE_RETURN_IF_ERROR(Make(state, [&](Done done, Cancelled cancelled) {
      (hub_.*method)(state->first, state->second, std::move(done), std::move(cancelled));
    }));
    return std::move(state->second);
  }

  absl::StatusOr<Json> Read(absl::StatusOr<Json> (*reader)(const History&, const Query&)) const {
    const auto json = std::make_shared<Json>();
    const auto read = [json, reader, query = query_](const History& history) {
      RAVINE_ASSIGN_OR_RETURN(*json, reader(history, query));
      return absl::OkStatus();
    };
    RAVINE_RETURN_IF_ERROR(Make(json, [&](Done done, Cancelled cancelled) {
      hub_.WithHistory(Get(query_, "session"), read, std::move(done), std::move(cancelled));
    }));
    return std::move(*json);
  }

 private:
  absl::Status Make(std::shared_ptr<void> state,
                    absl::FunctionRef<void(Done, Cancelled)> start) const {
    return calls_.Make(client_, Get(query_, "session"), std::move(state), start);
  }

  Hub& hub_;
  Calls& calls_;
  const Client& client_;
  const Query& query_;
};

absl::StatusOr<Json> Sessions(const Asker& asker, const Query& query) {
  v1::ListSessionsRequest request;
  request.set_page_token(Get(query, "page"));
  RAVINE_ASSIGN_OR_RETURN(const v1::ListSessionsResponse response,
                          asker.Call(&Hub::ListSessions, request));
  Json json = {{"sessions", Json::array()}, {"next_page", response.next_page_token()}};
  for (const v1::SessionStatus& status : response.sessions())
    json["sessions"].push_back(ToJson(status));
  return json;
}

absl::StatusOr<Json> Status(const Asker& asker, const Query& query) {
  v1::StatusRequest request;
  request.set_session(Get(query, "session"));
  request.set_include_spec(true);
  request.set_include_model(query.contains("model"));
  request.set_include_importance(query.contains("importance"));
  RAVINE_ASSIGN_OR_RETURN(const v1::StatusResponse response, asker.Call(&Hub::Status, request));
  Json json = ToJson(response);
  json["constraints"] = response.spec().constraints();
  return json;
}

// It differs after any change. The time tells a session from a deleted one of the same name.
absl::StatusOr<Json> Version(const History& history, const Query& /*query*/) {
  const absl::Time created = FromProto(history.summary().status().create_time());
  return Json{{"version", absl::StrCat(absl::ToUnixMicros(created), ".", history.version())}};
}

absl::StatusOr<Json> Progress(const History& history, const Query& /*query*/) {
  RAVINE_ASSIGN_OR_RETURN(const std::vector<session::Mark> marks, session::ReadProgress(history));
  Json json = Json::array();
  for (const session::Mark& mark : marks) {
    json.push_back({{"evaluations", mark.evaluations()},
                    {"seconds", mark.seconds()},
                    {"cost", mark.cost()},
                    {"best", mark.has_best() ? ToJson(mark.best()) : Json()},
                    {"state", ToJson(mark.state())}});
  }
  return json;
}

bool Small(const History& history) {
  return history.definition().space().dimension() <= kPlottedVariables;
}

absl::StatusOr<Json> Sample(const History& history, const Query& /*query*/) {
  RAVINE_ASSIGN_OR_RETURN(const std::vector<v1::Trial> trials,
                          history.Sample(kPlottedTrials, Small(history)));
  Json json = Json::array();
  for (const v1::Trial& trial : trials) {
    Json& dot = json.emplace_back(ToJson(trial));
    for (const char* key : {"output", "notes", "earlier"}) dot.erase(key);
  }
  return json;
}

absl::StatusOr<Json> ReadTrials(const History& history, std::span<const int64_t> ids,
                                bool with_parameters) {
  Json json = Json::array();
  RAVINE_RETURN_IF_ERROR(history.Read(ids, [&](int64_t id, const session::TrialRecord& record) {
    v1::Trial trial;
    history.definition().Present(id, record, with_parameters, trial);
    json.push_back(ToJson(trial));
    return true;
  }));
  return json;
}

absl::StatusOr<Json> OneTrial(const History& history, const Query& query) {
  int64_t id = 0;
  if (!absl::SimpleAtoi(Get(query, "id"), &id)) return Invalid("id must be a trial's");
  RAVINE_ASSIGN_OR_RETURN(const Json found,
                          ReadTrials(history, {&id, 1}, /*with_parameters=*/true));
  if (found.empty()) return absl::NotFoundError(absl::StrCat("there is no trial ", id));
  return found[0];
}

// By an objective that the store has no index for. The page's token is its offset.
absl::StatusOr<Json> Ranked(const History& history, const Query& query, bool worst_first,
                            int count) {
  int objective = 0;
  uint32_t offset = 0;
  const std::string page = Get(query, "page");
  if (!absl::SimpleAtoi(Get(query, "objective"), &objective) || objective < 0 ||
      objective >= history.definition().spec().objectives_size() ||
      (!page.empty() && !absl::SimpleAtoi(page, &offset)))
    return Invalid("objective must be the index of one, and page a token that came with it");
  RAVINE_ASSIGN_OR_RETURN(std::vector<int64_t> ids, history.RankAll(objective));
  if (worst_first) std::ranges::reverse(ids);
  const size_t first = std::min<size_t>(offset, ids.size());
  const size_t last = std::min(first + count, ids.size());
  RAVINE_ASSIGN_OR_RETURN(
      const Json trials,
      ReadTrials(history, std::span(ids).subspan(first, last - first), Small(history)));
  return Json{{"trials", trials}, {"next_page", last < ids.size() ? absl::StrCat(last) : ""}};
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
  if (query.contains("objective"))
    return Ranked(history, query, *order == "worst", static_cast<int>(count));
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

// A page at a time, so that the session's other reads get their turns.
absl::Status VisitTrials(const Asker& asker, v1::ListTrialsRequest request,
                         const TrialVisitor& visit) {
  do {
    RAVINE_ASSIGN_OR_RETURN(const v1::ListTrialsResponse page,
                            asker.Call(&Hub::ListTrials, request));
    if (!std::all_of(page.trials().begin(), page.trials().end(), visit)) break;
    request.set_page_token(page.next_page_token());
  } while (!request.page_token().empty());
  return absl::OkStatus();
}

absl::Status TooLargeToDownload() {
  return Invalid("a download holds up to ", limits::kDownloadedTrials, " trials and ",
                 limits::kDownloadedBytes >> 20, " MiB; for more, use `ravine export`");
}

absl::StatusOr<Json> Route(const Asker& asker, const std::string& route, const Query& query) {
  if (route == "sessions") return Sessions(asker, query);
  if (route == "status") return Status(asker, query);
  if (route == "version") return asker.Read(Version);
  if (route == "progress") return asker.Read(Progress);
  if (route == "sample") return asker.Read(Sample);
  if (route == "trials") return asker.Read(Trials);
  if (route == "trial") return asker.Read(OneTrial);
  return absl::NotFoundError("no such route");
}

}  // namespace

absl::StatusOr<std::string> AnswerApi(Hub& hub, Calls& calls, const Client& client,
                                      const std::string& route, const Query& query) {
  RAVINE_ASSIGN_OR_RETURN(const Json json, Route({hub, calls, client, query}, route, query));
  return json.dump(-1, ' ', false, Json::error_handler_t::replace);
}

absl::StatusOr<std::string> DownloadTrials(Hub& hub, Calls& calls, const Client& client,
                                           const Query& query) {
  const Asker asker(hub, calls, client, query);
  v1::StatusRequest brief;
  brief.set_session(Get(query, "session"));
  brief.set_brief(true);
  brief.set_include_spec(true);
  RAVINE_ASSIGN_OR_RETURN(const v1::StatusResponse described, asker.Call(&Hub::Status, brief));
  const v1::TrialCounts& counts = described.status().counts();
  if (described.status().evaluations() + described.status().imported() + counts.withdrawn() +
          counts.queued() + counts.running() >
      limits::kDownloadedTrials)
    return TooLargeToDownload();
  const auto list = [&](bool with_parameters, const TrialVisitor& visit) {
    v1::ListTrialsRequest request;
    request.set_session(brief.session());
    request.set_omit_parameters(!with_parameters);
    return VisitTrials(asker, request, visit);
  };
  std::string csv = "\uFEFF";  // without this mark, Excel does not take the file for UTF-8
  bool fits = true;
  RAVINE_RETURN_IF_ERROR(WriteTrialsAsCsv(described.spec(), list, [&](const std::string& line) {
    fits = csv.size() + line.size() <= limits::kDownloadedBytes;
    if (fits) csv += line;
    return fits;
  }));
  if (!fits) return TooLargeToDownload();
  return csv;
}

}  // namespace ravine::web
