#pragma once

#include <vector>

#include "ravine/engine/continuous/domain.h"
#include "ravine/engine/large_scale/rounds.h"

namespace ravine::engine {

struct Structure {
  struct Group {
    void Serialize(Archive& archive) { archive(variables, effect); }
    std::vector<int> variables;
    double effect = 0;  // how much the value changed when they moved
  };
  enum class Doubt { kNone, kNoise, kFailures, kBudget };

  void Serialize(Archive& archive) { archive(groups, separable, idle, doubt); }

  std::vector<Group> groups;
  Group separable;
  Group idle;
  Doubt doubt = Doubt::kNone;  // why nothing was found, if so
};

// Finds which variables interact, by recursive differential grouping (Sun, Kirley and Halgamuge
// 2018): sets A and B interact if moving both changes the value by other than the sum of moving
// each.
//
// Instead of growing one group at a time, every set looks for one partner at once, by bisection,
// and partners merge. That takes O(n log n) evaluations in O(log² n) rounds, on chains as on
// blocks.
class Grouping final : public Rounds {
 public:
  Grouping(const Domain& domain, uint64_t seed);

  bool AtRest() const override { return false; }
  const Structure& structure() const { return structure_; }  // once finished

 private:
  struct Set {
    void Serialize(Archive& archive) { archive(members, value, first, end, stage, partner); }
    enum class Stage { kAll, kHalves, kConfirm, kWaiting, kClosed };

    // The variables that this round tests it against, less its own.
    int tested_end() const { return stage == Stage::kHalves ? (first + end) / 2 : end; }

    std::vector<int> members;  // sorted
    double value = 0;          // with them moved
    int first = 0;             // a partner lies in [first, end)
    int end = 0;
    Stage stage = Stage::kAll;
    int partner = -1;
  };
  struct Probe {
    void Serialize(Archive& archive) { archive(first, end, set, with_set); }
    int first;  // these are moved,
    int end;
    int set;  // and unless this is -1, its members are moved or not
    bool with_set;
  };
  struct Test {
    void Serialize(Archive& archive) { archive(set, alone, others, both); }
    int set;
    int alone;  // indices of probes; -1 for one that is not needed
    int others;
    int both;
  };

  void WriteProbe(int index, std::span<double> point) const override;
  void Advance(const std::vector<double>& values) override;
  void SerializeModel(Archive& archive) override;

  bool AcceptBase(const std::vector<double>& values);
  void PlanTests();
  void Judge(const Test& test, const std::vector<double>& values);
  void MergePartners();
  void Conclude();
  double Tolerance(double magnitude) const;

  std::vector<double> base_;
  std::vector<double> moved_;
  double base_value_ = 0;
  std::vector<Set> sets_;  // empty until the base has its value
  std::vector<Probe> probes_;
  std::vector<Test> tests_;
  int phases_ = 0;
  Structure structure_;
};

}  // namespace ravine::engine
