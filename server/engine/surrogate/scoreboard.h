#pragma once

#include <map>
#include <vector>

#include "ravine/engine/core/instances.h"
#include "ravine/engine/observation.h"
#include "ravine/engine/surrogate/moments.h"

namespace ravine::engine {

// What one run on an instance gave.
struct Score {
  enum class Kind : uint8_t {
    kNone,  // yet
    kValue,
    kBound,  // it was stopped short of the session's cap, so its value is at least this
    kFailure,
  };
  // A run that reached `cap` counts as that much.
  static Score Of(const Outcome& outcome, int constraints, double cap);

  bool scored() const { return kind == Kind::kValue || kind == Kind::kBound; }
  void Serialize(Archive& archive) { archive(kind, value, constraints); }

  Kind kind = Kind::kNone;
  double value = 0;
  Outcome::Values constraints;  // none if it was stopped
};

// The runs of a race over instances, as a table with a row for each setting. A column is a heat: a
// turn of one instance, in which each setting runs once. An instance has a further heat each time
// that it is repeated. Imported runs have heats of their own, so they are compared only with each
// other. Runs on held-out instances have no place here.
class Scoreboard {
 public:
  struct Heat {
    void Serialize(Archive& archive) { archive(instance, source, solved, failed); }

    int instance = 0;
    Source source = Source::kMeasured;
    int solved = 0;  // settings that have a value in it, short of the cap
    int failed = 0;
  };
  struct Cell {
    void Serialize(Archive& archive) { archive(heat, score, out, failures); }

    int heat = 0;
    Score score;
    bool out = false;  // a run of it is
    int failures = 0;
  };
  struct Entry {
    const Cell* Find(int heat) const;
    void Serialize(Archive& archive) { archive(setting, id, ablation, cells, out, costs); }

    std::vector<double> setting;
    TrialId id = 0;           // of its first trial, or 0 if that is not known
    bool ablation = false;    // it entered as a simpler form of another
    std::vector<Cell> cells;  // by rising heat
    int out = 0;              // runs
    Moments costs;            // of its runs here
  };

  // `instances` must outlive it.
  Scoreboard(const Instances& instances, int constraints, double cap)
      : instances_(&instances), constraints_(constraints), cap_(cap) {}

  // These take a setting of the searched space, and return the index of its entry.
  int Enter(std::span<const double> setting, const Observation& first = {});
  int Find(std::span<const double> setting) const;  // or -1

  int OpenHeat(int instance, Source source = Source::kMeasured);
  // Notes that a run is out.
  void Begin(int entry, int heat);
  // The same for a run on this instance, in the heat that its result would go to.
  void BeginOn(int entry, int instance) {
    Begin(entry, HeatFor(entry, instance, Source::kMeasured));
  }
  void Add(int entry, int instance, const Outcome& outcome, Source source);
  // Takes back the entry's latest result on this instance.
  void Remove(int entry, int instance);
  // Indices change.
  void Forget(const std::vector<bool>& gone);

  const Instances& instances() const { return *instances_; }
  int constraints() const { return constraints_; }
  double cap() const { return cap_; }
  const std::vector<Entry>& entries() const { return entries_; }  // oldest first
  const std::vector<Heat>& heats() const { return heats_; }
  int HeatsOf(int instance) const;  // measured ones
  int64_t results() const { return results_; }
  int64_t entered() const { return entered_; }  // forgotten settings included

  void Serialize(Archive& archive);

 private:
  Cell& CellOf(int entry, int heat);
  int HeatFor(int entry, int instance, Source source);
  void Fill(int entry, int heat, const Outcome& outcome);
  void Count(const Cell& cell, int change);
  void IndexEntries();

  const Instances* instances_;
  int constraints_;
  double cap_;
  std::vector<Entry> entries_;
  std::vector<Heat> heats_;
  int64_t results_ = 0;
  int64_t entered_ = 0;
  // Derived from the above.
  std::map<uint64_t, int> indices_;  // by the setting's fingerprint
  std::map<std::pair<int, Source>, std::vector<int>> heats_of_;
};

}  // namespace ravine::engine
