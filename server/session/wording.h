#pragma once

#include <string>

#include "ravine/v1/ravine.pb.h"

// What Status says of a recommendation, in words that claim no more than its figures.
namespace ravine::session {

// `status` must have `recommended`. With `measured_once`, its figures are those of single trials.
std::string Summarize(const v1::SessionStatus& status, bool measured_once);

// For a session with noise and no confirmed result.
std::string DoubtOfTheBest(const v1::SessionStatus& status);

}  // namespace ravine::session
