#pragma once

#include <string>

#include "ravine/session/spec/definition.h"

// The parts that the summaries of a recommendation share.
namespace ravine::session {

// With the digits that a figure as uncertain as `doubt` deserves.
std::string Figure(double value, double doubt);

// The gain of a setting over the start, as a share of the start's value where that means something.
struct GainWords {
  GainWords(const v1::Recommendation& setting, bool measured_once);

  std::string size;
  std::string bounds;  // empty if it was measured once
};

// Such as ", and p99 <= 5 holds". It vouches only for what the intervals show.
std::string LimitWords(const Definition& definition, const v1::Recommendation& setting);

}  // namespace ravine::session
