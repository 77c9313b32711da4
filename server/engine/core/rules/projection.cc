#include "ravine/engine/core/rules/projection.h"

#include <algorithm>
#include <cmath>

#include "absl/container/flat_hash_map.h"
#include "absl/container/flat_hash_set.h"

namespace ravine::engine {
namespace {

// The shortest step within the bounds that meets linearised comparisons, by ascent on one
// multiplier at a time (Hildreth 1957). Steps are in widths of their axes. More comparisons can be
// added after a step, which is then taken again from the same origin.
class LeastStep {
 public:
  // An inequality is met with `margin` to spare.
  LeastStep(Valuation& at, absl::FunctionRef<bool(int variable)> movable, double margin)
      : at_(at), movable_(movable), margin_(margin) {}

  void Add(int comparison) {
    gradient_.clear();
    at_.AddGradient(comparison, gradient_);
    std::ranges::sort(gradient_);
    Row row{.first = slopes_.size(),
            .excess = at_.Excess(comparison),
            .equality = at_.network()[comparison].kind == Node::Kind::kEqual};
    for (const auto& [variable, slope] : gradient_) {
      if (!movable_(variable)) continue;
      const int slot = SlotOf(variable);
      if (slopes_.size() == row.first || slopes_.back().first != slot)
        slopes_.emplace_back(slot, 0);
      slopes_.back().second += slope * coordinates_[slot].width;
      row.excess -= slope * (at_.number(variable) - coordinates_[slot].origin);
    }
    row.count = slopes_.size() - row.first;
    const double norm = Norm(row);
    if (!(norm > 0 && std::isfinite(norm) && std::isfinite(row.excess))) return;
    for (auto& [slot, slope] : Slopes(row)) slope /= norm;
    row.excess = row.excess / norm + (row.equality ? 0 : margin_);
    row.tolerance = row.equality ? kRounding : margin_ / 2;
    rows_.push_back(row);
  }

  // Spends about `effort` at most, and returns whether the point moved.
  bool Take(int64_t effort) {
    constexpr int64_t kLeastSweeps = 4;
    constexpr int64_t kMostSweeps = 200;  // then linearising again does more
    const int64_t sweep = std::ssize(slopes_) + 1;
    int64_t sweeps = std::clamp(effort / sweep, kLeastSweeps, kMostSweeps);
    for (bool settled = false; !settled && sweeps-- > 0; at_.AddWork(sweep)) {
      settled = true;
      for (Row& row : rows_) settled &= Settle(row);
    }
    const size_t mark = at_.Mark();
    for (const Coordinate& coordinate : coordinates_) {
      const Axis& axis = at_.network().variable(coordinate.variable).axis();
      const double value = coordinate.origin + coordinate.step() * coordinate.width;
      if (std::isfinite(value))
        at_.Put(coordinate.variable, std::clamp(value, axis.lower, axis.upper));
    }
    at_.Update();
    return at_.Mark() > mark;
  }

  void AddMoved(std::vector<int>& variables) const {
    for (const Coordinate& coordinate : coordinates_) variables.push_back(coordinate.variable);
  }

 private:
  static constexpr double kRounding = 1e-17;

  struct Coordinate {
    double step() const { return std::clamp(pull, least, most); }
    int variable;
    double origin;
    double width;
    double least;
    double most;
    double pull = 0;  // of all the multipliers
  };
  struct Row {
    size_t first = 0;  // of its slopes
    size_t count = 0;
    double excess = 0;
    double tolerance = 0;
    bool equality = false;
    double multiplier = 0;
  };

  std::span<std::pair<int, double>> Slopes(const Row& row) {
    return std::span(slopes_).subspan(row.first, row.count);
  }

  // Scaled, since the squares could overflow.
  double Norm(const Row& row) {
    double largest = 0;
    for (const auto& [slot, slope] : Slopes(row)) largest = std::max(largest, std::abs(slope));
    double sum = 0;
    for (const auto& [slot, slope] : Slopes(row)) sum += (slope / largest) * (slope / largest);
    return largest * std::sqrt(sum);
  }

  int SlotOf(int variable) {
    const auto [slot, fresh] = slots_.try_emplace(variable, static_cast<int>(coordinates_.size()));
    if (fresh) {
      const Variable& moved = at_.network().variable(variable);
      const double origin = at_.number(variable);
      const double width = moved.Width(origin);
      coordinates_.push_back({variable, origin, width, (moved.axis().lower - origin) / width,
                              (moved.axis().upper - origin) / width});
    }
    return slot->second;
  }

