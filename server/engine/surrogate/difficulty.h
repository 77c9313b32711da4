#pragma once

#include <cmath>
#include <span>
#include <vector>

#include "ravine/engine/archive.h"

namespace ravine::engine {

// Tells a setting's effect from the difficulty of the heats that it ran in, by a two-way model of
// the table of values. Settings can then be compared that have had different instances.
class Difficulty {
 public:
  enum class Link : uint8_t {
    kSum,        // a value is its heat's level plus its setting's effect
    kProduct,    // or the level times the exponential of the effect, as with run times
    kLogarithm,  // or its logarithm is such a sum, for a geometric mean
  };
  struct Value {
    int heat = 0;
    double value = 0;
  };
  using Row = std::vector<Value>;  // a setting's, by rising heat

  // Lower is better. A heat that no other setting has run in says nothing of it.
  struct Effect {
    void Serialize(Archive& archive) { archive(value, error, heats); }

    double value = 0;
    double error = INFINITY;  // a standard error
    int heats = 0;            // that it rests on
  };

  Difficulty() = default;
  // A row with `population` values is known exactly. That may be infinite.
  Difficulty(std::span<const Row> rows, int heats, Link link, double population);

  Link link() const { return link_; }
  Effect EffectOf(const Row& row) const;
  // The mean value of a setting with this effect, over the heats so far.
  double Mean(double effect) const;
  // Its value in one heat, or NaN if no setting has a value there.
  double Expected(double effect, int heat) const;
  // The value in this further heat that would bring the row's effect to `effect`, or NaN likewise.
  double Needed(const Row& row, int heat, double effect) const;
  // The standard error of an effect that rests on this many ordinary heats.
  double ErrorAfter(int heats) const;
  // What the instances that have had no heat add to the error of a Mean, on the effects' scale.
  double unseen_error() const { return unseen_error_; }

  void Serialize(Archive& archive) {
    archive(link_, population_, levels_, sharers_, mean_level_, shift_, sign_, mean_mass_,
            variance_, unseen_error_);
    if (levels_.size() != sharers_.size()) archive.Fail();
  }

 private:
  // An effect is worked out from two sums over a row.
  struct Sums {
    double total = 0;
    double mass = 0;
    int heats = 0;
  };

  bool product() const { return link_ == Link::kProduct; }
  bool Known(int heat) const { return heat < std::ssize(sharers_) && sharers_[heat] > 0; }
  bool Shared(int heat) const { return heat < std::ssize(sharers_) && sharers_[heat] > 1; }
  double Linked(double value) const;
  double Weight(int heat) const;
  void Extend(Sums& sums, const Value& value) const;
  Sums SumsOf(const Row& row) const;
  double EffectOf(const Sums& sums) const;
  double LevelFrom(double value, double effect) const;
  double Residual(const Value& value, double effect) const;
  void Fit(std::span<const Row> rows);
  void FindScales(std::span<const Row> rows);
  void FindUnseenError();
  void FindVariance(std::span<const Row> rows);

  Link link_ = Link::kSum;
  double population_ = INFINITY;
  std::vector<double> levels_;  // by heat
  std::vector<int> sharers_;
  double mean_level_ = 0;
  double shift_ = 0;      // see Weight
  double sign_ = 1;       // of the values, under kLogarithm
  double mean_mass_ = 1;  // of a heat
  double variance_ = 0;   // of a residual
  double unseen_error_ = INFINITY;
};

}  // namespace ravine::engine
