#include "ravine/engine/wrappers/instance_race.h"

#include <algorithm>
#include <cmath>

#include "absl/strings/str_cat.h"
#include "ravine/engine/wrappers/entrants.h"
#include "ravine/engine/wrappers/heats.h"
#include "ravine/engine/wrappers/paring.h"
#include "ravine/engine/wrappers/race_round.h"
#include "ravine/engine/wrappers/thrift.h"

namespace ravine::engine {
namespace {

// A search over items takes many small steps, and its model pools their results. So the first runs
// of its race go mostly on new settings. On generated tours, flow shops and subsets that gained a
// third more in 70 runs, but to keep it up for 1000 lost where the instances disagree.
int64_t WideRuns(const Space& searched) {
  constexpr int64_t kPerItem = 8;
  return kPerItem * std::ranges::count(searched.axes(), true, &Axis::item);
}
constexpr double kNewInWideRuns = 0.7;     // a share of them
constexpr double kDepthInWideRuns = 0.25;  // of the leader's usual one

class InstanceRace final : public Optimizer {
 public:
  InstanceRace(const Instances& instances, const RunSettings& settings,
               std::unique_ptr<Optimizer> method)
      : settings_(settings),
        record_(instances, settings),
        entrants_(std::move(method), instances.searched().dimension()),
        random_(settings.seed, /*stream=*/3),
        pace_(settings) {}

  void Ask(int count, Batch& batch) override {
    constexpr int kMostPerAsk = 32;  // bounds the time of one call
    for (int i = std::min(count, kMostPerAsk); i > 0; --i) {
      if ((settings_.strict && !flights_.empty()) || !AskOne(batch)) return;
    }
  }

  void Tell(TrialId id, const Outcome& outcome) override {
    auto flight = flights_.extract(id);
    if (flight.empty()) return;
    flight.mapped().outcome = outcome;
    Land(flight.mapped());
  }

  void Observe(std::span<const double> point, const Outcome& outcome) override {
    Learn({.setting = {point.begin(), point.end()},
           .conditions = {.requested = true},
           .outcome = outcome});
  }

  void Learn(const Observation& observation) override {
    const auto reserved = std::ranges::find(reserved_, observation.setting);
    if (reserved != reserved_.end()) reserved_.erase(reserved);
    if (observation.source == Source::kMeasured) pace_.CountRun(/*proposed=*/false);
    if (!observation.conditions.requested)
      NotePhase(observation.inherited ? Purpose::kSearch : observation.conditions.purpose);
    Land(observation);
  }

  // A queue that is longer than this is not about to be evaluated.
  void Reserve(std::span<const double> point) override {
    constexpr size_t kMostReserved = 256;
    if (reserved_.size() == kMostReserved) return;
    reserved_.emplace_back(point.begin(), point.end());
    const int instance = instances().InstanceOf(point);
    if (phase_ != Phase::kTest && !instances().IsHeldOut(instance))
      record_.board().BeginOn(record_.board().Enter(instances().SettingOf(point)), instance);
  }

  void Retract(std::span<const double> point, const Outcome& /*outcome*/) override {
    const int entry = record_.board().Find(instances().SettingOf(point));
    if (entry < 0) return;
    record_.board().Remove(entry, instances().InstanceOf(point));
    record_.standings().Update(record_.board(), entry);
  }

  void SetBudget(int64_t budget) override {
    entrants_.method().SetBudget(SettingsInRace(instances().searched(), budget));
    pace_.SetBudget(budget);
    stop_.reset();
  }
  void SetRemaining(int64_t evaluations) override { pace_.SetRemaining(evaluations); }
  void SetAllowance(const Allowance& allowance) override {
    pace_.SetAllowance(allowance);
    stop_.reset();
  }

  std::optional<Stop> Finished() const override { return stop_; }

  Insight Describe(bool /*model*/) const override {
    Insight insight = entrants_.method().Describe(false);  // its variables are not the user's
    insight.spending.clear();
    insight.state.emplace_back("settings", record_.board().entered());
    absl::StrAppend(&insight.reason, insight.reason.empty() ? "" : "; ",
                    phase_ == Phase::kRace   ? "the settings race over the instances"
                    : phase_ == Phase::kPare ? "the winner is simplified"
                    : record_.holds_out()    ? "the winner is measured on held-out instances"
                                             : "the winner is measured afresh");
    return insight;
  }

  void Serialize(Archive& archive) override {
    archive.Version("instance race", 1);
    archive(entrants_, record_, random_, pace_, flights_, reserved_, phase_, next_fit_, next_model_,
            modelled_entries_, stop_);
  }

 private:
  enum class Phase : uint8_t { kRace, kPare, kTest };

  const Instances& instances() const { return record_.instances(); }
  bool paired() const { return !instances().start().empty(); }
  bool testing() const { return phase_ == Phase::kTest && !record_.tests().empty(); }
  bool idle() const { return flights_.empty() && reserved_.empty(); }

