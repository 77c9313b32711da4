#pragma once

#include <optional>
#include <string_view>

namespace ravine::web {

// A file of static/, or a plotting library, by its name alone.
std::optional<std::string_view> FindAsset(std::string_view name);

}  // namespace ravine::web
