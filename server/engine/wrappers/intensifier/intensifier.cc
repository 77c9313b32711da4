#include "ravine/engine/wrappers/intensifier/intensifier.h"

#include <algorithm>
#include <cmath>
#include <map>

#include "absl/strings/str_cat.h"
#include "ravine/engine/numerics/random.h"
#include "ravine/engine/wrappers/intensifier/race.h"
#include "ravine/engine/wrappers/intensifier/stall_rule.h"

namespace ravine::engine {
namespace {

// How a round of this many evaluations ends. Both parts grow with the root of its length, since the
// error of a mean falls with the root of theirs.
struct Ending {
  Ending(int64_t round, const Problem& problem) {
    constexpr double kRacePerRoot = 4;
    constexpr double kMostRace = 0.25;     // of the round; on training tables more gained nothing
    constexpr double kFreshPerRoot = 1.2;  // twelve in 100 give an interval under two deviations
    constexpr double kMostFresh = 0.4;     // a short round must still explore
    const auto length = static_cast<double>(round);
    race = std::llround(std::min(kMostRace * length, kRacePerRoot * std::sqrt(length)));
    if (problem.settings.objectives > 1) return;  // there is no one winner
    const int64_t sides = problem.space.has_start() ? 2 : 1;
    const int64_t each = std::llround(std::min(kFreshPerRoot * std::sqrt(length),
                                               kMostFresh * length / static_cast<double>(sides)));
    confirmation = each < 2 ? 0 : sides * each;
  }

  int64_t race = 0;
  int64_t confirmation = 0;
};

class Supervisor final : public Optimizer {
 public:
  Supervisor(const Problem& problem, std::unique_ptr<Optimizer> inner)
      : problem_(problem),
        inner_(std::move(inner)),
        start_(problem.space.Start()),
        evidence_(problem.space.dimension(), settings().objectives, settings().constraints),
        random_(settings().seed, /*stream=*/3),
        left_(settings().budget > 0 ? settings().budget : kUnknown),
        budget_(settings().budget),
        stall_review_(settings().stall > 0 ? settings().stall : kUnknown),
        target_review_(settings().noisy && settings().target ? kTargetPeriod : kUnknown) {
    problem.space.Canonicalize(start_);
  }

  void Ask(int count, Batch& batch) override {
    const int first = batch.size();
    while (batch.size() - first < count && !stop_ && Step(count - (batch.size() - first), batch)) {
    }
  }

  void Tell(TrialId id, const Outcome& outcome) override {
    const auto found = pending_.find(id);
    if (found == pending_.end() || found->second.outcome) return;
    found->second.outcome = outcome;
    if (found->second.purpose == Purpose::kSearch) inner_->Tell(id, outcome);
    if (!settings().strict) return Learn(found);
    while (!pending_.empty() && pending_.begin()->second.outcome) Learn(pending_.begin());
  }

  void Observe(std::span<const double> point, const Outcome& outcome) override {
    inner_->Observe(point, outcome);
    evidence_.Add(point, outcome);
    beliefs_.reset();
    if (!has_proposed_) ++stall_review_;  // a history does not count against a new search
  }

  void Reserve(std::span<const double> point) override { inner_->Reserve(point); }

  void Retract(std::span<const double> point, const Outcome& outcome) override {
    inner_->Retract(point, outcome);
    evidence_.Remove(point, outcome);
    beliefs_.reset();
  }

  void SetBudget(int64_t budget) override {
    inner_->SetBudget(budget);
    const std::optional<Stop>& end = stop_ ? stop_ : ending_;
    if (end && end->cause == Stop::Cause::kExhausted && budget > budget_) {
      stop_ = ending_ = std::nullopt;  // there are repeats to spend it on
      phase_ = Phase::kExplore;
    }
    left_ = budget_ > 0 ? left_ + budget - budget_ : budget - Spent();
    budget_ = budget;
  }
  void SetRemaining(int64_t evaluations) override { left_ = evaluations; }

  int NaturalBatch() const override {
    return phase_ == Phase::kExplore ? inner_->NaturalBatch() : 1;
  }
  std::optional<Stop> Finished() const override {
    return stop_ || settings().noisy ? stop_ : inner_->Finished();
  }

  Insight Describe(bool model) const override {
    Insight insight = inner_->Describe(model);
    if (phase_ == Phase::kExplore) return insight;
    absl::StrAppend(&insight.reason, insight.reason.empty() ? "" : "; ",
                    phase_ == Phase::kRace ? "the contenders are measured again"
                                           : "the winner is measured afresh");
    return insight;
  }

  void Serialize(Archive& archive) override {
    archive(*inner_, evidence_, random_, pending_, has_proposed_, left_, budget_, stall_review_,
            target_review_, phase_, ending_, round_end_, stop_, winner_, second_of_pair_,
            confirmed_);
  }

