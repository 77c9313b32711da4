#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "ravine/engine/space.h"

namespace ravine::engine {
namespace {

// The items by rising key, and in their listed order where keys are equal.
std::vector<int> ByKey(std::span<const double> keys) {
  std::vector<int> items(keys.size());
  std::iota(items.begin(), items.end(), 0);
  std::ranges::stable_sort(items, {}, [&](int item) { return keys[item]; });
  return items;
}

// The same, but without sorting if the keys are positions or lie in cells of their own in [0, 1).
std::vector<int> Ordered(std::span<const double> keys) {
  const auto size = static_cast<double>(keys.size());
  const double cells = keys[0] == std::floor(keys[0]) ? 1 : size;
  std::vector<int> items(keys.size(), -1);
  for (int item = 0; item < std::ssize(keys); ++item) {
    const double cell = keys[item] * cells;
    if (!(cell >= 0 && cell < size) || std::exchange(items[static_cast<int>(cell)], item) >= 0)
      return ByKey(keys);
  }
  return items;
}

// The lowest in lexicographic order of the subsets with this many items.
void SetLast(int count, std::span<double> own) {
  std::ranges::fill(own, 0);
  std::ranges::fill(own.last(count), 1);
}

}  // namespace

std::vector<int> Arrangement::Items(std::span<const double> point) const {
  if (permutation) return Ordered(point.subspan(first, size));
  std::vector<int> items;
  for (int item = 0; item < size; ++item) {
    if (point[first + item] > 0.5) items.push_back(item);
  }
  return items;
}

void Arrangement::SetItems(std::span<const int> items, std::span<double> point) const {
  std::ranges::fill(point.subspan(first, size), 0);
  for (int place = 0; place < std::ssize(items); ++place)
    point[first + items[place]] = permutation ? place : 1;
}

bool Arrangement::IsLegal(std::span<const double> point) const {
  std::vector<double> own(point.begin() + first, point.begin() + first + size);
  if (!permutation) {
    const auto count = std::ranges::count(own, 1);
    return count >= fewest && count <= most && std::ranges::count(own, 0) == size - count;
  }
  std::ranges::sort(own);
  for (int place = 0; place < size; ++place) {
    if (own[place] != place) return false;
  }
  return true;
}

void Arrangement::FromKeys(std::span<double> point) const {
  const std::span<double> keys = point.subspan(first, size);
  const auto wanted = std::ranges::count_if(keys, [](double key) { return key > 0.5; });
  if (permutation || (wanted >= fewest && wanted <= most)) return SetItems(Items(point), point);
  const std::vector<int> items = ByKey(keys);
  SetItems(std::span(items).last(std::clamp<int64_t>(wanted, fewest, most)), point);
}

void Arrangement::FromUniform(std::span<double> point) const {
  const std::span<double> keys = point.subspan(first, size);
  // The fraction of the sum is uniform too, and the keys' order does not depend on it.
  const double sum = std::accumulate(keys.begin(), keys.end(), 0.0);
  const int count = fewest + static_cast<int>((sum - std::floor(sum)) * (most - fewest + 1));
  const std::vector<int> items = ByKey(keys);
  SetItems(std::span(items).last(permutation ? size : std::min(count, most)), point);
}

void Arrangement::SetFirst(std::span<double> point) const {
  const std::span<double> own = point.subspan(first, size);
  permutation ? std::iota(own.begin(), own.end(), 0) : SetLast(fewest, own);
}

bool Arrangement::Next(std::span<double> point) const {
  const std::span<double> own = point.subspan(first, size);
  if (std::ranges::next_permutation(own).found) return true;
  if (permutation) return false;
  const auto count = static_cast<int>(std::ranges::count(own, 1));
  SetLast(count < most ? count + 1 : fewest, own);
  return count < most;
}

double Arrangement::Count() const {
  double ways = 1;  // to order `count` items, or to choose them
  double subsets = fewest == 0 ? 1 : 0;
  for (int count = 1; count <= (permutation ? size : most); ++count) {
    ways = permutation ? ways * count : std::round(ways * (size + 1 - count) / count);
    if (count >= fewest) subsets += ways;
  }
  return permutation ? ways : subsets;
}

}  // namespace ravine::engine
