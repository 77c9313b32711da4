#pragma once

#include <vector>

#include "ravine/engine/surrogate/effect_model.h"

namespace ravine::engine {

// What is believed of one entry of a Scoreboard.
struct Standing {
  // From the best to the worst. Only the first two can be recommended while there are any.
  enum class Class : uint8_t {
    kSound,
    kNearLimit,   // its constraints probably hold, but not surely
    kUnproven,    // a run of it was stopped or failed and is due again, or it was only imported
    kInfeasible,  // its constraints are believed to be broken
    kFails,       // on an instance that another setting has solved
    kUnknown,     // it has no value
  };

  void Serialize(Archive& archive) {
    archive(rank, effect, prior, belief, constraints, measured, capped, failed);
  }

  Class rank = Class::kUnknown;
  Difficulty::Effect effect;
  Belief prior;                     // from the other settings
  Belief belief;                    // from those and its own runs
  std::vector<Belief> constraints;  // of their mean excesses
  // Counts of its cells.
  int measured = 0;  // here, with a value or a bound
  int capped = 0;
  int failed = 0;
};

// Where the settings of a race stand. Its indices are those of the board's entries.
class Standings {
 public:
  // Unless `repeats`, a setting that has had every instance is known exactly.
  explicit Standings(bool repeats) : repeats_(repeats) {}

  // Works everything out anew, in time linear in the runs. Without `model`, the priors stay.
  void Fit(const Scoreboard& board, bool model);
  // Works out one entry, by the difficulties of the last Fit.
  void Update(const Scoreboard& board, int entry);
  // Has the board forget its poorest settings, if it has too many. Fit must follow if so.
  bool Trim(Scoreboard& board);

  const std::vector<Standing>& all() const { return all_; }
  const Standing& operator[](int entry) const { return all_[entry]; }
  const Difficulty& difficulty() const { return difficulty_; }
  std::vector<Difficulty::Effect> Effects() const;
  // The entries from the best down. A thin record counts against one, as it may be luck.
  std::vector<int> Order() const;
  // The first of those that has a value, or -1.
  int Leader(int except = -1) const;
  // An entry as one result. Its objective is its effect.
  Outcome Summary(int entry) const;

  // A setting's values, with each bound raised to what it is likely to hide.
  static Difficulty::Row RowOf(const Scoreboard& board, int entry);
  // Whether a cell that has failed gets another run, since a worker may have been at fault.
  static bool MayRetry(const Scoreboard::Cell& cell, int measured);

  void Serialize(Archive& archive) { archive(difficulty_, limits_, population_, all_); }

 private:
  Standing::Class Classify(const Scoreboard& board, int entry) const;

  bool repeats_;
  Difficulty difficulty_;
  std::vector<Difficulty> limits_;  // one for each constraint
  Belief population_;
  std::vector<Standing> all_;
};

// One result for each setting of these runs, as from Standings::Summary but with the estimate of
// its mean. The settings are of the searched space, and the best comes first.
std::vector<Observation> GatherInstances(const Instances& instances, int constraints, double cap,
                                         std::span<const Observation> runs);

}  // namespace ravine::engine
