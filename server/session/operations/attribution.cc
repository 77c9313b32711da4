#include "ravine/session/operations/attribution.h"

#include <algorithm>
#include <vector>

#include "ravine/common/text.h"
#include "ravine/common/values.h"

namespace ravine::session {

void Attribute(Session& session, int64_t id) {
  if (session.ledger.Find(id)->record.trial().user() == session.caller.name) return;
  session.ledger.Edit(id, [&](Ledger::Entry& entry) {
    v1::Trial& trial = *entry.record.mutable_trial();
    if (trial.state() == v1::TRIAL_STATE_RUNNING && trial.attempts() > 1 &&
        std::ranges::count(entry.record.earlier_users(), trial.user()) == 0)
      entry.record.add_earlier_users(trial.user());
    trial.set_user(session.caller.name);
  });
}

void NoteEdit(Session& session, const std::string& summary) {
  constexpr size_t kSummaryBytes = 160;  // edits are rewritten with every change
  if (summary.empty() || (session.caller.name.empty() && session.status().owner().empty())) return;
  v1::Edit edit;
  edit.set_user(session.caller.name);
  *edit.mutable_time() = ToProto(session.now());
  edit.set_summary(
      absl::StrCat(Truncate(summary, kSummaryBytes), summary.size() > kSummaryBytes ? "..." : ""));
  auto& edits = *session.summary.mutable_edits();
  // A call that is sent again counts once.
  if (!edits.empty() && edits.rbegin()->user() == edit.user() &&
      edits.rbegin()->summary() == edit.summary())
    edits.RemoveLast();
  if (edits.size() == limits::kEdits) edits.erase(edits.begin());
  edits.Add(std::move(edit));
  session.summary_dirty = true;
}

std::string DescribeUpdate(const v1::UpdateSessionRequest& request) {
  std::vector<std::string> deeds;
  const auto add = [&](bool done, const auto&... words) {
    if (done) deeds.push_back(absl::StrCat(words...));
  };
  add(request.has_owner(), "gave it to ", Quote(request.owner()));
  add(request.has_budget(), "set the budget to ", request.budget());
  add(request.has_time_limit(), "set the time limit to ",
      absl::FormatDuration(FromProto(request.time_limit())));
  add(request.has_cost_limit(), "set the cost limit to ", FormatNumber(request.cost_limit()));
  add(request.has_noisy(), "set noisy to ", request.noisy() ? "true" : "false");
  add(request.has_simplify(), "turned on simplify");
  add(request.has_paused(), request.paused() ? "paused it" : "resumed it");
  add(request.requeue_running(), "took back its running trials");
  add(request.restart_search(), "restarted its search");
  add(request.retry_failed(), "queued its failed trials again");
  add(request.remeasure(), "had it measured anew");
  return absl::StrJoin(deeds, ", ");
}

}  // namespace ravine::session
