#include "ravine/engine/core/rules/variable.h"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace ravine::engine {

Variable::Variable(const Space& space, int index) : index_(index), axis_(space.axes()[index]) {
  const Parameter& parameter = space.parameters()[axis_.parameter];
  const std::vector<double>& start = parameter.start;
  if (!start.empty()) centre_ = start[start.size() > 1 ? index - space.offset(axis_.parameter) : 0];
  sigma_ = parameter.sigma.value_or(1);
}

// On a linear scale the values are equally likely. On a logarithmic one each gets the stretch that
// is nearest to it, so that powers of two are equally likely too.
void Variable::Restrict(std::vector<double> values) {
  values_ = std::move(values);
  edges_ = {0};
  for (size_t i = 1; i < values_.size(); ++i) {
    edges_.push_back(axis_.log
                         ? std::midpoint(axis_.ToUnit(values_[i - 1]), axis_.ToUnit(values_[i]))
                         : static_cast<double>(i) / static_cast<double>(values_.size()));
  }
  edges_.push_back(1);
}

size_t Variable::Place(double value) const {
  return std::min<size_t>(std::ranges::lower_bound(values_, value) - values_.begin(),
                          values_.size() - 1);
}

double Variable::AtOrAbove(double value) const {
  if (!values_.empty()) return value > values_.back() ? INFINITY : values_[Place(value)];
  if (value > axis_.upper) return INFINITY;
  const int64_t level = axis_.LevelOf(value);
  const double nearest = axis_.ValueAt(level);
  return nearest >= value ? nearest : axis_.ValueAt(level + 1);
}

double Variable::AtOrBelow(double value) const {
  if (!values_.empty())
    return value < values_[0] ? -INFINITY : std::ranges::upper_bound(values_, value)[-1];
  if (value < axis_.lower) return -INFINITY;
  const int64_t level = axis_.LevelOf(value);
  const double nearest = axis_.ValueAt(level);
  return nearest <= value ? nearest : axis_.ValueAt(level - 1);
}

double Variable::Nearest(double value) const {
  return discrete() ? axis_.ValueAt(axis_.LevelOf(value))
                    : std::clamp(value, axis_.lower, axis_.upper);
}

double Variable::FromUnit(double unit) const {
  if (values_.empty()) return axis_.FromUnit(unit);
  return values_[std::upper_bound(edges_.begin() + 1, edges_.end() - 1, unit) - edges_.begin() - 1];
}

double Variable::ToUnit(double value) const {
  if (values_.empty()) return axis_.ToUnit(value);
  const size_t place = Place(value);
  return std::midpoint(edges_[place], edges_[place + 1]);
}

double Variable::Probability(double value) const {
  if (!values_.empty()) return edges_[Place(value) + 1] - edges_[Place(value)];
  if (!axis_.log || axis_.levels == 1) return 1 / static_cast<double>(axis_.levels);
  const double half = axis_.step / 2;
  return axis_.ToUnit(value + half) - axis_.ToUnit(std::max(value - half, value / 2));
}

std::pair<double, double> Variable::Units(double low, double high) const {
  const auto half_cell = [&](double value) { return discrete() ? Probability(value) / 2 : 0; };
  return {low == axis_.lower ? 0 : ToUnit(low) - half_cell(low),
          high == axis_.upper ? 1 : ToUnit(high) + half_cell(high)};
}

double Variable::Draw(double low, double high, Random& random) const {
  if (!axis_.bounded()) {
    const double centre = std::clamp(centre_, low, high);
    const double step = sigma_ * random.Normal();
    for (const double value : {centre + step, centre - step}) {
      if (value >= low && value <= high) return value;
    }
    return random.Uniform(low, high);
  }
  const auto [first, last] = Units(low, high);
  return std::clamp(FromUnit(random.Uniform(first, last)), low, high);
}

double Variable::Width(double value) const {
  if (!axis_.bounded()) return sigma_;
  return axis_.log ? value * std::log(axis_.upper / axis_.lower) : axis_.upper - axis_.lower;
}

}  // namespace ravine::engine
