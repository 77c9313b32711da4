// CreateSession: making a session, joining it or revising it.

#include "absl/strings/str_format.h"
#include "ravine/common/status.h"
#include "ravine/common/text.h"
#include "ravine/common/values.h"
#include "ravine/engine/core/fingerprint.h"
#include "ravine/session/hosting/hub.h"
#include "ravine/session/operations/edits.h"
#include "ravine/session/operations/permissions.h"
#include "ravine/session/operations/revision.h"
#include "ravine/session/operations/search.h"
#include "ravine/session/reading/catalogue.h"
#include "ravine/session/reading/sources.h"
#include "ravine/session/spec/captions.h"
#include "ravine/session/spec/claim.h"
#include "ravine/session/spec/difference.h"
#include "ravine/session/spec/session_file.h"

namespace ravine::session {
namespace {

absl::StatusOr<SessionFile> ReadSource(const v1::CreateSessionRequest& request) {
  if (request.source_case() == v1::CreateSessionRequest::SOURCE_NOT_SET)
    return Invalid("give a spec or a session file");
  SessionFile file{.spec = request.spec()};
  if (request.has_file()) {
    RAVINE_ASSIGN_OR_RETURN(
        file, ParseSessionFile(request.file(), request.has_files() ? &request.files() : nullptr));
  }
  if (!file.patterns.empty()) return file;
  if (file.spec.name().empty()) file.spec.set_name(request.default_name());
  if (file.spec.name().empty() && file.spec.ByteSizeLong() <= limits::kPageBytes) {  // or refused
    // The text form lists a map's entries in order, which the binary form does not.
    file.spec.set_name(
        absl::StrFormat("session-%012x", engine::Fingerprint(file.spec.DebugString()) >> 16));
  }
  if (request.has_verify()) {
    absl::StatusOr<v1::SessionSpec> verifying = VerifyingSpec(file.spec, request.verify());
    if (!verifying.ok()) return file.Locate(verifying.status());
    file.spec = *std::move(verifying);
  }
  return file;
}

// A constraint that reads as a rule is far more likely one in the wrong place than about a result.
absl::Status CheckConstraintsAreNoRules(const v1::SessionSpec& spec) {
  for (const std::string& constraint : spec.constraints()) {
    if (constraint.find_first_of("<>=") == std::string::npos) continue;
    v1::SessionSpec as_rule;
    *as_rule.mutable_parameters() = spec.parameters();
    as_rule.add_rules(constraint);
    if (!Codec::Create(as_rule).ok()) continue;
    return Invalid("constraints: ", Quote(constraint),
                   " is known beforehand, so put it under `rules`; a constraint is about a "
                   "measured result");
  }
  return absl::OkStatus();
}

// Older releases took a comparison for a name. In a `stored` spec it stays one.
absl::StatusOr<std::shared_ptr<const Definition>> Define(const v1::SessionSpec& given,
                                                         const v1::SessionSpec& stored) {
  const std::vector<std::string> names(stored.constraints().begin(), stored.constraints().end());
  v1::SessionSpec spec = given;
  if (absl::Status read = ReadComparisons(names, spec); !read.ok()) {
    RAVINE_RETURN_IF_ERROR(CheckConstraintsAreNoRules(given));
    return read;
  }
  return Definition::Create(std::move(spec));
}

absl::Status ExistsOtherwise(const std::string& name, const std::string& difference) {
  return absl::AlreadyExistsError(absl::StrCat(
      "session ", Quote(name), " exists with another spec (", difference,
      "); revise it to keep its trials (--revise, or revise=True in Python), or choose another "
      "name"));
}

struct Joining {
  std::string difference;  // that no update would remove
  v1::UpdateSessionRequest update;
  bool unwritten = false;  // a new session's first turn writes its status
  bool recaptions = false;
};

// The budget, the limits, `noisy` and `simplify` may be as at creation or as they are now, so
// that an update does not lock out workers that hold the first file.
absl::StatusOr<Joining> Join(const History& history, v1::SessionSpec given,
                             const v1::CreateSessionRequest& request) {
  const bool update_limits = request.update_limits() || request.revise();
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
  if (given.has_cost_limit() && given.cost_limit() != stored.cost_limit() &&
      given.cost() == stored.cost() &&
      (update_limits || given.cost_limit() == status.cost_limit())) {
    if (given.cost_limit() != status.cost_limit()) update.set_cost_limit(given.cost_limit());
    given.clear_cost_limit();
    if (stored.has_cost_limit()) given.set_cost_limit(stored.cost_limit());
  }
  const bool as_updated =
      given.has_noisy() == status.has_noisy() && given.noisy() == status.noisy();
  if (given.has_noisy() && (update_limits || as_updated)) {
    if (!as_updated) update.set_noisy(given.noisy());
    stored.has_noisy() ? given.set_noisy(stored.noisy()) : given.clear_noisy();
  }
  if (given.has_simplify() && request.update_limits() && !request.revise() &&
      (!stored.has_simplify() || given.simplify().share() != stored.simplify().share()))
    *update.mutable_simplify() = given.simplify();
  if (update.has_simplify() || (stored.has_simplify() && !request.revise())) {
    given.clear_simplify();
    if (stored.has_simplify()) *given.mutable_simplify() = stored.simplify();
  }
  Joining joining{Difference(stored, given), update, status.search().method().empty()};
  const std::string captions = CaptionDifference(stored, given);
  joining.recaptions = update_limits && !captions.empty();
  if (joining.difference.empty() && !update_limits) joining.difference = captions;
  return joining;
}

}  // namespace

absl::StatusOr<std::shared_ptr<const Definition>> Hub::CopySources(
    const std::shared_ptr<const Definition>& definition, const v1::SessionSpec& stored,
    const Cancelled& cancelled) {
  StoredHints hints;
  for (const std::string& name : definition->spec().learn_from()) {
    if (std::ranges::count(stored.learn_from(), name) > 0) continue;
    const absl::StatusOr<History> source = ReadHistory(name, cancelled);
    absl::StatusOr<Hints> copied = source.ok() ? ReadHints(*source, *definition) : source.status();
    // NOT_FOUND would seem to be about the session that is being created.
    if (absl::IsNotFound(copied.status())) copied = Invalid(copied.status().message());
    if (!copied.ok()) return Within("learn_from", copied.status());
    *hints.add_sources() = *std::move(copied);
  }
  return hints.sources().empty() ? definition : definition->With(std::move(hints));
}

absl::StatusOr<bool> Hub::StoreNew(const Definition& definition, const User& user) {
  const absl::MutexLockMaybe lock(user.name.empty() ? nullptr : &counting_);
  const std::string& name = definition.spec().name();
  if (!user.name.empty()) {
    RAVINE_ASSIGN_OR_RETURN(const int64_t owned, CountOwnedBy(services_.store, user.name));
    if (owned >= services_.options.user_sessions) {
      // Another worker of this user may just have created it.
      RAVINE_ASSIGN_OR_RETURN(const auto existing, services_.store.FindSession(name));
      if (existing) return false;
      return absl::ResourceExhaustedError(absl::StrCat(
          Quote(user.name), " has reached the limit of ", services_.options.user_sessions,
          " sessions; delete one, or see ravine-server --user-sessions"));
    }
  }
  RAVINE_ASSIGN_OR_RETURN(const auto key, services_.store.CreateSession(
                                              name, definition.SerializeAsCreatedBy(user.name)));
  return key.has_value();
}

absl::StatusOr<Call> Hub::CreateOrJoin(const v1::CreateSessionRequest& request,
                                       const SessionFile& file, v1::CreateSessionResponse& response,
                                       const Cancelled& cancelled, const User& user) {
  RAVINE_ASSIGN_OR_RETURN(const std::optional<storage::SessionRow> existing,
                          services_.store.FindSession(file.spec.name()));
  absl::StatusOr<History> kept = absl::NotFoundError("");
  if (existing && !request.revise()) kept = ReadHistory(file.spec.name(), nullptr);
  const absl::StatusOr<std::shared_ptr<const Definition>> definition =
      Define(file.spec, kept.ok() ? kept->definition().spec() : v1::SessionSpec());
  if (!definition.ok()) return file.Locate(definition.status());
  const v1::SessionSpec& spec = (*definition)->spec();
  const auto prepare = [&](const v1::SessionSpec& stored) {
    absl::Status checked = CheckConstraintsAreNoRules(spec);
    if (checked.ok())
      checked =
          (*definition)->CreateOptimizer(0, spec.noisy(), services_.options.memory_limit).status();
    const auto hinted = checked.ok() ? CopySources(*definition, stored, cancelled) : checked;
    return hinted.ok() ? hinted : file.Locate(hinted.status());
  };

  if (!existing) {
    RAVINE_ASSIGN_OR_RETURN(const auto hinted, prepare({}));
    RAVINE_RETURN_IF_ERROR(CheckWanted(cancelled));
    RAVINE_ASSIGN_OR_RETURN(const bool created, StoreNew(*hinted, user));
    response.set_created(created);
  }
  RAVINE_ASSIGN_OR_RETURN(const History history, ReadHistory(spec.name(), nullptr));
  if (services_.options.named_users)
    RAVINE_RETURN_IF_ERROR(CheckJoin(history.summary().status(), user, request.revise()));
  response.set_session(spec.name());
  *response.mutable_spec() = history.definition().spec();
  RAVINE_ASSIGN_OR_RETURN(const Joining joining, Join(history, spec, request));

  Call call{
      .ready = [](const Session& /*session*/, Search& search) { return search.ReadyForEdit(); }};
  if (!joining.difference.empty()) {
    if (!request.revise()) return ExistsOtherwise(spec.name(), joining.difference);
    RAVINE_ASSIGN_OR_RETURN(const auto revised, prepare(history.definition().spec()));
    call.cancelled = cancelled;
    call.run = [=, &response](Session& session, Search& /*search*/) {
      return file.Locate(Revise(session, revised, response, cancelled));
    };
  } else if (joining.update.ByteSizeLong() > 0 || joining.unwritten || joining.recaptions) {
    call.run = [joining, given = *definition, &response](Session& session, Search& /*search*/) {
      RAVINE_RETURN_IF_ERROR(Update(session, joining.update));
      if (joining.recaptions)
        RAVINE_RETURN_IF_ERROR(TakeOverCaptions(session, given->spec(), response));
      *response.mutable_spec() = session.spec();
      return absl::OkStatus();
    };
  }
  return call;
}

void Hub::CreateSession(const v1::CreateSessionRequest& request,
                        v1::CreateSessionResponse& response, Done done, Cancelled cancelled,
                        User user) {
  const auto file = std::make_shared<SessionFile>();
  const auto call = std::make_shared<Call>();
  const auto read = [&request, file] {
    RAVINE_ASSIGN_OR_RETURN(*file, ReadSource(request));
    return absl::OkStatus();
  };
  const auto create = [=, this, &request, &response, user = std::move(user)] {
    RAVINE_ASSIGN_OR_RETURN(*call, CreateOrJoin(request, *file, response, cancelled, user));
    call->user = user;
    return absl::OkStatus();
  };
  const auto after_create = [this, &response, call, done](const absl::Status& status) {
    if (!status.ok() || !call->run) return done(status);
    call->done = done;
    hosts_.Submit(response.session(), std::move(*call));
  };
  const auto after_read = [=, this, &response, done = std::move(done)](const absl::Status& status) {
    response.mutable_patterns()->Add(file->patterns.begin(), file->patterns.end());
    status.ok() && file->patterns.empty()
        ? Run(creations_, file->spec.name(), create, after_create, cancelled)
        : done(status);
  };
  // Until a file has been read, its first bytes stand for the session that it names.
  const std::string owner =
      request.has_file() ? request.file().substr(0, limits::kNameBytes) : request.spec().name();
  Run(creations_, owner, read, after_read, std::move(cancelled));
}

}  // namespace ravine::session
