#pragma once

#include <map>
#include <optional>
#include <vector>

#include "ravine/engine/numerics/random.h"
#include "ravine/engine/optimizer.h"
#include "ravine/engine/surrogate/beliefs.h"

namespace ravine::engine {

// What the intensifier's policies and the rules for stopping decide by: the results so far, the
// trials that are out, and what is believed. It follows from the observations, so a search that is
// rebuilt from them goes on where it was.
class RunRecord {
 public:
  struct Ablation {
    void Serialize(Archive& archive) { archive(first, results); }

    // The settings of its first two trials. Under noise they are the winner, and that rounded.
    std::vector<std::vector<double>> first;
    std::vector<Observation> results;
  };

  // The repeats since the method's last trial, those still out included.
  struct Repeats {
    int64_t Count(Purpose purpose) const;
    void Serialize(Archive& archive) { archive(counts, total, winner, fresh); }

    std::map<Purpose, int64_t> counts;
    int64_t total = 0;
    std::vector<double> winner;  // the setting that is being confirmed, if any
    Moments fresh;               // of the objective in its confirmation
    Ablation ablation;
  };

  explicit RunRecord(const Problem& problem);

  void NoteProposal(TrialId id, std::span<const double> setting, const Conditions& conditions);
  // How a trial is being measured, or null if its result is not awaited.
  const Conditions* Awaited(TrialId id) const;
  // Returns the observations that it has now taken in. A strict run takes them in the order of
  // asking, so they may be none or several.
  std::vector<Observation> NoteResult(TrialId id, const Outcome& outcome);
  void Learn(const Observation& observation);
  void Retract(std::span<const double> setting, const Outcome& outcome);

  const Problem& problem() const { return problem_; }
  const std::vector<double>& start() const { return start_; }  // empty if there is none
  const Evidence& evidence() const { return evidence_; }
  const Beliefs& beliefs();  // which are worked out when they are first needed
  // The same, to choose by. Imported settings count as infeasible if the results from here
  // contradict them, or without `imports`; unless no other setting is feasible.
  Beliefs Candidates(bool imports);
  // The setting that is believed best, or none if no setting is feasible.
  std::vector<double> Leader();
  // Of the start's objective, which the evidence may have forgotten. Only for `simplify`.
  std::optional<double> start_loss() const;
  const Repeats& repeats() const { return repeats_; }
  Random& random() { return random_; }

  // Those below the top level of a fidelity are counted here, and are no part of the evidence.
  int64_t results() const { return evidence_.results() + partial_results_; }
  int64_t pending() const { return std::ssize(pending_); }
  int64_t spent() const { return results() + pending(); }
  // Results that are no part of the present run. Only for `simplify`.
  int64_t earlier() const { return earlier_; }
  bool Awaits(std::span<const double> setting) const;
  // The indices in the evidence of the settings whose repeats are out, one for each repeat.
  std::vector<int> PendingRepeats() const;
  // Whether too many results are out to decide by the others. In a strict run, any is too many,
  // and under a fidelity so is any of the search's, since its last trials are its best.
  bool MustWait() const;

  void Serialize(Archive& archive);

 private:
  struct Pending {
    void Serialize(Archive& archive) { archive(observation, finished); }
    Observation observation;
    bool finished = false;
  };

  void CountRepeat(const Observation& observation);
  std::optional<Beliefs> BeliefsAgainstImports() const;
  void Add(const Observation& observation);

  const Problem problem_;
  std::vector<double> start_;
  Evidence evidence_;
  std::optional<Beliefs> beliefs_;
  std::optional<std::optional<Beliefs>> against_imports_;  // worked out as often as those
  Random random_;
  std::map<TrialId, Pending> pending_;
  Repeats repeats_;
  Moments start_losses_;
  int64_t earlier_ = 0;
  int64_t partial_results_ = 0;
};

}  // namespace ravine::engine
