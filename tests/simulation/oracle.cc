#include "tests/simulation/oracle.h"

#include <google/protobuf/util/message_differencer.h>

#include <array>

#include "ravine/common/limits.h"
#include "ravine/common/values.h"
#include "ravine/session/spec/definition.h"
#include "ravine/session/spec/session_file.h"
#include "ravine/session/state/ledger.h"

namespace ravine::simulation {
namespace {

using session::IsOpen;

constexpr double kTopLevel = 8;  // of the session with a fidelity, and the most that a trial costs

double Bowl(std::span<const double> x) {
  double sum = 0;
  for (const double coordinate : x) sum += (coordinate - 1) * (coordinate - 1);
  return sum;
}

std::span<const double> PointOf(const v1::Trial& trial) {
  return AsSpan(trial.parameters().at("x").vector().values());
}

int64_t LevelOf(const v1::Trial& trial) { return trial.parameters().at("level").integer(); }

// Whether the trial has that result, or had it before a correction.
bool Holds(const v1::Trial& trial, v1::TrialState state,
           const google::protobuf::RepeatedPtrField<v1::NamedValue>& values) {
  const auto same = [&](const v1::Trial& record) {
    return record.state() == state && record.values_size() == values.size() &&
           (values.empty() || record.values(0).value() == values[0].value());
  };
  return same(trial) || std::any_of(trial.earlier().begin(), trial.earlier().end(), same);
}

}  // namespace

double Evaluate(const v1::Trial& trial) { return Bowl(PointOf(trial)); }

Oracle::Oracle(World& world, std::string file, bool changing)
    : world_(world), file_(std::move(file)), changing_(changing) {
  constexpr int kMostTrials = 100;
  const auto definition =
      session::Definition::Create(session::ParseSessionFile(file_).value().spec).value();
  spec_ = definition->spec();
  name_ = spec_.name();
  if (!definition->spec().strict()) return;
  const auto optimizer = definition
                             ->CreateOptimizer(definition->spec().seed(),
                                               definition->spec().noisy(), limits::kAlgorithmBytes)
                             .value();
  for (engine::Batch batch(definition->space().dimension()); undisturbed_.size() < kMostTrials;
       batch.Clear()) {
    optimizer->Ask(1, batch);
    undisturbed_.emplace_back(batch.point(0).begin(), batch.point(0).end());
    optimizer->Tell(batch.id(0), engine::Outcome::Of(Bowl(batch.point(0))));
  }
}

double Oracle::Train(const v1::Trial& trial) {
  const int64_t level = LevelOf(trial);
  const int64_t saved = std::exchange(checkpoints_[trial.checkpoint()], level);
  return static_cast<double>(saved > level || world_.Chance(0.1) ? level : level - saved);
}

void Oracle::SeeWrite(const storage::Change& change) {
  world_.Require(summary_.ParseFromString(change.summary), "a summary is unreadable");
  world_.Log(name_, " version ", change.version, change.snapshot ? " with a snapshot" : "", ": ",
             summary_.status().evaluations(), " of ", budget(), ", claims ",
             summary_.claims_size());
  if (change.spec) spec_.ParseFromString(change.spec->second);
  for (const storage::TrialRow& row : change.trials)
    SeeTrial(row.id, session::ParseTrial(row).value());
  if (changing_) CheckFit();
  CheckCost();
  CheckSummary();
}

void Oracle::SeeTrial(int64_t id, const session::TrialRecord& record) {
  session::TrialRecord& known = trials_[id];
  const v1::Trial& before = known.trial();
  const v1::Trial& after = record.trial();
  const std::string trial = absl::StrCat("trial ", id, " of ", name_);
  world_.Log("  ", trial, " is ", StateName(after.state()), ", attempt ", after.attempts(), ", ",
             after.worker());
  const bool settled =
      before.state() > v1::TRIAL_STATE_RUNNING && before.state() != v1::TRIAL_STATE_LOST;
  world_.Require(!settled || changing_, trial, " was finished, and is written again");
  world_.Require(!settled || before.state() == v1::TRIAL_STATE_WITHDRAWN ||
                     Holds(after, before.state(), before.values()),
                 trial, " has lost its earlier record");
  world_.Require(after.attempts() == before.attempts() || after.excluded().empty(), trial,
                 " went out, though it does not fit");
  world_.Require(after.attempts() >= before.attempts(), trial, " has lost an attempt");
  world_.Require(after.partial() ==
                     (!IsOpen(after.state()) &&
                      (spec_.has_cap() || (spec_.has_cost_limit() && record.point(1) < kTopLevel))),
                 trial, " is wrong about being partial");
  if (spec_.has_cap() && after.attempts() > 0) CheckRace(trial, before, record);
  world_.Require(!record.point_lost(), trial, " has lost its point");
  world_.Require(
      record.expired_leases() == known.expired_leases() || !held.contains({id, before.worker()}),
      "the lease of ", trial, " ran out, though ", before.worker(), " lives");
  known = record;
}

// The last three of its eight instances are held out.
void Oracle::CheckRace(const std::string& name, const v1::Trial& before,
                       const session::TrialRecord& record) {
  constexpr double kFirstHeldOut = 5;
  const v1::Trial& trial = record.trial();
  const bool fresh = trial.purpose() == v1::TRIAL_PURPOSE_CONFIRMATION ||
                     trial.purpose() == v1::TRIAL_PURPOSE_BASELINE;
  world_.Require(
      fresh == (record.point(1) >= kFirstHeldOut) || trial.purpose() == v1::TRIAL_PURPOSE_PROBE,
      name, " is on the wrong kind of instance");
  world_.Require(trial.cap() > 0 && trial.cap() <= spec_.cap() &&
                     (!fresh || trial.cap() == spec_.cap()) &&
                     (!before.has_cap() || before.cap() == trial.cap()),
                 name, " has a wrong cap");
  world_.Require(trial.state() != v1::TRIAL_STATE_COMPLETE || trial.values(0).value() < trial.cap(),
                 name, " reached its cap, and is complete");
}

// The revisions move the upper bound, add and drop a second parameter, and add and drop "x[0] >=
// 0".
void Oracle::CheckFit() {
  for (const auto& [id, record] : trials_) {
    const bool excluded = !record.trial().excluded().empty();
    if (!excluded && record.point_size() != spec_.parameters_size())
      return world_.Require(false, "trial ", id, " has a point of another spec");
    const double x = excluded ? PointOf(record.trial())[0] : record.point(0);
    const bool fits =
        x <= spec_.parameters(0).vector().upper(0) && (spec_.rules().empty() || x >= 0);
    world_.Require(fits != excluded, "trial ", id, " is wrong about being excluded");
  }
}

void Oracle::SeeOutage(const std::string& worker, bool broken) {
  world_.Require(broken, worker, " is sound, and was told of an outage");
  for (const auto& [id, record] : trials_) {
    world_.Require(
        record.trial().worker() != worker || record.trial().state() != v1::TRIAL_STATE_FAILED,
        "trial ", id, " failed in an outage, and still counts");
  }
}

void Oracle::CheckCost() {
  const v1::SessionStatus& status = summary_.status();
  double total = 0;
  for (const auto& [id, record] : trials_) {
    const v1::Trial& trial = record.trial();
    if (IsOpen(trial.state()) || trial.state() == v1::TRIAL_STATE_WITHDRAWN ||
        trial.attempts() == 0)
      continue;
    total += trial.cost();
    const bool named = spec_.has_cost_limit() && trial.values_size() == 2;
    world_.Require(trial.has_cost() && (!named || trial.cost() == trial.values(1).value()),
                   "trial ", id, " of ", name_, " has the wrong cost");
  }
  world_.Require(std::abs(total - status.cost()) < 1e-6, name_, " has spent ", status.cost(),
                 ", and its trials ", total);
  if (!status.has_cost_limit()) return;
  world_.Require(total < status.cost_limit() || finished(), name_, " goes on past its cost limit");
  world_.Require(status.finish().cause() != v1::FINISH_CAUSE_COST_LIMIT ||
                     status.cost_limit() - total < 3 * kTopLevel,
                 name_, " has stopped far short of its cost limit");
}

void Oracle::CheckClimb(const v1::Trial& trial) {
  auto& climb = climbs_[trial.parameters().at("x").SerializeAsString()];
  climb[trial.id()] = trial;
  int64_t level = 0;
  for (const auto& [id, other] : climb) {
    world_.Require(other.checkpoint() == trial.checkpoint() && !trial.checkpoint().empty() &&
                       std::exchange(level, LevelOf(other)) < LevelOf(other),
                   "trial ", id, " of ", name_, " does not go on from its setting's checkpoint");
  }
}

bool Oracle::NearTheEnd() const {
  const v1::SessionStatus& status = summary_.status();
  const int64_t out = status.counts().running() + status.counts().queued();
  return status.has_cost_limit() &&
         (status.evaluations() + out + 2 >= budget() ||
          status.cost() + kTopLevel * static_cast<double>(out + 3) >= status.cost_limit());
}

void Oracle::CheckSummary() {
  const v1::SessionStatus& status = summary_.status();
  std::array<int64_t, v1::TrialState_ARRAYSIZE> states{};
  int64_t started = 0;
  int64_t evaluations = 0;
  double best = INFINITY;
  for (const auto& [id, record] : trials_) {
    const v1::Trial& trial = record.trial();
    ++states[trial.state()];
    if (trial.state() == v1::TRIAL_STATE_WITHDRAWN) continue;
    const bool open_probe = IsOpen(trial.state()) && trial.purpose() == v1::TRIAL_PURPOSE_PROBE;
    // Trials that are queued again keep their place, unless withdrawals or other contexts let
    // others in.
    const bool waits = (changing_ || situated()) && trial.state() == v1::TRIAL_STATE_QUEUED;
    started += trial.attempts() > 0 && !open_probe && !waits ? 1 : 0;
    evaluations += trial.attempts() > 0 && !IsOpen(trial.state()) ? 1 : 0;
    if (trial.state() == v1::TRIAL_STATE_COMPLETE && trial.excluded().empty() && !trial.partial())
      best = std::min(best, trial.values(0).value());
  }
  const v1::TrialCounts& counts = status.counts();
  world_.Require(states ==
                     std::array<int64_t, v1::TrialState_ARRAYSIZE>{
                         0, counts.queued(), counts.running(), counts.complete(), counts.failed(),
                         counts.infeasible(), counts.pruned(), counts.lost(), counts.withdrawn()},
                 "the counts of ", name_, " are not those of its trials");
  world_.Require(summary_.last_id() == std::ssize(trials_), name_, " has a gap in its ids");
  world_.Require(status.evaluations() == evaluations, name_, " counts ", status.evaluations(),
                 " evaluations of ", evaluations);
  world_.Require(started <= budget(), name_, " has started ", started, " trials of ", budget());
  const bool probing = std::ranges::any_of(summary_.streaks(), &session::Streak::probe_id);
  world_.Require(finished() == (evaluations == budget() && !probing) ||
                     status.finish().cause() == v1::FINISH_CAUSE_COST_LIMIT,
                 name_, " is wrong about being finished");
  if (best < INFINITY && !world_.over) {
    const session::TrialRecord& named = trials_.at(summary_.front_ids(0));
    const std::span<const double> x =
        AsSpan(named.point()).first(spec_.parameters(0).vector().size());
    world_.Require(named.trial().values(0).value() == best &&
                       (Bowl(x) == best || !named.trial().earlier().empty()),
                   "the best of ", name_, " is wrong, or has another point");
  }
  world_.Require(status.search().rebuilt().empty(), "a replay of ", name_, " gave other points");
  world_.Require(FromProto(status.active_time()) <= 1.01 * world_.elapsed() + absl::Seconds(1),
                 "the clock of ", name_,
                 " runs fast: ", absl::FormatDuration(FromProto(status.active_time())));
  // An ablation's trials build on each other, but one straggler must not hold it up.
  // A race waits while too many results are out to choose its contenders.
  const bool may_wait = NearTheEnd() || (status.has_simplify() && counts.running() > 1) ||
                        ((status.noisy() || spec_.has_cap()) && counts.running() > evaluations / 2);
  const bool open = !may_wait && !summary_.paused() && evaluations + counts.running() < budget() &&
                    (undisturbed_.empty() || counts.queued() > 0 || counts.running() == 0);
  open_since_ = open ? std::min(open_since_, world_.now()) : absl::InfiniteFuture();
}

void Oracle::SeeAsk(const v1::AskRequest& request, const v1::AskResponse& response, bool prompt) {
  world_.Require(response.kind() != v1::AskResponse::KIND_WAIT || !prompt ||
                     world_.now() < open_since_ + absl::Seconds(1),
                 request.worker(), " was left waiting, though ", name_, " had room");
  world_.Require(response.trials().empty() == (response.kind() != v1::AskResponse::KIND_TRIALS),
                 "an Ask has the wrong kind");
  world_.Require(response.trials_size() <= request.count(), "an Ask got more than it wanted");
  for (const v1::Trial& trial : response.trials()) {
    const std::string name = absl::StrCat("trial ", trial.id(), " of ", name_);
    world_.Require(trials_[trial.id()].trial().attempts() >= trial.attempts(), name,
                   " went out before it was stored");
    if (spec_.has_cost_limit()) CheckClimb(trial);
    for (const auto& [context, value] : request.given())
      world_.Require(trial.parameters().at(context).integer() == value.integer(), name,
                     " is for another context");
    const std::string setting = trial.parameters().at("x").SerializeAsString();
    world_.Require(settings_.try_emplace(trial.id(), setting).first->second == setting, name,
                   " has changed its point");
    world_.Require(
        requests_.try_emplace({trial.id(), trial.attempts()}, request.request_id()).first->second ==
            request.request_id(),
        name, " went to two requests at once");
    world_.Require(
        undisturbed_.empty() || std::ranges::equal(PointOf(trial), undisturbed_.at(trial.id() - 1)),
        name, " is not what it would be without faults");
  }
}

void Oracle::SeeTell(const v1::TellRequest& request, const v1::TellResponse& response) {
  for (int i = 0; i < request.results_size(); ++i) {
    const v1::Result& result = request.results(i);
    const v1::Trial& stored = trials_.at(result.trial_id()).trial();
    const std::string name = absl::StrCat("trial ", result.trial_id(), " of ", name_);
    world_.Require(!IsOpen(stored.state()) && stored.state() != v1::TRIAL_STATE_LOST, name,
                   " was acknowledged, and has no result in the store");
    if (response.receipts(i) == v1::TellResponse::RECEIPT_SUPERSEDED) {
      world_.Require(stored.attempts() > 1 || stored.state() == v1::TRIAL_STATE_WITHDRAWN, name,
                     " was superseded by nobody");
      continue;
    }
    const bool capped =
        stored.has_cap() && !result.values().empty() && result.values(0).value() >= stored.cap();
    world_.Require(
        result.state() == v1::TRIAL_STATE_WITHDRAWN
            ? stored.state() == result.state()
            : Holds(stored, capped ? v1::TRIAL_STATE_PRUNED : result.state(), result.values()),
        name, " has another result than was acknowledged");
    world_.Require(response.receipts(i) != v1::TellResponse::RECEIPT_RECORDED || result.correct() ||
                       result.state() == v1::TRIAL_STATE_WITHDRAWN ||
                       recorded_.insert(result.trial_id()).second,
                   name, " was recorded twice");
  }
}

void Oracle::SeeAddition(const v1::AddTrialsRequest& request,
                         const v1::AddTrialsResponse& response) {
  world_.Require(
      response.trial_ids_size() == request.trials_size() && trials_.contains(response.trial_ids(0)),
      "an added trial of ", name_, " is not in the store");
  added_ += request.trials(0).values().empty() ? 0 : 1;
}

void Oracle::SeeEnd(storage::Store& store) {
  world_.Require(summary_.status().imported() == added_, name_, " has ",
                 summary_.status().imported(), " imported trials of ", added_);
  size_t rows = 0;
  const absl::Status read = store.ScanTrials(
      store.FindSession(name_).value()->key, {}, [&](const storage::TrialRow& row) {
        rows += google::protobuf::util::MessageDifferencer::Equals(trials_[row.id],
                                                                   session::ParseTrial(row).value())
                    ? 1
                    : 0;
        return true;
      });
  world_.Require(read.ok() && rows == trials_.size(), "the store has other trials of ", name_,
                 " than were written");
}

}  // namespace ravine::simulation
