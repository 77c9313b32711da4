#include "ravine/session/operations/ask_queue.h"

#include <algorithm>

#include "ravine/common/values.h"
#include "ravine/session/operations/user_limits.h"

namespace ravine::session {

void AskQueue::Add(Asking asking, Done done, bool told, absl::Time now,
                   std::vector<Answer>& answers) {
  constexpr absl::Duration kLongestWait = absl::Minutes(1);
  const int64_t request = Requests::Key('A', asking.request->request_id());
  // Its first sending is on a connection that the caller has given up.
  if (const auto earlier = by_request_.find(request); earlier != by_request_.end())
    Finish(earlier->second, absl::OkStatus(), answers);
  const absl::Time deadline = now + std::min(FromProto(asking.request->wait()), kLongestWait);
  asking.response->set_kind(v1::AskResponse::KIND_WAIT);
  const int64_t ticket = ++last_ticket_;
  waiters_.emplace_hint(waiters_.end(), ticket,
                        Waiter{std::move(asking), std::move(done), told, request, deadline});
  deadlines_.emplace(deadline, ticket);
  unchecked_.insert(ticket);
  if (request != 0) by_request_[request] = ticket;
}

void AskQueue::Recheck(int64_t request) {
  if (const auto found = by_request_.find(request); found != by_request_.end())
    unchecked_.insert(found->second);
}

void AskQueue::RecheckAll() {
  for (const auto& [request, ticket] : by_request_) unchecked_.insert(ticket);
}

void AskQueue::Finish(int64_t ticket, absl::Status status, std::vector<Answer>& answers) {
  Waiter waiter = std::move(waiters_.extract(ticket).mapped());
  by_request_.erase(waiter.request);
  deadlines_.erase({waiter.deadline, ticket});
  unchecked_.erase(ticket);
  answers.push_back({std::move(waiter.done), waiter.told ? absl::OkStatus() : std::move(status)});
}

void AskQueue::ServeRetries(Session& session, Search& search, std::vector<Answer>& answers) {
  for (const int64_t ticket : std::exchange(unchecked_, {})) {
    const Waiter& waiter = waiters_.at(ticket);
    if (absl::Status wanted = CheckWanted(waiter.asking.cancelled); !wanted.ok()) {
      Finish(ticket, std::move(wanted), answers);
      continue;
    }
    session.caller = waiter.asking.user;
    *waiter.asking.response->mutable_lease() = session.spec().lease();
    const absl::StatusOr<Reply> reply =
        RepeatAsk(session, search, waiter.request, *waiter.asking.request, *waiter.asking.response);
    if (!reply.ok() || *reply == Reply::kAnswered) {
      Finish(ticket, reply.status(), answers);
    } else if (*reply == Reply::kNotYet) {
      unchecked_.insert(ticket);
    }
  }
}

void AskQueue::Serve(Session& session, Search& search, absl::Time now, bool draining,
                     std::vector<Answer>& answers) {
  ServeRetries(session, search, answers);
  while (!waiters_.empty()) {
    auto& [ticket, waiter] = *waiters_.begin();
    const Asking& asking = waiter.asking;
    absl::StatusOr<Reply> reply = Reply::kNotYet;
    if (absl::Status wanted = CheckWanted(asking.cancelled); !wanted.ok()) {
      reply = std::move(wanted);
    } else if (!unchecked_.contains(ticket)) {
      session.caller = asking.user;
      reply = Dispatch(session, search, waiter.request, std::exchange(waiter.granted, 0),
                       *asking.request, *asking.response);
    }
    if (reply.ok() && *reply != Reply::kAnswered) {
      blocked_ = *reply;
      break;
    }
    Finish(ticket, reply.status(), answers);
  }
  if (!unchecked_.empty() && blocked_ == Reply::kWait) blocked_ = Reply::kNotYet;
  while (!waiters_.empty() && (draining || NextDue() <= now))
    Finish(deadlines_.begin()->second, absl::OkStatus(), answers);
}

std::vector<Demand> AskQueue::Demands(const Session& session) const {
  constexpr size_t kMostDemands = 256;  // more than a job gets through
  std::vector<Demand> demands;
  if (blocked_ != Reply::kNeedsModel) return demands;
  // There are too few for the first in line, or it would have had them.
  auto queued = static_cast<int>(session.ledger.counts().queued());
  for (auto entry = waiters_.begin(); entry != waiters_.end() && demands.size() < kMostDemands;
       ++entry) {
    const v1::AskRequest& request = *entry->second.asking.request;
    const bool alone = GivesValues(session, request);
    if ((alone && !demands.empty()) || unchecked_.contains(entry->first)) break;
    const int64_t room = RoomToRun(session, entry->second.asking.user) - (alone ? 0 : queued);
    Demand demand = DemandOf(session, request, std::exchange(queued, 0));
    // At least one: another session may have taken the room, and only a job gets this Ask its
    // answer.
    demand.count = std::min(demand.count, static_cast<int>(std::max<int64_t>(room, 1)));
    if (demand.count <= 0) break;
    demands.push_back(std::move(demand));
    if (alone) break;
  }
  return demands;
}

void AskQueue::NoteJob(const Session& session, size_t count) {
  in_job_.clear();
  for (auto entry = waiters_.begin(); in_job_.size() < count; ++entry)
    in_job_.push_back(entry->first);
  queued_before_job_ = static_cast<int>(session.ledger.counts().queued());
}

void AskQueue::NoteOutput(const JobOutput& output) {
  if (output.given && waiters_.contains(in_job_[0]))
    waiters_.at(in_job_[0]).granted =
        output.given->empty() ? kNoneLeft : static_cast<int>(output.given->size());
  for (size_t i = 0; i < output.proposals.size(); ++i) {
    if (const auto found = waiters_.find(in_job_[i]); found != waiters_.end()) {
      found->second.granted =
          static_cast<int>(output.proposals[i].points.size()) + (i == 0 ? queued_before_job_ : 0);
    }
  }
}

// A caller's wait is for a change. It is not told to wait because the optimiser is at work.
absl::Time AskQueue::NextDue() const {
  return deadlines_.empty() || blocked_ != Reply::kWait ? absl::InfiniteFuture()
                                                        : deadlines_.begin()->first;
}

void AskQueue::FailAll(const absl::Status& status, std::vector<Answer>& answers) {
  while (!waiters_.empty()) {
    waiters_.begin()->second.told = false;  // its results may not have been written
    Finish(waiters_.begin()->first, status, answers);
  }
}

}  // namespace ravine::session
