#pragma once

#include <optional>
#include <vector>

#include "ravine/engine/surrogate/race_record.h"
#include "ravine/engine/surrogate/recommendation.h"

// What the runs of a session with instances say should be used. Settings and the indices of
// parameters are those of the searched space.
namespace ravine::engine {

struct RaceFindings {
  // The setting that was set against the start, on one instance.
  struct OnInstance {
    int instance = 0;
    Tally setting;
    Tally start;
  };

  std::optional<Recommendation> recommendation;  // if any setting is feasible
  bool held_out = false;                         // its figures are from such instances
  int tested_on = 0;                             // instances, once there has been a test
  // The instances, of the race and the test, on which one of the two fails and the other does not.
  int winner_fails_on = 0;
  int start_fails_on = 0;
  // After a test: the share of the start's value that its winner seemed to gain in the race.
  std::optional<double> gain_in_race;
  std::vector<OnInstance> instances;  // those of the test first
};

// With `finished`, no further results are expected. It leaves the record's standings up to date.
RaceFindings Recommend(RaceRecord& record, bool finished);

}  // namespace ravine::engine
