#include "ravine/cli/setting.h"

#include <algorithm>

#include "ravine/cli/tables/cells.h"
#include "ravine/common/encoding.h"
#include "ravine/common/status.h"
#include "ravine/common/text.h"

namespace ravine::cli {

// Names may hold "=", and so may text.
absl::Status ReadSetting(const char* flag, const std::vector<std::string>& assignments,
                         const v1::SessionSpec& spec, Setting& setting) {
  std::vector<std::string> names;
  for (const v1::Parameter& parameter : spec.parameters()) names.push_back(parameter.name());
  for (const std::string& given : assignments) {
    const std::string text = ToValidUtf8(given);
    const auto name = std::ranges::find_if(
        names, [&](const std::string& known) { return text.starts_with(known + "="); });
    if (std::ranges::count(names, text) > 0 && name == names.end())
      return Invalid(flag, " ", text, ": give a value, as in ", text, "=VALUE");
    if (name == names.end()) {
      return Invalid(flag, " takes NAME=VALUE for one parameter, and ", Quote(text), " names none",
                     Suggest(text.substr(0, text.find('=')), names));
    }
    const absl::StatusOr<std::optional<v1::Value>> value =
        CellValue(spec.parameters(static_cast<int>(name - names.begin())),
                  text.substr(name->size() + 1), DecimalMark::kUnknown);
    if (!value.ok()) return Within(absl::StrCat(flag, " ", *name), value.status());
    if (!*value) return Invalid(flag, " ", *name, ": give a value");
    setting[*name] = **value;
  }
  return absl::OkStatus();
}

}  // namespace ravine::cli
