#pragma once

#include <algorithm>
#include <string>
#include <vector>

#include "absl/time/time.h"
#include "ravine/session/runtime/vitals.h"
#include "ravine/session/state/ledger.h"

namespace ravine::session {

// Who holds each open trial, and until when. Every id must be that of an open trial in the ledger.
class Leases {
 public:
  // `ledger` must outlive it.
  Leases(Ledger& ledger, absl::Duration length, int max_attempts)
      : ledger_(ledger), length_(length), max_attempts_(max_attempts) {}

  // For leases from now on.
  void SetTerms(absl::Duration length, int max_attempts) {
    length_ = length;
    max_attempts_ = max_attempts;
  }

  // Starts a new attempt. `active` is the session's active time.
  void Grant(int64_t id, int64_t request, const std::string& worker, absl::Time now,
             bool watched = false, absl::Duration active = absl::ZeroDuration());
  // For a running trial that a person carries out: its lease never ends.
  void Waive(int64_t id);
  // Even from the queue, since its worker lives.
  void Renew(int64_t id, absl::Time now);
  // Back to the queue, at no cost in attempts.
  void Release(int64_t id);
  void ReleaseAll();  // but for those that are waived

  // Requeues the trials whose leases have run out. Returns those that have no attempt left, for the
  // caller to record as lost.
  std::vector<int64_t> Expire(absl::Time now);
  absl::Time NextExpiry() const;

  // Workers are heard from this often. A server that is later than that may cost them a renewal.
  absl::Duration period() const { return length_ / 3; }
  // Lets no lease run out until the workers have had time to come back after the downtime.
  void Excuse(const Downtime& downtime);
  // As Excuse, for a downtime that whoever loads the session infers from its last commit.
  void Presume(const Downtime& downtime);
  // An excuse up to this time needs no commit of its own.
  absl::Time presumed_until() const { return presumed_until_; }
  // For the store, so that an excuse outlasts an eviction and holds on other replicas.
  absl::Time excused_until() const { return excused_until_; }
  void ExcuseUntil(absl::Time time) { excused_until_ = std::max(excused_until_, time); }
  // Moves every deadline with a clock that has been set back.
  void SetBack(absl::Duration setback);

 private:
  absl::Time EndOfGrace(const Downtime& downtime) const;

  Ledger& ledger_;
  absl::Duration length_;
  int max_attempts_;
  absl::Time excused_until_ = absl::InfinitePast();
  absl::Time presumed_until_ = absl::InfinitePast();
};

}  // namespace ravine::session
