#include "ravine/session/state/front.h"

#include <algorithm>
#include <cmath>
#include <functional>

namespace ravine::session {

bool Front::Offer(Member newcomer) {
  const auto covers = [](const Member& a, const Member& b) {
    return std::ranges::equal(a.losses, b.losses, std::less_equal());
  };
  if (std::ranges::any_of(members_, [&](const Member& member) { return covers(member, newcomer); }))
    return false;
  std::erase_if(members_, [&](const Member& member) { return covers(newcomer, member); });
  if (members_.size() >= kLimit) DropNearest(newcomer);
  members_.push_back(std::move(newcomer));
  return true;
}

std::pair<double, double> Front::Shadow(const Member& gone) const {
  double upper = INFINITY;
  for (const Member& member : members_) {
    if (std::equal(member.losses.begin() + 1, member.losses.end(), gone.losses.begin() + 1,
                   gone.losses.end(), std::less_equal()))
      upper = std::min(upper, member.losses[0]);
  }
  return {gone.losses[0], upper};
}

void Front::DropNearest(const Member& newcomer) {
  std::vector<double> distances(members_.size());
  for (size_t objective = 0; objective < newcomer.losses.size(); ++objective) {
    const auto loss = [objective](const Member& member) { return member.losses[objective]; };
    const auto [least, most] = std::ranges::minmax_element(members_, {}, loss);
    for (size_t i = 0; i < members_.size(); ++i) {
      const double gap =
          std::abs(loss(members_[i]) - loss(newcomer)) / (loss(*most) - loss(*least));
      if (std::isfinite(gap)) distances[i] += gap;
    }
    distances[least - members_.begin()] = INFINITY;  // the best in any objective stays
  }
  members_.erase(members_.begin() + (std::ranges::min_element(distances) - distances.begin()));
}

}  // namespace ravine::session
