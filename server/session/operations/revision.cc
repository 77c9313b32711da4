#include "ravine/session/operations/revision.h"

#include <google/protobuf/util/message_differencer.h>

#include <cmath>
#include <numeric>
#include <set>

#include "ravine/common/status.h"
#include "ravine/common/text.h"
#include "ravine/common/values.h"
#include "ravine/session/operations/amendments.h"
#include "ravine/session/operations/attribution.h"
#include "ravine/session/operations/permissions.h"
#include "ravine/session/operations/recovery.h"
#include "ravine/session/spec/captions.h"
#include "ravine/session/spec/copying.h"
#include "ravine/session/spec/cost.h"
#include "ravine/session/spec/difference.h"
#include "ravine/session/spec/judgement.h"
#include "ravine/session/state/proposals.h"

namespace ravine::session {
namespace {

using Entry = Ledger::Entry;
using google::protobuf::util::MessageDifferencer;

// The part of a spec that gives trials their meaning.
v1::SessionSpec Terms(const v1::SessionSpec& spec) {
  v1::SessionSpec terms;
  for (const v1::Parameter& parameter : spec.parameters())
    *terms.add_parameters() = WithoutCaptions(parameter);
  *terms.mutable_rules() = spec.rules();
  *terms.mutable_objectives() = spec.objectives();
  *terms.mutable_constraints() = spec.constraints();
  *terms.mutable_comparisons() = spec.comparisons();
  terms.set_cost(spec.cost());
  return terms;
}

// Every trial passes through memory, and is rewritten in one change.
absl::Status FetchAll(Session& session, const Definition& revised, const Cancelled& cancelled) {
  constexpr int64_t kPage = 1000;
  const int64_t count = session.summary.last_id();
  const int64_t dimension =
      std::max(session.definition().space().dimension(), revised.space().dimension());
  const bool all_kept = session.status().keep_points() == v1::KEEP_POINTS_ALL;
  if (count > limits::kRevisedTrials ||
      (all_kept && count * dimension * int64_t{sizeof(double)} > limits::kRevisedBytes)) {
    return absl::ResourceExhaustedError(absl::StrCat(
        "a session's parameters, rules and results can be revised up to ", limits::kRevisedTrials,
        " trials and ", limits::kRevisedBytes >> 20, " MB of points, and this one has ", count,
        " trials; import its best into a new session instead"));
  }
  std::vector<int64_t> ids(kPage);
  for (int64_t first = 1; first <= count; first += kPage) {
    RAVINE_RETURN_IF_ERROR(CheckWanted(cancelled));
    std::iota(ids.begin(), ids.end(), first);
    RAVINE_RETURN_IF_ERROR(Recovery(session).Fetch(ids));
  }
  return absl::OkStatus();
}

absl::Status CheckNewParameters(const Session& session, const Definition& revised) {
  std::set<std::string> known;  // a parameter that comes back has its old values
  for (const int64_t id : session.ledger.Ids()) {
    for (const auto& [name, value] : session.ledger.Find(id)->record.trial().dropped_parameters())
      known.insert(name);
  }
  for (const v1::Parameter& parameter : revised.spec().parameters()) {
    if (session.summary.last_id() == 0 || parameter.has_start() || !parameter.when().empty() ||
        parameter.has_instances() || known.contains(parameter.name()) ||
        session.definition().codec().IndexOf(parameter.name()) >= 0)
      continue;
    return Invalid("parameter ", Quote(parameter.name()),
                   ": it is new, so give it a start: the value that the trials so far ran with");
  }
  return absl::OkStatus();
}

// With those of the parameters that earlier revisions have dropped.
ParameterMap AllParametersOf(const Definition& definition, const TrialRecord& record) {
  ParameterMap all = ParametersOf(definition, record);
  const ParameterMap& dropped = record.trial().dropped_parameters();
  if (!all.empty()) all.insert(dropped.begin(), dropped.end());
  return all;
}

// A subset has its items in the listed order. An old list in another would be rewritten, and its
// result would then pass for that of a setting that never ran.
absl::Status CheckNewSubsets(const Session& session, const Definition& revised) {
  const Definition& old = session.definition();
  for (int index = 0; index < revised.spec().parameters_size(); ++index) {
    const v1::Parameter& parameter = revised.spec().parameters(index);
    const int before = old.codec().IndexOf(parameter.name());
    if (!parameter.has_subset() || (before >= 0 && old.spec().parameters(before).has_subset()))
      continue;
    for (const int64_t id : session.ledger.Ids()) {
      const ParameterMap all = AllParametersOf(old, session.ledger.Find(id)->record);
      const auto found = all.find(parameter.name());
      if (found == all.end() || revised.codec().InListedOrder(index, found->second)) continue;
      return Invalid("parameter ", Quote(parameter.name()), ": trial ", id,
                     " ran with its items in an order that a subset cannot hold; start a new "
                     "session for the subset");
    }
  }
  return absl::OkStatus();
}

void RestateSetting(const Definition& old, const Definition& revised, TrialRecord& record) {
  ParameterMap all = AllParametersOf(old, record);
  if (all.empty()) return;  // its point was not kept
  ParameterMap& dropped = *record.mutable_trial()->mutable_dropped_parameters();
  dropped.clear();
  ParameterMap kept;
  for (auto& [name, value] : all)
    (revised.codec().IndexOf(name) >= 0 ? kept : dropped)[name] = std::move(value);
  Setting::Of(revised, kept).WriteTo(record);
  if (record.point().empty()) {
    // The start may have changed by the time that it fits again.
    for (const v1::Parameter& parameter : revised.spec().parameters()) {
      if (parameter.has_start() && old.codec().IndexOf(parameter.name()) < 0)
        record.mutable_trial()->mutable_parameters()->insert({parameter.name(), parameter.start()});
    }
    return;
  }
  const ParameterMap active = ParametersOf(revised, record);
  for (const auto& [name, value] : kept) {
    if (!active.contains(name)) dropped[name] = value;
  }
}

void RestateResult(const Definition& old, const Definition& revised, Entry& entry) {
  v1::Trial& trial = *entry.record.mutable_trial();
  if (trial.values().empty()) return;
  // Other states rest on the worker's word.
  const bool by_values =
      trial.state() == v1::TRIAL_STATE_COMPLETE ||
      (trial.state() == v1::TRIAL_STATE_INFEASIBLE &&
       (entry.record.judged_by_values() || !OutcomeOf(old, trial).objectives.empty()));
  entry.record.set_judged_by_values(by_values && trial.state() == v1::TRIAL_STATE_INFEASIBLE);
  v1::Result told;
  *told.mutable_values() = trial.values();
  if (!by_values) told.set_state(v1::TRIAL_STATE_FAILED);
  const absl::StatusOr<v1::Result> verdict = Judge(revised, told);
  if (verdict.ok()) *trial.mutable_values() = verdict->values();
  if (verdict.ok() && by_values &&
      (verdict->state() != trial.state() || !verdict->reason().empty())) {
    trial.set_state(verdict->state());
    trial.set_reason(verdict->reason());
  } else if (!verdict.ok() && trial.excluded().empty()) {
    const absl::string_view why = verdict.status().message();
    Setting{{}, ParametersOf(revised, entry.record), std::string(why.substr(0, why.find(';')))}
        .WriteTo(entry.record);
  }
  entry.score.reset();
  if (trial.state() == v1::TRIAL_STATE_COMPLETE && trial.excluded().empty() && !trial.partial())
    entry.score = OutcomeOf(revised, trial).objectives[0];
}

// A trial that lacks the new kind of cost counts as free.
void RestateCost(const v1::SessionSpec& revised, v1::Trial& trial) {
  trial.clear_cost();
  if (revised.cost().empty() && trial.has_end_time()) trial.set_cost(SecondsOf(trial));
  if (const std::optional<double> told = ReadCost(revised, trial.values()).value_or(std::nullopt))
    trial.set_cost(*told);
}

// The ledger must hold every trial.
void RecountCost(Session& session) {
  double cost = 0;
  double seconds = 0;
  for (const int64_t id : session.ledger.Ids()) {
    const v1::Trial& trial = session.ledger.Find(id)->record.trial();
    if (trial.state() == v1::TRIAL_STATE_WITHDRAWN || !trial.has_cost() ||
        SourceOf(trial) != v1::TRIAL_SOURCE_UNSPECIFIED)
      continue;
    cost += trial.cost();
    seconds += SecondsOf(trial);
  }
  session.mutable_status().set_cost(cost);
  session.summary.set_seconds(seconds);
}

// Returns how many it has newly excluded.
absl::StatusOr<int64_t> RestateTrials(Session& session, const Definition& revised,
                                      const Cancelled& cancelled) {
  int64_t excluded = 0;
  std::vector<std::pair<int64_t, Entry>> changed;
  for (const int64_t id : session.ledger.Ids()) {
    RAVINE_RETURN_IF_ERROR(CheckWanted(cancelled));
    const Entry& held = *session.ledger.Find(id);
    if (held.record.trial().source() == v1::TRIAL_SOURCE_EARLIER) continue;
    Entry restated = held;
    RestateSetting(session.definition(), revised, restated.record);
    v1::Trial& trial = *restated.record.mutable_trial();
    trial.set_partial(!IsOpen(trial.state()) &&
                      revised.space().IsPartial(AsSpan(restated.record.point())));
    RestateResult(session.definition(), revised, restated);
    if (revised.spec().cost() != session.spec().cost()) RestateCost(revised.spec(), trial);
    if (restated.score == held.score && MessageDifferencer::Equals(restated.record, held.record))
      continue;
    excluded +=
        held.record.trial().excluded().empty() && !restated.record.trial().excluded().empty() ? 1
                                                                                              : 0;
    restated.save_point_at.reset();
    changed.emplace_back(id, std::move(restated));
  }
  for (auto& change : changed)
    session.ledger.Edit(change.first, [&](Entry& entry) { entry = std::move(change.second); });
  return excluded;
}

void FindStart(Session& session) {
  const auto measures_start = [&](int64_t id) {
    const Entry* entry = session.ledger.Find(id);
    return entry != nullptr && entry->state() != v1::TRIAL_STATE_WITHDRAWN &&
           entry->state() != v1::TRIAL_STATE_PRUNED && entry->state() != v1::TRIAL_STATE_LOST &&
           SourceOf(entry->record.trial()) == v1::TRIAL_SOURCE_UNSPECIFIED &&
           session.definition().IsStart(AsSpan(entry->record.point()));
  };
  if (measures_start(StartId(session.summary))) return;
  const std::vector<int64_t> ids = session.ledger.Ids();
  const auto found = std::ranges::find_if(ids, measures_start);
  found != ids.end() ? session.summary.set_start_id(*found) : EnqueueStart(session);
}

// The complete trials' ids: the confirmed winner's, and then by their results. The ledger must hold
// every trial.
std::vector<int64_t> RankedIds(const Session& session) {
  std::vector<std::pair<double, int64_t>> ranked;
  for (const int64_t id : session.ledger.Ids()) {
    const bool winner = id == session.summary.confirmation().winner_id();
    if (const std::optional<double> score = session.ledger.Find(id)->score)
      ranked.emplace_back(winner ? -INFINITY : *score, id);
  }
  std::ranges::sort(ranked);
  std::vector<int64_t> ids(ranked.size());
  std::ranges::transform(ranked, ids.begin(), &std::pair<double, int64_t>::second);
  return ids;
}

// The results that become hints.
std::vector<engine::Observation> OwnPast(const Session& session,
                                         const std::vector<int64_t>& ranked) {
  const int64_t first = session.summary.remeasured_after() + 1;
  const int64_t last = session.summary.last_id();
  std::vector<engine::Observation> observations;
  for (const int64_t id :
       session.definition().instances() ? IdsOfRace(first, last) : IdsToCopy(ranked, first, last)) {
    const Entry* entry = session.ledger.Find(id);
    if (entry != nullptr && Teaches(entry->record.trial()))
      observations.push_back(ObservationOf(session.definition(), id, entry->record));
  }
  return observations;
}

// Empty if there is none but the start.
std::vector<double> BestSetting(const Session& session, const std::vector<int64_t>& ranked) {
  if (const auto& instances = session.definition().instances()) {
    for (const engine::Observation& best :
         WholeResults(session.definition(), OwnPast(session, ranked))) {
      if (best.setting != instances->start())
        return instances->PointOf(best.setting, instances->tuning()[0]);
    }
  }
  for (const int64_t id : ranked) {
    const auto& point = session.ledger.Find(id)->record.point();
    if (!point.empty() && !session.definition().IsStart(AsSpan(point)))
      return {point.begin(), point.end()};
  }
  return {};
}

// The session's hints, with its results so far as one more source.
StoredHints WithOwnPast(const Session& session, const std::vector<int64_t>& ranked) {
  constexpr int kMostOwn = 3;  // the latest
  const Definition& definition = session.definition();
  StoredHints hints = definition.hints();
  if (definition.space().dimension() > limits::kHintedVariables) return hints;
  Hints past = CopyHints(definition, OwnPast(session, ranked), definition);
  if (past.quantiles().empty()) return hints;
  past.set_name(session.spec().name());
  past.set_own(true);
  auto& sources = *hints.mutable_sources();
  if (std::ranges::count_if(sources, &Hints::own) == kMostOwn)
    sources.erase(std::ranges::find_if(sources, &Hints::own));
  *sources.Add() = std::move(past);
  return hints;
}

// Whether old lists may no longer fit. Each still says much about the items that remain.
bool OutdatesLists(const Definition& old, const Definition& revised) {
  return std::ranges::any_of(old.space().parameters(), [&](const engine::Parameter& before) {
    const int index = revised.codec().IndexOf(before.name);
    if (!before.has_items() || index < 0) return false;
    const engine::Parameter& now = revised.space().parameters()[index];
    if (now.kind != before.kind) return false;
    if (now.kind == engine::Kind::kPermutation)
      return !std::ranges::is_permutation(before.labels, now.labels);
    const auto removed = [&](const engine::Label& item) {
      return std::ranges::count(now.labels, item) == 0;
    };
    return now.fewest > before.fewest || now.most < std::min(before.most, now.size) ||
           std::ranges::any_of(before.labels, removed);
  });
}

// A new parameter mostly comes with an edit of the program. Without one result at the value that
// the old trials are taken to have had, a change from that edit would pass for the parameter's
// effect.
void RepeatBestIfExtended(const Definition& old, Session& session) {
  const auto is_new = [&](const v1::Parameter& parameter) {
    return old.codec().IndexOf(parameter.name()) < 0;
  };
  if (std::ranges::none_of(session.spec().parameters(), is_new) ||
      session.definition().has_context() || session.definition().instances())
    return;
  const std::vector<double> best = BestSetting(session, RankedIds(session));
  const auto queued = [&](int64_t id) {
    const Entry& entry = *session.ledger.Find(id);
    return entry.state() == v1::TRIAL_STATE_QUEUED &&
           std::ranges::equal(entry.record.point(), best);
  };
  if (!best.empty() && std::ranges::none_of(session.ledger.Ids(), queued)) Enqueue(session, best);
}

// What UpdateSession has set stands, unless the file changes that very key.
void TakeOverSettings(const v1::SessionSpec& old, const Definition& revised,
                      v1::SessionStatus& status) {
  const v1::SessionSpec& spec = revised.spec();
  if (spec.budget() != old.budget())
    spec.has_budget() ? status.set_budget(spec.budget()) : status.clear_budget();
  if (FromProto(spec.time_limit()) != FromProto(old.time_limit())) {
    status.clear_time_limit();
    if (spec.has_time_limit()) *status.mutable_time_limit() = spec.time_limit();
  }
  if (spec.cost_limit() != old.cost_limit() || spec.cost() != old.cost())
    spec.has_cost_limit() ? status.set_cost_limit(spec.cost_limit()) : status.clear_cost_limit();
  status.set_cost_name(spec.cost());
  if (spec.has_noisy() != old.has_noisy() || spec.noisy() != old.noisy())
    spec.has_noisy() ? status.set_noisy(spec.noisy()) : status.clear_noisy();
  status.clear_simplify();
  if (spec.has_simplify()) *status.mutable_simplify() = spec.simplify();
  if (spec.has_seed()) status.set_seed(spec.seed());
  if (spec.keep_points() != old.keep_points() || revised.fidelity() || revised.instances() ||
      revised.has_context())
    status.set_keep_points(revised.keep_points());
  revised.instances() ? void(status.mutable_standings()) : status.clear_standings();
  *status.mutable_objectives() = spec.objectives();
  status.mutable_search()->set_algorithm(spec.algorithm().name());
}

std::string Account(const Definition& old, const Session& session, int64_t excluded) {
  constexpr size_t kMostParts = 10;
  if (session.status().evaluations() + session.status().imported() == 0) return "";
  std::vector<std::string> parts;
  if (excluded > 0)
    parts.push_back(absl::StrCat("this excludes ", excluded,
                                 " of its trials, which no longer fit and cannot be best"));
  if (session.budget.Room() == 0) parts.emplace_back("its budget is spent, so raise that to go on");
  for (const v1::Parameter& parameter : old.spec().parameters()) {
    if (session.definition().codec().IndexOf(parameter.name()) < 0)
      parts.push_back(
          absl::StrCat("old trials count whatever their ", Quote(parameter.name()), " was"));
  }
  for (const v1::Parameter& parameter : session.spec().parameters()) {
    if (old.codec().IndexOf(parameter.name()) < 0 && parameter.has_start())
      parts.push_back(absl::StrCat("trials without ", Quote(parameter.name()),
                                   " are taken to have run with ",
                                   DescribeValue(parameter.start())));
  }
  parts.resize(std::min(parts.size(), kMostParts));
  return absl::StrJoin(parts, "; ");
}

}  // namespace

absl::Status Remeasure(Session& session) {
  const Definition& definition = session.definition();
  RAVINE_RETURN_IF_ERROR(FetchAll(session, definition, /*cancelled=*/nullptr));
  const std::vector<int64_t> ranked = RankedIds(session);
  const std::vector<double> best = BestSetting(session, ranked);
  std::shared_ptr<const Definition> hinted = definition.With(WithOwnPast(session, ranked));
  for (const int64_t id : session.ledger.Ids()) {
    const v1::Trial& held = session.ledger.Find(id)->record.trial();
    if (held.state() == v1::TRIAL_STATE_QUEUED || held.state() == v1::TRIAL_STATE_WITHDRAWN ||
        held.source() == v1::TRIAL_SOURCE_EARLIER)
      continue;
    session.ledger.Edit(id, [&](Entry& entry) {
      v1::Trial& trial = *entry.record.mutable_trial();
      const int counted = IsOpen(trial.state()) ? 0 : 1;
      session.budget.Count(trial, -counted);
      trial.set_source(v1::TRIAL_SOURCE_EARLIER);
      session.budget.Count(trial, counted);
      Setting{
          {}, ParametersOf(definition, entry.record), "it was measured before the program changed"}
          .WriteTo(entry.record);
      entry.score.reset();
      entry.save_point_at.reset();
    });
  }
  session.mutable_status().clear_active_time();
  session.summary.set_remeasurements(session.summary.remeasurements() + 1);
  session.summary.clear_resumed_at();
  session.summary.clear_streaks();
  session.summary.set_amendments(session.summary.amendments() + 1);
  session.summary.set_remeasured_after(session.summary.last_id());
  session.Redefine(std::move(hinted));
  FindStart(session);
  if (!best.empty()) Enqueue(session, best);
  DistrustSearch(session);
  return absl::OkStatus();
}

absl::Status TakeOverCaptions(Session& session, const v1::SessionSpec& given,
                              v1::CreateSessionResponse& response) {
  const std::string difference = CaptionDifference(session.spec(), given);
  if (difference.empty()) return absl::OkStatus();
  // From the stored spec, since the points go by the order of its parameters.
  RAVINE_ASSIGN_OR_RETURN(std::shared_ptr<const Definition> revised,
                          Definition::Create(WithCaptionsOf(given, session.spec())));
  session.Recaption(InheritHints(session.definition(), std::move(revised)));
  NoteEdit(session, "revised it: " + difference);
  response.set_revised(true);
  return absl::OkStatus();
}

absl::Status Revise(Session& session, std::shared_ptr<const Definition> revised,
                    v1::CreateSessionResponse& response, const Cancelled& cancelled) {
  const std::shared_ptr<const Definition> old = session.context.definition;
  *response.mutable_spec() = old->spec();
  RAVINE_RETURN_IF_ERROR(CheckOwner(session));
  const std::string difference = Difference(old->spec(), revised->spec());
  if (difference.empty()) return absl::OkStatus();
  if (old->claim() || revised->claim())
    return Invalid("a verification cannot be revised; run a new one");
  const bool restate = !MessageDifferencer::Equals(Terms(old->spec()), Terms(revised->spec()));
  std::shared_ptr<const Definition> hinted = old;
  if (restate) {
    RAVINE_RETURN_IF_ERROR(FetchAll(session, *revised, cancelled));
    if (OutdatesLists(*old, *revised)) hinted = old->With(WithOwnPast(session, RankedIds(session)));
    RAVINE_RETURN_IF_ERROR(CheckNewParameters(session, *revised));
    RAVINE_RETURN_IF_ERROR(CheckNewSubsets(session, *revised));
    RAVINE_ASSIGN_OR_RETURN(const int64_t excluded, RestateTrials(session, *revised, cancelled));
    response.set_excluded(excluded);
  }
  TakeOverSettings(old->spec(), *revised, session.mutable_status());
  if (old->spec().cost() != revised->spec().cost()) RecountCost(session);
  // A curve holds the first objective, and perhaps all the others too.
  const auto& before = old->spec().objectives();
  const auto& after = revised->spec().objectives();
  if (!std::equal(before.begin(), before.begin() + std::min(before.size(), after.size()),
                  after.begin(), [](const auto& a, const auto& b) { return a.name() == b.name(); }))
    session.summary.set_other_curves_until(session.summary.last_id());
  session.Redefine(InheritHints(*hinted, std::move(revised)));
  session.summary.set_revised_after(session.summary.last_id());
  session.NoteBreak();
  if (restate) {
    FindStart(session);
    RepeatBestIfExtended(*old, session);
  }
  response.set_note(Account(*old, session, response.excluded()));
  session.summary.set_amendments(session.summary.amendments() + 1);
  DistrustSearch(session);
  NoteEdit(session, "revised it: " + difference);
  *response.mutable_spec() = session.spec();
  response.set_revised(true);
  return absl::OkStatus();
}

}  // namespace ravine::session
