#include "ravine/engine/methods/large_scale/allocation.h"

#include <algorithm>
#include <numeric>

namespace ravine::engine {
namespace {

constexpr int kGreedyPerFair = 4;  // evaluations given by contribution for each given by neglect
constexpr double kNoRival =
    1e-3;  // a contribution this much smaller will not be needing the budget

}  // namespace

void Allocation::Divide(const Structure& structure) {
  using Shape = Schedule::Shape;
  std::vector<std::unique_ptr<Subproblem>> old = std::exchange(subproblems_, {});
  const auto add = [&](const Structure::Group& group, Shape shape) {
    const auto same = std::ranges::find_if(old, [&](const auto& subproblem) {
      return subproblem != nullptr && subproblem->variables() == group.variables &&
             subproblem->shape() == shape;
    });
    subproblems_.push_back(same != old.end()
                               ? std::move(*same)
                               : std::make_unique<Subproblem>(domain_, context_, group.variables,
                                                              shape, group.effect));
  };
  if (structure.obstacle != Obstacle::kNone) {
    std::vector<int> all(domain_.dimension());
    std::iota(all.begin(), all.end(), 0);
    return add({all, 1}, structure.obstacle == Obstacle::kNoise ? Shape::kNoisy : Shape::kGroup);
  }
  Structure::Group shared;
  for (const Structure::Group& group : structure.groups) {
    shared.variables.insert(shared.variables.end(), group.variables.begin(), group.variables.end());
    shared.effect += group.effect;
    if (shared.variables.size() * kMostSubproblems < domain_.dimension() &&
        structure.groups.size() > kMostSubproblems && &group != &structure.groups.back())
      continue;
    std::ranges::sort(shared.variables);
    add(std::exchange(shared, {}), Shape::kGroup);
  }
  // What looked idle may only have been hidden by the rounding of a large value.
  for (const Structure::Group* singles : {&structure.separable, &structure.idle}) {
    if (!singles->variables.empty()) add(*singles, Shape::kSeparable);
  }
}

bool Allocation::Kinked() const {
  return std::ranges::any_of(subproblems_, [](const auto& one) { return one->kinked(); });
}

int Allocation::StartTurn(double left, Random& random) {
  const int index = Choose();
  subproblems_[index]->StartTurn(left * Share(*subproblems_[index]), random);
  return turns_.emplace_back(index);
}

void Allocation::EndRound(int index) {
  subproblems_[index]->EndRound();
  if (subproblems_[index]->in_turn()) return;
  std::erase(turns_, index);
  if (neglected_ == index) neglected_ = kNone;
}

int Allocation::Choose() {
  std::vector<int> free;
  for (int index = 0; index < size(); ++index) {
    if (!subproblems_[index]->in_turn()) free.push_back(index);
  }
  const auto of = [&](auto member) {
    return [this, member](int index) { return (*subproblems_[index].*member)(); };
  };
  const auto least_effort = [&] {
    return *std::ranges::min_element(free, {}, of(&Subproblem::Effort));
  };
  if (neglected_ == kNone && fair_spending_ * kGreedyPerFair < greedy_spending_)
    return neglected_ = least_effort();
  // With every basin finished, those that have had no restart go first.
  if (std::ranges::none_of(free, of(&Subproblem::descending)) &&
      !std::ranges::all_of(free, of(&Subproblem::restarted))) {
    std::erase_if(free, of(&Subproblem::restarted));
    return least_effort();
  }
  const int best = *std::ranges::max_element(free, {}, of(&Subproblem::Contribution));
  return subproblems_[best]->Contribution() > 0 ? best : least_effort();
}

// By its variables, among those that are not done with.
double Allocation::Share(const Subproblem& subproblem) const {
  size_t rivals = 0;
  for (const auto& other : subproblems_) {
    const bool done =
        other->confirmed() ||
        (other->restarted() && other->Contribution() < kNoRival * subproblem.Contribution());
    if (other.get() == &subproblem || !done) rivals += other->variables().size();
  }
  return static_cast<double>(subproblem.variables().size()) / static_cast<double>(rivals);
}

void Allocation::Serialize(Archive& archive) {
  uint64_t count = subproblems_.size();
  archive(count, turns_, neglected_, fair_spending_, greedy_spending_);
  if (count > domain_.dimension()) return archive.Fail();
  while (subproblems_.size() < count)
    subproblems_.push_back(std::make_unique<Subproblem>(domain_, context_));
  for (const auto& subproblem : subproblems_) archive(*subproblem);
}

}  // namespace ravine::engine
