// Finding a session's Host, and the calls that go to it.

#include "ravine/session/hub.h"

#include <algorithm>

#include "ravine/common/status.h"
#include "ravine/common/text.h"
#include "ravine/common/values.h"
#include "ravine/session/host.h"

namespace ravine::session {

Hub::Hub(storage::Store& store, HubOptions options)
    : store_(store), options_(std::move(options)), started_(options_.clock()), committer_(store) {}

Hub::~Hub() {
  for (const std::shared_ptr<Host>& host : AllHosts()) host->Close();
}

absl::StatusOr<storage::SessionRow> Hub::FindRow(const std::string& name) {
  if (name.empty()) return Invalid("the request names no session");
  RAVINE_ASSIGN_OR_RETURN(std::optional<storage::SessionRow> row, store_.FindSession(name));
  if (row) return *std::move(row);
  RAVINE_ASSIGN_OR_RETURN(const std::vector<storage::SessionRow> rows, store_.ListSessions(0, 200));
  std::vector<std::string> names;
  names.reserve(rows.size());
  for (const storage::SessionRow& other : rows) names.push_back(other.name);
  return absl::NotFoundError(
      absl::StrCat("no session is named ", Quote(name), Suggest(name, names)));
}

std::shared_ptr<Host> Hub::Cached(const std::string& name) {
  const absl::MutexLock lock(&mutex_);
  const auto found = slots_.find(name);
  if (found == slots_.end()) return nullptr;
  found->second.last_used = options_.clock();
  return found->second.host;
}

absl::StatusOr<std::shared_ptr<Host>> Hub::FindHost(const std::string& name) {
  // Another replica may have deleted the session, and made a new one of the same name.
  if (std::shared_ptr<Host> host = Cached(name); host != nullptr && !store_.shared()) return host;
  RAVINE_ASSIGN_OR_RETURN(const storage::SessionRow row, FindRow(name));
  return HostOf(row);
}

absl::StatusOr<std::shared_ptr<Host>> Hub::HostOf(const storage::SessionRow& row) {
  if (std::shared_ptr<Host> host = Cached(row.name); host != nullptr && host->key() == row.key)
    return host;
  RAVINE_ASSIGN_OR_RETURN(const std::string stored, store_.ReadSpec(row.key));
  v1::SessionSpec spec;
  if (!spec.ParseFromString(stored))
    return absl::DataLossError("the session's spec is damaged in the store");
  SessionContext context{.store = &store_,
                         .key = row.key,
                         .memory_limit = options_.memory_limit,
                         .server_start = started_,
                         .lease_grace = options_.lease_grace};
  RAVINE_ASSIGN_OR_RETURN(context.definition, Definition::Create(std::move(spec)));

  std::shared_ptr<Host> evicted;
  absl::ReleasableMutexLock lock(&mutex_);
  if (!slots_.contains(row.name) && slots_.size() >= options_.open_sessions) {
    const auto idle_since = [](const auto& entry) {
      return entry.second.host.use_count() == 1 ? entry.second.last_used : absl::InfiniteFuture();
    };
    const auto oldest = std::min_element(
        slots_.begin(), slots_.end(),
        [&](const auto& a, const auto& b) { return idle_since(a) < idle_since(b); });
    if (idle_since(*oldest) == absl::InfiniteFuture()) {
      return absl::ResourceExhaustedError(
          absl::StrCat(slots_.size(), " sessions are in use at once, which is the limit"));
    }
    evicted = std::move(slots_.extract(oldest).mapped().host);
  }
  Slot& slot = slots_[row.name];
  if (slot.host == nullptr || slot.host->key() < row.key) {
    slot = {std::make_shared<Host>(std::move(context), committer_, options_.clock),
            options_.clock()};
  }
  std::shared_ptr<Host> host = slot.host;
  lock.Release();
  if (evicted != nullptr) evicted->Close();
  return host;
}

std::vector<std::shared_ptr<Host>> Hub::AllHosts() {
  const absl::MutexLock lock(&mutex_);
  std::vector<std::shared_ptr<Host>> hosts;
  hosts.reserve(slots_.size());
  for (const auto& [name, slot] : slots_) hosts.push_back(slot.host);
  return hosts;
}

int Hub::open_sessions() {
  const absl::MutexLock lock(&mutex_);
  return static_cast<int>(slots_.size());
}

void Hub::Tick() {
  std::vector<std::string> names;
  {
    const absl::MutexLock lock(&mutex_);
    for (const auto& [name, slot] : slots_) names.push_back(name);
  }
  // One at a time, since a host that is held cannot make room for another.
  for (const std::string& name : names) {
    absl::ReleasableMutexLock lock(&mutex_);
    const auto found = slots_.find(name);
    if (found == slots_.end()) continue;
    const std::shared_ptr<Host> host = found->second.host;
    const bool idle = options_.clock() - found->second.last_used >
                      absl::Minutes(10) + 2 * FromProto(host->definition().spec().lease());
    if (idle) slots_.erase(found);
    lock.Release();
    host->Tick();
  }
}

void Hub::Drain() {
  draining_ = true;
  for (const std::shared_ptr<Host>& host : AllHosts()) host->WakeAll();
}

absl::Status Hub::Poll(Host& host, const v1::AskRequest& request, v1::AskResponse& response,
                       Cancelled cancelled) {
  const absl::Time deadline = absl::Now() + std::min(FromProto(request.wait()), absl::Minutes(1));
  // Nothing tells us what another replica has done, or that the caller has left.
  const absl::Duration pause = absl::Milliseconds(store_.shared() ? 200 : 1000);
  while (true) {
    const int64_t seen = host.changes();
    RAVINE_RETURN_IF_ERROR(
        host.Run([&](Session& session) { return session.Ask(request, response); }));
    const absl::Duration left = deadline - absl::Now();
    if (response.kind() != v1::AskResponse::KIND_WAIT || left <= absl::ZeroDuration() || draining_)
      break;
    host.AwaitChange(seen, std::min(left, pause));
    if (cancelled()) break;
  }
  return absl::OkStatus();
}

absl::Status Hub::Ask(const v1::AskRequest& request, v1::AskResponse& response,
                      Cancelled cancelled) {
  RAVINE_ASSIGN_OR_RETURN(const std::shared_ptr<Host> host, FindHost(request.session()));
  return Poll(*host, request, response, cancelled);
}

absl::Status Hub::Tell(const v1::TellRequest& request, v1::TellResponse& response,
                       Cancelled cancelled) {
  const v1::AskRequest& next = request.next();
  if (!next.session().empty() && next.session() != request.session())
    return Invalid("next must ask of the same session");
  RAVINE_RETURN_IF_ERROR(Session::CheckAsk(next));
  RAVINE_ASSIGN_OR_RETURN(const std::shared_ptr<Host> host, FindHost(request.session()));
  absl::Status asked;
  RAVINE_RETURN_IF_ERROR(host->Run([&](Session& session) {
    RAVINE_RETURN_IF_ERROR(session.Tell(request, response));
    if (request.has_next()) asked = session.Ask(next, *response.mutable_next());
    return absl::OkStatus();
  }));
  if (asked.ok() && response.next().kind() == v1::AskResponse::KIND_WAIT && next.has_wait()) {
    asked = Poll(*host, next, *response.mutable_next(), cancelled);
  }
  // The results are recorded, so this call must succeed. The worker's next Ask meets the error.
  if (!asked.ok()) {
    response.mutable_next()->Clear();
    response.mutable_next()->set_kind(v1::AskResponse::KIND_WAIT);
  }
  return absl::OkStatus();
}

absl::Status Hub::Heartbeat(const v1::HeartbeatRequest& request, v1::HeartbeatResponse& response) {
  RAVINE_ASSIGN_OR_RETURN(const std::shared_ptr<Host> host, FindHost(request.session()));
  return host->Run([&](Session& session) { return session.Heartbeat(request, response); });
}

absl::Status Hub::Report(const v1::ReportRequest& request, v1::ReportResponse& response) {
  RAVINE_ASSIGN_OR_RETURN(const std::shared_ptr<Host> host, FindHost(request.session()));
  return host->Run([&](Session& session) { return session.Report(request, response); });
}

absl::Status Hub::AddTrials(const v1::AddTrialsRequest& request, v1::AddTrialsResponse& response) {
  RAVINE_ASSIGN_OR_RETURN(const std::shared_ptr<Host> host, FindHost(request.session()));
  return host->Run([&](Session& session) { return session.AddTrials(request, response); });
}

absl::Status Hub::UpdateSession(const v1::UpdateSessionRequest& request,
                                v1::UpdateSessionResponse& response) {
  RAVINE_ASSIGN_OR_RETURN(const std::shared_ptr<Host> host, FindHost(request.session()));
  RAVINE_RETURN_IF_ERROR(host->Run([&](Session& session) { return session.Update(request); }));
  RAVINE_ASSIGN_OR_RETURN(const History history, ReadHistory(request.session()));
  return history.Status(/*brief=*/true, 0, *response.mutable_status());
}

absl::Status Hub::DeleteSession(const v1::DeleteSessionRequest& request,
                                v1::DeleteSessionResponse& response) {
  const absl::StatusOr<storage::SessionRow> row = FindRow(request.session());
  if (!row.ok()) return absl::IsNotFound(row.status()) ? absl::OkStatus() : row.status();
  RAVINE_RETURN_IF_ERROR(store_.DeleteSession(row->key));
  response.set_deleted(true);
  absl::ReleasableMutexLock lock(&mutex_);
  const auto slot = slots_.extract(row->name);
  lock.Release();
  if (!slot.empty()) slot.mapped().host->Drop();
  return absl::OkStatus();
}

}  // namespace ravine::session
