#include "ravine/session/state/requests.h"

#include <algorithm>

#include "ravine/engine/core/fingerprint.h"
#include "ravine/session/state/ledger.h"

namespace ravine::session {

int64_t Requests::Key(char call, const std::string& request_id) {
  return request_id.empty() ? 0 : static_cast<int64_t>(engine::Fingerprint(request_id, call) | 1);
}

void Requests::Remember(int64_t request, int64_t id) {
  if (request == 0) return;
  std::vector<int64_t>& ids = trials_[request];
  if (ids.empty()) order_.push_back(request);
  const auto place = std::ranges::lower_bound(ids, id);
  if (place != ids.end() && *place == id) return;
  ids.insert(place, id);
  ++remembered_;
  // Two looks per call drain the surplus. A request with an open trial goes round again.
  for (int look = 0; look < 2 && remembered_ > 2 * size_t{kRememberedTrials} + ledger_.size();
       ++look) {
    const auto oldest = trials_.find(order_.front());
    order_.pop_front();
    if (std::ranges::any_of(oldest->second,
                            [&](int64_t trial) { return ledger_.Find(trial) != nullptr; })) {
      order_.push_back(oldest->first);
    } else {
      remembered_ -= oldest->second.size();
      trials_.erase(oldest);
    }
  }
}

std::vector<int64_t> Requests::Recall(int64_t request) const {
  const auto found = trials_.find(request);
  return found == trials_.end() ? std::vector<int64_t>() : found->second;
}

}  // namespace ravine::session
