#include "ravine/engine/base/rounds.h"

#include <algorithm>
#include <cmath>

namespace ravine::engine {
namespace {

// Differences and squares of these stay finite.
bool Tame(double value) { return std::abs(value) < 1e150; }

}  // namespace

void Rounds::StartRound(size_t probes) {
  values_.assign(probes * width_, Fitness::kWorst);
  asked_ = 0;
}

void Rounds::Ask(int count, Batch& batch) {
  for (; count > 0 && asked_ < probes(); --count) {
    outstanding_[batch.next_id()] = asked_;
    WriteProbe(asked_++, batch.Append());
  }
}

void Rounds::Tell(TrialId id, const Outcome& outcome) {
  const auto awaited = outstanding_.extract(id);
  if (awaited.empty()) return;
  double* const row = &values_[static_cast<size_t>(awaited.mapped()) * width_];
  const Fitness fitness = Fitness::Of(outcome);
  if (width_ == 1) {
    if (Tame(fitness.scalar())) row[0] = fitness.value;
  } else if (outcome.has_values() && Tame(fitness.value) &&
             outcome.constraints.size() == width_ - 1 &&
             std::ranges::all_of(outcome.constraints, Tame)) {
    row[0] = fitness.value;
    std::ranges::copy(outcome.constraints, row + 1);
  }
  if (asked_ == probes() && outstanding_.empty()) Advance(std::exchange(values_, {}));
}

std::optional<Stop> Rounds::Finished() const {
  return values_.empty() ? std::optional(Stop()) : std::nullopt;
}

void Rounds::Serialize(Archive& archive) {
  archive(values_, outstanding_, asked_);
  SerializeModel(archive);
}

}  // namespace ravine::engine
