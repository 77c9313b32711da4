#include "ravine/engine/core/changes.h"

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>

#include "absl/strings/ascii.h"
#include "absl/strings/numbers.h"
#include "absl/strings/str_format.h"
#include "ravine/engine/core/rules/rules.h"

namespace ravine::engine {

Changes::Changes(Space space) : space_(std::move(space)), start_(space_.Start()) {
  for (int first = 0; first < space_.dimension(); first = parts_.back().second) {
    const Parameter& parameter = space_.parameters()[space_.axes()[first].parameter];
    parts_.emplace_back(first, first + (parameter.kind == Kind::kSubset ? 1 : parameter.size));
  }
}

std::vector<int> Changes::Of(std::span<const double> setting) const {
  const std::vector<double> filled = Filled(setting);
  std::vector<int> changed;
  for (int part = 0; part < std::ssize(parts_); ++part) {
    const auto [first, end] = parts_[part];
    if (!std::equal(filled.begin() + first, filled.begin() + end, start_.begin() + first))
      changed.push_back(part);
  }
  return changed;
}

std::vector<int> Changes::ParametersOf(std::span<const double> setting) const {
  std::vector<int> changed;
  for (const int part : Of(setting)) {
    const int parameter = space_.axes()[parts_[part].first].parameter;
    if (changed.empty() || changed.back() != parameter) changed.push_back(parameter);
  }
  return changed;
}

std::optional<std::vector<double>> Changes::Undo(std::span<const double> setting,
                                                 std::span<const int> parts,
                                                 std::optional<int> yielding) const {
  std::vector<double> point = Filled(setting);
  for (const int part : parts) {
    const auto [first, end] = parts_[part];
    std::copy_n(&start_[first], end - first, &point[first]);
  }
  return Legal(std::move(point), yielding ? parts_[*yielding] : AxisRange(0, space_.dimension()));
}

std::vector<std::vector<double>> Changes::WaysToUndo(std::span<const double> setting,
                                                     std::span<const int> parts) const {
  constexpr size_t kMostYielding = 12;  // each costs a repair
  const std::optional<std::vector<double>> first = Undo(setting, parts);
  if (!first) return {};
  std::vector<std::vector<double>> ways = {*first};
  const std::vector<int> kept = Of(*first);
  if ((space_.rules() == nullptr && !space_.arranged()) || kept.size() > kMostYielding) return ways;
  for (const int yielding : kept) {
    std::optional<std::vector<double>> other = Undo(setting, parts, yielding);
    if (other && std::ranges::find(ways, *other) == ways.end()) ways.push_back(*std::move(other));
  }
  return ways;
}

std::optional<std::vector<double>> Changes::UndoParameter(std::span<const double> setting,
                                                          int parameter) const {
  std::vector<double> point = Filled(setting);
  const int first = space_.offset(parameter);
  std::copy_n(&start_[first], space_.parameters()[parameter].size, &point[first]);
  return Legal(std::move(point), {0, space_.dimension()});
}

std::optional<std::vector<double>> Changes::With(std::span<const double> setting, int axis,
                                                 double value) const {
  if (!space_.axes()[axis].Contains(value)) return std::nullopt;
  std::vector<double> point = Filled(setting);
  point[axis] = value;
  return Legal(std::move(point), {axis + 1, space_.dimension()});
}

std::vector<int> Changes::NumericAxes(std::span<const double> setting) const {
  const std::vector<double> filled = Filled(setting);
  std::vector<int> axes;
  for (int i = 0; i < space_.dimension(); ++i) {
    const Axis& axis = space_.axes()[i];
    const Kind kind = space_.parameters()[axis.parameter].kind;
    if (filled[i] != start_[i] && kind != Kind::kOrdinal && kind != Kind::kChoice && !axis.item)
      axes.push_back(i);
  }
  return axes;
}

Changes::Complexity Changes::ComplexityOf(std::span<const double> setting) const {
  int digits = 0;
  for (const int axis : NumericAxes(setting)) digits += SignificantDigits(setting[axis]);
  return {static_cast<int>(Of(setting).size()), digits};
}

std::vector<double> Changes::Filled(std::span<const double> setting) const {
  std::vector<double> point(setting.begin(), setting.end());
  if (!space_.conditional()) return point;
  const std::vector<bool> active = space_.Active(setting);
  for (int i = 0; i < space_.dimension(); ++i) {
    if (!active[space_.axes()[i].parameter]) point[i] = start_[i];
  }
  return point;
}

std::optional<std::vector<double>> Changes::Legal(std::vector<double> point,
                                                  AxisRange free_axes) const {
  std::vector<bool> pinned(point.size());
  for (int i = 0; i < space_.dimension(); ++i)
    pinned[i] = i < free_axes.first || i >= free_axes.second || point[i] == start_[i];
  if (!RestoreSizes(pinned, point)) return std::nullopt;
  space_.Canonicalize(point);
  if (space_.Allows(point)) return point;
  if (!space_.rules()->RepairAround(pinned, point)) return std::nullopt;
  // A repair gives 0.07500000000000001 where 0.075 will do, and 8e-17 for 0.
  constexpr int kMeaningfulDigits = 12;
  std::vector<double> tidy = point;
  for (int i = 0; i < space_.dimension(); ++i) {
    const Axis& axis = space_.axes()[i];
    if (pinned[i] || axis.discrete()) continue;
    const bool zero = axis.bounded() && std::abs(point[i]) < std::pow(10, -kMeaningfulDigits) *
                                                                 (axis.upper - axis.lower);
    const double rounded = zero && axis.Contains(0) ? 0 : ToDigits(point[i], kMeaningfulDigits);
    if (axis.Contains(rounded)) tidy[i] = rounded;
  }
  return space_.Allows(tidy) ? tidy : point;
}

// The start's size is allowed, so undoing more items can always bring a subset back into its range.
bool Changes::RestoreSizes(const std::vector<bool>& pinned, std::span<double> point) const {
  for (const Arrangement& subset : space_.arrangements()) {
    if (subset.permutation) continue;
    auto held = static_cast<int>(std::ranges::count(point.subspan(subset.first, subset.size), 1));
    const int wanted = std::clamp(held, subset.fewest, subset.most);
    for (int i = subset.first; i < subset.first + subset.size && held != wanted; ++i) {
      if (pinned[i] || (start_[i] == 1) != (held < wanted)) continue;
      point[i] = start_[i];
      held += held < wanted ? 1 : -1;
    }
    if (held != wanted) return false;
  }
  return true;
}

int SignificantDigits(double value) {
  std::array<char, 32> text{};
  char* end = std::to_chars(text.begin(), text.end(), value, std::chars_format::scientific).ptr;
  return static_cast<int>(
      std::count_if(text.data(), std::find(text.data(), end, 'e'), absl::ascii_isdigit));
}

// By way of its text, which gives 0.3 where arithmetic gives 0.30000000000000004.
double ToDigits(double value, int digits) {
  double rounded = value;
  return absl::SimpleAtod(absl::StrFormat("%.*e", digits - 1, value), &rounded) ? rounded : value;
}

}  // namespace ravine::engine
