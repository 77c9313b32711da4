#include "ravine/engine/wrappers/rounding.h"

#include <algorithm>
#include <cmath>
#include <map>

namespace ravine::engine {
namespace {

using Settings = std::vector<std::vector<double>>;

constexpr int kMostRoundDigits = 6;  // a number that needs more is left as it is

// The next number of that many digits, upwards or downwards.
double NextRound(double value, int digits, double direction) {
  constexpr double kNudge = 1e-9;  // so that the step down from 10 is that of 9
  const double place =
      std::floor(std::log10(std::abs(value * (1 + kNudge * direction * value / std::abs(value)))));
  return ToDigits(value + direction * std::pow(10, place - digits + 1), digits);
}

// The numbers of that many digits on either side, the nearer first.
std::vector<double> Roundings(double value, int digits) {
  const double nearest = ToDigits(value, digits);
  return {nearest, NextRound(nearest, digits, nearest < value ? 1 : -1)};
}

// The share of the gain that a small move is expected to lose. The surrogate may miss a fine shape,
// so each move also costs what it would in a plain bowl.
double CostOf(const Anchor& anchor, std::span<const double> setting) {
  constexpr double kCurvature = 4;  // at which a move of half a range loses the whole gain
  const std::vector<Axis>& axes = anchor.changes.space().axes();
  double squares = 0;
  for (size_t i = 0; i < axes.size(); ++i) {
    const double from = anchor.setting[i];
    if (setting[i] == from) continue;
    squares += std::pow(axes[i].bounded()
                            ? axes[i].ToUnit(setting[i]) - axes[i].ToUnit(from)
                            : (setting[i] - from) / std::max(std::abs(from), std::abs(setting[i])),
                        2);
  }
  return std::max(anchor.gauges[0].RiseAt(setting), kCurvature * squares);
}

bool KeepsLimits(const Anchor& anchor, std::span<const double> setting) {
  constexpr double kUnnoticed = 0.1;  // deviations of the noise
  return std::all_of(anchor.gauges.begin() + 1, anchor.gauges.end(), [&](const Gauge& gauge) {
    return gauge.RiseAt(setting) <= gauge.room + kUnnoticed * gauge.noise;
  });
}

// The setting with a rounder number on one axis, the roundest first.
Settings RounderOn(const Changes& changes, const std::vector<double>& setting, int axis) {
  Settings rounder;
  const int most = std::min(SignificantDigits(setting[axis]) - 1, kMostRoundDigits);
  for (int digits = 1; digits <= most; ++digits) {
    for (const double value : Roundings(setting[axis], digits)) {
      if (auto moved = changes.With(setting, axis, value)) rounder.push_back(*std::move(moved));
    }
  }
  return rounder;
}

// Values to try on an axis. A changed number takes a step in its last digit.
std::vector<double> NearbyValues(const Axis& axis, double value, bool changed_number) {
  constexpr double kStride = 0.25;  // of the range, for a number that is still at its start
  constexpr int64_t kFewLevels = 8;
  std::vector<double> values;
  for (int64_t level = 0; level < axis.levels && axis.levels <= kFewLevels; ++level)
    values.push_back(axis.ValueAt(level));
  if (!values.empty()) return values;
  for (const double direction : {-1.0, 1.0}) {
    const double next =
        changed_number && value != 0 ? NextRound(value, SignificantDigits(value), direction)
        : axis.bounded() ? ToDigits(axis.FromUnit(axis.ToUnit(value) + direction * kStride), 2)
                         : value;
    values.push_back(axis.discrete() ? axis.ValueAt(axis.LevelOf(next)) : next);
  }
  return values;
}

template <typename Rank>
void AppendInOrder(std::multimap<Rank, std::vector<double>>& ranked, Settings& settings) {
  for (auto& [rank, setting] : ranked) settings.push_back(std::move(setting));
}

}  // namespace

std::vector<double> Rounded(const Anchor& anchor, double share) {
  std::vector<double> rounded = anchor.setting;
  const std::vector<int> axes = anchor.changes.NumericAxes(rounded);
  for (size_t done = 0; done < axes.size(); ++done) {
    const double allowed = share * static_cast<double>(done + 1) / static_cast<double>(axes.size());
    for (std::vector<double>& rounder : RounderOn(anchor.changes, rounded, axes[done])) {
      // Whether a change can go altogether is for the tests to say.
      if (CostOf(anchor, rounder) > allowed || !KeepsLimits(anchor, rounder) ||
          anchor.changes.NumericAxes(rounder) != axes)
        continue;
      rounded = std::move(rounder);
      break;
    }
  }
  return rounded;
}

Settings RounderSettings(const Anchor& anchor) {
  constexpr double kLongShot = 0.03;  // a cost beyond the room, at which it is still worth a try
  constexpr size_t kMostAxes = 32;    // on which numbers are also rounded one by one
  const double room = anchor.gauges[0].room;
  const Changes& changes = anchor.changes;
  // All at once, each time with more caution.
  Settings settings;
  for (const double caution : {1, 10, 1000}) settings.push_back(Rounded(anchor, room / caution));
  std::vector<int> axes = changes.NumericAxes(anchor.setting);
  axes.resize(std::min(axes.size(), kMostAxes));
  std::multimap<std::pair<double, int>, std::vector<double>> singles;
  for (const int axis : axes) {
    for (std::vector<double>& rounder : RounderOn(changes, anchor.setting, axis)) {
      const double doubt = std::max(CostOf(anchor, rounder) - room, 0.0) +
                           (KeepsLimits(anchor, rounder) ? 0 : kLongShot / 2);
      const int digits = changes.ComplexityOf(rounder).second;
      if (doubt <= kLongShot) singles.emplace(std::pair(doubt, digits), std::move(rounder));
    }
  }
  AppendInOrder(singles, settings);
  const Changes::Complexity now = changes.ComplexityOf(anchor.setting);
  std::erase_if(settings, [&](const auto& other) { return changes.ComplexityOf(other) >= now; });
  return settings;
}

Settings RoundNeighbours(const Anchor& anchor) {
  const Changes& changes = anchor.changes;
  const Changes::Complexity now = changes.ComplexityOf(anchor.setting);
  const std::vector<int> numbers = changes.NumericAxes(anchor.setting);
  std::multimap<std::tuple<bool, bool, double>, std::vector<double>> ranked;
  for (int i = 0; i < changes.space().dimension(); ++i) {
    if (!changes.space().IsSearched(i) || changes.space().axes()[i].item) continue;
    for (const double value : NearbyValues(changes.space().axes()[i], anchor.setting[i],
                                           std::ranges::binary_search(numbers, i))) {
      std::optional<std::vector<double>> moved = changes.With(anchor.setting, i, value);
      if (!moved || *moved == anchor.setting) continue;
      const std::tuple rank(changes.ComplexityOf(*moved) > now, !KeepsLimits(anchor, *moved),
                            anchor.gauges[0].RiseAt(*moved));
      ranked.emplace(rank, *std::move(moved));
    }
  }
  Settings settings;
  AppendInOrder(ranked, settings);
  return settings;
}

}  // namespace ravine::engine
