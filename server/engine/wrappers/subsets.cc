#include "ravine/engine/wrappers/subsets.h"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace ravine::engine {
namespace {

// In a gauge's units. Even exact results are taken to be this uncertain, so that a smaller effect
// counts as none.
constexpr double kResolution = 0.002;

double TestNoise(const Gauge& gauge) { return std::hypot(gauge.noise, kResolution); }

// Effects need not add up, so a rise that the model expects is moved into the bounds that the
// tests of that very subset give.
double Corrected(double rise, const Gauge& gauge, const std::vector<Effects::Test>& tests,
                 const Eigen::VectorXd& undone) {
  constexpr double kReach = 2.5;        // standard errors
  constexpr double kAnchorDoubt = 0.5;  // the variance of its mean, in those of one measurement
  Moments same;
  for (const Effects::Test& test : tests) {
    if (test.undone == undone) same.Add(test.value);
  }
  if (same.count == 0) return rise;
  const double reach =
      kReach * gauge.noise * std::sqrt(1 / static_cast<double>(same.count) + kAnchorDoubt);
  return std::clamp(rise, same.mean - reach, same.mean + reach);
}

std::vector<int> Ascending(const Eigen::VectorXd& values) {
  std::vector<int> order(values.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::stable_sort(order, {}, [&](int i) { return values[i]; });
  return order;
}

}  // namespace

Subsets::Subsets(const Anchor& anchor, std::vector<double> rounded,
                 std::span<const Observation> results, Random& random)
    : anchor_(anchor), rounded_(std::move(rounded)), parts_(anchor.changes.Of(anchor.setting)) {
  constexpr double kLuck = 2;  // deviations of the noise, by which a winner's value may be off
  for (const Gauge& gauge : anchor.gauges) {
    effects_.emplace_back(PriorsOf(gauge), tests_.emplace_back(TestsOf(gauge, results)),
                          kLuck * gauge.noise, random);
  }
}

Subsets::Undone Subsets::UndoneIn(std::span<const double> setting) const {
  const std::vector<int> kept = anchor_.changes.Of(setting);
  Undone undone(size());
  for (int i = 0; i < parts_.size(); ++i)
    undone[i] = std::ranges::binary_search(kept, parts_[i]) ? 0 : 1;
  if (size() == std::ssize(parts_)) return undone;
  const auto moved = [&](int axis) { return setting[axis] != anchor_.setting[axis]; };
  undone[size() - 1] = std::ranges::any_of(anchor_.changes.NumericAxes(setting), moved) ? 1 : 0;
  return undone;
}

std::optional<std::vector<double>> Subsets::SettingOf(const Undone& undone) const {
  std::vector<int> parts;
  for (int i = 0; i < parts_.size(); ++i) {
    if (undone[i] > 0) parts.push_back(parts_[i]);
  }
  const bool round = size() > std::ssize(parts_) && undone[size() - 1] > 0;
  const std::vector<double>& whole = round ? rounded_ : anchor_.setting;
  // Where other changes must give way, one that matters little may be able to do it alone.
  const std::vector<std::vector<double>> ways = anchor_.changes.WaysToUndo(whole, parts);
  if (ways.empty()) return std::nullopt;
  return std::ranges::min(ways, {}, [&](const auto& way) { return anchor_.gauges[0].RiseAt(way); });
}

// The surrogate says which changes are likely to matter. It may have missed a few.
std::vector<Effects::Prior> Subsets::PriorsOf(const Gauge& gauge) const {
  constexpr double kMissed = 2;        // changes
  constexpr double kMostUnseen = 0.3;  // the chance of a change in which it sees nothing
  constexpr double kSurest = 0.9;
  constexpr double kClearRise = 0.1;       // one that it expects with that certainty
  constexpr double kUsualLoss = 0.05;      // of a change that matters; a winner's mostly help
  constexpr double kLeastDeviation = 0.2;  // of an effect; the gain has a few parts
  const double unseen = std::min(kMissed / static_cast<double>(size()), kMostUnseen);
  std::vector<Effects::Prior> priors;
  for (int i = 0; i < size(); ++i) {
    const std::optional<std::vector<double>> without = SettingOf(Undone::Unit(size(), i));
    const double rise = without ? std::clamp(gauge.RiseAt(*without), -1.0, 1.0) : 0;
    const double usual = gauge.quantity.constraint ? 0 : kUsualLoss;
    priors.push_back({std::lerp(unseen, kSurest, std::min(std::abs(rise) / kClearRise, 1.0)),
                      std::abs(rise) > usual ? rise : usual,
                      std::max(kLeastDeviation, std::abs(rise) / 2)});
  }
  return priors;
}

std::vector<Effects::Test> Subsets::TestsOf(const Gauge& gauge,
                                            std::span<const Observation> results) const {
  constexpr double kLargestRise = 2;  // beyond it, a result only says that something matters
  constexpr double kMisfit = 0.1;     // of a rise, since effects do not quite add up
  const Quantity quantity = gauge.quantity;
  std::vector<Effects::Test> tests;
  for (const Observation& result : results) {
    const Outcome& outcome = result.outcome;
    if (quantity.constraint && !outcome.has_values()) continue;
    // A failure loses the whole gain.
    const Outcome::Values& values = quantity.constraint ? outcome.constraints : outcome.objectives;
    const double rise = !outcome.has_values()
                            ? 1
                            : std::clamp((values[quantity.index] - gauge.value) / gauge.unit,
                                         -kLargestRise, kLargestRise);
    tests.push_back({UndoneIn(result.setting), rise, std::hypot(TestNoise(gauge), kMisfit * rise)});
  }
  return tests;
}

// A loss that the noise hides cannot be held against a simpler setting, or nothing could ever be
// undone. A constraint gets less of that benefit.
bool Subsets::Suffices(const Undone& undone) const {
  constexpr double kHiddenLoss = 1.3;  // standard errors of the tests' mean
  constexpr double kHiddenExcess = 1;
  constexpr double kMostHidden = 0.1;  // however noisy the tests are
  for (size_t i = 0; i < effects_.size(); ++i) {
    const Gauge& gauge = anchor_.gauges[i];
    const Eigen::VectorXd& means = effects_[i].means();
    // Undoing a change that is likely to be harmful earns no right to undo one that helps. The
    // small effects of the others are mostly chance, and must be left to cancel.
    const Eigen::VectorXd counted =
        (effects_[i].chances().array() > 0.5).select(means.cwiseMax(0), means);
    const double rise = (i == 0 ? counted : means).dot(undone);
    const double hidden =
        (i == 0 ? kHiddenLoss : kHiddenExcess) * gauge.noise / std::sqrt(1 + tests_[i].size());
    if (Corrected(rise, gauge, tests_[i], undone) >
        gauge.room + kResolution + std::min(hidden, kMostHidden))
      return false;
  }
  return true;
}

std::vector<double> Subsets::Fewest() const {
  std::vector<int> order = Ascending(effects_[0].means());
  // Rounding is meant to be cheap, and would otherwise come last as often as not.
  if (size() > std::ssize(parts_))
    std::ranges::stable_partition(order, [&](int i) { return i == size() - 1; });
  Undone undone = Undone::Zero(size());
  std::vector<double> fewest = anchor_.setting;
  // A rule or a constraint may let one change go only after another has.
  for (int pass = 0; pass < 2; ++pass) {
    for (const int i : order) {
      if (undone[i] > 0) continue;
      undone[i] = 1;
      const std::optional<std::vector<double>> setting = SettingOf(undone);
      if (setting ? !Suffices(*setting) : !Suffices(undone)) {
        undone[i] = 0;
      } else if (setting) {
        fewest = *setting;
      }
    }
  }
  return fewest;
}

// Groups of the changes that are least likely to matter, single doubtful ones with those that
// surely do not, and random mixtures.
std::vector<Subsets::Undone> Subsets::Designs(Random& random) const {
  constexpr double kGrowth = 1.2;  // from one group to the next
  constexpr int kSingles = 16;
  constexpr int kMixtures = 48;
  constexpr double kIdle = 0.05;  // a chance
  Eigen::VectorXd chances = effects_[0].chances();
  for (const Effects& effects : effects_) chances = chances.cwiseMax(effects.chances());
  std::vector<Undone> designs = {Undone::Zero(size())};
  Undone group = designs[0];
  double expected = 0;  // how many in the group matter
  double next = kIdle;
  for (const int i : Ascending(chances)) {
    expected += chances[i];
    if (expected >= next) {
      designs.push_back(group);
      next = expected * kGrowth;
    }
    group[i] = 1;
  }
  designs.push_back(group);
  const Undone idle = (chances.array() < kIdle).cast<double>();
  const std::vector<int> doubtful = Ascending((chances.array() - 0.5).abs());
  for (const int i : std::span(doubtful).first(std::min<size_t>(doubtful.size(), kSingles)))
    designs.emplace_back(idle.cwiseMax(Undone::Unit(size(), i)));
  for (int mixture = 0; mixture < kMixtures; ++mixture) {
    const double density = random.Uniform();
    Undone& mixed = designs.emplace_back(idle);
    for (int i = 0; i < size(); ++i) {
      if (random.Uniform() < density * std::sqrt(1 - chances[i])) mixed[i] = 1;
    }
  }
  return designs;
}

std::optional<std::vector<double>> Subsets::MostTelling(
    absl::FunctionRef<bool(std::span<const double>)> open, Random& random) const {
  constexpr double kLeastInformation = 0.01;  // a few times the sampling error
  std::optional<std::vector<double>> best;
  double most = kLeastInformation;
  for (const Undone& design : Designs(random)) {
    std::optional<std::vector<double>> setting = SettingOf(design);
    if (!setting || !open(*setting)) continue;
    const Undone undone = UndoneIn(*setting);
    double information = 0;
    for (size_t i = 0; i < effects_.size(); ++i) {
      // Which changes move a constraint matters little while it has room.
      const Gauge& gauge = anchor_.gauges[i];
      information += effects_[i].Information(undone, TestNoise(gauge)) *
                     (i == 0 ? 1 : std::max(1 - gauge.room, 0.0));
    }
    if (information > most) std::tie(most, best) = std::pair(information, std::move(setting));
  }
  return best;
}

}  // namespace ravine::engine
