#include "ravine/engine/large_scale/grouping.h"

#include <algorithm>
#include <bit>
#include <map>
#include <numeric>

namespace ravine::engine {
namespace {

constexpr int kBaseRepeats = 3;  // to tell noise

int Root(std::vector<int>& parents, int node) {
  while (parents[node] != node) node = parents[node] = parents[parents[node]];
  return node;
}

}  // namespace

// Both places are random, so that no symmetry of the function can hide an interaction.
Grouping::Grouping(const Domain& domain, uint64_t seed)
    : base_(domain.start), moved_(domain.start) {
  Random random(seed);
  for (int i = 0; i < domain.dimension(); ++i) {
    base_[i] += 0.1 * domain.sigma[i] * random.Uniform(-1, 1);
    const double step = std::max(domain.sigma[i] * random.Uniform(0.8, 1.6), domain.grain[i]) *
                        (random.Below(2) == 0 ? 1 : -1);
    moved_[i] += std::abs(moved_[i] + step) > domain.upper[i] ? -step : step;
  }
  domain.Clip(base_);
  domain.Clip(moved_);
  probes_.assign(kBaseRepeats, {0, 0, -1, false});
  StartRound(probes_.size());
}

void Grouping::WriteProbe(int index, std::span<double> point) const {
  const Probe& probe = probes_[index];
  std::ranges::copy(base_, point.begin());
  std::copy(moved_.begin() + probe.first, moved_.begin() + probe.end, point.begin() + probe.first);
  if (probe.set < 0) return;
  for (const int member : sets_[probe.set].members)
    point[member] = (probe.with_set ? moved_ : base_)[member];
}

// Rounding errors of a sum of n terms grow like √n.
double Grouping::Tolerance(double magnitude) const {
  return RoundingOf(magnitude) * (std::sqrt(base_.size()) + 2) / 2;
}

void Grouping::Advance(const std::vector<double>& values) {
  const size_t failures = std::ranges::count(values, Fitness::kWorst);
  if (failures > 0) structure_.doubt = Structure::Doubt::kFailures;
  if (failures > 0 || (sets_.empty() && !AcceptBase(values))) return StartRound(0);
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

bool Grouping::AcceptBase(const std::vector<double>& values) {
  const auto [least, most] = std::ranges::minmax(values);
  if (most - least > Tolerance(most)) {
    structure_.doubt = Structure::Doubt::kNoise;
    return false;
  }
  base_value_ = least;
  const int count = static_cast<int>(base_.size());
  for (int i = 0; i < count; ++i) sets_.push_back({.members = {i}, .end = count});
  return true;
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
    interact =
        std::abs((both - others) - (set.value - base_value_)) >
        Tolerance(std::abs(both) + std::abs(others) + std::abs(set.value) + std::abs(base_value_));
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
  const int count = static_cast<int>(base_.size());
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
  const bool last = ++phases_ > static_cast<int>(std::bit_width(base_.size()));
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
  for (Set& set : sets_) {
    const double effect = std::abs(set.value - base_value_);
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
  archive(base_value_, sets_, probes_, tests_, phases_, structure_);
}

}  // namespace ravine::engine
