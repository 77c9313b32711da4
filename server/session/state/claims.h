#pragma once

#include <cstdint>
#include <string>

#include "absl/time/time.h"
#include "records.pb.h"

namespace ravine::session {

// The line of replicas that want to run a session's optimiser. They take turns, because two that
// ran it at once would get the same points, and one would have to throw its work away. The line is
// in the summary, so no lock is held meanwhile, and the place of a replica that stalls runs out.
class Claims {
 public:
  // `summary` must outlive it.
  Claims(Summary& summary, uint64_t replica) : summary_(summary), replica_(replica) {}

  // Whether nobody is ahead of this replica.
  bool First() const;
  // Takes a place at the end of the line, or keeps the one that it has.
  void Join();
  void Leave();
  // When to renew its place, or to look whether the one ahead has run out.
  absl::Time NextDue() const;

  // Whether the line differs from the store's. MarkStored says that the two are the same.
  bool changed() const { return Serialized() != stored_; }
  void MarkStored() { stored_ = Serialized(); }

 private:
  bool Lapsed(const Claim& claim) const;
  std::string Serialized() const;

  Summary& summary_;
  const uint64_t replica_;
  std::string stored_;
};

}  // namespace ravine::session
