#pragma once

#include <optional>
#include <span>
#include <vector>

#include "ravine/engine/core/rules/domains.h"
#include "ravine/engine/core/rules/valuation.h"
#include "ravine/engine/numerics/random.h"

namespace ravine::engine {

// One point on its way into the allowed region, with what the methods that move it share.
class Workspace {
 public:
  // `narrowed` is what the rules leave of each range, and must outlive it.
  Workspace(const Domains& narrowed, std::span<const double> point, uint64_t seed)
      : at(narrowed.network(), point), random(seed), narrowed_(narrowed) {}

  const Network& network() const { return at.network(); }
  const Range& range(int node) const { return narrowed_[node]; }
  // A copy of those ranges. Whoever narrows it undoes that again.
  Domains& domains() { return domains_ ? *domains_ : domains_.emplace(narrowed_); }

  bool Pinned(int variable) const {
    return !pinned.empty() && pinned[network().variable(variable).index()];
  }
  // From the prior, within the variable's range.
  double Draw(int variable) {
    return network().variable(variable).Draw(range(variable).low, range(variable).high, random);
  }
  int64_t work() const { return at.work() + (domains_ ? domains_->work() - narrowed_.work() : 0); }

  Valuation at;
  Random random;
  std::vector<bool> pinned;  // a flag for each axis that must stay, or empty

 private:
  const Domains& narrowed_;
  std::optional<Domains> domains_;
};

}  // namespace ravine::engine
