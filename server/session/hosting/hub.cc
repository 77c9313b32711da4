// The hub's upkeep, and the calls that change a session.

#include "ravine/session/hosting/hub.h"

#include <algorithm>
#include <future>

#include "ravine/common/status.h"
#include "ravine/session/operations/dispatch.h"
#include "ravine/session/operations/edits.h"
#include "ravine/session/operations/permissions.h"
#include "ravine/session/operations/results.h"
#include "ravine/session/reading/catalogue.h"
#include "ravine/session/runtime/out_of_memory.h"

namespace ravine::session {
namespace {

using Lane = Executor::Lane;

bool ReadyForEdit(const Session& /*session*/, Search& search) { return search.ReadyForEdit(); }

// Binds one of the session's rules to its request and response.
template <typename Request, typename Response>
auto Bind(absl::Status (*rule)(Session&, const Request&, Response&), const Request& request,
          Response& response) {
  return [rule, &request, &response](Session& session, Search& /*search*/) {
    return rule(session, request, response);
  };
}

}  // namespace

absl::Status Await(absl::FunctionRef<void(Done)> call) {
  const auto outcome = std::make_shared<std::promise<absl::Status>>();
  std::future<absl::Status> future = outcome->get_future();
  call([outcome](absl::Status status) { outcome->set_value(std::move(status)); });
  return future.get();
}

Hub::Hub(storage::Store& store, Executor& executor, HubOptions options)
    : services_{store, executor, std::move(options),
                [this](const std::string& name) { watches_.NoteChange(name); }},
      hosts_(services_),
      watches_(executor, advisor_, [this](const std::string& name, Cancelled cancelled) {
        return ReadHistory(name, std::move(cancelled));
      }) {
  Probe();
  if (store.shared())
    store.Listen([this](const std::optional<std::string>& name) { NoteChange(name); });
  Purge([](const absl::Status& /*status*/) {});  // what a crash left; the next deletion tries again
}

Hub::~Hub() {
  if (services_.store.shared()) services_.store.Listen(nullptr);
}

void Hub::NoteChange(const std::optional<std::string>& name) {
  hosts_.Nudge(name);
  watches_.NoteChange(name);
}

void Hub::Probe() {
  Executor& executor = services_.executor;
  const absl::Time asked = executor.Now();
  services_.vitals.NoteProbe(asked, services_.store.Probe());
  hosts_.RetireUnused();
  executor.PostAfter(Vitals::kProbePeriod,
                     [this, &executor] { executor.Post(Lane::kProbe, [this] { Probe(); }); });
}

// A piece at a time, each behind the others' reads and writes.
void Hub::Purge(Done done) {
  reads_.Post(/*session=*/"", [this, done = std::move(done)] {
    const absl::StatusOr<bool> more = services_.store.Purge();
    more.value_or(false) ? Purge(done) : done(more.status());
  });
}

absl::Status Hub::Health() const {
  return services_.draining ? absl::UnavailableError("shutting down") : services_.vitals.Health();
}

void Hub::Drain() {
  services_.draining = true;
  hosts_.Nudge(std::nullopt);
  watches_.Drain();
}

void Hub::Close(Done done) {
  hosts_.RetireAll([done = std::move(done)] { done(absl::OkStatus()); });
}

void Hub::Run(FairQueue& queue, const std::string& session, std::function<absl::Status()> work,
              Done done, Cancelled cancelled) {
  queue.Post(session,
             [work = std::move(work), done = std::move(done), cancelled = std::move(cancelled)] {
               const absl::Status wanted = CheckWanted(cancelled);
               done(wanted.ok() ? CatchOutOfMemory(work) : wanted);
             });
}

void Hub::Ask(const v1::AskRequest& request, v1::AskResponse& response, Done done,
              Cancelled cancelled, User user) {
  if (absl::Status checked = CheckAsk(request); !checked.ok()) return done(std::move(checked));
  hosts_.Submit(request.session(),
                {.ask = Asking{&request, &response, std::move(cancelled), std::move(user)},
                 .done = std::move(done)});
}

void Hub::Tell(const v1::TellRequest& request, v1::TellResponse& response, Done done,
               Cancelled cancelled, User user) {
  const v1::AskRequest& next = request.next();
  if (!next.session().empty() && next.session() != request.session())
    return done(Invalid("next must ask of the same session"));
  if (absl::Status checked = CheckAsk(next); !checked.ok()) return done(std::move(checked));
  Call call{.run = Bind(session::Tell, request, response), .done = std::move(done), .user = user};
  call.ready = [&request](const Session& session, Search& search) {
    return !search.awaits_points() || std::ranges::none_of(ToldIds(request), [&](int64_t id) {
      return session.ledger.without_point().contains(id);
    });
  };
  if (request.has_next())
    call.ask = {&next, response.mutable_next(), std::move(cancelled), std::move(user)};
  hosts_.Submit(request.session(), std::move(call));
}

void Hub::Heartbeat(const v1::HeartbeatRequest& request, v1::HeartbeatResponse& response, Done done,
                    User user) {
  hosts_.Submit(request.session(), {.run = Bind(session::Heartbeat, request, response),
                                    .done = std::move(done),
                                    .user = std::move(user)});
}

void Hub::Report(const v1::ReportRequest& request, v1::ReportResponse& response, Done done,
                 User user) {
  hosts_.Submit(request.session(), {.run = Bind(session::Report, request, response),
                                    .done = std::move(done),
                                    .user = std::move(user)});
}

void Hub::AddTrials(const v1::AddTrialsRequest& request, v1::AddTrialsResponse& response, Done done,
                    Cancelled cancelled, User user) {
  // The second call waits for any job that the first has started, so that Status then knows whether
  // the space is exhausted.
  const auto settle = [this, &request, done = std::move(done)](const absl::Status& added) {
    if (!added.ok()) return done(added);
    hosts_.Submit(request.session(),
                  {.ready = ReadyForEdit,
                   .done = [done](const absl::Status& /*status*/) { done(absl::OkStatus()); }});
  };
  hosts_.Submit(request.session(), {.ready = ReadyForEdit,
                                    .run = Bind(session::AddTrials, request, response),
                                    .done = settle,
                                    .cancelled = std::move(cancelled),
                                    .user = std::move(user)});
}

void Hub::UpdateSession(const v1::UpdateSessionRequest& request,
                        v1::UpdateSessionResponse& response, Done done, Cancelled cancelled,
                        User user) {
  const auto read_status = [&response](const History& history) {
    return history.Status(/*brief=*/true, 0, *response.mutable_status());
  };
  const auto answer = [=, this, &request, done = std::move(done)](const absl::Status& updated) {
    updated.ok() ? WithHistory(request.session(), read_status, done) : done(updated);
  };
  hosts_.Submit(
      request.session(),
      {.ready = ReadyForEdit,
       .run = [&request](Session& session, Search& /*search*/) { return Update(session, request); },
       .done = answer,
       .cancelled = std::move(cancelled),
       .user = std::move(user)});
}

void Hub::DeleteSession(const v1::DeleteSessionRequest& request,
                        v1::DeleteSessionResponse& response, Done done, Cancelled cancelled,
                        User user) {
  const auto remove = [this, &request, &response, user = std::move(user)] {
    const absl::StatusOr<storage::SessionRow> row = FindRow(services_.store, request.session());
    if (!row.ok()) return absl::IsNotFound(row.status()) ? absl::OkStatus() : row.status();
    RAVINE_ASSIGN_OR_RETURN(const std::string owner, OwnerOf(services_.store, *row));
    RAVINE_RETURN_IF_ERROR(CheckOwner(row->name, owner, user));
    absl::Status deleted = services_.store.DeleteSession(row->key);
    response.set_deleted(deleted.ok());
    hosts_.Forget(row->name);  // even after an error, which may have come after the deed
    watches_.NoteChange(row->name);
    return deleted;
  };
  const auto purge = [this, done = std::move(done)](const absl::Status& status) {
    status.ok() ? Purge(done) : done(status);
  };
  Run(reads_, request.session(), remove, purge, std::move(cancelled));
}

}  // namespace ravine::session
