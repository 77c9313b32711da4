#pragma once

#include <string>

#include "ravine/engine/surrogate/recommendation.h"
#include "ravine/session/spec/definition.h"

// What is found, in words for people.
namespace ravine::session {

// Such as "14% better than the start (11% to 17%)".
std::string Summarize(const v1::SessionStatus& status, const v1::Recommendation& recommended,
                      bool measured_once);

// The most pressing thing to know beside that, if there is any.
std::string Remark(const Definition& definition, const v1::SessionStatus& status,
                   const engine::Findings& findings);

}  // namespace ravine::session