  // Newton's method, on a function that has a kink wherever a variable meets a bound. Returns
  // whether the row was met already.
  bool Settle(Row& row) {
    constexpr int kMostKinks = 6;
    for (int kink = 0; kink < kMostKinks; ++kink) {
      double excess = row.excess;
      for (const auto& [slot, slope] : Slopes(row)) excess += slope * coordinates_[slot].step();
      if (std::abs(excess) <= row.tolerance || (excess < 0 && !row.equality && row.multiplier == 0))
        return kink == 0;
      double give = 0;
      for (const auto& [slot, slope] : Slopes(row)) {
        const Coordinate& coordinate = coordinates_[slot];
        const bool free =
            excess * slope > 0
                ? coordinate.pull > coordinate.least && coordinate.pull <= coordinate.most
                : coordinate.pull >= coordinate.least && coordinate.pull < coordinate.most;
        give += free ? slope * slope : 0;
      }
      double change = give > 0 ? excess / give : excess;
      if (!row.equality) change = std::max(change, -row.multiplier);
      row.multiplier += change;
      for (const auto& [slot, slope] : Slopes(row)) coordinates_[slot].pull -= change * slope;
    }
    return false;
  }

  Valuation& at_;
  const absl::FunctionRef<bool(int variable)> movable_;
  const double margin_;
  absl::flat_hash_map<int, int> slots_;
  std::vector<Coordinate> coordinates_;
  std::vector<Row> rows_;
  std::vector<std::pair<int, double>> slopes_;  // of all rows, by slot
  Valuation::Gradient gradient_;
};

// Most comparisons of a large group hold all the way, so it starts with those that are broken.
class WorkingSet {
 public:
  const std::vector<int>& comparisons() const { return comparisons_; }

  // Returns whether it has found any more.
  bool Grow(const Valuation& at, int root, Random* random, LeastStep& step) {
    // Along a chain of rules, each step would break just one more.
    constexpr int kMostGrowths = 4;
    if (growths_ > kMostGrowths) return false;
    std::vector<int> deciding;
    AddDeciding(at, root, {.only_broken = growths_ < kMostGrowths, .random = random}, deciding);
    const size_t known = comparisons_.size();
    for (const int comparison : deciding) {
      if (at.network()[comparison].kind >= Node::Kind::kUnequal) continue;
      if (!members_.insert(comparison).second) continue;
      comparisons_.push_back(comparison);
      step.Add(comparison);
    }
    growths_ += comparisons_.size() > known ? 1 : 0;
    return comparisons_.size() > known;
  }

 private:
  std::vector<int> comparisons_;
  absl::flat_hash_set<int> members_;
  int growths_ = 0;
};

}  // namespace

void AddDeciding(const Valuation& at, int condition, const DecidingOptions& options,
                 std::vector<int>& comparisons) {
  if (options.only_broken && at.Holds(condition)) return;
  const Node& node = at.network()[condition];
  if (node.kind == Node::Kind::kAll) {
    for (const int part : node.operands) AddDeciding(at, part, options, comparisons);
  } else if (node.kind == Node::Kind::kAny) {
    const int chosen =
        options.random != nullptr && !at.Holds(condition)
            ? node.operands[options.random->Below(std::ssize(node.operands))]
            : std::ranges::min(node.operands, {}, [&](int part) { return at[part].violation; });
    AddDeciding(at, chosen, options, comparisons);
  } else if (at[node.operands[0]].active && at[node.operands.back()].active) {
    comparisons.push_back(condition);
  }
}

void Project(Valuation& at, int condition, absl::FunctionRef<bool(int variable)> movable,
             const ProjectionOptions& options) {
  constexpr int kLinearisations = 12;
  // In widths: far more than rounding, and far less than matters. A curved rule is approached from
  // outside, so the margin grows until one step gets in.
  constexpr double kFirstMargin = 1e-10;
  constexpr double kMarginGrowth = 4;
  constexpr int kLeastLinearisations = 2;  // the second takes out the first one's rounding
  const int64_t limit = at.work() + options.effort;
  WorkingSet working;
  std::vector<int> moved;
  double margin = kFirstMargin;
  for (int round = 0; round < kLinearisations && !at.Holds(condition); ++round) {
    if (round >= kLeastLinearisations && at.work() > limit) break;
    LeastStep step(at, movable, margin);
    for (const int comparison : working.comparisons()) step.Add(comparison);
    bool has_moved = round > 0 && step.Take(limit - at.work());
    while (working.Grow(at, condition, options.random, step))
      has_moved |= step.Take(limit - at.work());
    step.AddMoved(moved);
    if (!has_moved) break;
    margin *= kMarginGrowth;
  }
  for (const int variable : moved)
    at.Put(variable, at.network().variable(variable).Nearest(at.number(variable)));
  at.Update();
}

}  // namespace ravine::engine
