#include "ravine/session/state/proposals.h"

#include <array>
#include <cmath>
#include <utility>

#include "ravine/common/values.h"
#include "ravine/engine/core/fingerprint.h"
#include "ravine/session/spec/cap.h"

namespace ravine::session {
namespace {

void Show(const engine::Insight& insight, v1::SearchStatus& search) {
  search.set_method(insight.method.empty() ? search.algorithm() : insight.method);
  search.set_reason(insight.reason);
  search.clear_state();
  search.clear_spending();
  for (const auto& [name, value] : insight.state) *search.add_state() = Named(name, value);
  for (const auto& [name, count] : insight.spending)
    *search.add_spending() = Named(name, static_cast<double>(count));
}

v1::Finish ToFinish(const engine::Stop& stop, const Budget& budget) {
  if (stop.cause == engine::Stop::Cause::kSpent) return budget.OutOfReach();
  constexpr std::array kCauses = {
      v1::FINISH_CAUSE_EXHAUSTED, v1::FINISH_CAUSE_CONVERGED,
      v1::FINISH_CAUSE_DIVERGED,  v1::FINISH_CAUSE_STALLED,
      v1::FINISH_CAUSE_TARGET,    v1::FINISH_CAUSE_DECIDED};  // in Stop::Cause's order
  return MakeFinish(kCauses.at(static_cast<size_t>(stop.cause)), stop.message);
}

// A few more trials, as after a withdrawal, must not displace a whole confirmation.
bool PreviousConfirmationStands(const Summary& summary) {
  const Confirmation& run = summary.previous_confirmation();
  return run.winner_id() != 0 &&
         summary.last_id() - run.last_id() <= (run.last_id() - run.first_id()) / 2;
}

// Notes where the latest confirmations lie, so that they can be read without a scan.
void TrackConfirmation(Summary& summary, engine::Purpose purpose, const Point& point) {
  const auto retire = [&] {
    if (summary.has_confirmation() && !PreviousConfirmationStands(summary))
      *summary.mutable_previous_confirmation() = summary.confirmation();
    summary.clear_confirmation();
  };
  if (!engine::IsFresh(purpose)) return retire();
  const uint64_t fingerprint = engine::Fingerprint(AsSpan(point));
  // A search that was rebuilt in mid-run may have chosen again.
  if (purpose == engine::Purpose::kConfirmation && summary.confirmation().winner_id() != 0 &&
      summary.confirmation().winner_fingerprint() != fingerprint)
    retire();
  Confirmation& run = *summary.mutable_confirmation();
  if (purpose == engine::Purpose::kConfirmation) {
    if (run.winner_id() == 0) run.set_winner_id(summary.last_id());
    run.set_winner_fingerprint(fingerprint);
  }
  if (run.first_id() == 0) run.set_first_id(summary.last_id());
  run.set_last_id(summary.last_id());
}

void EnqueueProposal(Session& session, JobOutput::Proposal& proposal) {
  constexpr int kSmallPoint = 32;  // variables; writing these costs less than putting it off
  const bool put_off = session.status().keep_points() == v1::KEEP_POINTS_BEST &&
                       session.definition().space().dimension() > kSmallPoint;
  for (size_t i = 0; i < proposal.points.size(); ++i) {
    Point& point = proposal.points[i];
    session.summary.set_last_id(session.summary.last_id() + 1);
    if (!session.definition().instances())
      TrackConfirmation(session.summary, proposal.purposes[i], point);
    session.ledger.Edit(session.summary.last_id(), [&](Ledger::Entry& entry) {
      entry.record.mutable_trial()->set_state(v1::TRIAL_STATE_QUEUED);
      entry.record.mutable_trial()->set_purpose(
          static_cast<v1::TrialPurpose>(proposal.purposes[i]));
      if (session.spec().has_cap() && std::isfinite(proposal.caps[i]))
        entry.record.mutable_trial()->set_cap(RoundCap(session.spec(), proposal.caps[i]));
      entry.record.mutable_point()->Swap(&point);
      if (put_off) entry.save_point_at = session.SavePointAt();
    });
  }
}

}  // namespace

int64_t Enqueue(Session& session, std::span<const double> point, int64_t request) {
  const int64_t id = session.summary.last_id() + 1;
  session.summary.set_last_id(id);
  session.ledger.Edit(id, [&](Ledger::Entry& entry) {
    entry.record.mutable_trial()->set_state(v1::TRIAL_STATE_QUEUED);
    entry.record.mutable_point()->Add(point.begin(), point.end());
    entry.record.set_foreign(true);
    entry.record.set_requested(true);
    entry.request = request;
  });
  session.requests.Remember(request, id);
  session.journal.Add(ReservedEvent(point));
  return id;
}

void EnqueueStart(Session& session) {
  if (!session.definition().space().has_start() || session.spec().has_claim()) return;
  if (const int64_t id = Enqueue(session, session.definition().Start()); id > 1)
    session.summary.set_start_id(id);
}

void AcceptOutput(Session& session, const JobInput& input, JobOutput& output) {
  Summary& summary = session.summary;
  session.journal.AddOutput(input, output);
  for (JobOutput::Proposal& proposal : output.proposals) EnqueueProposal(session, proposal);
  if (output.given) {
    for (const std::vector<double>& point : *output.given) Enqueue(session, point);
  }
  // Otherwise the next change takes the news along.
  session.summary_dirty |= summary.status().search().method().empty() ||
                           (summary.search_status_stale() && session.budget.Finished());
  Show(output.insight, *session.mutable_status().mutable_search());
  summary.clear_trust();
  for (const double trust : output.insight.trust) summary.add_trust(static_cast<float>(trust));
  summary.set_search_status_stale(session.journal.has_backlog());
  summary.clear_search_stop();
  if (output.stop) *summary.mutable_search_stop() = ToFinish(*output.stop, session.budget);
}

void AbandonSearch(Session& session, absl::Status cause) {
  session.search_health = std::move(cause);
  session.journal.Abandon();
  session.summary_dirty |= session.status().note() != session.SearchError().message();
}

}  // namespace ravine::session