  void NotePhase(Purpose purpose) {
    phase_ = IsFresh(purpose)                ? Phase::kTest
             : purpose == Purpose::kAblation ? Phase::kPare
                                             : Phase::kRace;
  }

  void Land(const Observation& run) {
    constexpr size_t kLongRow = 500;  // one more value changes it little, and it can await a Fit
    stop_.reset();
    if (run.outcome.cost && run.source == Source::kMeasured) pace_.CountCost(*run.outcome.cost);
    const int entry = record_.Add(run);
    if (entry < 0) return;
    Standings& standings = record_.standings();
    if (record_.board().entries()[entry].cells.size() < kLongRow || !run.outcome.has_values() ||
        entry >= std::ssize(standings.all()) || standings[entry].rank >= Standing::Class::kUnproven)
      standings.Update(record_.board(), entry);
    if (standings.Trim(record_.board())) next_fit_ = 0;
  }

  // Each fit waits for a share more results, so that its cost for each of them stays the same.
  void Refresh() {
    constexpr int64_t kRunsPerFit = 200;
    constexpr int64_t kRunsPerModel = 20;
    constexpr int64_t kEntriesPerModel = 10;
    const Scoreboard& board = record_.board();
    const auto entries = std::ssize(board.entries());
    if (board.results() < next_fit_) {
      for (auto entry = std::ssize(record_.standings().all()); entry < entries; ++entry)
        record_.standings().Update(board, static_cast<int>(entry));
      return;
    }
    const bool model = board.results() >= next_model_ ||
                       board.entered() > modelled_entries_ + entries / kEntriesPerModel;
    record_.standings().Fit(board, model);
    int64_t cells = 0;
    for (const Scoreboard::Entry& entry : board.entries()) cells += std::ssize(entry.cells);
    next_fit_ = board.results() + 1 + cells / kRunsPerFit;
    if (!model) return;
    next_model_ = board.results() + 1 + board.results() / kRunsPerModel;
    modelled_entries_ = board.entered();
  }

  Paring MakeParing(const RaceRound& round) const {
    constexpr double kMostRuns = 30;  // of one form
    const double each = std::max(round.paring / (instances().searched().dimension() + 2), 2.0);
    const double most =
        settings_.noisy ? kMostRuns : static_cast<double>(instances().tuning().size());
    return {record_, settings_.simplify.value_or(0),
            static_cast<int>(std::min({each, most, kMostRuns}))};
  }

  bool AskOne(Batch& batch) {
    // No winner is chosen while more than one run in this many is still out.
    constexpr int64_t kRunsPerRunOut = 3;
    Refresh();
    const RaceRound round = pace_.Round(record_, std::ssize(flights_), std::ssize(reserved_));
    if (round.left < 1) return End(OutOfAllowance());
    // Costs are estimates, and a change in them must not cut a test short.
    if (testing() && round.left <= 2 * round.test) {
      if (Test(round, batch)) return true;
      if (!round.counted) return End(OutOfAllowance());
    } else if (round.left <= round.test + round.paring) {
      if (phase_ == Phase::kRace && kRunsPerRunOut * std::ssize(flights_) > pace_.runs())
        return false;
      if (round.left > round.test ? Pare(round, batch) : Test(round, batch)) return true;
    }
    return Race(round, batch) || Conclude(round, batch);
  }

  // The method has nothing more, and the race is decided before the round is over.
  bool Conclude(const RaceRound& round, Batch& batch) {
    std::optional<Stop> done = entrants_.method().Finished();
    // With no result to wait for, nothing would ever change that.
    if (!done && idle()) done = {Stop::Cause::kConverged, "the search proposes no new setting"};
    if (!done || (phase_ == Phase::kRace && !idle())) return false;
    if (!testing() && Pare(round, batch)) return true;
    if (!testing() && !idle()) return false;
    const bool tested =
        testing() && record_.tests().back().runs() >= pace_.TestShare(record_, INFINITY);
    if (!tested && Test(round, batch)) return true;
    return End({done->cause, done->cause == Stop::Cause::kExhausted
                                 ? "every setting has been tried, and the race is decided"
                                 : done->message});
  }

  bool End(Stop why) {
    if (idle()) stop_ = std::move(why);
    return false;
  }

  bool Race(const RaceRound& round, Batch& batch) {
    constexpr double kLastEntry = 0.8;  // of the race; a later setting could not catch up
    // In deviations. Run times have long tails, so a setting that is two behind is often the best.
    constexpr double kReach = 3;
    constexpr double kDecided = 5;
    if (paired() && record_.start() < 0) return Enter(instances().start(), Purpose::kSearch, batch);
    Heats heats(record_, settings_.noisy, random_);
    const auto repeat = [&](const std::optional<Heats::Run>& run) {
      return Send(run, Purpose::kRace, batch);
    };
    // The leader opens the heats that all others draw from.
    const double share = pace_.runs() < WideRuns(instances().searched()) ? kDepthInWideRuns : 1;
    const int64_t depth = std::llround(share * std::sqrt(static_cast<double>(pace_.runs())));
    if (repeat(heats.RetryStart(pace_.runs()))) return true;
    if (repeat(heats.Deepen(depth)) || repeat(heats.KeepStartNear())) return true;
    const bool due =
        !(round.Progress() >= kLastEntry) &&
        record_.board().entered() <= SettingsInRace(instances().searched(), pace_.runs());
    return (due && EnterNew(batch)) || repeat(heats.Contest(kReach)) || (!due && EnterNew(batch)) ||
           repeat(heats.Contest(kDecided)) || repeat(heats.MakeSure());
  }

