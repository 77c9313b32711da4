#include "ravine/web/assets.h"

// ccache leaves a file with this directive alone, since it cannot see what it includes.
#define RAVINE_ASSET(symbol, name, path)                                       \
  __asm__(                                                                     \
      ".pushsection .rodata\n"                                                 \
      "ravine_asset_" #symbol                                                  \
      ":\n"                                                                    \
      ".incbin \"" path                                                        \
      "\"\n"                                                                   \
      "ravine_asset_end_" #symbol                                              \
      ":\n"                                                                    \
      ".popsection\n");                                                        \
  extern "C" [[gnu::visibility("hidden")]] const char ravine_asset_##symbol[]; \
  extern "C" [[gnu::visibility("hidden")]] const char ravine_asset_end_##symbol[];
#include "assets.inc"
#undef RAVINE_ASSET

namespace ravine::web {

std::optional<std::string_view> FindAsset(std::string_view name) {
#define RAVINE_ASSET(symbol, file, path) \
  if (name == (file)) return std::string_view(ravine_asset_##symbol, ravine_asset_end_##symbol);
#include "assets.inc"
#undef RAVINE_ASSET
  return std::nullopt;
}

}  // namespace ravine::web
