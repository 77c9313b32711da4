#include "ravine/engine/core/ranking.h"

#include <algorithm>
#include <numeric>

namespace ravine::engine {
namespace {

using Outcomes = std::vector<const Outcome*>;

void OrderByCrowding(const Outcomes& outcomes, std::vector<int>& front, std::vector<double>& room) {
  for (size_t objective = 0; objective < outcomes[front[0]]->objectives.size(); ++objective) {
    const auto value = [&](int index) { return outcomes[index]->objectives[objective]; };
    std::ranges::stable_sort(front, {}, value);
    room[front.front()] = room[front.back()] = INFINITY;
    for (size_t i = 1; i + 1 < front.size(); ++i) {
      const double gap = (value(front[i + 1]) - value(front[i - 1])) /
                         (value(front.back()) - value(front.front()));
      if (std::isfinite(gap)) room[front[i]] += gap;
    }
  }
  std::ranges::stable_sort(front, std::greater(), [&](int index) { return room[index]; });
}

// In lexicographic order nothing dominates an earlier outcome, so each can be placed as it comes.
void OrderByFronts(const Outcomes& outcomes, std::span<int> feasible) {
  std::ranges::stable_sort(
      feasible, [&](int a, int b) { return outcomes[a]->objectives < outcomes[b]->objectives; });
  std::vector<std::vector<int>> fronts;
  for (const int index : feasible) {
    const auto place = std::ranges::partition_point(fronts, [&](const std::vector<int>& front) {
      return std::any_of(front.rbegin(), front.rend(), [&](int other) {
        return Dominates(outcomes[other]->objectives, outcomes[index]->objectives);
      });
    });
    (place == fronts.end() ? fronts.emplace_back() : *place).push_back(index);
  }
  std::vector<double> room(outcomes.size());
  auto next = feasible.begin();
  for (std::vector<int>& front : fronts) {
    OrderByCrowding(outcomes, front, room);
    next = std::ranges::copy(front, next).out;
  }
}

}  // namespace

bool Dominates(std::span<const double> a, std::span<const double> b) {
  return std::ranges::equal(a, b, std::less_equal()) && !std::ranges::equal(a, b);
}

std::vector<int> Rank(const Outcomes& outcomes) {
  std::vector<Fitness> keys;
  keys.reserve(outcomes.size());
  for (const Outcome* outcome : outcomes) keys.push_back(Fitness::Of(*outcome));
  std::vector<int> order(outcomes.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::stable_sort(order, {}, [&](int index) { return keys[index]; });
  const size_t feasible = std::ranges::count(keys, 0, &Fitness::violation);
  if (feasible > 0 && outcomes[order[0]]->objectives.size() > 1)
    OrderByFronts(outcomes, std::span(order).first(feasible));
  return order;
}

std::vector<double> Quantiles(const std::vector<const Outcome*>& outcomes) {
  const std::vector<int> order = Rank(outcomes);
  std::vector<double> quantiles(order.size());
  for (size_t first = 0, end = 0; first < order.size(); first = end) {
    const Fitness fitness = Fitness::Of(*outcomes[order[first]]);
    while (end < order.size() && Fitness::Of(*outcomes[order[end]]) == fitness) ++end;
    for (size_t i = first; i < end; ++i)
      quantiles[order[i]] =
          static_cast<double>(first + end) / 2 / static_cast<double>(order.size());
  }
  return quantiles;
}

}  // namespace ravine::engine
