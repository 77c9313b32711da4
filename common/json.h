#pragma once

#include <nlohmann/json.hpp>
#include <string>

#include "absl/strings/string_view.h"
#include "ravine/v1/ravine.pb.h"

// The JSON of `--json`, of exports and of the dashboard. Parameters and values are plain objects.
namespace ravine {

using Json = nlohmann::json;

// JSON has no such numbers, so NaN and the infinities become "NaN", "Infinity" and "-Infinity".
Json ToJson(double number);
Json ToJson(const v1::Value& value);
Json ToJson(const google::protobuf::Map<std::string, v1::Value>& parameters);
Json ToJson(const google::protobuf::RepeatedPtrField<v1::NamedValue>& values);
Json ToJson(const google::protobuf::Value& note);
Json ToJson(const google::protobuf::Struct& notes);
Json ToJson(const v1::Trial& trial);
Json ToJson(const v1::Recommendation& recommended);
Json ToJson(const v1::Verification& verification);
Json ToJson(const v1::SessionStatus& status);
Json ToJson(const v1::StatusResponse& response);
Json ToJson(const v1::Algorithm& algorithm);

// Also takes the bare NaN and Infinity that Python writes. Gives a discarded value for anything
// that is not JSON or is nested deeply.
Json ParseJson(absl::string_view text);

std::string FormatTime(const google::protobuf::Timestamp& time);

google::protobuf::Value ToNote(const Json& json);

}  // namespace ravine
