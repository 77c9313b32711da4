#include "ravine/engine/wrappers/intensifier.h"

#include <algorithm>

#include "absl/strings/str_cat.h"
#include "ravine/engine/core/wrapper.h"
#include "ravine/engine/wrappers/policy.h"
#include "ravine/engine/wrappers/stopping.h"
#include "ravine/engine/wrappers/thrift.h"

namespace ravine::engine {
namespace {

// In the order in which they have their turns.
std::vector<std::unique_ptr<Policy>> MakePolicies(const RunSettings& settings) {
  std::vector<std::unique_ptr<Policy>> policies;
  if (settings.noisy) policies.push_back(MakeRace());
  if (settings.simplify) policies.push_back(MakeAblation());
  if (settings.noisy) policies.push_back(MakeConfirmation());
  return policies;
}

// The last round, once the search is over before the budget is.
struct Ending {
  void Serialize(Archive& archive) { archive(why, length, end); }
  Stop why;
  int64_t length = 0;  // of the round that the policies' shares are taken from
  int64_t end = 0;     // in evaluations
};

class Intensifier final : public Wrapper {
 public:
  Intensifier(const Problem& problem, std::unique_ptr<Optimizer> method)
      : Wrapper(std::move(method)),
        record_(problem),
        policies_(MakePolicies(problem.settings)),
        stop_rules_(MakeStopRules(problem.settings)),
        budget_(problem.settings.budget),
        left_(budget_ > 0 ? budget_ : kUnknown) {}

  void Ask(int count, Batch& batch) override {
    const int end = batch.size() + count;
    if (allowance_) repeat_cost_ = RepeatCost();
    while (!stop_ && Step(end - batch.size(), batch) && (count == 0 || batch.size() < end)) {
    }
  }

  void Tell(TrialId id, const Outcome& outcome) override {
    const Conditions* conditions = record_.Awaited(id);
    if (conditions == nullptr) return;
    spent_ = false;
    if (conditions->purpose == Purpose::kSearch) inner().Tell(id, outcome);
    for (const Observation& observation : record_.NoteResult(id, outcome)) {
      if (observation.conditions.purpose != Purpose::kSearch) inner().Learn(observation);
    }
  }

  // Nothing is known of such results, so those from before the first trial are taken as a history.
  void Observe(std::span<const double> point, const Outcome& outcome) override {
    Learn({.setting = {point.begin(), point.end()},
           .conditions = {.requested = true},
           .outcome = outcome,
           .inherited = record_.spent() == 0});
  }

  void Learn(const Observation& observation) override {
    spent_ = false;
    inner().Learn(observation);
    record_.Learn(observation);
  }

  void Retract(std::span<const double> point, const Outcome& outcome) override {
    inner().Retract(point, outcome);
    record_.Retract(point, outcome);
  }

  void SetBudget(int64_t budget) override {
    inner().SetBudget(budget);
    left_ = budget_ > 0 ? left_ + budget - budget_ : budget - record_.spent();
    const bool raised = budget > std::exchange(budget_, budget);
    if (raised && ending_ && HasSpareBudget()) {
      stop_.reset();
      ending_->end = record_.spent() + std::min(left_, kMostSpare);
    }
  }
  void SetRemaining(int64_t evaluations) override { left_ = evaluations; }

  void SetAllowance(const Allowance& allowance) override {
    inner().SetAllowance(allowance);
    allowance_ = allowance;
    spent_ = false;
  }

  int NaturalBatch() const override { return turn_ == kMethod ? inner().NaturalBatch() : 1; }
  int Lookahead() const override { return 0; }
  std::optional<Stop> Finished() const override {
    if (spent_ && !stop_) return OutOfAllowance();
    return stop_ || !policies_.empty() ? stop_ : inner().Finished();
  }

  Insight Describe(bool model) const override {
    Insight insight = inner().Describe(model);
    if (turn_ == kMethod) return insight;
    absl::StrAppend(&insight.reason, insight.reason.empty() ? "" : "; ",
                    policies_[turn_]->Activity());
    return insight;
  }

  void Serialize(Archive& archive) override {
    const uint32_t version = archive.Version("intensifier", 3, /*oldest=*/2);
    if (!archive.ok()) return;
    archive(inner(), record_, budget_, left_, turn_, ending_, stop_);
    for (const std::unique_ptr<StopRule>& rule : stop_rules_) archive(*rule);
    if (version >= 3) archive(allowance_, spent_);
    if (turn_ < kMethod || turn_ >= std::ssize(policies_)) archive.Fail();
  }