  bool EnterNew(Batch& batch) {
    if (entrants_.method().Finished()) return false;
    const std::optional<std::vector<double>> setting = entrants_.Next(record_);
    return setting && Enter(*setting, Purpose::kSearch, batch);
  }

  bool Enter(const std::vector<double>& setting, Purpose purpose, Batch& batch) {
    const int entry =
        record_.board().Enter(setting, {.conditions = {purpose}, .id = batch.next_id()});
    record_.standings().Update(record_.board(), entry);
    return Send(Heats(record_, settings_.noisy, random_).Of(entry), purpose, batch);
  }

  bool Pare(const RaceRound& round, Batch& batch) {
    if (!settings_.simplify) return false;
    const std::optional<std::vector<double>> form = MakeParing(round).Next();
    return form && Enter(*form, Purpose::kAblation, batch);
  }

  // The best but for the start, which a test then sets it against. It is empty if there is none.
  std::vector<double> Winner(const RaceRound& round) const {
    if (testing()) return record_.tests().back().winner;
    const Standings& standings = record_.standings();
    const int winner =
        settings_.simplify ? MakeParing(round).Winner() : standings.Leader(record_.start());
    if (winner < 0 || standings[winner].rank == Standing::Class::kInfeasible ||
        (record_.IsOut(winner) && paired() && !record_.IsOut(record_.start())))
      return {};
    return record_.board().entries()[winner].setting;
  }

  bool Test(const RaceRound& round, Batch& batch) {
    constexpr int kMostPasses = 100;  // over the instances, under noise
    const PairedTest fresh{Winner(round)};
    if (fresh.winner.empty() || pace_.TestShare(record_, INFINITY) == 0) return false;
    const PairedTest* last = record_.tests().empty() ? nullptr : &record_.tests().back();
    const bool goes_on = last != nullptr && last->winner == fresh.winner;
    // A much shorter test than the last would not displace it.
    if (last != nullptr && !goes_on && 2 * round.left < last->runs()) return false;
    const auto next =
        (goes_on ? *last : fresh)
            .Next(record_.pool(), settings_.noisy ? kMostPasses : 1, paired(), random_);
    if (!next) return false;
    const auto [instance, purpose] = *next;
    Send(purpose == Purpose::kBaseline ? instances().start() : fresh.winner, instance, purpose,
         INFINITY, batch);
    return true;
  }

  bool Send(const std::optional<Heats::Run>& run, Purpose purpose, Batch& batch) {
    if (!run) return false;
    Scoreboard& board = record_.board();
    board.Begin(run->entry, run->heat);
    Send(board.entries()[run->entry].setting, board.heats()[run->heat].instance, purpose, run->cap,
         batch);
    return true;
  }

  void Send(const std::vector<double>& setting, int instance, Purpose purpose, double cap,
            Batch& batch) {
    const Observation run{.setting = instances().PointOf(setting, instance),
                          .conditions = {purpose},
                          .id = batch.next_id()};
    std::ranges::copy(run.setting, batch.Append(purpose, cap).begin());
    record_.Announce(run);
    flights_[run.id] = run;
    NotePhase(purpose);
    pace_.CountRun(/*proposed=*/true);
  }

  const RunSettings settings_;
  RaceRecord record_;
  Entrants entrants_;
  Random random_;
  RacePace pace_;
  std::map<TrialId, Observation> flights_;
  std::vector<std::vector<double>> reserved_;
  Phase phase_ = Phase::kRace;  // of the latest run
  // The board's counts of results and of entries.
  int64_t next_fit_ = 0;
  int64_t next_model_ = 0;
  int64_t modelled_entries_ = 0;
  std::optional<Stop> stop_;
};

}  // namespace

std::unique_ptr<Optimizer> RaceOverInstances(const Instances& instances,
                                             const RunSettings& settings,
                                             std::unique_ptr<Optimizer> method) {
  return std::make_unique<InstanceRace>(instances, settings, std::move(method));
}

// A longer race goes deeper as well as wider: 26 settings in 90 runs, and 117 in 600. Twice as many
// did worse in short races, and no better in long ones.
int64_t SettingsInRace(const Space& searched, int64_t runs) {
  constexpr double kFactor = 0.7;
  constexpr double kPower = 0.8;
  const auto usual = [](int64_t count) {
    return kFactor * std::pow(static_cast<double>(count), kPower);
  };
  const int64_t wide = std::min(runs, WideRuns(searched));
  return std::llround(kNewInWideRuns * static_cast<double>(wide) + usual(runs) - usual(wide));
}

}  // namespace ravine::engine
