#include "ravine/engine/surrogate/contradiction.h"

#include <algorithm>
#include <cmath>

#include "ravine/common/limits.h"

namespace ravine::engine {
namespace {

// A gap counts if it is this many times the range of some neighbours, which holds the noise and the
// slope.
constexpr double kTimesTheirRange = 3;
// One setting that misses may be on a cliff, or an outlier.
constexpr size_t kLeastJudged = 3;

struct Values {
  Values(const Cube& cube, const Evidence& evidence, Quantity quantity) {
    for (const SettingSummary& setting : evidence.settings()) {
      if (setting.measurements() == 0 || !std::isfinite(quantity.Of(setting).mean)) continue;
      units.push_back(cube.Encode(setting.point));
      means.push_back(quantity.Of(setting).mean);
    }
  }

  std::vector<Unit> units;
  std::vector<double> means;
};

// A confirmation that goes on after a break measures no new setting.
bool RepeatsDiffer(const Evidence& old_results, const Evidence& new_results, Quantity quantity) {
  constexpr int64_t kLeastFreedom = 6;
  constexpr double kErrors =
      6;  // the old repeats were chosen for being good, and tails may be long
  const Evidence::Scatter before = old_results.Pool(quantity);
  const Evidence::Scatter after = new_results.Pool(quantity);
  if (before.freedom + after.freedom < kLeastFreedom) return false;
  return std::ranges::any_of(new_results.settings(), [&](const SettingSummary& setting) {
    const int index = old_results.Find(setting.point);
    if (index < 0) return false;
    const SettingSummary& earlier = old_results.settings()[index];
    if (std::min(setting.measurements(), earlier.measurements()) < 2) return false;
    const Moments& then = quantity.Of(earlier);
    const Moments& now = quantity.Of(setting);
    const double deviation =
        std::max({before.deviation, after.deviation, then.scatter / std::sqrt(then.count - 1),
                  now.scatter / std::sqrt(now.count - 1)});
    return std::abs(now.mean - then.mean) >
           kErrors * deviation * std::hypot(1 / std::sqrt(then.count), 1 / std::sqrt(now.count));
  });
}

// Leaves out the new settings with a value unlike any old one, as of an item or a parameter that a
// revision has added. The old results say nothing of those.
Values Foreseeable(const Cube& cube, const Values& before, Values after) {
  constexpr double kBeyond = 0.25;  // of the range of the old values, on each side
  for (int axis = 0; axis < cube.dimension(); ++axis) {
    std::vector<double> seen;
    for (const Unit& unit : before.units) {
      if (!std::isnan(unit[axis])) seen.push_back(unit[axis]);
    }
    std::ranges::sort(seen);
    const auto foreseen = [&](double value) {
      if (std::isnan(value)) return true;
      if (seen.empty() || !cube.axis(axis).ordered) return std::ranges::binary_search(seen, value);
      const double margin = kBeyond * (seen.back() - seen.front());
      return value >= seen.front() - margin && value <= seen.back() + margin;
    };
    for (auto i = std::ssize(after.units) - 1; i >= 0; --i) {
      if (foreseen(after.units[i][axis])) continue;
      after.units.erase(after.units.begin() + i);
      after.means.erase(after.means.begin() + i);
    }
  }
  return after;
}

// Which of the new settings lie among the old ones. Far from those, a model can be sure and wrong.
std::vector<int> AmongTheOld(const Cube& cube, const std::vector<Unit>& old_units,
                             const std::vector<Unit>& new_units) {
  constexpr double kReach = 2;  // times the widest squared gap from an old setting to the next
  const auto nearest = [&](const Unit& unit) {
    double least = INFINITY;
    for (const Unit& other : old_units) {
      if (&other != &unit) least = std::min(least, cube.SquaredGap(unit, other));
    }
    return least;
  };
  double widest = 0;
  for (const Unit& unit : old_units) widest = std::max(widest, nearest(unit));
  std::vector<int> among;
  for (int i = 0; i < std::ssize(new_units); ++i) {
    if (nearest(new_units[i]) <= kReach * widest) among.push_back(i);
  }
  return among;
}

// Whether the new results around the old best are all far worse than the old ones there. A model of
// a steep function can miss that, since its poor values set the scale.
bool WorseAroundTheBest(const Cube& cube, const Values& before, const Values& after) {
  constexpr size_t kFewestAround = 5;  // old settings; it then tries twice as many, and so on
  constexpr size_t kLeastInside = 3;   // new settings
  const Unit& best = before.units[std::ranges::min_element(before.means) - before.means.begin()];
  std::vector<std::pair<double, double>> old;  // squared gaps and values, nearest first
  old.reserve(before.units.size());
  for (size_t i = 0; i < before.units.size(); ++i)
    old.emplace_back(cube.SquaredGap(best, before.units[i]), before.means[i]);
  std::ranges::sort(old);
  for (size_t count = kFewestAround; count <= old.size(); count *= 2) {
    const auto [least, most] =
        std::ranges::minmax(std::span(old).first(count), {}, &std::pair<double, double>::second);
    std::vector<double> inside;
    for (size_t i = 0; i < after.units.size(); ++i) {
      if (cube.SquaredGap(best, after.units[i]) <= old[count - 1].first)
        inside.push_back(after.means[i]);
    }
    // On a plateau there is no range to judge by.
    if (inside.size() >= kLeastInside && most.second > least.second &&
        std::ranges::min(inside) - most.second > kTimesTheirRange * (most.second - least.second))
      return true;
  }
  return false;
}

// Whether the new results at `judged` all lie to one side of what the old ones predict.
bool MissesTheModel(const Cube& cube, const Values& before, const Values& after,
                    std::vector<int> judged) {
  constexpr size_t kMostJudged = 5;  // settings: those that the model is surest of
  constexpr double kDeviations = 3;
  constexpr double kDeviationsOfFew = 8;  // of fewer than kLeastJudged
  // Of the old values' spread. A smooth model is off by less than this around a kink.
  constexpr double kLeastMiss = 0.05;
  if (judged.empty()) return false;
  const double limit = judged.size() < kLeastJudged ? kDeviationsOfFew : kDeviations;
  Surrogate model(cube, Surrogate::Use::kImportance);  // whose scale has no floor at the old best
  model.SetSamples(SamplesOf(before.units, before.means));
  model.Fit(kFullFit);
  Eigen::VectorXd means;
  Eigen::VectorXd deviations;
  model.process().Predict(after.units, means, deviations);
  std::ranges::stable_sort(judged, {}, [&](int i) { return deviations[i]; });
  judged.resize(std::min(judged.size(), kMostJudged));

  const auto misses = [&](double sign) {
    return std::ranges::all_of(judged, [&](int i) {
      const double doubt = std::hypot(deviations[i], std::sqrt(model.process().noise()));
      const double bound = model.scale().Restore(means[i] + sign * (limit * doubt + kLeastMiss));
      return sign * after.means[i] > sign * bound;
    });
  };
  return misses(1) || misses(-1);
}

bool SettingsDiffer(const Cube& cube, const Evidence& old_results, const Evidence& new_results,
                    Quantity quantity) {
  constexpr size_t kLeastModelled = 5;  // settings; fewer say nothing about the noise
  if (cube.dimension() > limits::kModelledVariables) return false;
  const Values before(cube, old_results, quantity);
  const Values after(cube, new_results, quantity);
  if (before.units.empty() || after.units.size() < kLeastJudged) return false;
  if (before.units.size() < kLeastModelled) {
    const std::vector<Sample> old = SamplesOf(before.units, before.means);
    return RefutedByNeighbours(std::ranges::min(old, {}, &Sample::value),
                               SamplesOf(after.units, after.means));
  }
  const Values known = Foreseeable(cube, before, after);
  if (!quantity.constraint && WorseAroundTheBest(cube, before, known)) return true;
  std::vector<int> judged = AmongTheOld(cube, before.units, known.units);
  if (judged.size() >= kLeastJudged) return MissesTheModel(cube, before, known, judged);
  // Fewer will do if they are old settings measured again, since those lie on no unknown cliff.
  std::erase_if(judged, [&](int i) {
    return std::ranges::all_of(
        before.units, [&](const Unit& old) { return cube.SquaredGap(old, known.units[i]) > 0; });
  });
  return MissesTheModel(cube, before, known, judged);
}

}  // namespace

bool RefutedByNeighbours(const Sample& claim, std::span<const Sample> others) {
  constexpr double kBeside = 0.05;  // of each range
  constexpr size_t kLeastNeighbours = 3;
  // The gap must also be this share of the way from the best of all to a poor one, as no smooth
  // optimum is.
  constexpr double kShareOfAll = 0.5;
  const auto close = [](double a, double b) {
    return std::abs(a - b) <= kBeside || (std::isnan(a) && std::isnan(b));
  };
  std::vector<double> all;
  std::vector<double> near;
  for (const Sample& other : others) {
    all.push_back(other.value);
    if (std::ranges::equal(*other.unit, *claim.unit, close)) near.push_back(other.value);
  }
  if (near.size() < kLeastNeighbours) return false;
  std::ranges::sort(all);
  const auto [least, most] = std::ranges::minmax(near);
  return least - claim.value > std::max(kTimesTheirRange * (most - least),
                                        kShareOfAll * (all[all.size() * 3 / 4] - all[0]));
}

bool Contradicts(const Space& space, const Evidence& old_results, const Evidence& new_results) {
  constexpr int kMostOfAKind = 4;  // each takes a fit, and has its own chance of a false alarm
  std::vector<Quantity> quantities;
  for (int i = 0; i < kMostOfAKind; ++i) {
    if (i < old_results.objectives()) quantities.push_back(Quantity::Objective(i));
    if (i < old_results.constraints()) quantities.push_back(Quantity::Constraint(i));
  }
  const Cube cube(space);
  return std::ranges::any_of(quantities, [&](Quantity quantity) {
    return RepeatsDiffer(old_results, new_results, quantity) ||
           SettingsDiffer(cube, old_results, new_results, quantity);
  });
}

}  // namespace ravine::engine
