#include "ravine/engine/wrappers/climbers.h"

#include <algorithm>
#include <cmath>
#include <map>
#include <set>

#include "ravine/engine/core/ranking.h"
#include "ravine/engine/surrogate/curves.h"

namespace ravine::engine {
namespace {

std::vector<Observation> Summaries(const Fidelity& fidelity, std::span<const Climber> climbers) {
  std::vector<Observation> summaries;
  summaries.reserve(climbers.size());
  for (const Climber& climber : climbers)
    summaries.push_back({.setting = climber.setting, .outcome = climber.Summary(fidelity)});
  return summaries;
}

// Some settings do well early and then diverge or run out of memory. Once that is the usual end on
// a level, this marks the climbers that lie near such a one, and nearer than to any that got
// through.
std::vector<bool> LikelyToFail(const Fidelity& fidelity, std::span<const Climber> climbers) {
  const auto failed_late = [](const Climber& one) {
    return one.runs.size() > 1 && one.runs.back().outcome.failed();
  };
  std::vector<bool> risky(climbers.size());
  std::vector<double> levels;
  for (const Climber& climber : climbers) {
    if (failed_late(climber)) levels.push_back(climber.level());
  }
  if (levels.size() < 2) return risky;
  std::ranges::sort(levels);
  const Cube cube(fidelity.searched());
  std::vector<Unit> failures;
  std::vector<Unit> survivors;
  for (const Climber& climber : climbers) {
    if (climber.level() >= levels[levels.size() / 2])
      (failed_late(climber) ? failures : survivors).push_back(cube.Encode(climber.setting));
  }
  if (failures.size() < survivors.size()) return risky;
  const auto nearest = [&](const Climber& climber, const std::vector<Unit>& others) {
    const Unit unit = cube.Encode(climber.setting);
    double least = INFINITY;
    for (const Unit& other : others) least = std::min(least, cube.SquaredGap(unit, other));
    return least;
  };
  std::vector<double> gaps;
  for (const Climber& climber : climbers) gaps.push_back(nearest(climber, failures));
  std::vector<double> sorted = gaps;
  std::ranges::sort(sorted);
  // Half are near at first, and more with each failure, since the search crowds where they are.
  const size_t far = sorted.size() / std::max<size_t>(failures.size() - survivors.size(), 2);
  for (size_t i = 0; i < gaps.size(); ++i)
    risky[i] = gaps[i] < std::min(sorted[sorted.size() - 1 - far], nearest(climbers[i], survivors));
  return risky;
}

}  // namespace

void Climber::Add(Run run) {
  const auto place = std::ranges::lower_bound(runs, run.level, {}, &Run::level);
  if (place != runs.end() && place->level == run.level) {
    *place = std::move(run);
  } else {
    runs.insert(place, std::move(run));
  }
}

Outcome Climber::Summary(const Fidelity& fidelity) const {
  Outcome summary = runs.back().outcome;
  if (!summary.has_values()) return summary;
  for (const Run& run : runs) {
    const int rung = fidelity.RungOf(run.level);
    if (rung == fidelity.top() || !run.outcome.has_values()) continue;
    if (!summary.curve.empty() && summary.curve.back().rung == rung) continue;
    Outcome::Values values = run.outcome.objectives;
    values.insert(values.end(), run.outcome.constraints.begin(), run.outcome.constraints.end());
    summary.curve.push_back({rung, std::move(values)});
  }
  summary.partial = fidelity.RungOf(level()) < fidelity.top();
  return summary;
}

Outcome Climber::SummaryAt(const Fidelity& fidelity, double level) const {
  const Climber lower{
      .runs = {runs.begin(), std::ranges::upper_bound(runs, level, {}, &Run::level)}};
  return lower.Summary(fidelity);
}

std::vector<int> RankClimbers(const Fidelity& fidelity, std::span<const Climber> climbers) {
  std::vector<Observation> summaries = Summaries(fidelity, climbers);
  Extrapolate(fidelity.searched(), summaries);
  std::vector<const Outcome*> outcomes;
  outcomes.reserve(summaries.size());
  for (const Observation& summary : summaries) outcomes.push_back(&summary.outcome);
  // A twin has had the very same values as one that has gone further, so it likely differs only in
  // what does not matter.
  std::set<std::vector<double>> passed;
  std::vector<std::vector<double>> paths(climbers.size());
  for (size_t i = 0; i < climbers.size(); ++i) {
    for (const Climber::Run& run : climbers[i].runs) {
      if (!paths[i].empty()) passed.insert(paths[i]);
      if (!run.outcome.has_values()) break;
      paths[i].push_back(run.level);
      paths[i].insert(paths[i].end(), run.outcome.objectives.begin(), run.outcome.objectives.end());
    }
  }
  std::vector<int> ranking = Rank(outcomes);
  const std::vector<bool> risky = LikelyToFail(fidelity, climbers);
  std::ranges::stable_partition(ranking, [&](int i) {
    return !risky[i] && (climbers[i].runs.size() < 2 || !passed.contains(paths[i]));
  });
  return ranking;
}

std::vector<Observation> GatherLevels(const Fidelity& fidelity,
                                      std::span<const Observation> observations) {
  std::vector<Climber> climbers;
  std::map<std::vector<double>, size_t> indices;
  for (const Observation& observation : observations) {
    std::vector<double> setting = fidelity.SettingOf(observation.setting);
    const auto [found, fresh] = indices.emplace(setting, climbers.size());
    if (fresh) climbers.push_back({std::move(setting)});
    Climber::Run run{.level = fidelity.LevelOf(observation.setting),
                     .outcome = observation.outcome};
    run.outcome.curve.clear();
    climbers[found->second].Add(std::move(run));
  }
  return Summaries(fidelity, climbers);
}

}  // namespace ravine::engine
