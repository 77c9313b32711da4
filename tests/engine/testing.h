#pragma once

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <memory>
#include <string>
#include <vector>

#include "ravine/bench/problems/minimize.h"
#include "ravine/engine/registry.h"

namespace ravine::engine {

using Points = std::vector<std::vector<double>>;

inline Space MakeSpace(std::vector<Parameter> parameters) {
  return Space::Create(std::move(parameters)).value();
}

inline Space BoxSpace(int dimension, double bound = 5) {
  return MakeSpace({Parameter::Vector("x", dimension, -bound, bound)});
}

inline std::unique_ptr<Optimizer> Make(const std::string& name, const Space& space,
                                       const RunSettings& settings = {},
                                       const OptionValues& options = {}) {
  return CreateOptimizer(name, {space, settings}, options).value();
}

// A bowl with its minimum 0 away from the centre and the bounds of BoxSpace.
inline double Bowl(std::span<const double> x) {
  double sum = 0;
  for (size_t i = 0; i < x.size(); ++i) {
    const double gap = x[i] - (i % 2 == 0 ? 1.5 : -2);
    sum += gap * gap;
  }
  return sum;
}

inline double State(const Optimizer& optimizer, const std::string& name) {
  for (const auto& [key, value] : optimizer.Describe(false).state) {
    if (key == name) return value;
  }
  return std::nan("");
}

MATCHER_P(IsInvalid, text, "") {
  const absl::Status& status = arg.status();
  *result_listener << status.ToString();
  return absl::IsInvalidArgument(status) && status.ToString().find(text) != std::string::npos;
}

}  // namespace ravine::engine
