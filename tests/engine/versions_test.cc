// Saved state, as an algorithm changes from release to release.

#include "ravine/engine/core/fingerprint.h"
#include "tests/engine/testing.h"

namespace ravine::engine {
namespace {

// Its second release adds a field, and its third can use nothing older.
class Evolving final : public Optimizer {
 public:
  explicit Evolving(uint32_t release) : release_(release) {}

  void Ask(int /*count*/, Batch& /*batch*/) override {}
  void Tell(TrialId /*id*/, const Outcome& /*outcome*/) override {}
  void Serialize(Archive& archive) override {
    archive(first);
    if (release_ > 1 && archive.Version("evolving", release_, release_ == 3 ? 3 : 1) >= 2)
      archive(second);
  }

  int first = 0;
  int second = 0;

 private:
  const uint32_t release_;
};

std::string SavedBy(uint32_t release) {
  Evolving optimizer(release);
  optimizer.first = 7;
  optimizer.second = 8;
  return Save(optimizer);
}

TEST(Versions, OlderStateIsReadWhereTheAlgorithmCanAndIsOtherwiseOutdated) {
  for (const uint32_t writer : {1, 2, 3}) {
    for (const uint32_t reader : {1, 2, 3}) {
      Evolving optimizer(reader);
      const absl::Status status = Restore(SavedBy(writer), optimizer);
      const bool readable = writer == reader || (writer == 1 && reader == 2);
      EXPECT_EQ(status.ok(), readable) << writer << " by " << reader;
      EXPECT_EQ(IsOutdated(status), !readable);
      if (!readable) continue;
      EXPECT_EQ(optimizer.first, 7);
      EXPECT_EQ(optimizer.second, writer > 1 ? 8 : 0);
    }
  }
}

TEST(Versions, StateFromBeforeThereWereAnyIsVersionOne) {
  std::string saved("\1\0\0\0\7\0\0\0", 8);
  const uint64_t checksum = Fingerprint(saved);
  saved.append(reinterpret_cast<const char*>(&checksum), sizeof checksum);
  Evolving optimizer(2);
  EXPECT_EQ(Restore(saved, optimizer), absl::OkStatus());
  EXPECT_EQ(optimizer.first, 7);
}

TEST(Versions, DamageIsNotTakenForAge) {
  std::string saved = SavedBy(2);
  saved[5] ^= 1;
  Evolving optimizer(2);
  const absl::Status status = Restore(saved, optimizer);
  EXPECT_TRUE(absl::IsDataLoss(status) && !IsOutdated(status));
}

TEST(Versions, AnotherChoiceOfAutoIsOutdated) {
  const Space space = BoxSpace(100);  // opens with gp, unless the budget is ample
  const std::string saved = Save(*Make("auto", space, {.budget = 100}));
  EXPECT_TRUE(IsOutdated(Restore(saved, *Make("auto", space, {.budget = 1'000'000}))));
}

}  // namespace
}  // namespace ravine::engine
