#include "ravine/engine/wrappers/ladder.h"

#include <algorithm>
#include <map>

#include "absl/strings/str_cat.h"
#include "ravine/common/text.h"
#include "ravine/engine/core/wrapper.h"
#include "ravine/engine/wrappers/promotion.h"
#include "ravine/engine/wrappers/thrift.h"

namespace ravine::engine {
namespace {

class Ladder final : public Wrapper {
 public:
  Ladder(Fidelity fidelity, const RunSettings& settings, std::unique_ptr<Optimizer> method)
      : Wrapper(std::move(method)),
        fidelity_(std::move(fidelity)),
        settings_(settings),
        capacity_(std::clamp((8 << 20) / fidelity_.searched().dimension(), 12, kMostClimbers)),
        budget_(settings.budget),
        left_(budget_ > 0 ? budget_ : kNoEnd),
        started_(fidelity_.top() + 1),
        scratch_(fidelity_.searched().dimension()) {}

  void Ask(int count, Batch& batch) override {
    constexpr int kMostPerAsk = 32;  // bounds the time of one call
    for (int i = std::min(count, kMostPerAsk); i > 0 && (!settings_.strict || flights_.empty());
         --i) {
      if (!AskOne(batch)) return;
    }
  }

  void Tell(TrialId id, const Outcome& outcome) override {
    auto flight = flights_.extract(id);
    if (!flight.empty()) Land(flight.mapped(), {.outcome = outcome});
  }

  void Learn(const Observation& observation) override {
    Flight flight = FlightOf(observation.setting);
    const auto reserved = std::find_if(flights_.begin(), flights_.lower_bound(0), [&](auto& entry) {
      return entry.second.setting == flight.setting && entry.second.level == flight.level;
    });
    if (reserved != flights_.lower_bound(0)) {
      flight.inner_ids = std::move(reserved->second.inner_ids);
      flights_.erase(reserved);
    }
    if (IsOwn(observation)) {
      ++started_[fidelity_.RungOf(flight.level)];
    } else {
      flight.resumed = 0;
    }
    Land(flight, observation);
  }

  void Reserve(std::span<const double> point) override {
    constexpr ptrdiff_t kMostReserved = 256;  // a longer queue is not about to be evaluated
    if (std::distance(flights_.begin(), flights_.lower_bound(0)) == kMostReserved) return;
    const Flight flight = FlightOf(point);
    // The method would take its result for one on the lowest rung.
    if (Find(flight.setting) == nullptr && fidelity_.RungOf(flight.level) == 0)
      inner().Reserve(flight.setting);
    flights_[std::min<TrialId>(flights_.empty() ? 0 : flights_.begin()->first, 0) - 1] = flight;
  }

  void Retract(std::span<const double> point, const Outcome& /*outcome*/) override {
    Climber* climber = Find(fidelity_.SettingOf(point));
    if (climber == nullptr) return;
    Hide(*climber);
    std::erase_if(climber->runs,
                  [&](const Climber::Run& run) { return run.level == fidelity_.LevelOf(point); });
    if (climber->runs.empty()) {
      climbers_.erase(climbers_.begin() + (climber - climbers_.data()));
      return;
    }
    climber->saved = std::min(climber->saved, fidelity_.Effort(climber->level()));
    inner().Amend(Show(*climber));
  }

  void SetBudget(int64_t budget) override {
    inner().SetBudget(budget);
    left_ = budget_ > 0 ? left_ + budget - budget_ : budget;
    budget_ = budget;
  }
  void SetRemaining(int64_t evaluations) override { left_ = evaluations; }

  void SetAllowance(const Allowance& allowance) override {
    allowance_ = allowance;
    stop_.reset();
  }

  double ExpectedCost(std::span<const double> point) override {
    const Tariff tariff(fidelity_, climbers_);
    const std::vector<double> setting =
        point.empty() ? std::vector<double>() : fidelity_.SettingOf(point);
    const Climber* climber = Find(setting);
    const std::optional<double> rate = climber != nullptr ? tariff.Rate(*climber) : std::nullopt;
    return tariff.Work(0, 1) * (rate ? *rate : inner().ExpectedCost(setting) / LeastWork(tariff));
  }

  int NaturalBatch() const override { return 1; }
  int Lookahead() const override { return 0; }
  std::optional<Stop> Finished() const override { return stop_; }

  Insight Describe(bool /*model*/) const override {
    Insight insight = inner().Describe(false);  // its variables are not numbered as the user's are
    const Route route(fidelity_, Tariff(fidelity_, climbers_), climbers_);
    insight.spending.clear();
    for (int rung = 0; rung <= fidelity_.top(); ++rung) {
      if (started_[rung] > 0) insight.spending.emplace_back(Name(rung), started_[rung]);
      if (!route.misleads[rung]) continue;
      absl::StrAppend(&insight.reason, insight.reason.empty() ? "" : "; ", "results at ",
                      Name(rung), " mislead, and are no longer used");
    }
    return insight;
  }

