#pragma once

#include <cstdint>
#include <utility>
#include <vector>

#include "ravine/engine/outcome.h"

namespace ravine::session {

// The one definition of "best": the complete trials that no other matches or beats in every
// objective. With one objective that is a single trial.
class Front {
 public:
  // Past this, a newcomer takes the place of its nearest neighbour, so that work stays bounded.
  static constexpr size_t kLimit = 1000;

  struct Member {
    int64_t id;
    engine::Outcome::Values losses;
  };

  // Returns whether the trial joined.
  bool Offer(Member newcomer);

  // Every complete trial is covered by a member: matched or beaten by it in every objective. This
  // gives the range of first losses, both ends included, in which a trial may lie that `gone`
  // covered and no member does.
  std::pair<double, double> Shadow(const Member& gone) const;

  const std::vector<Member>& members() const { return members_; }

 private:
  void DropNearest(const Member& newcomer);

  std::vector<Member> members_;
};

}  // namespace ravine::session
