#include "ravine/engine/methods/large_scale/run.h"

#include <algorithm>

namespace ravine::engine {

Run::Run(std::unique_ptr<Optimizer> method, std::vector<int> variables)
    : variables_(std::move(variables)),
      method_(std::move(method)),
      rounds_(dynamic_cast<const Rounds*>(method_.get())),
      batch_(static_cast<int>(variables_.size())) {}

void Run::Rebase(std::span<const double> context) {
  context_.assign(context.begin(), context.end());
  context_due_ = true;
}

bool Run::StartRound() {
  round_ = Round();
  unasked_ = method_->NaturalBatch();
  // A population method learns only as it is asked, and may end on what it learns.
  if (unasked_ == 0 || !Draw(queue_.emplace_back())) {
    queue_.clear();
    unasked_ = 0;
    return false;
  }
  if (std::exchange(context_due_, false)) queue_.emplace_back();
  return true;
}

bool Run::Draw(Probe& probe) {
  batch_.Clear();
  method_->Ask(1, batch_);
  if (batch_.empty()) return false;
  --unasked_;
  probe.id = batch_.id(0);
  probe.point.assign(batch_.point(0).begin(), batch_.point(0).end());
  return true;
}

void Run::Emit(Batch& batch) {
  Probe& probe = outstanding_[batch.next_id()];
  if (queue_.empty()) {
    Draw(probe);
  } else {
    probe = std::move(queue_.back());
    queue_.pop_back();
  }
  ++round_.evaluations;
  const std::span<double> point = batch.Append();
  const bool whole = probe.point.size() == point.size();
  std::ranges::copy(whole ? probe.point : context_, point.begin());
  for (size_t i = 0; i < probe.point.size() && !whole; ++i) point[variables_[i]] = probe.point[i];
}

bool Run::Tell(TrialId id, const Outcome& outcome, RetryPolicy& retries) {
  Probe probe = std::move(outstanding_.extract(id).mapped());
  // A ranking can do without a point; a difference cannot.
  if (outcome.failed() && (!uses_ranks() || probe.id == kContext)) {
    failed_.push_back(std::move(probe));
  } else {
    rescued_ += probe.tries > 0 ? 1 : 0;
    Settle(probe, outcome);
  }
  if (in_round()) return false;

  for (; rescued_ > 0; --rescued_) retries.Note(/*rescued=*/true);
  std::ranges::sort(failed_, {}, &Probe::id);
  for (Probe& failure : std::exchange(failed_, {})) {
    if (failure.tries > 0) retries.Note(/*rescued=*/false);
    if (retries.Allows(++failure.tries)) {
      queue_.push_back(std::move(failure));
    } else {
      Settle(failure, Outcome::Failure());
    }
  }
  return queue_.empty();
}

void Run::Settle(Probe& probe, const Outcome& outcome) {
  const Fitness fitness = Fitness::Of(outcome);
  if (probe.id == kContext) {
    round_.context = fitness;
    return;
  }
  method_->Tell(probe.id, outcome);
  if (fitness.violation == 0) round_.worst = std::max(round_.worst, fitness.value);
  if (round_.best_point.empty() ||
      std::tie(fitness, probe.id) < std::tie(round_.best, round_.best_index)) {
    round_.best = fitness;
    round_.best_index = probe.id;
    round_.best_point = std::move(probe.point);
  }
}

void Run::Serialize(Archive& archive) {
  TrialId next_id = batch_.next_id();
  archive(*method_, next_id, context_, context_due_, unasked_, queue_, outstanding_, failed_,
          rescued_, round_);
  batch_.Clear(next_id);
}

}  // namespace ravine::engine
