#include "ravine/engine/core/rules/backtracking.h"

#include <algorithm>
#include <cmath>

#include "ravine/engine/core/rules/enumeration.h"
#include "ravine/engine/core/rules/projection.h"

namespace ravine::engine {
namespace {

class Backtracker {
 public:
  Backtracker(const Group& group, bool scatter, Workspace& workspace)
      : group_(group),
        scatter_(scatter),
        workspace_(workspace),
        network_(workspace.network()),
        at_(workspace.at),
        domains_(workspace.domains()) {}

  // A poor early choice can cost a search very long, so it starts again after some dead ends, and
  // then decides first where it got stuck (Gomes, Selman and Kautz 1998; Boussemart et al. 2004).
  SearchEnd Run() {
    constexpr double kFirstDeadEnds = 16;
    constexpr double kGrowth = 1.2;
    for (const int variable : group_.variables) {
      if (workspace_.Pinned(variable) && !domains_.Fix(variable, at_.number(variable)))
        return SearchEnd::kImpossible;
    }
    for (const int node : group_.alternatives) order_.push_back({node});
    for (const int node : group_.variables) order_.push_back({node});
    const size_t mark = domains_.Mark();
    for (double dead_ends = kFirstDeadEnds; !domains_.spent(); dead_ends *= kGrowth) {
      Arrange(/*first_time=*/dead_ends == kFirstDeadEnds);
      if (const SearchEnd end = Descend(dead_ends); end != SearchEnd::kGaveUp) return end;
      domains_.Undo(mark);
    }
    return SearchEnd::kGaveUp;
  }

 private:
  struct Entry {
    int node;
    int dead_ends = 0;
    double rank = 0;
  };
  struct Choice {
    size_t place;  // in the order
    size_t mark;
    double value;
    int branches = 0;  // that have been taken since that value
    bool upwards = false;
  };

  // Alternatives come first, since one such as x == 0 is never met by choosing values. The clearest
  // keep their truth. Continuous variables come last, to make up for the others.
  void Arrange(bool first_time) {
    for (Entry& entry : order_) {
      const Node& node = network_[entry.node];
      entry.rank = workspace_.random.Uniform();
      if (node.is_condition() && first_time && !scatter_ && !std::isnan(at_.Excess(entry.node)))
        entry.rank = -std::abs(at_.Excess(entry.node));
    }
    std::ranges::sort(order_, {}, [&](const Entry& entry) {
      const Node& node = network_[entry.node];
      const int stage = node.is_condition() ? 0 : node.continuous ? 2 : 1;
      return std::tuple(stage, -entry.dead_ends, entry.rank, entry.node);
    });
    domains_.AddWork(8 * std::ssize(order_));
  }

  SearchEnd Descend(double dead_ends) {
    std::vector<Choice> choices;
    for (size_t place = 0; !domains_.spent();) {
      while (place < order_.size() && domains_[order_[place].node].fixed()) ++place;
      if (place < order_.size()) {
        const int node = order_[place].node;
        choices.push_back({place, domains_.Mark(), Choose(node)});
        if (domains_.Fix(node, choices.back().value)) continue;
      } else if (Adopt()) {
        return SearchEnd::kFound;
      }
      bool stuck = false;
      for (; !choices.empty() && !TakeNextBranch(choices.back()); choices.pop_back()) {
        if (!std::exchange(stuck, true)) ++order_[choices.back().place].dead_ends;
      }
      if (choices.empty()) return group_.continuous ? SearchEnd::kGaveUp : SearchEnd::kImpossible;
      if (stuck && --dead_ends < 0) break;
      place = choices.back().place;
    }
    return SearchEnd::kGaveUp;
  }

  double Choose(int node) {
    const double present = at_.number(node);
    if (network_[node].is_condition()) return present;
    const Variable& variable = network_.variable(node);
    const Range range = Usable(node);
    if (scatter_ && std::ranges::binary_search(group_.sparse, node)) {
      if (const std::optional<double> value = ChooseListed(node)) return *value;
    }
    const bool nearest = variable.axis().ordered && (!scatter_ || !group_.orders.empty());
    if (!nearest && !range.Contains(present))
      return variable.Draw(range.low, range.high, workspace_.random);
    const double value = std::clamp(present, range.low, range.high);
    if (!variable.discrete()) return value;
    const double above = variable.AtOrAbove(value);
    const double below = variable.AtOrBelow(value);
    return above - value <= value - below ? above : below;
  }

