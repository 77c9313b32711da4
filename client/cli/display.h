#pragma once

#include <iostream>
#include <string>
#include <vector>

#include "absl/functional/function_ref.h"
#include "ravine/v1/ravine.pb.h"

// Text for people. Users' names and values in it are safe to send to a terminal.
namespace ravine::cli {

// "level=3 solver=sgd" in the spec's order, quoted as a shell would need. With `brief`, numbers are
// rounded and a long vector is cut short.
std::string FormatSetting(const v1::SessionSpec& spec, const v1::Trial& trial, bool brief);
std::string FormatValues(const google::protobuf::RepeatedPtrField<v1::NamedValue>& values);
std::string FormatSeconds(double seconds);

// A figure to six digits, with its bounds if it has any.
std::string FormatEstimate(double value, const v1::Interval& interval);
// For each change its name, both its values, and what undoing it would lose; the largest first.
std::vector<std::vector<std::string>> ChangeRows(const v1::Recommendation& setting,
                                                 bool whole_lists);
// For each subset that changes, a sentence on the items that come and go. `name` writes each name.
std::vector<std::string> ItemChanges(const v1::Recommendation& setting,
                                     absl::FunctionRef<std::string(const std::string&)> name);

// Such as "40/200, best loss=0.3".
// What is spent, and of how much. Empty unless the session names a cost or limits it.
std::string FormatCost(const v1::SessionStatus& status);
std::string FormatProgress(const v1::SessionStatus& status);

// The best trial with its setting on the last line, or the front, or why there is neither.
void PrintBest(const v1::SessionSpec& spec, const v1::SessionStatus& status, bool brief);

// The setting to use, and last the sentence that sums it up. With `timed`, better is faster.
void PrintRecommendation(std::ostream& out, const v1::SessionSpec& spec,
                         const v1::SessionStatus& status, bool brief, bool timed = false);
void PrintVerification(const v1::SessionSpec& spec, const v1::Verification& verification,
                       bool timed);
// Whether the recommendation is anything but the best trial, measured here and taken at its word.
bool DiffersFromBest(const v1::SessionStatus& status);
// A line each for the status's note, the recommendation's hint and parameters on their bounds.
std::string FormatRemarks(const v1::SessionStatus& status);
std::string FormatSummary(const v1::Recommendation& recommended, bool timed);

// For `ravine trials`: its id, state, values, setting and reason; or all that it holds.
std::vector<std::string> TrialRow(const v1::SessionSpec& spec, const v1::Trial& trial);
void PrintTrial(const v1::SessionSpec& spec, const v1::Trial& trial);

void PrintTable(const std::vector<std::vector<std::string>>& rows, std::ostream& out = std::cout);

}  // namespace ravine::cli
