#include "ravine/engine/surrogate/paired_test.h"

#include <algorithm>
#include <cmath>
#include <iterator>
#include <numeric>

#include "ravine/engine/surrogate/comparison.h"

namespace ravine::engine {
namespace {

constexpr double kEndless = INFINITY;

// Means are taken on this scale. Losses below zero are those of something that is maximised.
struct MeanScale {
  double From(double value) const { return geometric ? std::log(std::abs(value)) : value; }
  double To(double mean) const { return geometric ? sign * std::exp(mean) : mean; }
  Estimate To(const Estimate& mean) const {
    const auto [lower, upper] = std::minmax({To(mean.lower), To(mean.upper)});
    return {To(mean.value), lower, upper};
  }

  bool geometric = false;
  double sign = 1;
};

// One setting's side of the complete pairs: for each instance, the mean of its runs there.
struct Side {
  void Add(const Tally& tally, const MeanScale& scale) {
    Moments own;
    std::vector<Moments> excess;
    for (const Score& score : tally.scores) {
      own.Add(scale.From(score.value));
      excess.resize(std::max(excess.size(), score.constraints.size()));
      for (size_t i = 0; i < score.constraints.size(); ++i) excess[i].Add(score.constraints[i]);
    }
    values.push_back(own.mean);
    excesses.resize(std::max(excesses.size(), excess.size()));
    for (size_t i = 0; i < excess.size(); ++i) excesses[i].push_back(excess[i].mean);
    thinness += 1 / static_cast<double>(own.count);
    candidate.measurements += own.count;
    candidate.capped += tally.capped ? 1 : 0;
  }

  Candidate candidate;
  std::vector<double> values;
  std::vector<std::vector<double>> excesses;  // by constraint
  double thinness = 0;  // the variance of the values' sum, over that of one run
};

double Total(std::span<const double> values) {
  return std::accumulate(values.begin(), values.end(), 0.0);
}

Estimate OfSample(std::span<const double> values, Estimate (*estimate)(std::span<const double>)) {
  return values.size() > 1 ? estimate(values) : Estimate{values[0], -kEndless, kEndless};
}

Estimate Around(double value, double reach) { return {value, value - reach, value + reach}; }

// The logarithm of the ratio of two sums, by the jackknife. A few hard instances may make up most
// of both, and then count as the few that they are.
Estimate LogRatio(std::span<const double> above, std::span<const double> below) {
  const double top = Total(above);
  const double bottom = Total(below);
  const double whole = std::log(top / bottom);
  double squares = 0;
  double concentration = 0;
  for (size_t i = 0; i < above.size(); ++i) {
    squares += std::pow(std::log((top - above[i]) / (bottom - below[i])) - whole, 2);
    concentration += std::pow((above[i] + below[i]) / (top + bottom), 2);
  }
  if (!std::isfinite(squares)) return Around(whole, kEndless);
  const auto count = static_cast<double>(above.size());
  const int64_t freedom = std::max<int64_t>(std::llround(1 / concentration) - 1, 1);
  return Around(whole, StudentReach(freedom) * std::sqrt(squares * (count - 1) / count));
}

// The share of the start's size that is gained, where the winner's is the exponential of this
// times the start's.
Estimate ShareGained(const Estimate& log_ratio, double sign) {
  const auto share = [&](double log) { return -sign * std::expm1(log); };
  const auto [lower, upper] = std::minmax({share(log_ratio.lower), share(log_ratio.upper)});
  return {share(log_ratio.value), lower, upper};
}

// In the objective's units, that is in doubt for the start's size as well. It keeps its sign.
Estimate InUnits(const Estimate& share, const Estimate& start) {
  const double size = std::abs(start.value);
  const double stretch = std::max(start.upper - start.value, start.value - start.lower) / size;
  const auto end = [&](double bound, double outwards) {
    if (std::isinf(bound) || share.value == 0) return size * bound;
    if (bound * outwards < 0)  // it lies between the estimate and zero
      return size * share.value *
             std::exp(-std::hypot(std::log(share.value / bound), std::log1p(stretch)));
    return size * bound * (1 + stretch);
  };
  return {size * share.value, end(share.lower, -1), end(share.upper, 1)};
}

// 1 or -1 if no value has the other sign and neither side is all zero, or else 0.
double CommonSign(const Side& winner, const Side& start) {
  for (const double sign : {1, -1}) {
    const auto fits = [&](const Side& side) {
      return std::ranges::none_of(side.values, [&](double value) { return sign * value < 0; }) &&
             Total(side.values) != 0;
    };
    if (fits(winner) && fits(start)) return sign;
  }
  return 0;
}

// For instances that stand for others.
void EstimateForOthers(Side& winner, Side* start, const MeanScale& scale) {
  for (Side* side : {&winner, start}) {
    if (side == nullptr) continue;
    side->candidate.objectives = {scale.To(OfSample(side->values, EstimateMean))};
    for (const std::vector<double>& excess : side->excesses)
      side->candidate.constraints.push_back(OfSample(excess, EstimateMean));
  }
  if (start == nullptr) return;
  std::vector<double> rises(winner.values.size());
  std::ranges::transform(winner.values, start->values, rises.begin(), std::minus());
  const Estimate rise = OfSample(rises, EstimateDifference);
  const double sign = scale.geometric ? scale.sign : CommonSign(winner, *start);
  if (sign == 0) return void(winner.candidate.gain = {-rise.value, -rise.upper, -rise.lower});
  winner.candidate.relative_gain =
      ShareGained(scale.geometric ? rise : LogRatio(winner.values, start->values), sign);
  winner.candidate.gain = InUnits(*winner.candidate.relative_gain, start->candidate.objectives[0]);
}

// The scatter between runs of one setting on one instance, pooled. Index 0 is the objective's, and
// the constraints' follow.
class Repeats {
 public:
  void Add(const std::vector<const Score*>& scores, const MeanScale& scale) {
    std::vector<Moments> all(1);
    for (const Score* score : scores) {
      all[0].Add(scale.From(score->value));
      all.resize(std::max(all.size(), 1 + score->constraints.size()));
      for (size_t i = 0; i < score->constraints.size(); ++i) all[1 + i].Add(score->constraints[i]);
    }
    pooled_.resize(std::max(pooled_.size(), all.size()));
    for (size_t i = 0; i < all.size(); ++i) {
      pooled_[i].scatter = std::hypot(pooled_[i].scatter, all[i].scatter);
      pooled_[i].count += all[i].count - 1;
    }
  }