  void Serialize(Archive& archive) override {
    archive.Version("ladder", 1);
    archive(inner(), allowance_, budget_, left_, started_, climbers_, flights_, next_inner_id_,
            stop_);
    if (started_.size() != fidelity_.top() + 1 ||
        std::ranges::any_of(climbers_, [](const Climber& one) { return one.runs.empty(); }))
      archive.Fail();
  }

 private:
  static constexpr int kMostClimbers = 300;  // which keeps a decision under a millisecond
  static constexpr int64_t kNoEnd = INT64_MAX / 2;

  // Only the search's own trials share a setting's checkpoint.
  static bool IsOwn(const Observation& observation) {
    return observation.source == Source::kMeasured && !observation.conditions.requested &&
           observation.conditions.purpose == Purpose::kSearch;
  }

  std::string Name(int rung) const {
    const Parameter& parameter = fidelity_.parameter();
    const double level = fidelity_.LevelAt(rung);
    const Label label = parameter.labels.empty() ? level : parameter.labels[std::lround(level)];
    const auto* number = std::get_if<double>(&label);
    const auto* text = std::get_if<std::string>(&label);
    return absl::StrCat(
        parameter.name, " ",
        text != nullptr ? *text : absl::StrCat(number != nullptr ? *number : level));
  }

  Climber* Find(const std::vector<double>& setting) {
    const auto found = std::ranges::find(climbers_, setting, &Climber::setting);
    return found == climbers_.end() ? nullptr : &*found;
  }

  Flight FlightOf(std::span<const double> point) {
    Flight flight{fidelity_.SettingOf(point), fidelity_.LevelOf(point)};
    const Climber* climber = Find(flight.setting);
    if (climber != nullptr && climber->saved < fidelity_.Effort(flight.level))
      flight.resumed = climber->saved;
    return flight;
  }

  // The method knows costs as they are on the lowest rung, where most of them were measured.
  double LeastWork(const Tariff& tariff) const {
    return tariff.Work(0, fidelity_.Effort(fidelity_.LevelAt(0)));
  }

  Observation Show(Climber& climber) {
    climber.shown = true;
    Observation summary{.setting = climber.setting,
                        .outcome = climber.Summary(fidelity_),
                        .source = climber.source};
    const Tariff tariff(fidelity_, climbers_);
    const std::optional<double> rate = tariff.Rate(climber);
    summary.outcome.cost = rate ? std::optional(*rate * LeastWork(tariff)) : std::nullopt;
    return summary;
  }

  void Hide(Climber& climber) {
    if (std::exchange(climber.shown, false))
      inner().Retract(climber.setting, climber.Summary(fidelity_));
  }

  void Land(const Flight& flight, const Observation& observation) {
    stop_.reset();
    Climber* climber = Find(flight.setting);
    const bool known = climber != nullptr;
    if (!known) climber = &climbers_.emplace_back(Climber{flight.setting});
    Climber::Run run{flight.level, flight.resumed, observation.outcome};
    run.outcome.curve.clear();
    // It is not known how much an imported run had saved by resuming.
    if (observation.source != Source::kMeasured && fidelity_.resumes()) run.outcome.cost.reset();
    if (run.outcome.has_values() && (run.outcome.objectives.size() != settings_.objectives ||
                                     run.outcome.constraints.size() != settings_.constraints))
      run.outcome = Outcome::Failure();
    const bool highest = !known || flight.level >= climber->level();
    climber->Add(std::move(run));
    if (highest) climber->source = observation.source;
    if (IsOwn(observation) && fidelity_.resumes() && observation.outcome.has_values())
      climber->saved = fidelity_.Effort(flight.level);
    const Observation summary = Show(*climber);
    for (const TrialId id : flight.inner_ids)
      inner().Tell(id, highest ? summary.outcome : climber->SummaryAt(fidelity_, flight.level));
    if (flight.inner_ids.empty() && highest) {
      const bool entering = !known && fidelity_.RungOf(flight.level) == 0;
      entering ? inner().Learn(summary) : inner().Amend(summary);
    }
    if (climbers_.size() > capacity_) Forget();
  }

