#include "ravine/engine/core/rules/wandering.h"

#include <algorithm>
#include <bit>
#include <cmath>

#include "absl/container/flat_hash_map.h"
#include "ravine/engine/core/rules/projection.h"

namespace ravine::engine {
namespace {

// Gibbs sampling with shrinking slices (Neal 2003). Under an equality, another variable makes up
// for the one that moves.
class Wanderer {
 public:
  Wanderer(const Group& group, Workspace& workspace)
      : root_(group.root), workspace_(workspace), network_(workspace.network()), at_(workspace.at) {
    FindFree(group);
    FindEqualities();
  }

  void Run() {
    // A sum needs about this many sweeps to pass from a few of its variables to all.
    const int sweeps = 4 + std::bit_width(free_.size());
    constexpr int64_t kEffort = 4'000'000;  // some tens of milliseconds
    const int64_t limit = at_.work() + kEffort;
    for (int sweep = 0; sweep < sweeps; ++sweep) {
      workspace_.random.Shuffle(free_);
      for (size_t i = 0; i < free_.size() && at_.work() < limit; ++i) Move(free_[i]);
    }
  }

 private:
  struct Equality {
    int comparison;
    std::vector<int> variables;
  };

  // Those that the alternatives leave free as they stand, unlike a share that is counted as zero.
  void FindFree(const Group& group) {
    Domains& domains = workspace_.domains();
    const size_t mark = domains.Mark();
    domains.Allow(INT32_MAX);
    const bool consistent = std::ranges::all_of(
        group.alternatives, [&](int node) { return domains.Fix(node, at_.number(node)); });
    if (!consistent) domains.Undo(mark);
    for (const int variable : group.variables) {
      if (!domains[variable].fixed() && !workspace_.Pinned(variable)) free_.push_back(variable);
    }
    domains.Undo(mark);
  }

  void FindEqualities() {
    std::vector<int> comparisons;
    AddDeciding(at_, root_, {}, comparisons);
    for (const int comparison : comparisons) {
      if (network_[comparison].kind != Node::Kind::kEqual) continue;
      Equality equality{comparison};
      AddFree(comparison, equality.variables);
      std::ranges::sort(equality.variables);
      equality.variables.erase(std::ranges::unique(equality.variables).begin(),
                               equality.variables.end());
      if (equality.variables.size() < 2) continue;
      for (const int variable : equality.variables)
        memberships_[variable].push_back(equalities_.size());
      equalities_.push_back(std::move(equality));
    }
  }

  void AddFree(int node, std::vector<int>& variables) const {
    if (network_[node].kind != Node::Kind::kVariable) {
      for (const int operand : network_[node].operands) AddFree(operand, variables);
    } else if (at_[node].active && std::ranges::binary_search(free_, node)) {
      variables.push_back(node);
    }
  }

  void Move(int node) {
    constexpr int kMostShrinks = 24;  // to a billionth of the range
    const Variable& variable = network_.variable(node);
    const bool bounded = variable.axis().bounded();
    const double present = at_.number(node);
    const Range& range = workspace_.range(node);
    const double centre = bounded ? variable.ToUnit(present) : 0.5;
    auto [low, high] = bounded ? variable.Units(range.low, range.high) : std::pair(0.0, 1.0);
    const uint64_t partners = workspace_.random.Bits();  // the same for each try
    for (int shrink = 0; shrink < kMostShrinks; ++shrink) {
      const double unit = workspace_.random.Uniform(low, high);
      const double value =
          bounded ? variable.FromUnit(unit) : present + (unit - centre) * variable.Width(present);
      if (value == present) return;
      at_.Forget();
      at_.Set(node, value);
      if (!at_.Holds(root_) && memberships_.contains(node)) MakeUpFor(node, Random(partners));
      if (at_.Holds(root_)) return;
      at_.Undo(0);
      (unit < centre ? low : high) = unit;
    }
  }

  // Each equality that breaks moves one more variable, which may break further ones.
  void MakeUpFor(int variable, Random random) {
    moved_ = {variable};
    for (size_t next = 0; next < moved_.size(); ++next) {
      for (const size_t index : memberships_.at(moved_[next])) {
        const Equality& equality = equalities_[index];
        if (at_.Holds(equality.comparison)) continue;
        const int partner = Partner(equality, random);
        if (partner < 0 || !Balance(equality.comparison, partner)) return;
        moved_.push_back(partner);
        if (!Closes()) return;
      }
    }
  }

  // Where equalities share all their variables, mending one breaks the other without end, so the
  // partners so far are solved for together. Returns whether to go on.
  bool Closes() {
    const std::vector<size_t>& own = memberships_.at(moved_.back());
    if (own.size() < 2 || moved_.size() <= own.size() || own != memberships_.at(moved_[0]))
      return true;
    constexpr int64_t kEffort = 2000;
    Project(at_, root_,
            [&](int node) { return std::count(moved_.begin() + 1, moved_.end(), node) > 0; },
            {.effort = kEffort});
    return false;
  }

  // One that has not moved, and if possible one that breaks no equality which holds.
  int Partner(const Equality& equality, Random& random) {
    constexpr size_t kMostTried = 32;
    const size_t count = equality.variables.size();
    const size_t first = random.Below(static_cast<int64_t>(count));
    int partner = -1;
    for (size_t i = 0; i < std::min(count, kMostTried); ++i) {
      const int variable = equality.variables[(first + i) % count];
      at_.AddWork(1 + std::ssize(moved_) / 8);
      if (std::ranges::count(moved_, variable) > 0) continue;
      const auto holds = [&](size_t index) { return at_.Holds(equalities_[index].comparison); };
      if (std::ranges::none_of(memberships_.at(variable), holds)) return variable;
      if (partner < 0) partner = variable;
    }
    return partner;
  }

  // Newton's method. A linear equality takes one step, with the slope from the last time.
  bool Balance(int comparison, int node) {
    constexpr int kMostSteps = 6;
    const Variable& variable = network_.variable(node);
    const auto [known, fresh] = slopes_.try_emplace(std::pair(comparison, node));
    for (int step = 0; step < kMostSteps && !at_.Holds(comparison); ++step) {
      if (fresh || step > 0) known->second = at_.Slope(comparison, node);
      const double value = at_.number(node) - at_.Excess(comparison) / known->second;
      const bool inside = value >= variable.axis().lower && value <= variable.axis().upper;
      if (!inside || !std::isfinite(value) || variable.Nearest(value) == at_.number(node))
        return false;
      at_.Set(node, variable.Nearest(value));
    }
    return at_.Holds(comparison);
  }

  const int root_;
  Workspace& workspace_;
  const Network& network_;
  Valuation& at_;
  std::vector<int> free_;  // sorted, until the walk starts
  std::vector<Equality> equalities_;
  absl::flat_hash_map<int, std::vector<size_t>> memberships_;  // of a variable in equalities
  absl::flat_hash_map<std::pair<int, int>, double> slopes_;    // by comparison and variable
  std::vector<int> moved_;                                     // in this move
};

}  // namespace

void Wander(const Group& group, Workspace& workspace) { Wanderer(group, workspace).Run(); }

}  // namespace ravine::engine
