#include "ravine/session/spec/captions.h"

#include <map>

#include "ravine/common/limits.h"
#include "ravine/common/status.h"
#include "ravine/common/text.h"
#include "ravine/session/spec/definition.h"

namespace ravine::session {
namespace {

std::string CaptionChange(const char* key, const std::string& parameter, const std::string& before,
                          const std::string& now) {
  const auto show = [](const std::string& text) { return text.empty() ? "left out" : Quote(text); };
  return absl::StrCat("the ", key, " of parameter ", Quote(parameter), " was ", show(before),
                      ", and is now ", show(now));
}

}  // namespace

absl::Status CheckCaptions(const v1::SessionSpec& spec) {
  for (const v1::Parameter& parameter : spec.parameters()) {
    if (!parameter.unit().empty()) {
      RAVINE_RETURN_IF_ERROR(
          CheckName("parameter " + Quote(parameter.name()) + ": unit", parameter.unit()));
    }
    if (parameter.description().size() > limits::kDescriptionBytes) {
      return Invalid("parameter ", Quote(parameter.name()), ": description has ",
                     parameter.description().size(), " bytes; the limit is ",
                     limits::kDescriptionBytes);
    }
  }
  return absl::OkStatus();
}

v1::Parameter WithoutCaptions(v1::Parameter parameter) {
  parameter.clear_unit();
  parameter.clear_description();
  return parameter;
}

std::string CaptionDifference(const v1::SessionSpec& stored, const v1::SessionSpec& given) {
  const v1::SessionSpec recaptioned = WithCaptionsOf(given, stored);
  for (int i = 0; i < stored.parameters_size(); ++i) {
    const v1::Parameter& before = stored.parameters(i);
    const v1::Parameter& now = recaptioned.parameters(i);
    if (before.unit() != now.unit())
      return CaptionChange("unit", now.name(), before.unit(), now.unit());
    if (before.description() != now.description())
      return CaptionChange("description", now.name(), before.description(), now.description());
  }
  return "";
}

v1::SessionSpec WithCaptionsOf(const v1::SessionSpec& given, v1::SessionSpec stored) {
  std::map<std::string, const v1::Parameter*> by_name;
  for (const v1::Parameter& parameter : given.parameters()) by_name[parameter.name()] = &parameter;
  for (v1::Parameter& parameter : *stored.mutable_parameters()) {
    const auto match = by_name.find(parameter.name());
    if (match == by_name.end()) continue;
    parameter.set_unit(match->second->unit());
    parameter.set_description(match->second->description());
  }
  return stored;
}

}  // namespace ravine::session
