#include "ravine/engine/rules/rules.h"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "ravine/common/limits.h"
#include "ravine/common/status.h"
#include "ravine/common/text.h"
#include "ravine/engine/fingerprint.h"
#include "ravine/engine/rules/compiler.h"
#include "ravine/engine/rules/projection.h"
#include "ravine/engine/rules/repair.h"

namespace ravine::engine {

absl::Status Rules::About(size_t index, const absl::Status& status) const {
  return Within(absl::StrCat("rule ", index + 1, ": ", Quote(texts_[index])), status);
}

absl::StatusOr<std::shared_ptr<const Rules>> Rules::Create(const Space& box,
                                                           std::vector<std::string> texts) {
  if (texts.size() > limits::kRules)
    return Invalid("rules has ", texts.size(), " entries; the limit is ", limits::kRules);
  std::shared_ptr<Rules> rules(new Rules(box, std::move(texts)));
  RuleCompiler compiler(box);
  for (const std::string& text : rules->texts_) {
    absl::StatusOr<Formula> formula = compiler.Compile(text);
    if (!formula.ok()) return rules->About(rules->all_.parts.size(), formula.status());
    rules->all_.parts.push_back(*std::move(formula));
  }
  // Each evaluation also finds out which parameters are active.
  rules->terms_ = compiler.terms() + (box.conditional() ? std::ssize(box.parameters()) : 0);
  std::vector<int>& axes = rules->axes_;
  rules->all_.AddAxes(axes);
  std::ranges::sort(axes);
  axes.erase(std::unique(axes.begin(), axes.end()), axes.end());
  std::erase_if(axes, [&](int axis) { return box.axes()[axis].levels == 1; });
  RAVINE_RETURN_IF_ERROR(rules->FindStart());
  return rules;
}

std::optional<std::vector<double>> Rules::Search(const Formula& formula,
                                                 const std::vector<bool>& pinned) const {
  const int64_t attempts = std::clamp<int64_t>(2000 / (terms_ + box_.dimension() / 100), 2, 100);
  Random random;
  const std::vector<double> start = box_.Start();
  std::vector<double> point = start;
  for (int attempt = 0; attempt < attempts; ++attempt) {
    if (Repairer(box_, formula, terms_, pinned, random).Repair(point)) return point;
    for (int axis = 0; axis < box_.dimension(); ++axis) {
      point[axis] = pinned.empty() || !pinned[axis] ? DrawValue(box_, axis, random) : start[axis];
    }
  }
  return std::nullopt;
}

absl::Status Rules::FindStart() {
  std::vector<bool> pinned;
  for (const Axis& axis : box_.axes())
    pinned.push_back(!box_.parameters()[axis.parameter].start.empty());
  if (std::optional<std::vector<double>> found = Search(all_, pinned)) {
    start_ = box_.Start();  // an inactive parameter keeps its own
    const std::vector<bool> active = box_.Active(*found);
    for (int axis = 0; axis < box_.dimension(); ++axis) {
      if (active[box_.axes()[axis].parameter]) start_[axis] = (*found)[axis];
    }
    return absl::OkStatus();
  }
  const bool starts_fault = box_.has_start() && Search(all_, {});
  if (!starts_fault) pinned.clear();
  // The first rule that cannot be met together with those before it.
  size_t low = 0;
  for (size_t high = texts_.size() - 1; low < high;) {
    const size_t middle = std::midpoint(low, high);
    const Formula some{.parts = {all_.parts.data(), &all_.parts[middle + 1]}};
    Search(some, pinned) ? low = middle + 1 : high = middle;
  }
  if (starts_fault) return About(low, Invalid("the start breaks it"));
  const bool alone = low == 0 || !Search(all_.parts[low], {});
  return About(
      low, Invalid("no setting was found that meets it", alone ? "" : " and the rules before it"));
}

bool Rules::Allows(std::span<const double> point) const { return FirstBroken(point) == nullptr; }

const std::string* Rules::FirstBroken(std::span<const double> point) const {
  const Valuation at(box_, point);
  for (size_t i = 0; i < texts_.size(); ++i) {
    if (all_.parts[i].Violation(at) > 0) return &texts_[i];
  }
  return nullptr;
}

bool Rules::RepairAround(const std::vector<bool>& pinned, std::span<double> point) const {
  Random random(Fingerprint(point));
  return Repairer(box_, all_, terms_, pinned, random).Repair(point);
}

void Rules::Repair(std::span<double> point) const {
  if (Allows(point) || RepairAround({}, point)) return;
  Random random(Fingerprint(point));
  for (const int axis : axes_) point[axis] = start_[axis];
  if (!Allows(point)) std::ranges::copy(start_, point.begin());  // other parameters were active
  Wander(point, random);
}

void Rules::Redraw(std::span<double> point) const {
  const int64_t tries = std::clamp<int64_t>(2000 / terms_, 1, 50);
  if (Allows(point)) return;
  Random random(Fingerprint(point));
  for (int attempt = 0; attempt < tries; ++attempt) {
    for (const int axis : axes_) point[axis] = DrawValue(box_, axis, random);
    if (Allows(point)) return box_.Canonicalize(point);
  }
  Repair(point);
  Wander(point, random);
}

// Gibbs sampling with shrinking slices (Neal 2003). Under equalities, as many other variables make
// up for the one that moves.
void Rules::Wander(std::span<double> point, Random& random) const {
  constexpr int kShrinks = 8;
  constexpr int kMovesPerAxis = 6;
  const int64_t moves = std::min(20'000 / terms_, kMovesPerAxis * std::ssize(axes_));
  std::vector<const Formula*> equalities;
  AddDeciding(all_, Valuation(box_, point), nullptr, equalities);
  std::erase_if(equalities,
                [](const Formula* part) { return part->kind != Formula::Kind::kEqual; });
  for (int move = 0; move < moves; ++move) {
    std::vector<int> moved = {axes_[random.Below(std::ssize(axes_))]};
    for (const Formula* equality : equalities) {
      std::vector<int> named;
      equality->AddAxes(named);
      if (std::erase(named, moved[0]) > 0 && !named.empty())
        moved.push_back(named[random.Below(std::ssize(named))]);
    }
    std::vector<double> before;
    before.reserve(moved.size());
    for (const int axis : moved) before.push_back(point[axis]);
    const Axis& axis = box_.axes()[moved[0]];
    const double present = axis.bounded() ? axis.ToUnit(before[0]) : 0.5;
    double low = 0;
    double high = 1;
    for (int shrink = 0; shrink < kShrinks; ++shrink) {
      const double unit = random.Uniform(low, high);
      point[moved[0]] = axis.bounded() ? axis.FromUnit(unit)
                                       : before[0] + (unit - 0.5) * LocalWidth(box_, moved[0], 0);
      if (moved.size() > 1) {
        Project(
            box_, all_,
            [&](int other) { return std::count(moved.begin() + 1, moved.end(), other) > 0; },
            {.sweeps = static_cast<int>(moved.size())}, point);
      }
      if (Allows(point)) break;
      for (size_t i = 0; i < moved.size(); ++i) point[moved[i]] = before[i];
      (unit < present ? low : high) = unit;
    }
  }
  box_.Canonicalize(point);
}

}  // namespace ravine::engine
