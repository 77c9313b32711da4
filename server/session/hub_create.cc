// CreateSession: making a session, or joining it.

#include "absl/strings/str_format.h"
#include "ravine/common/status.h"
#include "ravine/common/text.h"
#include "ravine/common/values.h"
#include "ravine/engine/fingerprint.h"
#include "ravine/session/hub.h"
#include "ravine/session/session_file.h"

namespace ravine::session {
namespace {

absl::StatusOr<SessionFile> ReadSource(const v1::CreateSessionRequest& request) {
  if (request.source_case() == v1::CreateSessionRequest::SOURCE_NOT_SET)
    return Invalid("give a spec or a session file");
  SessionFile file{.spec = request.spec()};
  if (request.has_file()) {
    RAVINE_ASSIGN_OR_RETURN(file, ParseSessionFile(request.file()));
  }
  if (file.spec.name().empty()) file.spec.set_name(request.default_name());
  if (file.spec.name().empty()) {
    // The text form lists a map's entries in order, which the binary form does not.
    file.spec.set_name(
        absl::StrFormat("session-%012x", engine::Fingerprint(file.spec.DebugString()) >> 16));
  }
  return file;
}

// The budget, the time limit and `noisy` may be as at creation or as they are now, so that an
// update does not lock out workers that hold the first file. Gives the update to make, if any.
absl::StatusOr<std::optional<v1::UpdateSessionRequest>> Join(const History& history,
                                                             const Definition& wanted,
                                                             bool update_limits) {
  v1::SessionSpec given = wanted.spec();
  v1::SessionStatus status;
  RAVINE_RETURN_IF_ERROR(history.Status(/*brief=*/true, 0, status));
  const v1::SessionSpec& stored = history.definition().spec();

  v1::UpdateSessionRequest update;
  if (given.has_budget() && given.budget() != stored.budget() &&
      (update_limits || given.budget() == status.budget())) {
    if (given.budget() != status.budget()) update.set_budget(given.budget());
    given.clear_budget();
    if (stored.has_budget()) given.set_budget(stored.budget());
  }
  const absl::Duration limit = FromProto(given.time_limit());
  if (given.has_time_limit() && limit != FromProto(stored.time_limit()) &&
      (update_limits || limit == FromProto(status.time_limit()))) {
    if (limit != FromProto(status.time_limit())) *update.mutable_time_limit() = given.time_limit();
    given.clear_time_limit();
    if (stored.has_time_limit()) *given.mutable_time_limit() = stored.time_limit();
  }
  const bool as_updated =
      given.has_noisy() == status.has_noisy() && given.noisy() == status.noisy();
  if (given.has_noisy() && (update_limits || as_updated)) {
    if (!as_updated) update.set_noisy(given.noisy());
    stored.has_noisy() ? given.set_noisy(stored.noisy()) : given.clear_noisy();
  }
  if (const std::string difference = history.definition().DifferenceFrom(given);
      !difference.empty()) {
    return absl::AlreadyExistsError(absl::StrCat("session ", Quote(given.name()),
                                                 " exists with another spec (", difference,
                                                 "); choose another name, or delete that session"));
  }
  // A new session's first turn writes its status.
  if (update.ByteSizeLong() == 0 && !status.search().method().empty()) return std::nullopt;
  update.set_session(given.name());
  return update;
}

}  // namespace

absl::StatusOr<std::optional<v1::UpdateSessionRequest>> Hub::CreateOrJoin(
    const v1::CreateSessionRequest& request, v1::CreateSessionResponse& response) {
  RAVINE_ASSIGN_OR_RETURN(const SessionFile file, ReadSource(request));
  const absl::StatusOr<std::shared_ptr<const Definition>> definition =
      Definition::Create(file.spec);
  if (!definition.ok()) return file.Locate(definition.status());
  const v1::SessionSpec& spec = (*definition)->spec();

  RAVINE_ASSIGN_OR_RETURN(const std::optional<storage::SessionRow> existing,
                          services_.store.FindSession(spec.name()));
  if (!existing) {
    RAVINE_RETURN_IF_ERROR(file.Locate(
        (*definition)->CreateOptimizer(0, spec.noisy(), services_.options.memory_limit).status()));
    RAVINE_ASSIGN_OR_RETURN(const auto key,
                            services_.store.CreateSession(spec.name(), spec.SerializeAsString()));
    response.set_created(key.has_value());
  }
  RAVINE_ASSIGN_OR_RETURN(const History history, ReadHistory(spec.name()));
  response.set_session(spec.name());
  *response.mutable_spec() = history.definition().spec();
  return Join(history, **definition, request.update_limits());
}

void Hub::CreateSession(const v1::CreateSessionRequest& request,
                        v1::CreateSessionResponse& response, Done done) {
  const auto update = std::make_shared<std::optional<v1::UpdateSessionRequest>>();
  const auto create = [this, &request, &response, update] {
    RAVINE_ASSIGN_OR_RETURN(*update, CreateOrJoin(request, response));
    return absl::OkStatus();
  };
  Read(create, [this, update, done = std::move(done)](const absl::Status& created) {
    if (!created.ok() || !*update) return done(created);
    const auto unread = std::make_shared<v1::UpdateSessionResponse>();
    UpdateSession(**update, *unread,
                  [update, unread, done](const absl::Status& status) { done(status); });
  });
}

}  // namespace ravine::session
