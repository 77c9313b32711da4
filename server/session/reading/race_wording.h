#pragma once

#include <string>

#include "ravine/engine/surrogate/race_findings.h"
#include "ravine/session/spec/definition.h"

namespace ravine::session {

// Such as "14% better than the start (8% to 19%) on 25 held-out instances". The findings must have
// a recommendation, and `recommended` its figures.
std::string SummarizeRace(const Definition& definition, const engine::RaceFindings& findings,
                          const v1::Recommendation& recommended);

}  // namespace ravine::session
