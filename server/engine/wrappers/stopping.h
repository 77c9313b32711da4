#pragma once

#include <memory>
#include <optional>
#include <vector>

#include "ravine/engine/wrappers/policy.h"

namespace ravine::engine {

// A reason to end the search before its budget does.
class StopRule {
 public:
  // Either a reason to stop, or else what must happen before the rule can tell.
  struct Review {
    std::optional<Stop> stop;
    Decision first;
  };

  virtual ~StopRule() = default;

  // The number of results at which it next wants to look.
  int64_t due() const { return due_; }
  virtual Review Look(RunRecord& record) = 0;
  // In a noisy run a race and a confirmation follow its Stop. This says whether it holds after
  // them.
  virtual bool Upholds(const Stop& /*stop*/, const RunRecord& /*record*/) { return true; }

  void Serialize(Archive& archive) { archive(due_); }

 protected:
  explicit StopRule(int64_t due) : due_(due) {}
  void LookAgainAt(int64_t results) { due_ = results; }

 private:
  int64_t due_;
};

// Those for RunSettings::target and ::stall.
std::vector<std::unique_ptr<StopRule>> MakeStopRules(const RunSettings& settings);

}  // namespace ravine::engine
