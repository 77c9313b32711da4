#include "ravine/engine/core/rules/enumeration.h"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "ravine/engine/core/lattice.h"

namespace ravine::engine {
namespace {

// Halving finds a few values among millions quickly, where a half can be ruled out as a whole.
bool AddValues(Domains& domains, int variable, double low, double high, size_t most,
               std::vector<double>& values) {
  const size_t mark = domains.Mark();
  bool complete = true;
  if (domains.Narrow(variable, low, high)) {
    const Range range = domains[variable];
    if (range.fixed()) values.push_back(range.low);
    complete = values.size() <= most && !domains.spent();
    if (complete && !range.fixed()) {
      const double middle =
          std::min(std::midpoint(range.low, range.high), std::nextafter(range.high, -INFINITY));
      complete =
          AddValues(domains, variable, range.low, middle, most, values) &&
          AddValues(domains, variable, std::nextafter(middle, INFINITY), range.high, most, values);
    }
  }
  domains.Undo(mark);
  return complete;
}

class Walker {
 public:
  Walker(Domains& domains, const Digits& digits, std::span<double> point)
      : domains_(domains), digits_(digits), point_(point) {}

  WalkEnd Run(absl::FunctionRef<bool()> visit) {
    std::vector<size_t> marks;  // from before each digit that is placed was fixed
    double least = digits_.axes.empty() ? 0 : point_[digits_.axes[0]];
    while (!domains_.spent()) {
      const size_t depth = marks.size();
      if (depth == digits_.axes.size()) {
        if (!visit()) return WalkEnd::kStopped;
      } else if (const std::optional<size_t> mark = Place(depth, least)) {
        marks.push_back(*mark);
        if (marks.size() < digits_.axes.size()) least = point_[digits_.axes[marks.size()]];
        continue;
      }
      if (marks.empty()) return WalkEnd::kComplete;
      domains_.Undo(marks.back());
      marks.pop_back();
      least = std::nextafter(point_[digits_.axes[marks.size()]], INFINITY);
    }
    return WalkEnd::kOutOfEffort;
  }

 private:
  // Gives a digit its first value from `least` up that cannot be ruled out, if there is one.
  std::optional<size_t> Place(size_t depth, double least) {
    const int index = digits_.axes[depth];
    const Axis& axis = digits_.space.axes()[index];
    const int node = domains_.network().node_of(index);
    const int condition = domains_.network().condition_of(axis.parameter);
    const double most = condition >= 0 && domains_[condition].high == 0 ? axis.lower : axis.upper;
    for (;; least = std::nextafter(point_[index], INFINITY)) {
      domains_.AddWork(1);
      if (least > most || (node >= 0 && !domains_.Narrow(node, least, most))) return std::nullopt;
      if (node >= 0) least = domains_[node].low;
      const double value =
          LatticeValue(axis, digits_.resolution, LatticeLevel(axis, digits_.resolution, least));
      if (value > most) return std::nullopt;
      if (value != point_[index]) Advance(depth, value);
      const size_t mark = domains_.Mark();
      if (node < 0 || domains_.spent() || domains_.Fix(node, value)) return mark;
      domains_.Undo(mark);
    }
  }

  // The digits after it start again.
  void Advance(size_t depth, double value) {
    point_[digits_.axes[depth]] = value;
    for (; changed_ > depth + 1; --changed_)
      point_[digits_.axes[changed_ - 1]] = digits_.space.axes()[digits_.axes[changed_ - 1]].lower;
    changed_ = depth + 1;
  }

  Domains& domains_;
  const Digits& digits_;
  const std::span<double> point_;
  size_t changed_ = digits_.axes.size();  // the digits from here on are at their first values
};

}  // namespace

std::optional<std::vector<double>> ListValues(Domains& domains, int variable, size_t most) {
  std::vector<double> values;
  if (!AddValues(domains, variable, -INFINITY, INFINITY, most, values)) return std::nullopt;
  return values;
}

WalkEnd Walk(Domains& domains, const Digits& digits, std::span<double> point,
             absl::FunctionRef<bool()> visit) {
  const size_t mark = domains.Mark();
  const WalkEnd end = Walker(domains, digits, point).Run(visit);
  domains.Undo(mark);
  return end;
}

}  // namespace ravine::engine
