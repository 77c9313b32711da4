#pragma once

#include <vector>

#include "ravine/engine/base/domain.h"
#include "ravine/engine/base/precision.h"
#include "ravine/engine/base/rounds.h"

namespace ravine::engine {

// Why a problem is not taken apart.
enum class Obstacle { kNone, kNoise, kSlightNoise, kFailures, kUnprobed, kDense };

struct Structure {
  struct Group {
    void Serialize(Archive& archive) { archive(variables, effect); }
    std::vector<int> variables;
    double effect = 0;  // how much the value changed when they moved
  };

  void Serialize(Archive& archive) { archive(groups, separable, idle, effects, blurred, obstacle); }

  std::vector<Group> groups;
  Group separable;
  Group idle;
  std::vector<double> effects;  // by variable: its own, or its group's
  bool blurred = false;         // some effect was so near rounding that an interaction could hide
  Obstacle obstacle = Obstacle::kNone;
};

// The two places of each variable, between which tests for interaction move it.
struct Corners {
  // Both are random, so that no symmetry of the function can hide an interaction.
  static Corners NearStart(const Domain& domain, Random& random);
  // From `base`, with each variable's move cut so that its effect would be about `wanted` at most.
  // The weak then show, which the strong drowned before.
  static Corners Balanced(const Domain& domain, std::vector<double> base,
                          const std::vector<double>& effects, double wanted, Random& random);
  // From `base`, with short moves that cross only the kinks through it.
  static Corners Close(const Domain& domain, std::vector<double> base, Random& random);

  void Serialize(Archive& archive) { archive(base, moved); }

  std::vector<double> base;
  std::vector<double> moved;
};

// How far rounding can move a value that is a sum of so many terms.
double SumRounding(const Precision& precision, double value, size_t terms);

// Finds which variables interact, by recursive differential grouping (Sun, Kirley and Halgamuge
// 2018): sets A and B interact if moving both changes the value by other than the sum of moving
// each.
//
// Instead of growing one group at a time, every set looks for one partner at once, by bisection,
// and partners merge. That takes O(n log n) evaluations in O(log² n) rounds, on chains as on
// blocks.
//
// A test with a failed probe counts so that sets are merged rather than parted. If many have one,
// the corners are moved and the open tests begin again.
class Grouping final : public Rounds {
 public:
  // The `known` groups can only merge. `precision` must outlive it.
  Grouping(Corners corners, const Precision& precision,
           const std::vector<Structure::Group>& known = {});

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

  bool IsSpoilt(const Test& test, const std::vector<double>& values) const;
  void MoveCorners(const std::vector<double>& values);
  void PlanTests();
  void Judge(const Test& test, const std::vector<double>& values);
  void MergePartners();
  void Conclude();
  double Tolerance(std::initializer_list<double> values) const;

  const Precision& precision_;
  Corners corners_;
  double base_value_ = 0;
  std::vector<Set> sets_;
  std::vector<Probe> probes_;
  std::vector<Test> tests_;
  int phases_ = 0;
  int remedies_ = 0;  // for failures
  Structure structure_;
};

}  // namespace ravine::engine
