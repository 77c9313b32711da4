#pragma once

#include <optional>
#include <span>
#include <vector>

#include "ravine/engine/space.h"

namespace ravine::engine {

// How settings differ from the start. A part is what can be undone by itself: an item of a subset,
// or any other parameter. A change is an active part that has another value than its start.
class Changes {
 public:
  explicit Changes(Space space);

  const Space& space() const { return space_; }

  // The indices of the changed parts, in order.
  std::vector<int> Of(std::span<const double> setting) const;
  // The indices of the parameters that those belong to. People are shown these.
  std::vector<int> ParametersOf(std::span<const double> setting) const;

  // The setting with these parts back at their starts. Where that breaks a rule or a subset's size,
  // the other changes give way, or only the `yielding` part, and if they cannot there is none.
  std::optional<std::vector<double>> Undo(std::span<const double> setting,
                                          std::span<const int> parts,
                                          std::optional<int> yielding = std::nullopt) const;
  // The different results of Undo: without `yielding`, and then with each remaining change as that,
  // if they are few.
  std::vector<std::vector<double>> WaysToUndo(std::span<const double> setting,
                                              std::span<const int> parts) const;
  // The setting with all parts of one parameter undone.
  std::optional<std::vector<double>> UndoParameter(std::span<const double> setting,
                                                   int parameter) const;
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
  using AxisRange = std::pair<int, int>;  // the first, and one past the last

  // With their starts in place of the inactive parameters, which a change may make active.
  std::vector<double> Filled(std::span<const double> setting) const;
  std::optional<std::vector<double>> Legal(std::vector<double> point, AxisRange free_axes) const;
  bool RestoreSizes(const std::vector<bool>& pinned, std::span<double> point) const;

  Space space_;
  std::vector<double> start_;  // with a value for every parameter
  std::vector<AxisRange> parts_;
};

// Of the shortest decimal form: 1500 has two, and so has 0.015.
int SignificantDigits(double value);
double ToDigits(double value, int digits);

}  // namespace ravine::engine
