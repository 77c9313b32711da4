#include "ravine/session/state/session.h"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <set>

#include "ravine/common/values.h"

namespace ravine::session {

void NoteImport(Summary& summary, int64_t id) {
  constexpr int kMostRanges = 4;
  auto& ranges = *summary.mutable_imports();
  if (ranges.empty() || ranges.rbegin()->last() != id - 1) {
    const auto length = [](const IdRange& range) { return range.last() - range.first(); };
    if (ranges.size() == kMostRanges) ranges.erase(std::ranges::min_element(ranges, {}, length));
    ranges.Add()->set_first(id);
  }
  ranges.rbegin()->set_last(id);
}

std::vector<int64_t> ModelledIds(const Summary& summary) {
  // A model of this many is fitted in about a tenth of a second.
  constexpr size_t kLatest = 120;
  constexpr size_t kInAll = 200;
  constexpr int kMostOfFront = 40;
  const int64_t before = summary.remeasured_after();
  const int64_t count = summary.last_id() - before;
  std::set<int64_t> ids = {StartId(summary)};
  auto imports = summary.imports().rbegin();
  for (int64_t id = summary.last_id(); id > before && ids.size() < kLatest; --id) {
    if (imports != summary.imports().rend() && id == imports->last()) {
      id = (imports++)->first();
    } else {
      ids.insert(id);
    }
  }
  // A fixed stride could fall in step with a daily round of contexts, and the golden ratio cannot.
  for (int64_t i = 0; i < count && ids.size() < kInAll; ++i) {
    const double place = std::fmod(static_cast<double>(i) * std::numbers::phi, 1.0);
    ids.insert(before + 1 +
               (count <= kInAll ? i : static_cast<int64_t>(place * static_cast<double>(count))));
  }
  ids.insert(summary.front_ids().end() - std::min(summary.front_ids_size(), kMostOfFront),
             summary.front_ids().end());
  return {ids.begin(), ids.end()};
}

Summary FirstSummary(const Definition& definition, uint64_t drawn_seed, absl::Time now) {
  const v1::SessionSpec& spec = definition.spec();
  Summary summary;
  summary.set_clock_micros(absl::ToUnixMicros(now));
  v1::SessionStatus& status = *summary.mutable_status();
  status.set_name(spec.name());
  status.set_owner(definition.creator());
  *status.mutable_objectives() = spec.objectives();
  if (spec.has_budget()) status.set_budget(spec.budget());
  if (spec.has_time_limit()) *status.mutable_time_limit() = spec.time_limit();
  if (spec.has_cost_limit()) status.set_cost_limit(spec.cost_limit());
  status.set_cost(0);
  status.set_cost_name(spec.cost());
  if (spec.has_noisy()) status.set_noisy(spec.noisy());
  if (spec.has_simplify()) *status.mutable_simplify() = spec.simplify();
  if (spec.has_claim()) status.mutable_verification();
  if (definition.instances() && !spec.has_claim()) status.mutable_standings();
  // Short, so that it survives being copied through any JSON tool.
  status.set_seed(spec.has_seed() ? spec.seed() : static_cast<uint32_t>(drawn_seed));
  status.set_keep_points(definition.keep_points());
  *status.mutable_create_time() = ToProto(now);
  status.mutable_search()->set_algorithm(spec.algorithm().name());
  return summary;
}

Session::Session(SessionContext context, int64_t version, Summary summary)
    : context(std::move(context)),
      version(version),
      summary(std::move(summary)),
      requests(ledger),
      budget(this->summary, ledger.counts()),
      leases(ledger, FromProto(spec().lease()), spec().max_attempts()),
      journal(definition().pruner(), status().seed()),
      claims(this->summary, this->context.replica),
      model(std::make_shared<Model>(this->context.definition, this->context.memory_limit,
                                    this->context.steady_clock)) {
  AdoptSummary();
}

void Session::AdoptSummary() {
  ledger.set_counts(status().counts());
  leases.ExcuseUntil(absl::FromUnixMicros(summary.excused_until_micros()));
  claims.MarkStored();
}

void Session::Redefine(std::shared_ptr<const Definition> revised) {
  Recaption(std::move(revised));
  summary.clear_trust();
  summary.clear_worked_id();  // it may no longer fit
  leases.SetTerms(FromProto(spec().lease()), spec().max_attempts());
  model = std::make_shared<Model>(context.definition, context.memory_limit, context.steady_clock);
}

void Session::Recaption(std::shared_ptr<const Definition> revised) {
  context.definition = std::move(revised);
  summary.set_revision(++context.revision);
  summary_dirty = spec_dirty_ = true;
}

void Session::NoteBreak() {
  summary.clear_recent_best();
  constexpr int kMostBreaks = 3;  // each costs a recommendation one more fit
  auto& breaks = *summary.mutable_resumed_at();
  const int64_t next = summary.last_id() + 1;
  if (status().evaluations() == 0 || (!breaks.empty() && *breaks.rbegin() == next)) return;
  if (breaks.size() == kMostBreaks) breaks.erase(breaks.begin());
  breaks.Add(next);
}

void Session::AdvanceTo(absl::Time time, absl::Duration served) {
  const absl::Duration setback = budget.AdvanceTo(time, served);
  if (setback > absl::ZeroDuration()) leases.SetBack(setback);
  SavePointsDueBy(now() + setback);
}

void Session::PrepareToLeave() {
  SavePointsDueBy(absl::InfiniteFuture());
  // A commit for a presumed excuse would be the ground for the next one, and the leases of a
  // session that is evicted often would never run out.
  const absl::Time stored = absl::FromUnixMicros(summary.excused_until_micros() + 1);
  summary_dirty |= ledger.counts().running() > 0 &&
                   leases.excused_until() > std::max({now(), stored, leases.presumed_until()});
}

absl::Time Session::NextDue() const {
  const std::optional<int64_t> unsaved = ledger.NextUnsavedPoint();
  return std::min({budget.TimeLimitDue(), claims.NextDue(),
                   unsaved ? absl::FromUnixMicros(*ledger.Find(*unsaved)->save_point_at)
                           : absl::InfiniteFuture()});
}

// Where only the best points are kept, most large ones need never be written: a trial that runs for
// less than a second is covered by the journal alone.
int64_t Session::SavePointAt() const { return absl::ToUnixMicros(now() + absl::Seconds(1)); }

void Session::SavePointsDueBy(absl::Time time) {
  while (const std::optional<int64_t> id = ledger.NextUnsavedPoint()) {
    if (ledger.Find(*id)->save_point_at > absl::ToUnixMicros(time)) return;
    ledger.Edit(*id, [](Ledger::Entry& entry) { entry.save_point_at.reset(); });
  }
}

int64_t Session::OpenTrialRoom() const {
  constexpr int64_t kPointBytes = int64_t{1} << 30;
  const int64_t fitting =
      kPointBytes / (int64_t{sizeof(double)} * definition().space().dimension());
  return std::min<int64_t>(limits::kOpenTrials, fitting) - ledger.counts().queued() -
         ledger.counts().running();
}

int64_t Session::Remaining(bool noisy) const {
  const bool plans =
      noisy || spec().has_simplify() || definition().fidelity() || definition().instances();
  return plans ? budget.Remaining(/*paced=*/spec().strict() && !Allowance()) : 0;
}

// A strict run must not depend on how long its trials take.
std::optional<engine::Allowance> Session::Allowance() const {
  if (spec().strict() && spec().cost().empty()) return std::nullopt;
  return budget.Allowance(/*timed=*/!spec().strict(),
                          definition().fidelity() ? 0 : ledger.open_foreign());
}

void Session::AnnounceAllowance() {
  if (const std::optional<engine::Allowance> allowance = Allowance())
    journal.Add(AllowanceEvent(*allowance));
}

bool Session::ReachesTarget(double loss) const {
  return spec().has_target() && !status().noisy() && loss <= definition().Loss(0, spec().target());
}

absl::Status Session::SearchError() const {
  if (!absl::IsDataLoss(search_health)) return search_health;
  return absl::DataLossError(absl::StrCat(search_health.message(),
                                          ". Every result is intact; to go on from them, run "
                                          "`ravine update SESSION --restart-search`"));
}

void Session::RefreshSummary() {
  v1::SessionStatus& status = mutable_status();
  *status.mutable_counts() = ledger.counts();
  summary.set_excused_until_micros(
      leases.excused_until() > now() ? absl::ToUnixMicros(leases.excused_until()) : 0);
  status.clear_finish();
  if (std::optional<v1::Finish> finish = budget.Finished())
    *status.mutable_finish() = *std::move(finish);
  status.set_state(status.has_finish() ? v1::SESSION_STATE_FINISHED
                   : summary.paused()  ? v1::SESSION_STATE_PAUSED
                                       : v1::SESSION_STATE_ACTIVE);
  status.set_front_total(spec().objectives_size() > 1 ? static_cast<int>(front.members().size())
                                                      : 0);
  summary.clear_front_ids();
  for (const Front::Member& member : front.members()) summary.add_front_ids(member.id);

  status.clear_note();
  if (!search_health.ok()) {
    status.set_note(std::string(SearchError().message()));
  } else if (summary.has_unkept_loss() &&
             (front.members().empty() || summary.unkept_loss() < front.members()[0].losses[0])) {
    status.set_note(
        "since an amendment, there are better trials than the best whose points were not kept");
  } else if (front.members().empty() && definition().fidelity() && status.counts().complete() > 0) {
    status.set_note("no setting has a complete trial at the top level of the fidelity yet");
  } else if (front.members().empty() &&
             (!definition().instances() || status.evaluations() + status.imported() == 0)) {
    status.set_note(summary.remeasurements() > 0 && status.evaluations() == 0
                        ? "nothing has been measured since the program changed"
                    : status.counts().complete() > 0   ? "no complete trial fits the spec"
                    : status.counts().infeasible() > 0 ? "no trial is feasible yet"
                                                       : "no trial is complete yet");
  }
}

// One mark per trial at first, and then 200 per factor of e.
std::optional<std::string> Session::TakeMark() {
  const int64_t count = status().evaluations() + status().imported();
  if (count == 0 || count < summary.next_mark()) return std::nullopt;
  summary.set_next_mark(count + 1 + count / 200);
  Mark mark;
  mark.set_evaluations(status().evaluations());
  mark.set_seconds(absl::ToDoubleSeconds(FromProto(status().active_time())));
  mark.set_cost(status().cost());
  *mark.mutable_state() = status().search().state();
  if (!front.members().empty()) {
    const auto first_loss = [](const Front::Member& member) { return member.losses[0]; };
    mark.set_best(definition().Loss(
        0, first_loss(*std::ranges::min_element(front.members(), {}, first_loss))));
  }
  return mark.SerializeAsString();
}

std::optional<storage::Change> Session::TakeChange() {
  const bool changed =
      std::exchange(summary_dirty, false) || ledger.changed() > 0 || journal.dirty() ||
      claims.changed() ||
      budget.Finished().value_or(v1::Finish()).cause() != status().finish().cause();
  // The events that regenerate them are about to go.
  if (journal.has_snapshot()) SavePointsDueBy(absl::InfiniteFuture());
  std::vector<storage::TrialRow> rows = ledger.TakeRows(context.revision);
  if (!changed) return std::nullopt;

  storage::Change change{.key = context.key, .version = ++version, .trials = std::move(rows)};
  RefreshSummary();
  change.mark = TakeMark();
  if (std::exchange(spec_dirty_, false)) change.spec = {context.revision, definition().Serialize()};
  change.summary = summary.SerializeAsString();
  journal.WriteTo(change);
  claims.MarkStored();
  return change;
}

}  // namespace ravine::session