  // The nearest divisor to a random number is nearly always one of the largest.
  std::optional<double> ChooseListed(int node) {
    constexpr size_t kMostListed = 256;  // no number up to a million has more divisors
    std::optional<std::vector<double>> values = ListValues(domains_, node, kMostListed);
    if (!values || values->empty()) return std::nullopt;
    Variable listed = network_.variable(node);
    listed.Restrict(*std::move(values));
    return listed.FromUnit(workspace_.random.Uniform());
  }

  // The narrowed ends of a continuous range have some slack, and may just break a rule.
  Range Usable(int node) const {
    constexpr double kMargin = 1e-10;  // of the width, as for a projection
    Range range = domains_[node];
    const Variable& variable = network_.variable(node);
    if (variable.discrete()) return range;
    const auto margin = [&](double end) {
      if (end == variable.axis().lower || end == variable.axis().upper) return 0.0;
      return std::min(kMargin * variable.Width(end), (range.high - range.low) / 2);
    };
    const double low = range.low + margin(range.low);
    return {low, std::max(low, range.high - margin(range.high))};
  }

  // After a value has failed: a discrete variable lies on one side of it or on the other, and a
  // continuous one tries some more values. Returns false once nothing is left.
  bool TakeNextBranch(Choice& choice) {
    constexpr int kContinuousTries = 3;
    const int node = order_[choice.place].node;
    const bool sides = network_[node].is_condition() || !network_[node].continuous;
    for (; choice.branches < (sides ? 2 : kContinuousTries); ++choice.branches) {
      domains_.Undo(choice.mark);
      bool possible = false;
      if (sides) {
        choice.upwards = choice.branches == 0 ? NearerIsAbove(node, choice) : !choice.upwards;
        possible = NarrowToSide(node, choice.value, choice.upwards);
      } else {
        const Range range = Usable(node);
        possible = domains_.Fix(
            node, network_.variable(node).Draw(range.low, range.high, workspace_.random));
      }
      if (!possible) continue;
      ++choice.branches;
      return true;
    }
    return false;
  }

  bool NarrowToSide(int node, double value, bool upwards) {
    return upwards ? domains_.Narrow(node, std::nextafter(value, INFINITY), INFINITY)
                   : domains_.Narrow(node, -INFINITY, std::nextafter(value, -INFINITY));
  }

  bool NearerIsAbove(int node, const Choice& choice) {
    if (choice.value == domains_[node].low || choice.value == domains_[node].high)
      return choice.value == domains_[node].low;
    if (scatter_ || !network_.variable(node).axis().ordered) return workspace_.random.Below(2) == 0;
    const auto gap = [&](bool upwards) {
      const bool possible = NarrowToSide(node, choice.value, upwards);
      const double end = upwards ? domains_[node].low : domains_[node].high;
      domains_.Undo(choice.mark);
      return possible ? std::abs(end - choice.value) : INFINITY;
    };
    const double above = gap(/*upwards=*/true);
    const double below = gap(/*upwards=*/false);
    return above == below ? workspace_.random.Below(2) == 0 : above < below;
  }

  // Narrowing allows for rounding, so only an evaluation can tell.
  bool Adopt() {
    const size_t mark = at_.Mark();
    const int64_t before = at_.work();
    for (const int variable : group_.variables) at_.Put(variable, domains_[variable].low);
    at_.Update();
    if (group_.continuous) {
      Project(at_, group_.root, [&](int variable) {
        return network_[variable].continuous && !workspace_.Pinned(variable);
      });
    }
    if (at_.Holds(group_.root)) return true;
    at_.Undo(mark);
    domains_.AddWork(at_.work() - before);
    return false;
  }

  const Group& group_;
  const bool scatter_;
  Workspace& workspace_;
  const Network& network_;
  Valuation& at_;
  Domains& domains_;
  std::vector<Entry> order_;
};

}  // namespace

SearchEnd Backtrack(const Group& group, const BacktrackingOptions& options, Workspace& workspace) {
  Domains& domains = workspace.domains();
  const size_t mark = domains.Mark();
  domains.Allow(options.effort);
  const SearchEnd end = Backtracker(group, options.scatter, workspace).Run();
  domains.Undo(mark);
  return end;
}

}  // namespace ravine::engine
