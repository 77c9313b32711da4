#include "ravine/rpc/methods.h"

#include <google/protobuf/descriptor.pb.h>

#include <algorithm>
#include <tuple>
#include <vector>

#include "ravine/common/text.h"
#include "ravine/rpc/log.h"
#include "ravine/session/hosting/hub.h"
#include "ravine/session/operations/attribution.h"

namespace ravine::rpc {
namespace {

using google::protobuf::Message;
using session::Done;
using session::Hub;

// The proto says which calls only read, so a new one needs the right to write until it says so too.
Right RightFor(const std::string& method) {
  if (method == "Status") return Right::kAny;  // a worker needs the spec
  // Of UpdateSession, the session lets a worker do no more than name its command.
  for (const char* needed : {"Ask", "Tell", "Heartbeat", "Report", "UpdateSession"}) {
    if (method == needed) return Right::kWork;
  }
  const auto& options =
      v1::Trial::descriptor()->file()->service(0)->FindMethodByName(method)->options();
  return options.idempotency_level() == google::protobuf::MethodOptions::NO_SIDE_EFFECTS
             ? Right::kRead
             : Right::kWrite;
}

// A handler may take the Cancelled, the User, both or neither.
template <typename Request, typename Response, typename... Extras>
Method Define(const char* name, void (Hub::*handle)(const Request&, Response&, Done, Extras...)) {
  return {name, RightFor(name), &Request::default_instance(), &Response::default_instance(),
          [handle](Hub& hub, const Message& request, Message& response, Done done,
                   session::Cancelled cancelled, session::User user) {
            [[maybe_unused]] std::tuple extras(std::move(cancelled), std::move(user));
            (hub.*handle)(static_cast<const Request&>(request), static_cast<Response&>(response),
                          std::move(done), std::move(std::get<Extras>(extras))...);
          }};
}

bool ConcernsOperator(const absl::Status& status) {
  return absl::IsUnavailable(status) || absl::IsDataLoss(status) || absl::IsInternal(status) ||
         absl::IsUnauthenticated(status) || absl::IsPermissionDenied(status) ||
         absl::IsResourceExhausted(status);
}

template <typename Type>
const Type* As(const Message& message) {
  return message.GetDescriptor() == Type::descriptor() ? static_cast<const Type*>(&message)
                                                       : nullptr;
}

int TrialsIn(const v1::AskResponse& response) {
  return response.trials_size() + response.columns().trial_ids_size();
}

std::string Who(const Caller& caller) {
  const std::string& name = caller.user.name;
  return absl::StrCat(name, name.empty() ? "" : " at ", caller.peer());
}

void NoteSuccess(const Backend& backend, const Caller& caller, const Message& request,
                 const Message& response) {
  const auto log = [&](const char* event, const std::string& session,
                       const std::string& deeds = "") {
    if (!backend.log) return;
    LogInfo(absl::StrCat("session ", Quote(session), " ", event, " by ", Who(caller),
                         deeds.empty() ? "" : ", who ", deeds));
  };
  if (const auto* asked = As<v1::AskResponse>(response)) {
    backend.metrics.CountTrials(TrialsIn(*asked), 0);
  } else if (const auto* told = As<v1::TellResponse>(response)) {
    const auto recorded = std::ranges::count(told->receipts(), v1::TellResponse::RECEIPT_RECORDED);
    backend.metrics.CountTrials(TrialsIn(told->next()), static_cast<int>(recorded));
  } else if (const auto* joined = As<v1::CreateSessionResponse>(response)) {
    if (joined->created() || joined->revised())
      log(joined->created() ? "created" : "revised", joined->session());
  } else if (const auto* update = As<v1::UpdateSessionRequest>(request)) {
    if (const std::string deeds = session::DescribeUpdate(*update); !deeds.empty())
      log("updated", update->session(), deeds);
  } else if (const auto* deletion = As<v1::DeleteSessionResponse>(response)) {
    if (deletion->deleted()) log("deleted", As<v1::DeleteSessionRequest>(request)->session());
  }
}

}  // namespace

const Method* FindMethod(absl::string_view name) {
  static const auto& kMethods =
      *new std::vector<Method>{Define("CreateSession", &Hub::CreateSession),
                               Define("Ask", &Hub::Ask),
                               Define("Tell", &Hub::Tell),
                               Define("Status", &Hub::Status),
                               Define("Heartbeat", &Hub::Heartbeat),
                               Define("Report", &Hub::Report),
                               Define("AddTrials", &Hub::AddTrials),
                               Define("ListTrials", &Hub::ListTrials),
                               Define("ListSessions", &Hub::ListSessions),
                               Define("UpdateSession", &Hub::UpdateSession),
                               Define("DeleteSession", &Hub::DeleteSession),
                               Define("ListAlgorithms", &Hub::ListAlgorithms)};
  const auto found =
      std::ranges::find_if(kMethods, [&](const Method& method) { return name == method.name; });
  return found == kMethods.end() ? nullptr : &*found;
}

void Method::Serve(const Backend& backend, Caller caller, const Message& request, Message& response,
                   Done done) const {
  session::Cancelled cancelled = std::move(caller.cancelled);
  session::User user = caller.user;
  Done counted = [this, &backend, caller = std::move(caller), &request, &response,
                  done = std::move(done), started = absl::Now()](const absl::Status& status) {
    if (status.ok()) NoteSuccess(backend, caller, request, response);
    Account(backend, name, caller, started, status);
    done(status);
  };
  handle(backend.hub, request, response, std::move(counted), std::move(cancelled), std::move(user));
}

void Account(const Backend& backend, const char* method, const Caller& caller, absl::Time started,
             const absl::Status& status) {
  backend.metrics.CountCall(method, status.code(), absl::Now() - started);
  if (backend.log && ConcernsOperator(status))
    LogWarning(absl::StrCat(method, " from ", Who(caller), ": ", status.ToString()));
}

}  // namespace ravine::rpc
