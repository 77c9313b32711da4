#pragma once

#include <optional>
#include <vector>

#include "ravine/engine/surrogate/paired_test.h"
#include "ravine/engine/surrogate/recommendation.h"

namespace ravine::engine {

// That a setting meets the constraints, and beats the start by more than `min_gain`.
struct Claim {
  std::vector<double> setting;
  double min_gain = 0;
  bool relative = false;  // `min_gain` is a share of the start's value
  bool exact = false;     // measurements are said never to vary
  // If the space has instances, the setting is one of the searched space. It is then run on those
  // that are held out, or else on all, and judged once after at most `most_runs`.
  std::optional<Instances> instances;
  int64_t most_runs = 0;
  int constraints = 0;
  double cap = INFINITY;

  const std::vector<int>& pool() const {
    return instances->held_out().empty() ? instances->tuning() : instances->held_out();
  }
  int Passes() const;  // over the pool
};

// Tests a claim on pairs of fresh measurements, one of the setting and one of the start. Its
// intervals hold after every pair at once, so stopping at the first decision adds no error.
class Verification {
 public:
  enum class Finding {
    kOpen,
    kHolds,
    kTooLittleGain,
    kBreaksConstraint,
    kSettingFails,
    kStartFails,  // so there is nothing to compare with
  };

  explicit Verification(Claim claim) : claim_(std::move(claim)) {}

  // Takes results in the order of their trials, with no open trial before them: those that come in
  // first may be the fast ones. It passes over all but the pairs, and over all after a decision.
  void Add(const Observation& observation);

  Finding finding() const { return finding_; }
  // Over instances, it may be over and still open.
  bool over() const { return over_ || finding_ != Finding::kOpen; }
  int64_t failures() const { return setting_failures_; }  // of the setting
  // With the intervals so far, once a pair has given values. The setting's has its gain.
  const std::optional<Candidate>& setting() const { return setting_; }
  const std::optional<Candidate>& start() const { return start_; }

 private:
  void AddPair(const Outcome& of_setting, const Outcome& of_start);
  void AddOnInstance(const Observation& observation);
  Finding Judge(const Estimate& surplus) const;

  // A series for the objective, and one for each constraint.
  using Series = std::vector<std::vector<double>>;

  const Claim claim_;
  std::vector<Outcome> of_setting_;
  std::vector<Outcome> of_start_;
  TrialId id_ = 0;  // of the setting's first trial
  Series setting_values_;
  Series start_values_;
  std::vector<double> gains_;
  std::vector<double> surpluses_;  // over `min_gain`
  Estimate surplus_;               // of their mean
  int64_t setting_failures_ = 0;
  int64_t start_failures_ = 0;
  std::optional<Candidate> setting_;
  std::optional<Candidate> start_;
  Finding finding_ = Finding::kOpen;
  PairedTest on_instances_;
  bool over_ = false;
};

}  // namespace ravine::engine
