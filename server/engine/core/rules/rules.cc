#include "ravine/engine/core/rules/rules.h"

#include <algorithm>
#include <numeric>

#include "ravine/common/limits.h"
#include "ravine/common/status.h"
#include "ravine/common/text.h"
#include "ravine/engine/core/fingerprint.h"
#include "ravine/engine/core/rules/compiler.h"
#include "ravine/engine/core/rules/enumeration.h"
#include "ravine/engine/core/rules/rule_system.h"
#include "ravine/engine/core/rules/solver.h"
#include "ravine/engine/core/rules/wandering.h"

namespace ravine::engine {
namespace {

// Rules are refused only after about a second's search. Naming the one at fault takes a dozen more
// searches, which are shorter.
constexpr int64_t kEffortToAccept = 100'000'000;
constexpr int64_t kEffortToBlame = 10'000'000;

// A solution near `point`. The groups share the effort, beyond what each usually gets.
std::optional<std::vector<double>> SolveAll(const RuleSystem& system, std::vector<double> point,
                                            const std::vector<bool>& pinned, int64_t effort) {
  if (system.empty()) return std::nullopt;
  Workspace workspace(system.narrowed(), point, /*seed=*/0);
  workspace.pinned = pinned;
  for (const Group& group : system.groups()) {
    if (!Solve(group, std::max(effort - workspace.work(), UsualEffort(group)), workspace))
      return std::nullopt;
    workspace.at.Forget();
  }
  workspace.at.CopyTo(point);
  if (!system.items().Settle(point, workspace.random, pinned)) return std::nullopt;
  return point;
}

bool AllHold(const RuleSystem& system, const Valuation& at) {
  return std::ranges::all_of(system.groups(),
                             [&](const Group& group) { return at.Holds(group.root); });
}

// For rules so hard that a search can fail: the start is one solution, and others may be near it.
void WanderFromStart(const Group& group, std::span<const double> start, Workspace& workspace) {
  for (const int variable : group.variables)
    workspace.at.Put(variable, start[workspace.network().variable(variable).index()]);
  workspace.at.Update();
  Wander(group, workspace);
}

}  // namespace

Rules::Rules(Space box, std::vector<std::string> texts)
    : box_(std::move(box)), texts_(std::move(texts)) {}
Rules::~Rules() = default;

absl::Status Rules::About(size_t index, const absl::Status& status) const {
  return Within(absl::StrCat("rule ", index + 1, ": ", Quote(texts_[index])), status);
}

absl::StatusOr<std::shared_ptr<const Rules>> Rules::Create(const Space& box,
                                                           const Network& conditions,
                                                           std::vector<std::string> texts) {
  if (texts.size() > limits::kRules)
    return Invalid("rules has ", texts.size(), " entries; the limit is ", limits::kRules);
  std::shared_ptr<Rules> rules(new Rules(box, std::move(texts)));
  Network network = conditions;
  RuleCompiler compiler(box, network);
  for (const std::string& text : rules->texts_) {
    const absl::StatusOr<Syntax> syntax = ParseRule(text);
    const absl::StatusOr<int> node =
        syntax.ok() ? compiler.Compile(*syntax, /*if_inactive=*/true) : syntax.status();
    if (!node.ok()) return rules->About(rules->nodes_.size(), node.status());
    rules->nodes_.push_back(*node);
  }
  rules->system_ = std::make_unique<RuleSystem>(box, network, rules->nodes_);
  RAVINE_RETURN_IF_ERROR(rules->system_->items().status());
  RAVINE_RETURN_IF_ERROR(rules->FindStart(network));
  rules->FindBorders(network);
  return rules;
}

// The terms of which this one is the largest.
std::vector<Rules::Term> Rules::WithoutCorners(const Network& network, Term term) {
  const Node& node = network[term.node];
  if (node.kind == Node::Kind::kAbs && term.sign > 0)
    return {{node.operands[0], 1}, {node.operands[0], -1}};
  if (node.kind != (term.sign > 0 ? Node::Kind::kMax : Node::Kind::kMin)) return {term};
  std::vector<Term> terms;
  for (const int operand : node.operands)
    std::ranges::copy(WithoutCorners(network, {operand, term.sign}), std::back_inserter(terms));
  return terms;
}

void Rules::FindBorders(const Network& network) {
  constexpr size_t kMostSplit = 1000;  // borders; each is a constraint in a dense program
  for (const int clause : ClausesOf(network, nodes_)) {
    const Node& node = network[clause];
    const bool border =
        node.is_comparison() && node.continuous && node.kind != Node::Kind::kUnequal;
    only_borders_ &= border;
    if (!border) continue;
    const int left = node.operands[0];
    const int right = node.operands[1];
    std::vector<Term> lefts = WithoutCorners(network, {left, 1});
    std::vector<Term> rights = WithoutCorners(network, {right, -1});
    if (node.kind == Node::Kind::kEqual ||
        borders_.size() + lefts.size() * rights.size() > kMostSplit) {
      lefts = {{left, 1}};
      rights = {{right, -1}};
    }
    for (const Term& one : lefts) {
      for (const Term& other : rights) borders_.push_back({clause, {one, other}});
    }
    if (node.kind == Node::Kind::kEqual) borders_.push_back({clause, {{{left, -1}, {right, 1}}}});
  }
}

absl::Status Rules::FindStart(const Network& network) {
  std::vector<bool> pinned;
  for (const Axis& axis : box_.axes())
    pinned.push_back(!box_.parameters()[axis.parameter].start.empty());
  start_ = box_.Start();
  const std::optional<std::vector<double>> found =
      SolveAll(*system_, start_, pinned, kEffortToAccept);
  if (!found) return Blame(network, std::move(pinned));
  const std::vector<bool> active = box_.Active(*found);  // an inactive parameter keeps its own
  for (int axis = 0; axis < box_.dimension(); ++axis) {
    if (active[box_.axes()[axis].parameter]) start_[axis] = (*found)[axis];
  }
  return absl::OkStatus();
}

// Names the first rule that cannot be met together with those before it.
absl::Status Rules::Blame(const Network& network, std::vector<bool> pinned) const {
  const bool starts_fault = box_.has_start() && SolveAll(*system_, start_, {}, kEffortToBlame);
  if (!starts_fault) pinned.clear();
  const auto can_meet = [&](size_t first, size_t last) {
    const RuleSystem system(box_, network, std::span(nodes_).subspan(first, last + 1 - first));
    return SolveAll(system, start_, pinned, kEffortToBlame).has_value();
  };
  size_t low = 0;
  for (size_t high = texts_.size() - 1; low < high;) {
    const size_t middle = std::midpoint(low, high);
    can_meet(0, middle) ? low = middle + 1 : high = middle;
  }
  if (starts_fault) return About(low, Invalid("the start breaks it"));
  const bool alone = low == 0 || !can_meet(low, low);
  return About(
      low, Invalid("no setting was found that meets it", alone ? "" : " and the rules before it"));
}

int Rules::size() const { return system_->network().size(); }

const std::string* Rules::FirstBroken(std::span<const double> point) const {
  const Valuation at(system_->network(), point);
  const auto broken = std::ranges::find_if(nodes_, [&](int node) { return !at.Holds(node); });
  return broken == nodes_.end() ? nullptr : &texts_[broken - nodes_.begin()];
}

void Rules::AddExcesses(std::span<const double> point, double room, double slack,
                        std::vector<double>& excesses) const {
  const Valuation at(system_->network(), point);
  for (const auto& [comparison, terms] : borders_) {
    const Node& node = system_->network()[comparison];
    double excess = 0;
    for (const Term& term : terms)
      excess += at[term.node].active ? term.sign * at.number(term.node) / node.scale : NAN;
    const bool applies = std::isfinite(excess);
    excesses.push_back(!applies                          ? -1
                       : node.kind == Node::Kind::kEqual ? excess - slack
                                                         : excess + room);
  }
}

bool Rules::RepairAround(const std::vector<bool>& pinned, std::span<double> point) const {
  std::vector<bool> held = pinned;
  for (const Arrangement& arrangement : box_.arrangements()) {
    const auto own = held.begin() + arrangement.first;
    std::fill_n(own, arrangement.size, std::count(own, own + arrangement.size, false) == 0);
  }
  const std::optional<std::vector<double>> found =
      SolveAll(*system_, {point.begin(), point.end()}, held, kEffortToBlame);
  if (found) std::ranges::copy(*found, point.begin());
  box_.Canonicalize(point);
  return found.has_value();
}

int64_t Rules::Repair(std::span<double> point) const {
  Workspace workspace(system_->narrowed(), point, Fingerprint(point));
  if (AllHold(*system_, workspace.at) && system_->items().InOrder(point)) return 0;
  for (const Group& group : system_->groups()) {
    if (!Solve(group, UsualEffort(group), workspace)) WanderFromStart(group, start_, workspace);
    workspace.at.Forget();
  }
  workspace.at.CopyTo(point);
  system_->items().Settle(point, workspace.random);
  box_.Canonicalize(point);
  return workspace.work() + system_->network().size();
}

int64_t Rules::Redraw(std::span<double> point) const {
  if (Allows(point)) return 0;
  // An inactive parameter has lost its draw, and may become active.
  Random random(Fingerprint(point));
  const std::vector<bool> active = box_.Active(point);
  for (int axis = 0; axis < box_.dimension(); ++axis) {
    if (active[box_.axes()[axis].parameter]) continue;
    point[axis] = box_.axes()[axis].item ? random.Uniform() : Variable(box_, axis).Draw(random);
  }
  for (const Arrangement& arrangement : box_.arrangements()) {
    if (!active[arrangement.parameter]) arrangement.FromUniform(point);
  }
  Workspace workspace(system_->narrowed(), point, random.Bits());
  for (const Group& group : system_->groups()) {
    if (!workspace.at.Holds(group.root) && !DrawSolution(group, workspace))
      WanderFromStart(group, start_, workspace);
  }
  workspace.at.CopyTo(point);
  system_->items().Settle(point, workspace.random);
  box_.Canonicalize(point);
  return workspace.work() + system_->network().size();
}

bool Rules::Walk(int resolution, int64_t effort, std::span<double> point,
                 absl::FunctionRef<bool()> visit) const {
  std::vector<int> axes;
  for (const int parameter : box_.parents_first()) {
    for (int i = 0; i < box_.parameters()[parameter].size; ++i)
      axes.push_back(box_.offset(parameter) + i);
  }
  Domains domains = system_->narrowed();
  domains.Allow(effort);
  std::vector<double> canonical;
  const auto visit_if_allowed = [&] {
    domains.AddWork(system_->network().size() + box_.dimension());
    canonical.assign(point.begin(), point.end());
    box_.Canonicalize(canonical);
    return !std::ranges::equal(canonical, point) || !Allows(point) || visit();
  };
  return engine::Walk(domains, {box_, axes, resolution}, point, visit_if_allowed) !=
         WalkEnd::kComplete;
}

Rules::Neighbourhood::Neighbourhood(const Rules& rules, std::span<const double> point)
    : system_(*rules.system_),
      workspace_(std::make_unique<Workspace>(system_.narrowed(), point, Fingerprint(point))) {
  workspace_->pinned.resize(point.size());
}

Rules::Neighbourhood::~Neighbourhood() = default;

int64_t Rules::Neighbourhood::work() const { return workspace_->work(); }

void Rules::Neighbourhood::Complete(Changes& changes) {
  constexpr int64_t kShareOfEffort = 20;  // there are many neighbours, and none is needed
  const Network& network = system_.network();
  Valuation& at = workspace_->at;
  const size_t given = changes.size();
  for (size_t i = 0; i < given; ++i) {
    const Group* group = system_.GroupOf(changes[i].first);
    const auto in_group = [&](const auto& change) {
      return system_.GroupOf(change.first) == group;
    };
    if (group == nullptr || std::any_of(changes.begin(), changes.begin() + i, in_group)) continue;
    const auto attempt = [&](bool pin) {
      at.Undo(0);
      for (const auto& [axis, value] : std::span(changes).subspan(i, given - i)) {
        if (system_.GroupOf(axis) != group) continue;
        at.Put(network.node_of(axis), value);
        workspace_->pinned[axis] = pin;
      }
      at.Update();
      return Solve(*group, UsualEffort(*group) / kShareOfEffort, *workspace_);
    };
    if (!attempt(/*pin=*/true) && !attempt(/*pin=*/false)) at.Undo(0);
    for (auto& [axis, value] : std::span(changes).subspan(i, given - i)) {
      if (system_.GroupOf(axis) != group) continue;
      value = at.number(network.node_of(axis));
      workspace_->pinned[axis] = false;
    }
    for (const auto& [node, earlier] : at.trail()) {
      if (network[node].kind == Node::Kind::kVariable && earlier.number != at.number(node))
        changes.emplace_back(network.variable(node).index(), at.number(node));
    }
    at.Undo(0);
  }
}

}  // namespace ravine::engine
