#include "ravine/engine/wrappers/intensifier.h"

#include <algorithm>

#include "absl/strings/str_cat.h"
#include "ravine/engine/core/wrapper.h"
#include "ravine/engine/wrappers/policy.h"
#include "ravine/engine/wrappers/stopping.h"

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
    while (!stop_ && Step(end - batch.size(), batch) && (count == 0 || batch.size() < end)) {
    }
  }

  void Tell(TrialId id, const Outcome& outcome) override {
    const Conditions* conditions = record_.Awaited(id);
    if (conditions == nullptr) return;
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

  int NaturalBatch() const override { return turn_ == kMethod ? inner().NaturalBatch() : 1; }
  int Lookahead() const override { return 0; }
  std::optional<Stop> Finished() const override {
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
    archive.Version("intensifier", 2, /*oldest=*/2);
    if (!archive.ok()) return;
    archive(inner(), record_, budget_, left_, turn_, ending_, stop_);
    for (const std::unique_ptr<StopRule>& rule : stop_rules_) archive(*rule);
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
    if (given < kUnknown / 2 || !stop_rules_.empty()) return given;
    int64_t end = kFirstRound;
    while (end <= record_.spent()) end *= 2;
    return end - record_.spent();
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
    const int64_t left = Left();
    if (ending_ && left <= 0) return record_.pending() == 0 && EndRound();
    if (count <= 0) return false;
    const int64_t round =
        ending_ ? ending_->length : std::min(record_.spent() + left, kUnknown / 2);
    if (const int64_t own = left - Shares(0, round); own > 0 && !ending_)
      return Explore(std::min(count, own), batch);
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
    if (!ending_) return Explore(1, batch);
    // There is no search to give the evaluation to. Spare ones go to the next policy.
    if (later > 0 && HasSpareBudget()) return GiveTurn(index + 1, left, round, batch);
    ending_->end = record_.spent() + later;
    return true;
  }

  bool Explore(int64_t count, Batch& batch) {
    turn_ = kMethod;
    const int first = batch.size();
    inner().Ask(static_cast<int>(count), batch);
    for (int i = first; i < batch.size(); ++i) Await(batch, i, {});
    // A slow method gives a few at a time, to bound the time of one Ask.
    if (batch.size() > first) return batch.size() - first == count;
    const std::optional<Stop> done = inner().Finished();
    return done && !policies_.empty() && BeginEnding(*done);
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
};

}  // namespace

std::unique_ptr<Optimizer> Intensify(const Problem& problem, std::unique_ptr<Optimizer> method) {
  return std::make_unique<Intensifier>(problem, std::move(method));
}

}  // namespace ravine::engine
