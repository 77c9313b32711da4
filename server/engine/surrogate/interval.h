#pragma once

#include <span>

namespace ravine::engine {

// An estimate with its 95% bounds.
struct Estimate {
  double value = 0;
  double lower = 0;
  double upper = 0;
};

// Of the mean of two or more independent measurements, which may be skewed.
Estimate EstimateMean(std::span<const double> values);
// The same for differences between paired measurements, in which most of the skew cancels.
Estimate EstimateDifference(std::span<const double> differences);

}  // namespace ravine::engine
