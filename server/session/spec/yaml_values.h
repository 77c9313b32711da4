#pragma once

#include <map>
#include <string>
#include <vector>

#include "ravine/common/status.h"
#include "ravine/session/spec/yaml_tree.h"
#include "ravine/v1/ravine.pb.h"

// Typed readings of YAML nodes. `field` names the place in messages.
namespace ravine::session {

// Keywords read the same in any letter case, and with "-", "_" or a space.
std::string Keyword(const std::string& text, char separator = '_');

// By YAML 1.2's rules: 1e-5 is a number, and "no" is text.
absl::StatusOr<v1::Value> ReadScalar(const YamlNode& node, const std::string& field);
absl::StatusOr<std::string> ReadText(const YamlNode& node, const std::string& field);
absl::StatusOr<double> ReadNumber(const YamlNode& node, const std::string& field);
absl::StatusOr<int64_t> ReadInteger(const YamlNode& node, const std::string& field);
absl::StatusOr<int32_t> ReadCount(const YamlNode& node, const std::string& field);  // from 1
absl::StatusOr<bool> ReadFlag(const YamlNode& node, const std::string& field);
// The index of one of `words`.
absl::StatusOr<int> ReadWord(const YamlNode& node, const std::string& field,
                             const std::vector<std::string>& words);

// A list's items, or else the node alone.
std::vector<const YamlNode*> OneOrMany(const YamlNode& node);

// A map whose keys are keywords among `known`. Null entries count as absent, except `nullable`.
class Fields {
 public:
  static absl::StatusOr<Fields> Read(const YamlNode& node, const std::string& field,
                                     const std::vector<std::string>& known,
                                     const std::string& nullable = "");

  const YamlNode* operator[](const std::string& key) const {
    const auto found = entries_.find(key);
    return found == entries_.end() ? nullptr : found->second;
  }

 private:
  std::map<std::string, const YamlNode*> entries_;
};

// Reads the entry `key`, if it is there, and passes it to `set`.
template <typename Reader, typename Setter>
absl::Status Optional(const Fields& fields, const std::string& owner, const char* key, Reader read,
                      Setter set) {
  const YamlNode* node = fields[key];
  if (node == nullptr) return absl::OkStatus();
  RAVINE_ASSIGN_OR_RETURN(auto value,
                          read(*node, owner.empty() ? key : absl::StrCat(owner, ": ", key)));
  set(std::move(value));
  return absl::OkStatus();
}

}  // namespace ravine::session