 private:
  static constexpr int kMethod = -1;  // in place of a policy's index
  static constexpr int64_t kUnknown = INT64_MAX / 2;
  static constexpr int64_t kFirstRound = 100;  // with no end in sight; each next is twice as long
  static constexpr int64_t kMostSpare = 300;   // evaluations; more would narrow an interval little

  const RunSettings& settings() const { return record_.problem().settings; }

  // Evaluations until this round ends.
  int64_t Left() const {
    const int64_t given = left_ > 0 ? left_ : kUnknown;
    if (ending_) return std::min(given, ending_->end - record_.spent());
    if (given < kUnknown / 2 || !stop_rules_.empty() || allowance_) return given;
    int64_t end = kFirstRound;
    while (end <= record_.spent()) end *= 2;
    return end - record_.spent();
  }

  // The policies measure the best setting and the start, or settings between them.
  double RepeatCost() {
    if (policies_.empty()) return 0;
    const std::vector<SettingSummary>& known = record_.evidence().settings();
    const auto best = std::ranges::min_element(
        known, {}, [](const SettingSummary& setting) { return Fitness::Of(setting.Mean()); });
    const std::vector<double>& winner = record_.repeats().winner;
    const double cost =
        inner().ExpectedCost(!winner.empty() || known.empty() ? winner : best->point);
    return record_.start().empty() ? cost : (cost + inner().ExpectedCost(record_.start())) / 2;
  }

  // How many repeats this much would pay for.
  int64_t InRepeats(double cost) const {
    const double count = cost / repeat_cost_ * (1 + 1e-9);
    return count < static_cast<double>(kUnknown) / 2 ? static_cast<int64_t>(std::max(count, 0.0))
                                                     : kUnknown;
  }

  int64_t Affordable() const {
    if (!(repeat_cost_ > 0)) return kUnknown;
    if (!Fits(repeat_cost_, allowance_->longest)) return 0;
    return InRepeats(allowance_->left()) - record_.pending();
  }

  // Under an allowance, a round is as many repeats as all of it would pay for.
  int64_t Round(int64_t left) const {
    if (ending_) return ending_->length;
    const int64_t paid =
        repeat_cost_ > 0 ? InRepeats(allowance_->spent + allowance_->left()) : kUnknown;
    return std::min({record_.spent() + left, paid, kUnknown / 2});
  }

  // The shares of the policies from this one on.
  int64_t Shares(int first, int64_t round) const {
    int64_t total = 0;
    for (const auto& policy : std::span(policies_).subspan(first))
      total += policy->Share(record_, round);
    return total;
  }

  // The last policy that has begun and keeps its turn, or else kMethod.
  int Begun() const {
    int index = static_cast<int>(policies_.size()) - 1;
    while (index > kMethod && policies_[index]->Begun(record_) == 0) --index;
    return index;
  }

  // Proposes up to `count` points, or moves on. Returns whether another step may give more.
  bool Step(int64_t count, Batch& batch) {
    for (const std::unique_ptr<StopRule>& rule : stop_rules_) {
      if (ending_) break;
      if (record_.results() >= rule->due()) return Consult(*rule, count, batch);
      if (settings().strict) count = std::min(count, rule->due() - record_.spent());
    }
    const int64_t left = std::min(Left(), Affordable());
    if (ending_ && left <= 0) return record_.pending() == 0 && EndRound();
    if (count <= 0) return false;
    const int64_t round = Round(Left());
    const int64_t shares = Shares(0, round);
    // Costs are estimates, and a change in them must not cut a confirmation short.
    const bool begun = Begun() != kMethod && Affordable() <= 2 * shares;
    if (const int64_t own = Left() - shares; own > 0 && !ending_ && !begun) {
      const Explored explored = Explore(std::min(count, own), own, shares, batch);
      if (explored != Explored::kSpent || policies_.empty()) return explored == Explored::kGoOn;
    }
    spent_ = left <= 0;
    if (spent_) return false;
    int index = std::max(Begun(), 0);
    while (index + 1 < policies_.size() && left <= Shares(index + 1, round)) ++index;
    return GiveTurn(index, left, round, batch);
  }

  bool Consult(StopRule& rule, int64_t count, Batch& batch) {
    if (settings().strict && record_.pending() > 0) return false;
    StopRule::Review review = rule.Look(record_);
    if (review.stop) return BeginEnding(*std::move(review.stop));
    return review.first.kind == Decision::Kind::kPass ||
           (count > 0 && Execute(review.first, batch));
  }

