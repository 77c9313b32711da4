#pragma once

#include <memory>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "ravine/common/status.h"

namespace ravine::session {

struct YamlNode {
  enum class Kind { kScalar, kList, kMap };
  using Pointer = std::shared_ptr<const YamlNode>;  // an alias shares its anchor's node

  bool is_scalar() const { return kind == Kind::kScalar; }
  bool is_list() const { return kind == Kind::kList; }
  bool is_map() const { return kind == Kind::kMap; }

  template <typename... Parts>
  absl::Status Error(const Parts&... parts) const {
    return Invalid("line ", line, ": ", parts...);
  }

  Kind kind = Kind::kScalar;
  int line = 1;
  std::string text;
  bool plain = false;          // not quoted, so it may be a number, a boolean or null
  bool tuple = false;          // a list with PyYAML's tag for one
  std::vector<Pointer> keys;   // of a map; all are scalars, and distinct
  std::vector<Pointer> items;  // of a list, or a map's values
};

// Parses one YAML or JSON document from UTF-8, within the limits on size and nesting.
absl::StatusOr<YamlNode::Pointer> ParseYaml(const std::string& text);

}  // namespace ravine::session
