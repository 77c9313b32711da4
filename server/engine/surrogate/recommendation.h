#pragma once

#include <functional>
#include <optional>
#include <span>
#include <vector>

#include "ravine/engine/observation.h"
#include "ravine/engine/space.h"
#include "ravine/engine/surrogate/interval.h"

// What a set of observations says should be used. It is worked out from them alone, so it follows
// any correction, withdrawal or revision. All values are losses.
namespace ravine::engine {

// A setting, with what is believed of its means.
struct Candidate {
  TrialId id = 0;  // of a trial with that setting
  Source source = Source::kMeasured;
  std::vector<Estimate> objectives;
  std::vector<Estimate> constraints;
  std::vector<double> setting;
  int64_t measurements = 0;
  int64_t failures = 0;
  // How far its objective lies below the start's, if the two can be compared.
  std::optional<Estimate> gain;
  // Over instances: that as a share of the start's, and on how many it reached the cap.
  std::optional<Estimate> relative_gain;
  int64_t capped = 0;
};

// A parameter in which a setting differs from the start, and what undoing that alone would do.
struct Change {
  enum class Obstacle { kNone, kRule, kConstraint, kFailure };

  int parameter = 0;
  std::optional<Estimate> loss;  // a model's has no bounds
  bool measured = false;
  Obstacle obstacle = Obstacle::kNone;
};

struct Recommendation {
  // What the figures rest on.
  enum class Basis {
    kSingle,  // one measurement each, taken at its word
    kModel,
    kFresh,  // measurements made after the choice, which luck cannot have biased
  };
  enum class Verdict {
    kUnknown,
    kBetter,  // than the start, if only because that breaks a constraint
    kSame,    // nothing is shown to beat the start, which is what is chosen
  };

  Candidate chosen;
  Basis basis = Basis::kSingle;
  Verdict verdict = Verdict::kUnknown;
  std::optional<Candidate> start;  // if it has been measured here
  // A setting that may be better than the chosen one, though that has not been shown.
  std::optional<Candidate> contender;
  std::vector<Change> changes;  // of the chosen setting, if there is a start
};

struct Findings {
  std::optional<Recommendation> recommendation;  // with one objective, if any setting is feasible
  std::vector<Candidate> front;                  // with several, if noisy or contradicted
  bool noisy = false;                            // as declared, or as the values show
  bool none_feasible = false;                    // no setting is believed to meet the constraints
  // The results measured here, or those since the session was resumed, contradict the older ones.
  // Only they count.
  bool contradicted = false;
};

struct RecommendationOptions {
  int objectives = 1;
  int constraints = 0;
  std::optional<bool> noisy;  // if it is not known, the values decide
  // The settings that are known are those that set a record. They are the luckiest, and would
  // mislead a model.
  bool only_records = false;
  bool finished = false;            // no further results are expected
  std::vector<TrialId> resumed_at;  // the program may have changed before each of these, in order
  std::vector<double> start;        // the user's present setting, if there is one
  std::optional<double> simplify;   // as in RunSettings
  std::optional<double> target;
  std::function<bool()> cancelled;  // once it says so, the findings are of no use
};

// The observations must be in the order of their ids. The setting of one may be left empty if it is
// not known. Those below the top level of a fidelity are never recommended. It takes up to a
// second.
Findings Recommend(const Space& space, std::span<const Observation> observations,
                   const RecommendationOptions& options);

}  // namespace ravine::engine
