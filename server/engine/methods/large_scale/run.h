#pragma once

#include <memory>
#include <optional>
#include <vector>

#include "absl/container/flat_hash_map.h"
#include "ravine/engine/base/rounds.h"

namespace ravine::engine {

// Learns whether a failed point tends to work when it is tried again.
class RetryPolicy {
 public:
  bool Allows(int tries) const {
    return rescued_ > 0 ? tries < kMostTries && kWastePerRescue * rescued_ > wasted_
                        : tries < kBlindTries && wasted_ < kBlindWaste;
  }
  void Note(bool rescued) { ++(rescued ? rescued_ : wasted_); }
  void Serialize(Archive& archive) { archive(rescued_, wasted_); }

 private:
  // Until a retry has worked, failures are probably the point's own fault.
  static constexpr int kBlindTries = 3;
  static constexpr int kBlindWaste = 20;
  // After that, enough to complete a round of thousands when half of all evaluations fail.
  static constexpr int kMostTries = 12;
  static constexpr int kWastePerRescue = 4;

  int64_t rescued_ = 0;
  int64_t wasted_ = 0;
};

// One run of one method on some of the variables, a round at a time, with the others held at a
// context. What a round gives does not depend on the order of its results.
class Run {
 public:
  struct Round {
    void Serialize(Archive& archive) {
      archive(best, best_index, best_point, worst, context, evaluations);
    }
    Fitness best;
    TrialId best_index = 0;
    std::vector<double> best_point;   // of these variables
    double worst = -Fitness::kWorst;  // of the feasible values
    std::optional<Fitness> context;   // the context's own result, in the first round after Rebase
    int64_t evaluations = 0;
  };

  // `variables` must be sorted.
  Run(std::unique_ptr<Optimizer> method, std::vector<int> variables);

  const Optimizer& method() const { return *method_; }
  const std::vector<double>& context() const { return context_; }
  bool uses_ranks() const { return rounds_ == nullptr; }

  // Between rounds: whether the context may change, and changing it. A run on all the variables
  // needs none.
  bool AtRest() const { return rounds_ == nullptr || rounds_->AtRest(); }
  void Rebase(std::span<const double> context);
  // Returns false if the method has ended.
  bool StartRound();

  int ready() const { return unasked_ + static_cast<int>(queue_.size()); }  // points to hand out
  bool in_round() const { return ready() > 0 || !outstanding_.empty(); }
  void Emit(Batch& batch);
  // Returns whether this completes the round.
  bool Tell(TrialId id, const Outcome& outcome, RetryPolicy& retries);
  const Round& round() const { return round_; }

  void Serialize(Archive& archive);

 private:
  static constexpr TrialId kContext = 0;  // no id of the method's

  struct Probe {
    void Serialize(Archive& archive) { archive(id, point, tries); }
    TrialId id = kContext;
    std::vector<double> point;
    int tries = 0;
  };

  bool Draw(Probe& probe);
  void Settle(Probe& probe, const Outcome& outcome);

  const std::vector<int> variables_;
  std::unique_ptr<Optimizer> method_;
  const Rounds* rounds_ = nullptr;  // method_, if it is of that kind
  Batch batch_;
  std::vector<double> context_;
  bool context_due_ = false;
  int unasked_ = 0;
  std::vector<Probe> queue_;  // to go out before those, from the back
  absl::flat_hash_map<TrialId, Probe> outstanding_;
  std::vector<Probe> failed_;  // awaiting the rest of the round
  int rescued_ = 0;            // retries of this round that worked
  Round round_;
};

}  // namespace ravine::engine
