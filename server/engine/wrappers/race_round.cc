#include "ravine/engine/wrappers/race_round.h"

#include <algorithm>
#include <cmath>

#include "ravine/engine/wrappers/thrift.h"

namespace ravine::engine {

void RacePace::SetBudget(int64_t budget) {
  left_ = budget_ > 0 ? left_ + budget - budget_ : budget - runs_;
  budget_ = budget;
}

void RacePace::CountRun(bool proposed) {
  ++runs_;
  if (proposed) --left_;
}

// That of the leader and the start, which have the last runs. It is 0 until two costs are known,
// since a first run is often slow.
double RacePace::CostOfRun(const RaceRecord& record) const {
  if (!allowance_ || costs_.count < 2) return 0;
  double total = costs_.mean;
  double count = 1;
  for (const int entry : {record.standings().Leader(), record.start()}) {
    if (entry < 0) continue;
    const Moments& own = record.board().entries()[entry].costs;
    total += own.mean * static_cast<double>(own.count);
    count += static_cast<double>(own.count);
  }
  return total / count;
}

// Repeats do not make up for having few instances, so they only bring a test up to a useful length.
double RacePace::TestShare(const RaceRecord& record, double length) const {
  constexpr double kOfRound = 0.25;
  constexpr double kMostPairs = 1000;
  constexpr double kRepeatedPairs = 30;
  const bool paired = !record.instances().start().empty();
  if (!paired && !record.holds_out()) return 0;
  const auto pool = static_cast<double>(record.pool().size());
  const double sides = paired ? 2 : 1;
  const double useful = settings_.noisy ? pool * std::ceil(kRepeatedPairs / pool) : pool;
  return sides * std::floor(std::min({kOfRound * length / sides, useful, kMostPairs}));
}

RaceRound RacePace::Round(const RaceRecord& record, int64_t out, int64_t reserved) const {
  constexpr double kFirstRound = 200;  // with no end in sight; each next is twice as long
  constexpr double kParingOfRound = 0.25;
  constexpr double kMostParing = 1000;
  const auto runs = static_cast<double>(runs_ + reserved);
  RaceRound round;
  if (left_ > 0 && left_ < kNoEnd / 2)
    round = {runs + static_cast<double>(left_), static_cast<double>(left_)};
  if (const double cost = CostOfRun(record); cost > 0) {
    const double paid = Fits(cost, allowance_->longest)
                            ? std::floor(allowance_->left() / cost) - static_cast<double>(out)
                            : 0;
    round = {.length = std::min(round.length, (allowance_->spent + allowance_->left()) / cost),
             .left = std::min(round.left, paid),
             .counted = round.left <= paid};
  }
  if (std::isinf(round.length) && !allowance_) {
    for (round.length = kFirstRound; round.length <= runs;) round.length *= 2;
    round.left = round.length - runs;
  }
  round.test = TestShare(record, round.length);
  if (settings_.simplify)
    round.paring = std::floor(std::min(kParingOfRound * round.length, kMostParing));
  return round;
}

}  // namespace ravine::engine
