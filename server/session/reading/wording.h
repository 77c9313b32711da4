#pragma once

#include <string>

#include "ravine/engine/surrogate/recommendation.h"
#include "ravine/session/spec/definition.h"

// What is found, in words for people.
namespace ravine::session {

// Such as "14% better than the start (11% to 17%)".
std::string Summarize(const Definition& definition, const v1::SessionStatus& status,
                      const v1::Recommendation& recommended, bool measured_once);

// What else to know of a setting's changes, such as that `simplify` would help.
std::string Hint(const Definition& definition, const v1::SessionStatus& status,
                 const v1::Recommendation& recommended);

// The part of that which says that the gain is over a start that was assumed, or nothing.
std::string AssumedStarts(const Definition& definition, const v1::Recommendation& setting);

// Such as "it holds: 14% better than the start (9% to 19%)". `setting` has its figures.
std::string SummarizeVerification(const Definition& definition,
                                  const engine::Verification& verification,
                                  const v1::Recommendation& setting);

// The most pressing thing to know beside that, if there is any.
std::string Remark(const Definition& definition, const v1::SessionStatus& status,
                   const engine::Findings& findings);

// The summary of a recommendation for given values.
std::string SummarizeGiven(const Definition& definition, const v1::Recommendation& recommended);

}  // namespace ravine::session
