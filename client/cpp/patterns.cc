#include "ravine/client/patterns.h"

#include <glob.h>

#include <algorithm>
#include <vector>

#include "absl/strings/match.h"
#include "ravine/common/encoding.h"
#include "ravine/common/limits.h"
#include "ravine/common/status.h"
#include "ravine/common/text.h"
#include "ravine/common/values.h"

namespace ravine::client {

absl::StatusOr<v1::ValueList> ExpandPattern(const std::string& pattern, const std::string& file) {
  if (!absl::StrContains(DecodeText(file).value_or(file), pattern))
    return Invalid("write the pattern ", Quote(pattern), " on one line, without escapes");
  glob_t found{};
  glob(pattern.c_str(), GLOB_NOSORT | GLOB_NOESCAPE, nullptr,
       &found);  // NOLINT(concurrency-mt-unsafe)
  std::vector<std::string> paths(found.gl_pathv, found.gl_pathv + found.gl_pathc);
  globfree(&found);
  if (paths.size() > limits::kLevels)
    return Invalid(Quote(pattern), " matches ", paths.size(), " files; the limit is ",
                   limits::kLevels);
  std::ranges::sort(paths);
  v1::ValueList list;
  for (std::string& path : paths) {
    if (path != ToValidUtf8(path))
      return Invalid("the name of ", Quote(ToValidUtf8(path)), " is not UTF-8; rename it");
    *list.add_values() = TextValue(std::move(path));
  }
  return list;
}

}  // namespace ravine::client
