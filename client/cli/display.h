#pragma once

#include <string>
#include <vector>

#include "ravine/v1/ravine.pb.h"

// Text for people. Users' names and values in it are safe to send to a terminal.
namespace ravine::cli {

// "level=3 solver=sgd" in the spec's order, quoted as a shell would need. With `brief`, numbers are
// rounded and a long vector is cut short.
std::string FormatSetting(const v1::SessionSpec& spec, const v1::Trial& trial, bool brief);
std::string FormatValues(const google::protobuf::RepeatedPtrField<v1::NamedValue>& values);
std::string FormatSeconds(double seconds);

// Such as "40/200, best loss=0.3".
std::string FormatProgress(const v1::SessionStatus& status);

// The best trial with its setting on the last line, or the front, or why there is neither.
void PrintBest(const v1::SessionSpec& spec, const v1::SessionStatus& status, bool brief);

void PrintTable(const std::vector<std::vector<std::string>>& rows);

}  // namespace ravine::cli
