#pragma once

#include <memory>
#include <utility>
#include <vector>

#include "ravine/engine/wrappers/run_record.h"

namespace ravine::engine {

// What is to happen next.
struct Decision {
  enum class Kind {
    kPass,     // nothing, for its part
    kWait,     // more results must come in first
    kMeasure,  // this setting, under these conditions
  };

  static Decision Pass() { return {}; }
  static Decision Wait() { return {Kind::kWait}; }
  static Decision Measure(std::vector<double> setting, Purpose purpose) {
    return {Kind::kMeasure, std::move(setting), {purpose}};
  }

  Kind kind = Kind::kPass;
  std::vector<double> setting;
  Conditions conditions;
};

// What a policy has to spend.
struct Turn {
  int64_t left = 0;     // of its share
  bool ending = false;  // the search is over, so what it leaves is saved
};

// One way to spend evaluations on settings that are already known. Each policy has a share of the
// evaluations at the end of a round, and is asked what to do with each of them. A policy keeps no
// state: all that it needs is in the RunRecord.
class Policy {
 public:
  virtual ~Policy() = default;

  // How many evaluations it wants, of a round with this many. Under a rule for stopping, a round
  // with no known end counts as nearly INT64_MAX / 2.
  virtual int64_t Share(const RunRecord& record, int64_t round) const = 0;
  // On a Pass, the method gets this evaluation.
  virtual Decision Decide(RunRecord& record, const Turn& turn) const = 0;
  // For a policy that must not be interrupted: how many trials it has had in this round. Once that
  // is above zero, the policies before it get no further turn.
  virtual int64_t Begun(const RunRecord& /*record*/) const { return 0; }
  // For people, such as "the contenders are measured again".
  virtual const char* Activity() const = 0;
};

// Repeats the setting that is likeliest to change which is believed best.
std::unique_ptr<Policy> MakeRace();
// Undoes the winner's changes that earn nothing, and rounds the rest.
std::unique_ptr<Policy> MakeAblation();
// What that has come to in a noisy run, once it has begun.
std::vector<double> Simplified(RunRecord& record);
// Measures the winner afresh, in pairs with the start.
std::unique_ptr<Policy> MakeConfirmation();

}  // namespace ravine::engine
