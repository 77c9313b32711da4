#pragma once

#include <map>
#include <memory>
#include <vector>

#include "absl/synchronization/mutex.h"
#include "ravine/session/reading/advice.h"
#include "ravine/session/reading/race_reader.h"

namespace ravine::session {

// Answers Status with estimates beside the results. It keeps each session's last, so that asking
// often costs no more than reading. Thread-safe.
class Advisor {
 public:
  // As History::Status, and unless `brief` with the recommendation and a noisy session's front.
  absl::Status Status(const History& history, bool brief, int64_t room, v1::SessionStatus& status);
  // The same with a recommendation for these values.
  static absl::Status StatusGiven(const History& history, const ParameterMap& given, int64_t room,
                                  v1::SessionStatus& status);
  absl::StatusOr<std::vector<v1::Importance>> Importance(const History& history);

 private:
  // What an estimate was made from.
  struct Basis {
    explicit Basis(const History& history);
    bool Serves(const Basis& now, bool exactly) const;

    int64_t results;
    int64_t imported;
    int64_t successes;  // a lost trial's late result changes this alone
    int64_t amendments;
    std::optional<bool> noisy;
    bool finished;
  };
  template <typename Value>
  using Cache = std::map<storage::SessionKey, std::pair<Basis, Value>>;

  template <typename Value>
  absl::StatusOr<Value> Cached(Cache<Value>& cache, const History& history, bool exactly,
                               absl::FunctionRef<absl::StatusOr<Value>(const History&)> make);
  absl::Status ShowRace(const History& history, int64_t room, v1::SessionStatus& status);

  absl::Mutex mutex_;  // guards the caches
  Cache<Advice> advice_;
  Cache<std::vector<v1::Importance>> importance_;
  std::map<storage::SessionKey, std::shared_ptr<RaceReader>> races_;
};

}  // namespace ravine::session
