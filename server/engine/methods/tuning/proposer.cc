#include "ravine/engine/methods/tuning/proposer.h"

#include <algorithm>
#include <cmath>

namespace ravine::engine {

void Proposal::Apply(const Cube& cube, Unit& unit) const {
  if (items) items->Apply(cube, unit);
  if (axis >= 0) unit[axis] = coordinate;
}

Proposer::Proposer(Cube cube) : cube_(std::move(cube)) {
  const Space& space = cube_.space();
  for (int i = 0; i < std::ssize(space.arrangements()); ++i) {
    const Arrangement& arrangement = space.arrangements()[i];
    const std::span<const ItemMove::Kind> kinds = ItemMove::KindsFor(arrangement);
    for (const ItemMove::Kind kind : kinds)
      arms_.push_back({i, kind, arrangement.size / static_cast<double>(kinds.size())});
  }
  const auto scalars = std::ranges::count(space.axes(), false, &Axis::item);
  if (scalars > 0) arms_.push_back({.prior = static_cast<double>(scalars)});
  records_.resize(arms_.size());
}

double Proposer::CountNeighbours() const {
  constexpr int64_t kAlongOneAxis = 12;  // at most
  double count = 1;
  for (const Arrangement& arrangement : cube_.space().arrangements()) {
    const double size = arrangement.size;
    const double held = (arrangement.fewest + arrangement.most) / 2.0;
    count += arrangement.permutation ? size * size / 2 : held * (size - held);
  }
  for (const Axis& axis : cube_.space().axes()) {
    const int64_t steps =
        axis.discrete() ? std::min(axis.levels - 1, kAlongOneAxis) : kAlongOneAxis;
    count += axis.item ? 0 : static_cast<double>(steps);
  }
  return count;
}

Proposal Proposer::Draw(const Unit& unit, double affordable, Random& random) const {
  for (;;) {
    Proposal proposal{.arm = PickArm(unit, random)};
    if (proposal.arm < 0) return proposal;
    const Arm& arm = arms_[proposal.arm];
    if (arm.arrangement < 0) {
      DrawStep(unit, random, proposal);
      return proposal;
    }
    proposal.items = ItemMove::Draw(cube_, arm.arrangement, arm.kind, unit, random);
    if (!Avoids(*proposal.items, affordable, random)) return proposal;
  }
}

// A move's cost changes little as others are made, and the larger it was the safer that bet is.
bool Proposer::Avoids(const ItemMove& move, double affordable, Random& random) const {
  constexpr double kMostAvoided = 0.95;
  // So that a tenth of the usual cost is still avoided half the time.
  constexpr double kPower = 0.3;
  const auto last = rises_.find(move.Key());
  return last != rises_.end() && last->second > affordable &&
         random.Uniform() <
             kMostAvoided * std::pow(std::min(last->second / mean_rise_, 1.0), kPower);
}

// A move that is taken changes the value: down at first, and both ways once the run has settled.
// How far a kind does that for each try says how fast it gets anywhere.
void Proposer::Learn(const Proposal& proposal, double rise, bool taken) {
  constexpr size_t kMostRises = 50'000;
  constexpr double kRisesInMean = 50;
  constexpr double kTriesPerArm = 50;  // that the records span at least
  constexpr double kShareOfRun = 0.25;
  if (proposal.arm < 0) return;
  if (rises_.size() == kMostRises) rises_.clear();
  if (proposal.items) rises_[proposal.items->Key()] = rise;
  if (rise > 0 && std::isfinite(rise)) mean_rise_ += (rise - mean_rise_) / kRisesInMean;
  const double kept = 1 - 1 / std::max(kTriesPerArm * static_cast<double>(arms_.size()),
                                       kShareOfRun * static_cast<double>(++learnt_));
  for (Record& record : records_) record = {kept * record.moved, kept * record.tried};
  records_[proposal.arm].moved += taken && std::isfinite(rise) ? std::abs(rise) : 0;
  records_[proposal.arm].tried += 1;
}

// None if no parameter that is active can change.
int Proposer::PickArm(const Unit& unit, Random& random) const {
  constexpr double kPriorTries = 20;     // of average merit
  constexpr double kLeastWeight = 0.15;  // beside 1 for average merit, since what pays will change
  Record all;
  for (const Record& record : records_) all = {all.moved + record.moved, all.tried + record.tried};
  int chosen = -1;
  double total = 0;
  for (int i = 0; i < std::ssize(arms_); ++i) {
    const int arrangement = arms_[i].arrangement;
    if (arrangement >= 0 && std::isnan(unit[cube_.space().arrangements()[arrangement].first]))
      continue;
    const bool known = all.moved > 0 && std::isfinite(all.moved);
    const double worth = known ? records_[i].moved / all.moved * all.tried : records_[i].tried;
    const double merit = (worth + kPriorTries) / (records_[i].tried + kPriorTries);
    const double weight = arms_[i].prior * (merit * merit * merit + kLeastWeight);
    total += weight;
    if (random.Uniform() * total < weight) chosen = i;
  }
  return chosen;
}

// To any other choice, or up or down by a little or a lot.
void Proposer::DrawStep(const Unit& unit, Random& random, Proposal& proposal) const {
  constexpr double kLongest = 0.5;  // of the range
  constexpr double kShortest = 0.001;
  for (int i = 0, open = 0; i < cube_.dimension(); ++i) {
    const Axis& axis = cube_.axis(i);
    if (!axis.item && axis.levels != 1 && !std::isnan(unit[i]) && random.Below(++open) == 0)
      proposal.axis = i;
  }
  if (proposal.axis < 0) return;
  const Axis& axis = cube_.axis(proposal.axis);
  const double from = unit[proposal.axis];
  const auto levels = static_cast<double>(axis.levels);
  const double shortest = axis.discrete() ? 0.5 / levels : kShortest;
  const double length = shortest * std::pow(kLongest / shortest, random.Uniform());
  const int sign = random.Below(2) == 0 ? 1 : -1;
  if (!axis.ordered) {
    proposal.coordinate =
        std::fmod(from + static_cast<double>(1 + random.Below(axis.levels - 1)) / levels, 1);
  } else if (!axis.discrete()) {
    proposal.coordinate = std::abs(std::remainder(from + sign * length, 2));
  } else {
    const int64_t shift = sign * std::max(std::llround(length * levels), 1LL);
    const double moved = cube_.Shift(proposal.axis, from, shift);
    proposal.coordinate = moved != from ? moved : cube_.Shift(proposal.axis, from, -shift);
  }
}

}  // namespace ravine::engine
