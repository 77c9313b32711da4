#pragma once

#include <optional>
#include <span>
#include <vector>

#include "ravine/engine/space.h"

namespace ravine::engine {

// How settings differ from the start. A change is an active parameter that has another value than
// its start.
class Changes {
 public:
  explicit Changes(Space space) : space_(std::move(space)), start_(space_.Start()) {}

  const Space& space() const { return space_; }

  // The indices of the changed parameters, in order.
  std::vector<int> Of(std::span<const double> setting) const;

  // The setting with these parameters back at their starts. Where that breaks a rule, the other
  // changes give way, or only the `yielding` parameter, and if they cannot there is none.
  std::optional<std::vector<double>> Undo(std::span<const double> setting,
                                          std::span<const int> parameters,
                                          std::optional<int> yielding = std::nullopt) const;
  // The setting with another value on one axis. Where that breaks a rule, the changes on later axes
  // give way, and if they cannot there is none.
  std::optional<std::vector<double>> With(std::span<const double> setting, int axis,
                                          double value) const;

  // The changed axes that hold numbers, and not the index of a listed value.
  std::vector<int> NumericAxes(std::span<const double> setting) const;

  // The number of changes, and the significant digits of their values. Less is simpler.
  using Complexity = std::pair<int, int>;
  Complexity ComplexityOf(std::span<const double> setting) const;

 private:
  // With their starts in place of the inactive parameters, which a change may make active.
  std::vector<double> Filled(std::span<const double> setting) const;
  std::optional<std::vector<double>> Legal(std::vector<double> point,
                                           std::pair<int, int> free_axes) const;

  Space space_;
  std::vector<double> start_;  // with a value for every parameter
};

// Of the shortest decimal form: 1500 has two, and so has 0.015.
int SignificantDigits(double value);
double ToDigits(double value, int digits);

}  // namespace ravine::engine
