#include "ravine/engine/surrogate/evidence.h"

#include <algorithm>
#include <cmath>

#include "ravine/engine/core/ranking.h"

namespace ravine::engine {

namespace {

double Tame(double value) { return std::clamp(value, -1e140, 1e140); }  // squares stay finite

}  // namespace

void Moments::Remove(double value) {
  if (count <= 1) return void(*this = {});
  const double step = Tame(value) - mean;
  mean -= step / static_cast<double>(--count);
  squares = std::max(squares - step * (Tame(value) - mean), 0.0);
}

void Moments::Add(double value) {
  const double step = Tame(value) - mean;
  mean += step / static_cast<double>(++count);
  squares += step * step * static_cast<double>(count - 1) / static_cast<double>(count);
}

Outcome Setting::Mean() const {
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
  const auto found = std::ranges::find_if(
      settings_, [&](const Setting& setting) { return std::ranges::equal(setting.point, point); });
  return found == settings_.end() ? -1 : static_cast<int>(found - settings_.begin());
}

void Evidence::Add(std::span<const double> point, const Outcome& outcome) {
  ++results_;
  const int known = Find(point);
  if (known < 0 && std::ssize(settings_) == capacity_) Forget();
  Setting& setting = known >= 0
                         ? settings_[known]
                         : settings_.emplace_back(Setting{{point.begin(), point.end()}, results_});
  if (!HasValues(outcome)) {
    ++setting.failures;
    return;
  }
  setting.objectives.resize(objectives_);
  setting.constraints.resize(constraints_);
  for (int i = 0; i < objectives_; ++i) setting.objectives[i].Add(outcome.objectives[i]);
  for (int i = 0; i < constraints_; ++i) setting.constraints[i].Add(outcome.constraints[i]);
}

void Evidence::Remove(std::span<const double> point, const Outcome& outcome) {
  const int index = Find(point);
  if (index < 0) return;
  Setting& setting = settings_[index];
  if (!HasValues(outcome)) {
    setting.failures = std::max<int64_t>(setting.failures - 1, 0);
  } else if (setting.measurements() > 0) {
    for (int i = 0; i < objectives_; ++i) setting.objectives[i].Remove(outcome.objectives[i]);
    for (int i = 0; i < constraints_; ++i) setting.constraints[i].Remove(outcome.constraints[i]);
  }
  --results_;
}

bool Evidence::HasValues(const Outcome& outcome) const {
  return !outcome.failed() && !outcome.pruned && outcome.objectives.size() == objectives_ &&
         outcome.constraints.size() == constraints_;
}

// A quarter at once, so that ranking them costs little per result.
void Evidence::Forget() {
  std::vector<Outcome> means;
  std::vector<const Outcome*> pointers;
  means.reserve(settings_.size());
  pointers.reserve(settings_.size());
  for (const Setting& setting : settings_) pointers.push_back(&means.emplace_back(setting.Mean()));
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
  std::vector<Setting> survivors;
  for (size_t index = 0; index < keep.size(); ++index) {
    if (keep[index]) survivors.push_back(std::move(settings_[index]));
  }
  settings_ = std::move(survivors);
}

Evidence::Scatter Evidence::Pool(Quantity quantity) const {
  Scatter scatter;
  for (const Setting& setting : settings_) {
    if (setting.measurements() < 2) continue;
    scatter.variance += quantity.Of(setting).squares;
    scatter.freedom += setting.measurements() - 1;
  }
  scatter.variance /= static_cast<double>(std::max<int64_t>(scatter.freedom, 1));
  return scatter;
}

}  // namespace ravine::engine
