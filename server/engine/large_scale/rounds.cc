#include "ravine/engine/large_scale/rounds.h"

namespace ravine::engine {

void Rounds::StartRound(size_t probes) {
  values_.assign(probes, 0);
  asked_ = told_ = 0;
}

void Rounds::Ask(int count, Batch& batch) {
  if (asked_ == 0) first_id_ = batch.next_id();
  for (; count > 0 && asked_ < values_.size(); --count) WriteProbe(asked_++, batch.Append());
}

void Rounds::Tell(TrialId id, const Outcome& outcome) {
  const double value = Fitness::Of(outcome).scalar();
  // Differences and squares of what is left stay finite.
  values_[id - first_id_] = std::abs(value) < 1e150 ? value : Fitness::kWorst;
  if (++told_ == values_.size()) Advance(std::exchange(values_, {}));
}

std::optional<Stop> Rounds::Finished() const {
  return values_.empty() ? std::optional(Stop()) : std::nullopt;
}

void Rounds::Serialize(Archive& archive) {
  archive(values_, first_id_, asked_, told_);
  SerializeModel(archive);
}

}  // namespace ravine::engine