  // A fifth at once. Each rung keeps its best and its latest, since it judges by both.
  void Forget() {
    std::vector<std::vector<int>> by_rung(fidelity_.top() + 1);
    for (const int index : RankClimbers(fidelity_, climbers_))
      by_rung[fidelity_.RungOf(climbers_[index].level())].push_back(index);
    const auto crowd = [&](const std::vector<int>& some) {
      return some.size() * (&some == &by_rung.back() ? 2 : 1);  // those at the top are only known
    };
    std::vector<bool> gone(climbers_.size());
    for (int count = capacity_ / 5; count > 0; --count) {
      std::vector<int>& fullest = *std::ranges::max_element(by_rung, {}, crowd);
      const auto oldest =
          std::min_element(fullest.begin() + std::ssize(fullest) / 2, fullest.end());
      gone[*oldest] = true;
      fullest.erase(oldest);
    }
    std::vector<Climber> kept;
    for (size_t i = 0; i < gone.size(); ++i) {
      if (!gone[i]) kept.push_back(std::move(climbers_[i]));
    }
    climbers_ = std::move(kept);
  }

  bool AskOne(Batch& batch) {
    std::vector<const Flight*> flights;
    flights.reserve(flights_.size());
    for (const auto& [id, flight] : flights_) flights.push_back(&flight);
    const Promotion promotion({fidelity_, climbers_, std::move(flights), started_,
                               allowance_.value_or(Allowance()), left_ > 0 ? left_ : kNoEnd});
    for (Climber& climber : climbers_) {
      if (promotion.route().misleads[fidelity_.RungOf(climber.level())]) Hide(climber);
    }
    bool asked = false;
    for (const auto& [index, rung] : promotion.Moves()) {
      asked |= index == Promotion::kNewSetting;
      std::optional<Flight> flight =
          index == Promotion::kNewSetting
              ? NewSetting(promotion, rung)
              : Flight{climbers_[index].setting, fidelity_.LevelAt(rung), climbers_[index].saved};
      if (!flight) continue;
      ++started_[fidelity_.RungOf(flight->level)];
      --left_;
      const TrialId id = batch.next_id();
      fidelity_.Compose(flight->setting, flight->level, batch.Append());
      flights_[id] = *std::move(flight);
      return true;
    }
    if (flights_.empty())
      stop_ = asked && !promotion.Wanting() ? inner().Finished() : OutOfAllowance();
    return false;
  }

  std::optional<Flight> NewSetting(const Promotion& promotion, int rung) {
    constexpr int kMostRepeats = 100;  // in a row, as from a strategy that has converged
    if (allowance_) {
      const double share = LeastWork(promotion.tariff()) / promotion.tariff().Work(0, 1);
      inner().SetAllowance({.longest = share * promotion.Room(),
                            .workers = std::max(allowance_->left() / promotion.Room(), 1.0),
                            .spent = share * allowance_->spent});
    }
    for (int repeats = 0; repeats < kMostRepeats; ++repeats) {
      scratch_.Clear(next_inner_id_);
      inner().Ask(1, scratch_);
      if (scratch_.empty()) break;
      Flight flight{{scratch_.point(0).begin(), scratch_.point(0).end()},
                    fidelity_.LevelAt(rung),
                    0,
                    {next_inner_id_++}};
      if (!AnswerRepeat(flight)) return flight;
    }
    return std::nullopt;
  }

  // Returns whether the method's proposal needs no run. Most methods compare values as they are, so
  // a setting that is known only from a higher level, as the start is, is run on the proposal's
  // level too.
  bool AnswerRepeat(const Flight& flight) {
    const auto awaited = [&](const auto& entry) {
      const auto& [id, out] = entry;
      return out.setting == flight.setting && (id > 0 || out.level <= flight.level);
    };
    Climber* known = Find(flight.setting);
    const bool passed = known != nullptr && known->level() > flight.level;
    if (passed && known->runs[0].level <= flight.level) {
      inner().Tell(flight.inner_ids[0], known->SummaryAt(fidelity_, flight.level));
    } else if (const auto out = std::ranges::find_if(flights_, awaited); out != flights_.end()) {
      out->second.inner_ids.push_back(flight.inner_ids[0]);
    } else if (known == nullptr || (!known->shown && known->level() < flight.level) ||
               (passed && known->saved == 0)) {
      return false;
    } else {
      inner().Tell(flight.inner_ids[0], Show(*known).outcome);
    }
    return true;
  }

  const Fidelity fidelity_;
  const RunSettings settings_;
  const int capacity_;
  std::optional<Allowance> allowance_;
  int64_t budget_;
  int64_t left_;                       // of the caller's evaluations
  std::vector<int64_t> started_;       // by rung
  std::vector<Climber> climbers_;      // oldest first
  std::map<TrialId, Flight> flights_;  // reserved ones have negative keys
  TrialId next_inner_id_ = 1;
  std::optional<Stop> stop_;
  Batch scratch_;
};

}  // namespace

std::unique_ptr<Optimizer> MakeLadder(const Fidelity& fidelity, const RunSettings& settings,
                                      std::unique_ptr<Optimizer> method) {
  return std::make_unique<Ladder>(fidelity, settings, std::move(method));
}

}  // namespace ravine::engine
