#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "ravine/engine/observation.h"
#include "ravine/engine/surrogate/moments.h"

namespace ravine::engine {

// One setting, and all its measurements.
struct SettingSummary {
  int64_t measurements() const { return objectives.empty() ? 0 : objectives[0].count; }
  int64_t finished_runs() const { return measurements() + failures; }
  // The mean outcome. It is a failure unless most evaluations gave values.
  Outcome Mean() const;

  void Serialize(Archive& archive) {
    archive(point, source, id, first_seen, failures, objectives, constraints);
    if (archive.Version("setting summary", 2) >= 2) archive(errors);
  }

  std::vector<double> point;
  Source source = Source::kMeasured;  // of all that it holds
  TrialId id = 0;                     // of its first observation
  int64_t first_seen = 0;             // Evidence::results() just after that
  int64_t failures = 0;               // including repeats that were pruned
  std::vector<Moments> objectives;
  std::vector<Moments> constraints;
  std::vector<Moments> errors;  // that came with the measurements of each objective, if any did
};

// One of the measured values.
struct Quantity {
  static Quantity Objective(int index) { return {false, index}; }
  static Quantity Constraint(int index) { return {true, index}; }
  const Moments& Of(const SettingSummary& setting) const {
    return (constraint ? setting.constraints : setting.objectives)[index];
  }

  // The standard error that its measurements say they have, or 0.
  double StatedError(const SettingSummary& setting) const {
    return constraint || index >= std::ssize(setting.errors) ? 0 : setting.errors[index].mean;
  }

  bool constraint = false;
  int index = 0;
};

// Observations, gathered by setting. It keeps a bounded number of settings: those that were
// repeated, the best and the latest. Once a setting is measured here, what was imported for it is
// dropped, so no mean mixes the two.
class Evidence {
 public:
  Evidence(int dimension, int objectives, int constraints);

  void Add(const Observation& observation);
  void Remove(std::span<const double> point, const Outcome& outcome);

  const std::vector<SettingSummary>& settings() const { return settings_; }  // oldest first
  // How many the present run has measured, forgotten ones included.
  int64_t results() const { return results_; }
  int objectives() const { return objectives_; }
  int constraints() const { return constraints_; }
  // The same settings under the same indices, but with no results from the other source.
  Evidence From(Source source) const;
  // Its index, or -1.
  int Find(std::span<const double> point) const;

  // The standard deviation between repeats of one setting, pooled over all, and its degrees of
  // freedom.
  struct Scatter {
    double deviation = 0;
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
  std::vector<SettingSummary> settings_;
  int64_t results_ = 0;
};

}  // namespace ravine::engine
