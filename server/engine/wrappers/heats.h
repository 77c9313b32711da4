#pragma once

#include <optional>

#include "ravine/engine/surrogate/race_record.h"

namespace ravine::engine {

// Chooses the runs of a race: which setting, on which instance, and under what cap. As in SMAC's
// intensification (Hutter, Hoos and Leyton-Brown 2011), no challenger gets ahead of the leader. But
// none is dropped for good either: the one with the lowest bound runs next, as in LUCB
// (Kalyanakrishnan et al. 2012). The record's standings must have every entry.
class Heats {
 public:
  struct Run {
    int entry = 0;
    int heat = 0;
    double cap = INFINITY;
  };

  Heats(RaceRecord& record, bool repeats, Random& random)
      : record_(record), repeats_(repeats), random_(random), leader_(record.standings().Leader()) {}

  // A run of this entry, if it has one left. It may open a heat.
  std::optional<Run> Of(int entry);
  // A run of the leader, if it has had fewer than these.
  std::optional<Run> Deepen(int64_t runs);
  // A run of the start, if it has had under half as many. Every gain is judged by it.
  std::optional<Run> KeepStartNear();
  // A run of the start on a new instance, while it has failed and nothing has worked yet. It is the
  // likeliest to work somewhere, and gets a share of the race's runs so far.
  std::optional<Run> RetryStart(int64_t runs);
  // A run that could change who leads, if a setting is within this many deviations of doing so.
  std::optional<Run> Contest(double reach);

  // A run of one of the first few settings that has had few. The instances so far may all be of one
  // kind, and then their scatter says nothing of the rest.
  std::optional<Run> MakeSure();

 private:
  int Depth(int entry) const;
  std::optional<double> Bound(int entry, double reach) const;
  std::optional<int> DueAgain(int entry) const;
  std::optional<int> NotYetRun(int entry, bool broken_too);
  std::optional<int> Open();
  double Cap(int entry, int heat) const;

  RaceRecord& record_;
  const bool repeats_;
  Random& random_;
  const int leader_;  // or -1
};

}  // namespace ravine::engine
