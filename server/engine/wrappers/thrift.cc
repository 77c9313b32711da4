#include "ravine/engine/wrappers/thrift.h"

#include <algorithm>
#include <deque>
#include <map>

#include "ravine/engine/core/wrapper.h"
#include "ravine/engine/surrogate/costs.h"

namespace ravine::engine {
namespace {

class Thrift final : public Wrapper {
 public:
  Thrift(const Problem& problem, std::unique_ptr<Optimizer> method)
      : Wrapper(std::move(method)),
        costs_(problem.space),
        budget_(problem.settings.budget),
        scratch_(problem.space.dimension()) {}

  void Ask(int count, Batch& batch) override {
    if (!allowance_ || count == 0) return inner().Ask(count, batch);
    const int end = batch.size() + count;
    if (first_id_ == 0) first_id_ = next_inner_id_ = batch.next_id();
    free_ = allowance_->cost - Committed(count);
    for (auto held = held_.begin(); held != held_.end() && batch.size() < end;)
      held = HandOut(held->inner_id, held->point, batch) ? held_.erase(held) : held + 1;
    const int first = batch.size();
    const auto open = [&] { return held_.size() < kMostHeld && Room() > 0; };
    while (batch.size() == first && batch.size() < end && open() && AskMethod(end - first, batch)) {
    }
    spent_ = batch.size() == end - count && (!held_.empty() || !open());
  }

  void Tell(TrialId id, const Outcome& outcome) override {
    if (first_id_ == 0 || id < first_id_) return inner().Tell(id, outcome);
    const auto awaited = pending_.extract(id);
    if (awaited.empty()) return;
    Note(awaited.mapped().point, outcome);
    inner().Tell(awaited.mapped().inner_id, outcome);
  }

  void Learn(const Observation& observation) override {
    Note(observation.setting, observation.outcome);
    inner().Learn(observation);
  }

  void SetBudget(int64_t budget) override { inner().SetBudget(budget_ = budget); }

  void SetAllowance(const Allowance& allowance) override {
    allowance_ = allowance;
    spent_ = false;
  }

  double ExpectedCost(std::span<const double> point) override { return costs_.Expected(point); }
  int Lookahead() const override { return held_.empty() ? inner().Lookahead() : 0; }

  std::optional<Stop> Finished() const override {
    return spent_ ? OutOfAllowance() : held_.empty() ? inner().Finished() : std::nullopt;
  }

  // The method counts what is held back as spent.
  Insight Describe(bool model) const override {
    Insight insight = inner().Describe(model);
    for (auto& [activity, count] : insight.spending) {
      if (activity == insight.method) count = std::max<int64_t>(count - std::ssize(held_), 0);
    }
    return insight;
  }

  void Serialize(Archive& archive) override {
    archive(inner());
    if (archive.Version("thrift", 2) < 2) return;
    archive(costs_, allowance_, budget_, results_, first_id_, next_inner_id_, pending_, held_,
            spent_);
  }

 private:
  // After this many that do not fit, the method is taken to have nothing cheaper.
  static constexpr size_t kMostHeld = 16;
  // With this many times the dearest trial left for each, there is no need to ask the model.
  static constexpr double kAmple = 10;
  static constexpr int64_t kTellingResults = 2;

  struct Proposal {
    void Serialize(Archive& archive) { archive(inner_id, point); }
    TrialId inner_id = 0;
    std::vector<double> point;
  };

  void Note(std::span<const double> point, const Outcome& outcome) {
    costs_.Add(point, outcome);
    ++results_;
    spent_ = false;
  }

  double Room() const { return std::min(free_, allowance_->longest); }

  // What the trials that are out will cost, with `more` about to follow.
  double Committed(int more) {
    constexpr size_t kMostPredicted = 64;  // over more, the mean is as good
    const auto out = static_cast<double>(pending_.size());
    if (pending_.size() > kMostPredicted ||
        kAmple * costs_.Most() * (out + more) < allowance_->cost)
      return out * costs_.Mean();
    double total = 0;
    for (const auto& [id, trial] : pending_) total += costs_.Expected(trial.point);
    return total;
  }

  double Weight() const {
    // After this many trials, cheap ones have taught what they can.
    constexpr double kCheapTrials = 200;
    const double left = std::max(allowance_->left(), 0.0);
    const double progress = std::max(allowance_->spent / (allowance_->spent + left),
                                     static_cast<double>(results_) / kCheapTrials);
    // If the evaluations will run out first, there is nothing to gain by saving.
    const double needed = static_cast<double>(budget_ - results_) * costs_.Mean();
    const double pressure = budget_ > 0 ? std::clamp(needed / left, 0.0, 1.0) : 1;
    const double weight = std::max(1 - progress, 0.0) * pressure * pressure;
    constexpr double kLeastWeight = 0.01;  // below it, the search is left exactly as it was
    return weight > kLeastWeight ? weight : 0;
  }

  // Returns whether it had any.
  bool AskMethod(int count, Batch& batch) {
    Prices prices{costs_, Weight(), Room()};
    if (const double mean = costs_.Mean(); mean > 0)
      prices.trials = std::max(allowance_->left(), 0.0) / mean;
    Allowance priced = *allowance_;
    priced.prices = &prices;
    inner().SetAllowance(priced);
    scratch_.Clear(next_inner_id_);
    inner().Ask(count, scratch_);
    inner().SetAllowance(*allowance_);
    next_inner_id_ = scratch_.next_id();
    for (int i = 0; i < scratch_.size(); ++i) {
      const std::span<const double> point = scratch_.point(i);
      if (!HandOut(scratch_.id(i), point, batch))
        held_.push_back({scratch_.id(i), {point.begin(), point.end()}});
    }
    return !scratch_.empty();
  }

  bool HandOut(TrialId inner_id, std::span<const double> point, Batch& batch) {
    const bool ample = kAmple * costs_.Most() < Room();
    // A first trial is often slow, as it fills caches, and must not end a search by itself.
    const double doubt = results_ < kTellingResults && pending_.empty() ? 2 : 1;
    if (!ample && !Fits(costs_.Cautious(point), doubt * Room())) return false;
    free_ -= ample ? costs_.Mean() : costs_.Expected(point);
    Proposal& trial = pending_[batch.next_id()] = {inner_id};
    if (costs_.modelled()) trial.point.assign(point.begin(), point.end());
    std::ranges::copy(point, batch.Append().begin());
    return true;
  }

  Costs costs_;
  std::optional<Allowance> allowance_;
  int64_t budget_;
  int64_t results_ = 0;
  TrialId first_id_ = 0;  // under an allowance; before that, the method knew the caller's ids
  TrialId next_inner_id_ = 0;
  std::map<TrialId, Proposal> pending_;
  std::deque<Proposal> held_;  // the method still awaits them
  bool spent_ = false;
  double free_ = 0;  // during an Ask
  Batch scratch_;
};

}  // namespace

std::unique_ptr<Optimizer> KeepWithinAllowance(const Problem& problem,
                                               std::unique_ptr<Optimizer> method) {
  return std::make_unique<Thrift>(problem, std::move(method));
}

}  // namespace ravine::engine
