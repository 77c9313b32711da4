#include "ravine/engine/surrogate/evidence.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "ravine/engine/core/ranking.h"

namespace ravine::engine {

Outcome SettingSummary::Mean() const {
  Outcome outcome;
  if (measurements() == 0 || failures > measurements()) return outcome;
  for (const Moments& values : objectives) outcome.objectives.push_back(values.mean);
  for (const Moments& values : constraints) outcome.constraints.push_back(values.mean);
  return outcome;
}

// A model of 200 settings is fitted in some tens of milliseconds. Large points get 64 MB in all.
int Evidence::Capacity(int dimension) { return std::clamp((8 << 20) / dimension, 12, 200); }

Evidence::Evidence(int dimension, int objectives, int constraints)
    : capacity_(Capacity(dimension)), objectives_(objectives), constraints_(constraints) {}

int Evidence::Find(std::span<const double> point) const {
  const auto found = std::ranges::find_if(settings_, [&](const SettingSummary& setting) {
    return std::ranges::equal(setting.point, point);
  });
  return found == settings_.end() ? -1 : static_cast<int>(found - settings_.begin());
}

Evidence Evidence::From(Source source) const {
  Evidence part = *this;
  for (SettingSummary& setting : part.settings_) {
    if (setting.source != source) setting = {std::move(setting.point), setting.source, setting.id};
  }
  return part;
}

void Evidence::Add(const Observation& observation) {
  const Outcome& outcome = observation.outcome;
  if (observation.source == Source::kMeasured && !observation.inherited) ++results_;
  int index = Find(observation.setting);
  if (index >= 0 && settings_[index].source != observation.source) {
    if (observation.source != Source::kMeasured) return;
    settings_.erase(settings_.begin() + std::exchange(index, -1));
  }
  if (index < 0) {
    if (std::ssize(settings_) == capacity_) Forget();
    index = static_cast<int>(settings_.size());
    settings_.push_back({observation.setting, observation.source, observation.id, results_});
  }
  SettingSummary& setting = settings_[index];
  if (!HasValues(outcome)) {
    // A pruner may have been hasty with a new setting. A repeat that gives no value must count, or
    // it would be tried without end.
    setting.failures +=
        outcome.pruned && observation.conditions.purpose == Purpose::kSearch ? 0 : 1;
    return;
  }
  setting.objectives.resize(objectives_);
  setting.constraints.resize(constraints_);
  for (int i = 0; i < objectives_; ++i) setting.objectives[i].Add(outcome.objectives[i]);
  for (int i = 0; i < constraints_; ++i) setting.constraints[i].Add(outcome.constraints[i]);
  for (int i = 0; i < objectives_; ++i) {
    if (!(outcome.ErrorOf(i) > 0)) continue;
    setting.errors.resize(objectives_);
    setting.errors[i].Add(outcome.ErrorOf(i));
  }
}

void Evidence::Remove(std::span<const double> point, const Outcome& outcome) {
  const int index = Find(point);
  if (index < 0) return;
  SettingSummary& setting = settings_[index];
  if (!HasValues(outcome)) {
    setting.failures = std::max<int64_t>(setting.failures - (outcome.pruned ? 0 : 1), 0);
  } else if (setting.measurements() > 0) {
    for (int i = 0; i < objectives_; ++i) setting.objectives[i].Remove(outcome.objectives[i]);
    for (int i = 0; i < constraints_; ++i) setting.constraints[i].Remove(outcome.constraints[i]);
  }
  results_ = std::max<int64_t>(results_ - 1, 0);
}

bool Evidence::HasValues(const Outcome& outcome) const {
  return outcome.has_values() && outcome.objectives.size() == objectives_ &&
         outcome.constraints.size() == constraints_;
}

// A quarter at once, so that ranking them costs little per result.
void Evidence::Forget() {
  std::vector<Outcome> means;
  std::vector<const Outcome*> pointers;
  means.reserve(settings_.size());
  pointers.reserve(settings_.size());
  for (const SettingSummary& setting : settings_)
    pointers.push_back(&means.emplace_back(setting.Mean()));
  const int quarter = capacity_ / 4;
  std::vector<bool> keep(settings_.size());
  int kept = 0;
  const auto take = [&](size_t index, int until) {
    if (kept < until && !keep[index]) keep[index] = ++kept > 0;
  };
  const std::vector<int> ranking = Rank(pointers);
  for (const int index : ranking) take(index, quarter);
  for (const int index : ranking)
    take(index, settings_[index].measurements() > 1 ? 2 * quarter : 0);
  for (size_t index = settings_.size(); index-- > 0;) take(index, 3 * quarter);
  std::vector<SettingSummary> survivors;
  for (size_t index = 0; index < keep.size(); ++index) {
    if (keep[index]) survivors.push_back(std::move(settings_[index]));
  }
  settings_ = std::move(survivors);
}

Evidence::Scatter Evidence::Pool(Quantity quantity) const {
  Scatter scatter;
  for (const SettingSummary& setting : settings_) {
    if (setting.measurements() < 2 || std::isinf(quantity.Of(setting).mean)) continue;
    scatter.deviation = std::hypot(scatter.deviation, quantity.Of(setting).scatter);
    scatter.freedom += setting.measurements() - 1;
  }
  scatter.deviation /= std::sqrt(std::max<int64_t>(scatter.freedom, 1));
  return scatter;
}

}  // namespace ravine::engine
