#pragma once

#include <string>

#include "absl/status/status.h"
#include "ravine/v1/ravine.pb.h"

// A parameter's captions are its unit and its description. They are for people, and neither the
// trials nor the search depend on them.
namespace ravine::session {

absl::Status CheckCaptions(const v1::SessionSpec& spec);

v1::Parameter WithoutCaptions(v1::Parameter parameter);

// The first caption that differs between parameters of the same name, in words; or empty.
std::string CaptionDifference(const v1::SessionSpec& stored, const v1::SessionSpec& given);

// `stored`, with the captions that `given` has for parameters of the same names.
v1::SessionSpec WithCaptionsOf(const v1::SessionSpec& given, v1::SessionSpec stored);

}  // namespace ravine::session
