#include "ravine/engine/surrogate/race_record.h"

#include <algorithm>

namespace ravine::engine {

RaceRecord::RaceRecord(Instances instances, const RunSettings& settings)
    : instances_(std::move(instances)),
      board_(instances_, settings.constraints, settings.cap),
      standings_(settings.noisy),
      unseen_(instances_.held_out()) {}

// Null if the run belongs to none, as when a revision has changed the start or the instances.
PairedTest* RaceRecord::TestOf(const Observation& run) {
  if (!std::ranges::binary_search(pool(), instances_.InstanceOf(run.setting))) return nullptr;
  std::vector<double> setting = instances_.SettingOf(run.setting);
  const auto later = std::ranges::upper_bound(tests_, run.id, {}, &PairedTest::id);
  PairedTest* own = later == tests_.begin() ? nullptr : &*std::prev(later);
  if (run.conditions.purpose == Purpose::kBaseline)
    return setting == instances_.start() ? own : nullptr;
  if (own != nullptr && own->winner == setting) return own;
  if (later != tests_.end() || setting == instances_.start()) return nullptr;
  // Beside the new one, the test that stands must be kept.
  if (tests_.size() == 2) {
    const bool displaced = 2 * tests_[1].Complete(instances_) >= tests_[0].Complete(instances_);
    tests_.erase(tests_.begin() + (displaced ? 0 : 1));
  }
  return &tests_.emplace_back(PairedTest{std::move(setting), run.id});
}

void RaceRecord::Announce(const Observation& run) {
  if (!IsFresh(run.conditions.purpose)) return;
  if (PairedTest* test = TestOf(run))
    test->Begin(instances_.InstanceOf(run.setting), run.conditions.purpose);
}

int RaceRecord::Add(const Observation& run) {
  const int instance = instances_.InstanceOf(run.setting);
  if (IsFresh(run.conditions.purpose)) {
    if (PairedTest* test = TestOf(run)) {
      test->TallyOf(instance, run.conditions.purpose)
          .Add(Score::Of(run.outcome, board_.constraints(), board_.cap()), board_.cap());
    }
    return -1;
  }
  if (instances_.IsHeldOut(instance)) {
    // The search ran it before a revision held it out. What the user adds there, it never sees.
    if (!run.conditions.requested) std::erase(unseen_, instance);
    return -1;
  }
  const int entry = board_.Enter(instances_.SettingOf(run.setting), run);
  board_.Add(entry, instance, run.outcome, run.source);
  return entry;
}

void RaceRecord::Serialize(Archive& archive) {
  archive(board_, standings_, unseen_, tests_);
  const auto known = [&](int instance) { return instance >= 0 && instance < instances_.count(); };
  if (standings_.all().size() > board_.entries().size() || !std::ranges::all_of(unseen_, known))
    archive.Fail();
}

}  // namespace ravine::engine