  // How far a 95% interval reaches, for a sum with this many runs' worth of variance.
  double Reach(size_t index, double thinness) const {
    const Moments& pooled = pooled_[index];
    if (pooled.count == 0) return kEndless;
    return StudentReach(pooled.count) * pooled.scatter *
           std::sqrt(thinness / static_cast<double>(pooled.count));
  }

 private:
  std::vector<Moments> pooled_;  // with degrees of freedom as their counts
};

std::vector<const Score*> ScoresOn(int instance, const Tally& tally, const Scoreboard* race,
                                   std::span<const double> setting) {
  std::vector<const Score*> scores;
  scores.reserve(tally.scores.size());
  for (const Score& score : tally.scores) scores.push_back(&score);
  const int entry = race != nullptr ? race->Find(setting) : -1;
  if (entry < 0) return scores;
  for (const Scoreboard::Cell& cell : race->entries()[entry].cells) {
    const Scoreboard::Heat& heat = race->heats()[cell.heat];
    if (heat.instance == instance && heat.source == Source::kMeasured &&
        cell.score.kind == Score::Kind::kValue)
      scores.push_back(&cell.score);
  }
  return scores;
}

// For the very instances that were run.
void EstimateForThese(Side& winner, Side* start, const Repeats& repeats, const MeanScale& scale) {
  const auto count = static_cast<double>(winner.values.size());
  for (Side* side : {&winner, start}) {
    if (side == nullptr) continue;
    const auto mean = [&](size_t index, std::span<const double> values) {
      return Around(Total(values) / static_cast<double>(values.size()),
                    repeats.Reach(index, side->thinness) / count);
    };
    side->candidate.objectives = {scale.To(mean(0, side->values))};
    for (size_t i = 0; i < side->excesses.size(); ++i)
      side->candidate.constraints.push_back(mean(1 + i, side->excesses[i]));
  }
  if (start == nullptr) return;
  const Estimate rise = Around((Total(winner.values) - Total(start->values)) / count,
                               repeats.Reach(0, winner.thinness + start->thinness) / count);
  if (!scale.geometric)
    return void(winner.candidate.gain = {-rise.value, -rise.upper, -rise.lower});
  winner.candidate.relative_gain = ShareGained(rise, scale.sign);
  winner.candidate.gain = InUnits(*winner.candidate.relative_gain, start->candidate.objectives[0]);
}

}  // namespace

void Tally::Add(const Score& score, double cap) {
  out = std::max(out - 1, 0);
  if (score.kind != Score::Kind::kValue) return void(++failures);
  scores.push_back(score);
  capped |= score.value >= cap;
}

Tally& PairedTest::TallyOf(int instance, Purpose purpose) {
  Pair& pair = pairs[instance];
  return purpose == Purpose::kBaseline ? pair.start : pair.winner;
}

std::optional<std::pair<int, Purpose>> PairedTest::Next(std::span<const int> pool, int passes,
                                                        bool paired, Random& random) const {
  // One failure may be the worker's fault, so a side that has nothing else is run again.
  const auto turns = [](const Tally& own, const Tally& other) {
    const bool again = own.runs() == 1 && own.failures == 1 && !other.scores.empty();
    return again ? 0 : own.runs();
  };
  for (const auto& [instance, pair] : pairs) {
    if (!paired) break;
    if (turns(pair.winner, pair.start) < std::min(pair.start.runs(), passes))
      return std::pair(instance, Purpose::kConfirmation);
    if (turns(pair.start, pair.winner) < std::min(pair.winner.runs(), passes))
      return std::pair(instance, Purpose::kBaseline);
  }
  const auto had = [&](int instance) {
    const auto found = pairs.find(instance);
    return found == pairs.end() ? 0 : found->second.winner.runs();
  };
  int chosen = pool[random.Below(std::ssize(pool))];
  if (had(chosen) > 0) {
    const int fewest = had(std::ranges::min(pool, {}, had));
    std::vector<int> open;
    std::ranges::copy_if(pool, std::back_inserter(open), [&](int i) { return had(i) == fewest; });
    chosen = open[random.Below(std::ssize(open))];
  }
  if (had(chosen) >= passes) return std::nullopt;
  // Each pair is in random order, so that a drift cannot favour one. The first run names the test.
  const bool baseline = paired && !pairs.empty() && random.Below(2) == 0;
  return std::pair(chosen, baseline ? Purpose::kBaseline : Purpose::kConfirmation);
}

int PairedTest::runs() const {
  int total = 0;
  for (const auto& [instance, pair] : pairs) total += pair.winner.runs() + pair.start.runs();
  return total;
}

int PairedTest::Complete(const Instances& instances) const {
  return static_cast<int>(std::ranges::count_if(pairs, [&](const auto& entry) {
    const auto& [own, base] = entry.second;
    return !own.scores.empty() &&
           (instances.start().empty() || !base.scores.empty() || base.failures > 0);
  }));
}

std::optional<Comparison> PairedTest::Compare(const Instances& instances, bool held_out,
                                              const Scoreboard* race) const {
  const bool paired = std::ranges::any_of(
      pairs, [](const auto& entry) { return !entry.second.start.scores.empty(); });
  MeanScale scale{instances.geometric()};
  Side own{{.id = id, .setting = winner}};
  Side base{{.setting = instances.start()}};
  // With some instances left out, the rest are a sample after all.
  const bool sample = held_out || Complete(instances) < std::ssize(instances.tuning());
  Repeats repeats;
  for (const auto& [instance, pair] : pairs) {
    const bool has_own = !pair.winner.scores.empty();
    const bool has_base = !pair.start.scores.empty();
    // An instance on which both fail is no fault of either.
    if (!has_own && pair.winner.failures > 0 && (has_base || instances.start().empty()))
      ++own.candidate.failures;
    if (!has_base && pair.start.failures > 0 && has_own) ++base.candidate.failures;
    if (!has_own || (paired && !has_base)) continue;
    scale.sign = pair.winner.scores[0].value < 0 ? -1 : 1;
    own.Add(pair.winner, scale);
    if (paired) base.Add(pair.start, scale);
    if (sample) continue;
    repeats.Add(ScoresOn(instance, pair.winner, race, winner), scale);
    if (paired) repeats.Add(ScoresOn(instance, pair.start, race, instances.start()), scale);
  }
  if (own.values.empty()) return std::nullopt;
  Side* start = paired ? &base : nullptr;
  sample ? EstimateForOthers(own, start, scale) : EstimateForThese(own, start, repeats, scale);
  base.candidate.gain = Estimate();
  return Comparison{std::move(own.candidate),
                    paired ? std::optional(std::move(base.candidate)) : std::nullopt};
}

}  // namespace ravine::engine