 private:
  enum class Phase : uint8_t { kExplore, kRace, kConfirm };
  struct Pending {
    void Serialize(Archive& archive) { archive(point, purpose, outcome); }
    std::vector<double> point;
    Purpose purpose = Purpose::kSearch;
    std::optional<Outcome> outcome;  // a strict run learns in the order of asking
  };

  static constexpr int64_t kUnknown = INT64_MAX / 2;
  static constexpr int64_t kFirstRound = 100;  // with no end in sight; each next is twice as long
  static constexpr int64_t kTargetPeriod = 5;  // results between looks at the target, at first

  const RunSettings& settings() const { return problem_.settings; }
  int64_t Spent() const { return evidence_.results() + std::ssize(pending_); }

  const Beliefs& beliefs() {
    if (!beliefs_) beliefs_.emplace(problem_.space, evidence_, settings().noisy);
    return *beliefs_;
  }

  // A decision needs most results, and in a strict run all.
  bool MustWait() const {
    return std::ssize(pending_) > (settings().strict ? 0 : evidence_.results() / 2);
  }

  // Evaluations until this round ends.
  int64_t Left() const {
    const int64_t given = left_ > 0 ? left_ : kUnknown;
    if (ending_) return std::min(given, round_end_ - Spent());
    if (given < kUnknown / 2 || settings().stall > 0 || settings().target) return given;
    int64_t end = kFirstRound;
    while (end <= Spent()) end *= 2;
    return end - Spent();
  }

  // Proposes up to `count` points, or moves on. Returns whether another step may give more.
  bool Step(int64_t count, Batch& batch) {
    if (const int64_t review = std::min(stall_review_, target_review_);
        !ending_ && phase_ != Phase::kConfirm) {
      if (evidence_.results() >= review)
        return (!settings().strict || pending_.empty()) && Review(batch);
      if (settings().strict) count = std::min(count, review - Spent());
      if (count <= 0) return false;
    }
    if (!settings().noisy) return Explore(count, batch);
    const int64_t left = Left();
    if (left <= 0) return pending_.empty() && EndRound();
    const Ending plan(std::min(Spent() + left, kUnknown / 2), problem_);
    const int64_t exploring = ending_ ? 0 : left - plan.race - plan.confirmation;
    if (exploring <= 0)
      return phase_ == Phase::kConfirm || left <= plan.confirmation ? Confirm(batch)
                                                                    : Race(plan, batch);
    phase_ = Phase::kExplore;
    return Explore(std::min(count, exploring), batch);
  }

  bool Explore(int64_t count, Batch& batch) {
    const int first = batch.size();
    inner_->Ask(static_cast<int>(count), batch);
    for (int i = first; i < batch.size(); ++i) Await(batch, i);
    // A slow method gives a few at a time, to bound the time of one Ask.
    if (batch.size() > first) return batch.size() - first == count;
    const std::optional<Stop> done = inner_->Finished();
    return done && settings().noisy && BeginEnding(*done);
  }

  bool Race(const Ending& plan, Batch& batch) {
    if (MustWait()) return false;
    phase_ = Phase::kRace;
    std::vector<int> out;
    for (const auto& [id, trial] : pending_) {
      if (const int index = trial.purpose == Purpose::kSearch ? -1 : evidence_.Find(trial.point);
          index >= 0)
        out.push_back(index);
    }
    if (const std::optional<int> next = NextInRace(evidence_, beliefs(), out))
      return Repeat(evidence_.settings()[*next].point, Purpose::kRace, batch);
    if (!ending_) return Explore(1, batch);
    if (!SpendsSpareBudget()) round_end_ = Spent() + plan.confirmation;
    return plan.confirmation == 0 || Confirm(batch);
  }

  bool Confirm(Batch& batch) {
    if (phase_ != Phase::kConfirm) {
      if (MustWait()) return false;
      const std::vector<int> front = beliefs().Front();
      if (front.empty()) return ending_ ? pending_.empty() && EndRound() : Explore(1, batch);
      phase_ = Phase::kConfirm;
      winner_ = evidence_.settings()[front[0]].point;
      second_of_pair_.reset();
      confirmed_ = {};
    }
    Purpose purpose = Purpose::kConfirmation;
    const int start = problem_.space.has_start() ? evidence_.Find(start_) : -1;
    const bool paired = problem_.space.has_start() && winner_ != start_ &&
                        (start < 0 || evidence_.settings()[start].measurements() > 0);
    if (second_of_pair_) {
      purpose = *std::exchange(second_of_pair_, std::nullopt);
    } else if (paired && Left() > 1) {
      // In random order, so that neither a drift nor the workers' turns can favour one.
      second_of_pair_ = Purpose::kBaseline;
      if (random_.Below(2) == 0) std::swap(purpose, *second_of_pair_);
    }
    return Repeat(purpose == Purpose::kBaseline ? start_ : winner_, purpose, batch);
  }

  bool Repeat(std::span<const double> point, Purpose purpose, Batch& batch) {
    std::ranges::copy(point, batch.Append(purpose).begin());
    Await(batch, batch.size() - 1);
    return true;
  }

