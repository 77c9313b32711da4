#pragma once

#include <cstdint>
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

// The same two with bounds that hold after every further value at once, so that one may stop as
// soon as they say enough. They are infinite for under four values.
Estimate EstimateMeanAnytime(std::span<const double> values);
Estimate EstimateDifferenceAnytime(std::span<const double> differences);

// The standard errors that a 95% interval reaches to each side, with these degrees of freedom.
double StudentReach(int64_t freedom);

}  // namespace ravine::engine