  bool GiveTurn(int index, int64_t left, int64_t round, Batch& batch) {
    const int64_t later = Shares(index + 1, round);
    const Decision decision =
        policies_[index]->Decide(record_, {left - later, ending_.has_value()});
    if (decision.kind != Decision::Kind::kPass) {
      turn_ = index;
      return Execute(decision, batch);
    }
    if (!ending_) {
      const Explored explored = Explore(1, 1, later, batch);
      if (explored != Explored::kSpent) return explored == Explored::kGoOn;
      spent_ = later == 0;
      return !spent_ && GiveTurn(index + 1, left, round, batch);
    }
    // There is no search to give the evaluation to. Spare ones go to the next policy.
    if (later > 0 && HasSpareBudget()) return GiveTurn(index + 1, left, round, batch);
    ending_->end = record_.spent() + later;
    return true;
  }

  enum class Explored { kGoOn, kEnough, kSpent };

  // The method has `own` evaluations left, and `kept` repeats must be paid for after them.
  Explored Explore(int64_t count, int64_t own, int64_t kept, Batch& batch) {
    turn_ = kMethod;
    inner().SetRemaining(own);
    if (allowance_)
      inner().SetAllowance(allowance_->Less(static_cast<double>(kept) * repeat_cost_));
    const int first = batch.size();
    inner().Ask(static_cast<int>(count), batch);
    for (int i = first; i < batch.size(); ++i) Await(batch, i, {});
    // A slow method gives a few at a time, to bound the time of one Ask.
    if (batch.size() > first)
      return batch.size() - first == count ? Explored::kGoOn : Explored::kEnough;
    const std::optional<Stop> done = inner().Finished();
    if (done && done->cause == Stop::Cause::kSpent) return Explored::kSpent;
    return done && !policies_.empty() && BeginEnding(*done) ? Explored::kGoOn : Explored::kEnough;
  }

  bool Execute(const Decision& decision, Batch& batch) {
    if (decision.kind == Decision::Kind::kWait) return false;
    std::ranges::copy(decision.setting, batch.Append(decision.conditions.purpose).begin());
    Await(batch, batch.size() - 1, decision.conditions);
    return true;
  }

  void Await(const Batch& batch, int index, const Conditions& conditions) {
    record_.NoteProposal(batch.id(index), batch.point(index), conditions);
    --left_;
  }

  // The repeats that have already been made count, so that a rebuilt search makes none twice.
  bool BeginEnding(Stop why) {
    if (policies_.empty()) {
      stop_ = std::move(why);
      return true;
    }
    const int64_t searched = record_.spent() - record_.repeats().total;
    // As if the search had been two thirds of a round. A small space deserves a whole one.
    const int64_t length = std::max(searched * 3 / 2, kFirstRound / 2);
    const int64_t least = why.cause == Stop::Cause::kExhausted ? kFirstRound : 0;
    ending_ = {std::move(why), length, std::max(searched + Shares(0, length), least)};
    if (HasSpareBudget()) {
      ending_->length = ending_->end =
          searched + std::min(left_ + record_.repeats().total, kMostSpare);
    } else if (const int begun = Begun(); begun != kMethod) {
      ending_->end = record_.spent() + Shares(begun, length) - policies_[begun]->Begun(record_);
    }
    return true;
  }

  // Once every setting has been tried, what is left of a budget goes on repeats.
  bool HasSpareBudget() const {
    return ending_->why.cause == Stop::Cause::kExhausted && settings().objectives == 1 &&
           left_ > 0 && left_ < kUnknown / 2;
  }

  bool EndRound() {
    const auto upholds = [&](const auto& rule) { return rule->Upholds(ending_->why, record_); };
    if (std::ranges::all_of(stop_rules_, upholds)) {
      stop_ = ending_->why;
    } else {
      ending_.reset();
    }
    return true;
  }

  RunRecord record_;
  const std::vector<std::unique_ptr<Policy>> policies_;
  const std::vector<std::unique_ptr<StopRule>> stop_rules_;
  int64_t budget_;
  int64_t left_;        // of the caller's evaluations
  int turn_ = kMethod;  // who was last asked for a trial
  std::optional<Ending> ending_;
  std::optional<Stop> stop_;
  std::optional<Allowance> allowance_;
  bool spent_ = false;
  double repeat_cost_ = 0;  // during an Ask; 0 if it does not matter
};

}  // namespace

std::unique_ptr<Optimizer> Intensify(const Problem& problem, std::unique_ptr<Optimizer> method) {
  return std::make_unique<Intensifier>(problem, std::move(method));
}

}  // namespace ravine::engine
