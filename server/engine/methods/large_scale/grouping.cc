#include "ravine/engine/methods/large_scale/grouping.h"

#include <algorithm>
#include <bit>
#include <map>
#include <numeric>

namespace ravine::engine {
namespace {

constexpr double kBaseScatter = 0.1;  // in sigmas: off any saddle at the centre, yet near the start
constexpr double kLeastMove = 1e-6;   // of the usual one; single precision resolves no less
// An interaction is some share of an effect. Under this many tolerances, a small share is unseen.
constexpr double kClearEffect = 1e4;
// Each spoilt test may leave a variable in a group where it does not belong.
constexpr int64_t kVariablesPerSpoiltTest = 10;
constexpr int kMostRemedies = 4;  // each costs three evaluations per variable

int Root(std::vector<int>& parents, int node) {
  while (parents[node] != node) node = parents[node] = parents[parents[node]];
  return node;
}

}  // namespace

Corners Corners::NearStart(const Domain& domain, Random& random) {
  std::vector<double> base = domain.start;
  for (int i = 0; i < domain.dimension(); ++i)
    base[i] += kBaseScatter * domain.sigma[i] * random.Uniform(-1, 1);
  domain.Clip(base);
  return Balanced(domain, std::move(base), std::vector<double>(domain.dimension()), 0, random);
}

Corners Corners::Balanced(const Domain& domain, std::vector<double> base,
                          const std::vector<double>& effects, double wanted, Random& random) {
  std::vector<double> moved = base;
  for (int i = 0; i < domain.dimension(); ++i) {
    // Near a minimum, an effect goes with the square of the move.
    const double share =
        effects[i] > wanted ? std::max(std::sqrt(wanted / effects[i]), kLeastMove) : 1;
    const double step =
        std::max(share * domain.sigma[i] * random.Uniform(0.8, 1.6), domain.grain[i]) *
        (random.Below(2) == 0 ? 1 : -1);
    moved[i] += std::abs(moved[i] + step) > domain.upper[i] ? -step : step;
  }
  domain.Clip(moved);
  return {std::move(base), std::move(moved)};
}

Corners Corners::Close(const Domain& domain, std::vector<double> base, Random& random) {
  constexpr double kShare = 0.1;  // of the usual move
  return Balanced(domain, std::move(base), std::vector<double>(domain.dimension(), 1),
                  kShare * kShare, random);
}

// The errors of the terms add up like √n, and then the sum is rounded for output.
double SumRounding(const Precision& precision, double value, size_t terms) {
  return std::max(Precision::DoubleRounding(value) * (std::sqrt(terms) + 2) / 2,
                  precision.Rounding(value));
}

Grouping::Grouping(Corners corners, const Precision& precision,
                   const std::vector<Structure::Group>& known)
    : precision_(precision), corners_(std::move(corners)), probes_{{0, 0, -1, false}} {
  const int count = static_cast<int>(corners_.base.size());
  std::vector<bool> grouped(count);
  for (const Structure::Group& group : known) {
    sets_.push_back({.members = group.variables, .end = count});
    for (const int variable : group.variables) grouped[variable] = true;
  }
  for (int i = 0; i < count; ++i) {
    if (!grouped[i]) sets_.push_back({.members = {i}, .end = count});
  }
  StartRound(probes_.size());
}

void Grouping::WriteProbe(int index, std::span<double> point) const {
  const Probe& probe = probes_[index];
  const auto& [base, moved] = corners_;
  std::ranges::copy(base, point.begin());
  std::copy(moved.begin() + probe.first, moved.begin() + probe.end, point.begin() + probe.first);
  if (probe.set < 0) return;
  for (const int member : sets_[probe.set].members)
    point[member] = (probe.with_set ? moved : base)[member];
}

double Grouping::Tolerance(std::initializer_list<double> values) const {
  double sum = 0;
  for (const double value : values) sum += SumRounding(precision_, value, corners_.base.size());
  return sum;
}

void Grouping::Advance(const std::vector<double>& values) {
  if (tests_.empty()) base_value_ = values[0];  // the first round
  const auto spoilt =
      std::ranges::count_if(tests_, [&](const Test& test) { return IsSpoilt(test, values); });
  if (!std::isfinite(base_value_) || kVariablesPerSpoiltTest * spoilt > std::ssize(corners_.base)) {
    if (++remedies_ <= kMostRemedies) return MoveCorners(values);
    structure_.obstacle = Obstacle::kFailures;
    return StartRound(0);
  }
  for (const Test& test : tests_) Judge(test, values);
  do {
    if (std::ranges::all_of(sets_,
                            [](const Set& set) { return set.stage >= Set::Stage::kWaiting; }))
      MergePartners();
    PlanTests();
    if (probes_.empty()) {  // every range lay within its own set
      for (const Test& test : tests_) Judge(test, {});
    }
  } while (probes_.empty() && !tests_.empty());
  if (probes_.empty()) Conclude();
  StartRound(probes_.size());
}

bool Grouping::IsSpoilt(const Test& test, const std::vector<double>& values) const {
  const auto failed = [&](int probe) { return probe >= 0 && !std::isfinite(values[probe]); };
  return failed(test.alone) || failed(test.others) || failed(test.both);
}

// Variables that fail when moved alone turn round. Where there are none, all move less far.
void Grouping::MoveCorners(const std::vector<double>& values) {
  constexpr double kNearer = 0.3;
  constexpr double kNudge = 0.01;  // of the move, for a base that has failed
  auto& [base, moved] = corners_;
  std::vector<bool> guilty(base.size());
  for (const Test& test : tests_) {
    if (test.alone < 0 || std::isfinite(values[test.alone])) continue;
    for (const int member : sets_[test.set].members) guilty[member] = true;
  }
  const bool any = std::ranges::count(guilty, true) > 0;
  for (size_t i = 0; i < base.size(); ++i) {
    if (!std::isfinite(base_value_)) {
      base[i] = std::lerp(base[i], moved[i], kNudge);
    } else if (guilty[i] || !any) {
      const double turned = std::lerp(base[i], moved[i], -kNearer);
      const bool inside = std::abs(turned) <= 1;  // as a bounded variable must be
      moved[i] = guilty[i] && inside ? turned : std::lerp(base[i], moved[i], kNearer);
    }
  }
  for (Set& set : sets_)
    set = {.members = std::move(set.members), .end = static_cast<int>(base.size())};
  tests_.clear();
  probes_ = {{0, 0, -1, false}};
  StartRound(probes_.size());
}

void Grouping::PlanTests() {
  probes_.clear();
  tests_.clear();
  std::map<std::pair<int, int>, int> ranges;  // sets that a range does not touch share its probe
  const auto add = [&](const Probe& probe) {
    probes_.push_back(probe);
    return static_cast<int>(probes_.size()) - 1;
  };
  const auto shared = [&](int first, int end) {
    const auto [entry, fresh] = ranges.try_emplace({first, end});
    return fresh ? entry->second = add({first, end, -1, false}) : entry->second;
  };
  for (int index = 0; index < sets_.size(); ++index) {
    const Set& set = sets_[index];
    if (set.stage >= Set::Stage::kWaiting) continue;
    const int end = set.tested_end();
    const int64_t inside = std::ranges::lower_bound(set.members, end) -
                           std::ranges::lower_bound(set.members, set.first);
    Test& test = tests_.emplace_back(Test{index, -1, -1, -1});
    if (set.stage == Set::Stage::kAll) test.alone = add({0, 0, index, true});
    if (inside == end - set.first) continue;
    test.others = inside == 0 ? shared(set.first, end) : add({set.first, end, index, false});
    test.both =
        inside == set.members.size() ? shared(set.first, end) : add({set.first, end, index, true});
  }
}

void Grouping::Judge(const Test& test, const std::vector<double>& values) {
  Set& set = sets_[test.set];
  if (test.alone >= 0) set.value = values[test.alone];
  bool interact = false;
  if (test.both >= 0) {
    const double others = values[test.others];
    const double both = values[test.both];
    const double excess = (both - others) - (set.value - base_value_);
    interact = std::isfinite(excess)
                   ? std::abs(excess) > Tolerance({both, others, set.value, base_value_})
                   : set.stage == Set::Stage::kAll;
  }
  if (set.stage == Set::Stage::kAll) {
    set.stage = interact ? Set::Stage::kHalves : Set::Stage::kClosed;
  } else if (set.stage == Set::Stage::kConfirm) {
    set.partner = interact ? set.first : -1;
    set.stage = Set::Stage::kWaiting;
  } else {
    // If the first half holds no partner, the second is taken on trust until one variable is left.
    (interact ? set.end : set.first) = set.tested_end();
    if (set.end - set.first > 1) return;
    set.partner = interact ? set.first : -1;
    set.stage = interact ? Set::Stage::kWaiting : Set::Stage::kConfirm;
  }
}

// A set with no partner of its own interacts only with many variables together. Such sets merge
// with each other, and after enough phases for any graph the search ends.
void Grouping::MergePartners() {
  const int count = static_cast<int>(corners_.base.size());
  std::vector<int> parents(count);
  std::iota(parents.begin(), parents.end(), 0);
  int diffuse = -1;
  for (const Set& set : sets_) {
    const auto join = [&](int other) {
      parents[Root(parents, other)] = Root(parents, set.members[0]);
    };
    for (const int member : set.members) join(member);
    if (set.stage != Set::Stage::kWaiting) continue;
    if (set.partner < 0 && diffuse < 0) diffuse = set.members[0];
    join(set.partner >= 0 ? set.partner : diffuse);
  }
  const bool last = ++phases_ > static_cast<int>(std::bit_width(corners_.base.size()));
  std::map<int, Set> merged;
  for (const Set& set : sets_) {
    const auto [entry, fresh] =
        merged.try_emplace(Root(parents, set.members[0]),
                           Set{.value = set.value, .end = count, .stage = Set::Stage::kClosed});
    Set& whole = entry->second;
    whole.members.insert(whole.members.end(), set.members.begin(), set.members.end());
    if (!fresh && !last) whole.stage = Set::Stage::kAll;
  }
  sets_.clear();
  for (auto& [root, set] : merged) std::ranges::sort(sets_.emplace_back(std::move(set)).members);
}

void Grouping::Conclude() {
  structure_.effects.resize(corners_.base.size());
  for (Set& set : sets_) {
    const double effect =
        std::abs(std::isfinite(set.value) ? set.value - base_value_ : base_value_);
    for (const int member : set.members) structure_.effects[member] = effect;
    structure_.blurred |=
        effect <= kClearEffect * Tolerance({base_value_}) * static_cast<double>(set.members.size());
    if (set.members.size() > 1) {
      structure_.groups.push_back({std::move(set.members), effect});
      continue;
    }
    Structure::Group& kind = effect > 0 ? structure_.separable : structure_.idle;
    kind.variables.push_back(set.members[0]);
    kind.effect += effect;
  }
  sets_.clear();
}

void Grouping::SerializeModel(Archive& archive) {
  archive(corners_, base_value_, sets_, probes_, tests_, phases_, structure_);
  if (archive.Version("grouping", 2) >= 2) archive(remedies_);
}

}  // namespace ravine::engine
