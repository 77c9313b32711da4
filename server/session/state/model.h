#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "absl/container/btree_set.h"
#include "absl/time/time.h"
#include "ravine/engine/surrogate/cube.h"
#include "ravine/session/spec/definition.h"

namespace ravine::session {

using Point = google::protobuf::RepeatedField<double>;

// What one waiting Ask needs of the optimiser.
struct Demand {
  int count = 1;
  bool natural = false;  // see AskRequest.natural_batch
  bool ahead = false;    // and fetch_ahead
  engine::Given given;   // and given; such a demand is a job's only one
};

// Work for a Model, in the order of its fields.
struct JobInput {
  struct Origin {
    uint64_t seed = 0;
    bool noisy = false;
    std::string saved;  // empty for a new optimiser
  };
  std::optional<Origin> origin;  // start from this, not from where the last job ended
  std::vector<Event> events;
  absl::btree_set<int64_t> wanted_points;  // to report, of those that the events regenerate

  // The rest needs the optimiser to have seen every event so far, and this replica's claim on it.
  bool exclusive = false;
  std::vector<Demand> demands;
  int64_t first_id = 0;
  int64_t room = 0;       // for all demands together
  int64_t remaining = 0;  // see Optimizer::SetRemaining; 0 if that is not known or not wanted
  std::optional<engine::Allowance> allowance;
  // For a demand with given values, which the optimiser has no part in.
  struct Known {
    uint64_t seed = 0;
    bool noisy = false;
    std::vector<engine::Observation> observations;
    std::vector<std::vector<double>> pending;
  };
  std::optional<Known> known;
  bool describe = false;
  // Have a new optimiser judge whether its search is over already. It needs a snapshot.
  bool reconsider = false;
  bool snapshot = false;  // even if none is due
};

struct JobOutput {
  // Not OK if there is no optimiser; engine::IsOutdated says whether a new one would do.
  absl::Status health;
  // Set if an Ask gave other points than it did at first, as on another processor or release.
  bool diverged = false;
  // If the input had an origin, the optimiser is then as it was before that Ask, and these are the
  // events from that one on. If not, the optimiser is spoilt.
  std::vector<Event> unmatched;
  std::vector<std::pair<int64_t, Point>> regenerated;

  struct Proposal {
    Event::Asked asked;
    std::vector<Point> points;
    std::vector<engine::Purpose> purposes;
    std::vector<double> caps;
  };
  std::vector<Proposal> proposals;  // for the first demands, one each
  // Or else the points for one with given values.
  std::optional<std::vector<std::vector<double>>> given;
  engine::Insight insight;
  std::optional<engine::Stop> stop;
  std::optional<std::string> saved;
};

AllowanceRecord ToRecord(const engine::Allowance& allowance);

// A session's optimiser. It shares nothing with the session, which goes on while a job
// runs on another thread. Not thread-safe.
class Model {
 public:
  using Clock = std::function<absl::Time()>;

  Model(std::shared_ptr<const Definition> definition, int64_t memory_limit, Clock clock);

  JobOutput Run(const JobInput& input);

 private:
  JobOutput RunUnguarded(const JobInput& input);
  absl::Status Reset(const JobInput::Origin& origin);
  // Returns how many events it got through before one that diverged.
  size_t Replay(std::span<const Event> events, const JobInput& input, JobOutput& output);
  void Propose(const JobInput& input, JobOutput& output);
  // With `ahead`, it lowers `asked.wanted` to the first point and those that are settled with it.
  uint64_t Ask(Event::Asked& asked, bool ahead);
  Point PointAt(int index) const;

  const std::shared_ptr<const Definition> definition_;
  const int64_t memory_limit_;
  const Clock clock_;
  std::unique_ptr<engine::Optimizer> optimizer_;
  engine::Batch batch_;
  // What a replay would cost, and what a snapshot does.
  absl::Duration replay_time_;
  absl::Duration snapshot_time_;
};

}  // namespace ravine::session