  void Await(const Batch& batch, int index) {
    pending_[batch.id(index)] = {{batch.point(index).begin(), batch.point(index).end()},
                                 batch.purpose(index)};
    has_proposed_ = true;
    --left_;
  }

  void Learn(std::map<TrialId, Pending>::iterator entry) {
    const auto& [point, purpose, outcome] = entry->second;
    if (purpose != Purpose::kSearch) inner_->Observe(point, *outcome);
    if (purpose == Purpose::kConfirmation && !outcome->failed())
      confirmed_.Add(outcome->objectives[0]);
    evidence_.Add(point, *outcome);
    beliefs_.reset();
    pending_.erase(entry);
  }

  bool Review(Batch& batch) {
    const int64_t results = evidence_.results();
    if (results >= target_review_) {
      target_review_ = results + std::max(kTargetPeriod, results / 20);
      if (BelievesTargetMet())
        return BeginEnding({Stop::Cause::kTarget, "the target is reached, on fresh measurements"});
    }
    if (results < stall_review_) return true;
    if (const std::optional<int> leader = UntestedLeader()) {
      stall_review_ = Spent() + 1;
      return Repeat(evidence_.settings()[*leader].point, Purpose::kRace, batch);
    }
    stall_review_ = LastProgress(evidence_, beliefs(), settings().stall) + settings().stall;
    return results < stall_review_ ||
           BeginEnding({Stop::Cause::kStalled, absl::StrCat("there was no progress in ",
                                                            settings().stall, " evaluations")});
  }

  // One lucky value would hide all later progress, so the leader is measured again first.
  std::optional<int> UntestedLeader() {
    constexpr int kLeastTries = 3;
    if (!settings().noisy) return std::nullopt;
    const std::vector<int> front = beliefs().Front();
    if (front.empty()) return std::nullopt;
    const Setting& leader = evidence_.settings()[front[0]];
    const bool old = leader.first_seen <= evidence_.results() - settings().stall;
    return old && leader.measurements() + leader.failures < kLeastTries ? std::optional(front[0])
                                                                        : std::nullopt;
  }

  bool BelievesTargetMet() {
    const auto meets = [&](const Setting& setting) {
      return setting.measurements() > 0 && setting.objectives[0].mean <= *settings().target;
    };
    if (std::ranges::none_of(evidence_.settings(), meets)) return false;
    const std::vector<int> front = beliefs().Front();
    return !front.empty() && beliefs().objectives[0].Unwarp(
                                 beliefs().objectives[0].means()[front[0]]) <= *settings().target;
  }

  // The exploring is over before the budget is. A noisy run still races and confirms.
  bool BeginEnding(Stop why) {
    if (!settings().noisy) {
      stop_ = std::move(why);
      return true;
    }
    // As if the exploring had been two thirds of a round. A small space deserves a whole one.
    const Ending plan(std::max(Spent() * 3 / 2, kFirstRound / 2), problem_);
    round_end_ = std::max(Spent() + plan.race + plan.confirmation,
                          why.cause == Stop::Cause::kExhausted ? kFirstRound : 0);
    ending_ = std::move(why);
    constexpr int64_t kMostSpare = 300;  // evaluations; more would narrow an interval little
    if (SpendsSpareBudget()) round_end_ = Spent() + std::min(left_, kMostSpare);
    return true;
  }

  // Once every setting has been tried, what is left of a budget goes on repeats.
  bool SpendsSpareBudget() const {
    return ending_->cause == Stop::Cause::kExhausted && settings().objectives == 1 && left_ > 0 &&
           left_ < kUnknown / 2;
  }

  bool EndRound() {
    const bool refuted = ending_->cause == Stop::Cause::kTarget &&
                         (confirmed_.count == 0 || confirmed_.mean > *settings().target);
    if (refuted) {
      phase_ = Phase::kExplore;
      target_review_ = Spent() * 5 / 4;  // or near the target it would do little but confirm
    } else {
      stop_ = ending_;
    }
    ending_.reset();
    return true;
  }

  const Problem problem_;
  const std::unique_ptr<Optimizer> inner_;
  std::vector<double> start_;
  Evidence evidence_;
  std::optional<Beliefs> beliefs_;  // from the evidence, when they are needed
  Random random_;
  std::map<TrialId, Pending> pending_;
  bool has_proposed_ = false;
  int64_t left_;  // of the caller's evaluations
  int64_t budget_;
  int64_t stall_review_;  // the number of results at which to look again
  int64_t target_review_;

  Phase phase_ = Phase::kExplore;
  std::optional<Stop> ending_;  // why this round is the last
  int64_t round_end_ = 0;       // and when it ends
  std::optional<Stop> stop_;
  std::vector<double> winner_;
  std::optional<Purpose> second_of_pair_;
  Moments confirmed_;
};

}  // namespace

std::unique_ptr<Optimizer> Supervise(const Problem& problem, std::unique_ptr<Optimizer> inner) {
  return std::make_unique<Supervisor>(problem, std::move(inner));
}

}  // namespace ravine::engine
