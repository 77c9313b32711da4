#pragma once

#include <string>

#include "ravine/v1/ravine.pb.h"

namespace ravine::session {

// The first way in which two specs with their defaults differ, in a session file's words; or empty.
// The order of the parameters does not count, and nor do their captions.
std::string Difference(const v1::SessionSpec& stored, const v1::SessionSpec& given);

}  // namespace ravine::session
