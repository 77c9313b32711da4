#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "ravine/engine/outcome.h"

namespace ravine::engine {

// A running mean and sum of squared deviations (Welford 1962).
struct Moments {
  void Add(double value);
  void Remove(double value);
  void Serialize(Archive& archive) { archive(count, mean, squares); }

  int64_t count = 0;
  double mean = 0;
  double squares = 0;
};

// One point, and all its measurements.
struct Setting {
  int64_t measurements() const { return objectives.empty() ? 0 : objectives[0].count; }
  // The mean outcome. It is a failure unless most evaluations gave values.
  Outcome Mean() const;

  void Serialize(Archive& archive) {
    archive(point, first_seen, failures, objectives, constraints);
  }

  std::vector<double> point;
  int64_t first_seen = 0;  // how many results there were with its first
  int64_t failures = 0;    // pruned ones too
  std::vector<Moments> objectives;
  std::vector<Moments> constraints;
};

// One of the measured values.
struct Quantity {
  static Quantity Objective(int index) { return {false, index}; }
  static Quantity Constraint(int index) { return {true, index}; }
  const Moments& Of(const Setting& setting) const {
    return (constraint ? setting.constraints : setting.objectives)[index];
  }

  bool constraint = false;
  int index = 0;
};

// What has been measured, by setting. It keeps a bounded number: those that were repeated, the best
// and the latest.
class Evidence {
 public:
  Evidence(int dimension, int objectives, int constraints);

  void Add(std::span<const double> point, const Outcome& outcome);
  void Remove(std::span<const double> point, const Outcome& outcome);

  const std::vector<Setting>& settings() const { return settings_; }  // oldest first
  int64_t results() const { return results_; }  // so far, forgotten ones included
  int objectives() const { return objectives_; }
  int constraints() const { return constraints_; }
  // Its index, or -1.
  int Find(std::span<const double> point) const;

  // The variance between repeats of one setting, pooled over all, and its degrees of freedom.
  struct Scatter {
    double variance = 0;
    int64_t freedom = 0;
  };
  Scatter Pool(Quantity quantity) const;

  static int Capacity(int dimension);

  void Serialize(Archive& archive) { archive(settings_, results_); }

 private:
  bool HasValues(const Outcome& outcome) const;
  void Forget();

  int capacity_;
  int objectives_;
  int constraints_;
  std::vector<Setting> settings_;
  int64_t results_ = 0;
};

}  // namespace ravine::engine
