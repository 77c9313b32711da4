#include "ravine/session/spec/instance_file.h"

#include "absl/container/flat_hash_set.h"
#include "ravine/common/limits.h"
#include "ravine/common/status.h"
#include "ravine/common/text.h"
#include "ravine/common/values.h"

namespace ravine::session {
namespace {

// A list, or a pattern of files. There is none if it is a number.
absl::StatusOr<std::optional<v1::ValueList>> ReadInputs(const YamlNode& node,
                                                        const std::string& field,
                                                        Patterns& patterns) {
  v1::ValueList list;
  if (node.is_list()) {
    for (const YamlNode::Pointer& item : node.items) {
      RAVINE_ASSIGN_OR_RETURN(*list.add_values(), ReadScalar(*item, field + "'s value"));
    }
    return list;
  }
  const absl::StatusOr<v1::Value> value = ReadScalar(node, field);
  if (value.ok() && AsNumber(*value)) return std::nullopt;
  if (!value.ok() || value->text().empty())
    return node.Error(field, " must be a list, a count, or a pattern such as \"models/*.mps\"");
  if (patterns.files == nullptr) {
    return node.Error(field, " is a pattern of files, which this client cannot expand; list them");
  }
  const auto found = patterns.files->matches().find(value->text());
  if (found == patterns.files->matches().end()) {
    patterns.unmatched.push_back(value->text());
    return list;
  }
  if (found->second.values().empty())
    return node.Error(field, ": no file matches ", Quote(value->text()), " in the current folder");
  return found->second;
}

absl::StatusOr<int64_t> ReadHowMany(const YamlNode& node, const std::string& field, int least) {
  RAVINE_ASSIGN_OR_RETURN(const int64_t count, ReadInteger(node, field));
  if (count >= least && count <= limits::kLevels) return count;
  return node.Error(field, " is ", count, "; it must be ", least, " to ", limits::kLevels);
}

absl::Status ReadHeldOut(const YamlNode& node, const std::string& field, Patterns& patterns,
                         v1::Parameter& parameter) {
  v1::Instances& instances = *parameter.mutable_instances();
  RAVINE_ASSIGN_OR_RETURN(const std::optional<v1::ValueList> held,
                          ReadInputs(node, field, patterns));
  if (held) *instances.mutable_held_out() = held->values();
  if (!held) {
    RAVINE_ASSIGN_OR_RETURN(const int64_t count, ReadHowMany(node, field, 0));
    if (count > 0 && parameter.has_choice())
      return node.Error(field, " must name the instances, unless `instances` is a count too");
    for (int64_t i = 0; i < count; ++i) {
      parameter.mutable_int_range()->set_upper(parameter.int_range().upper() + 1);
      *instances.add_held_out() = IntegerValue(parameter.int_range().upper());
    }
  }
  instances.set_use_all(instances.held_out().empty());
  if (!parameter.has_choice()) return absl::OkStatus();
  absl::flat_hash_set<std::string> listed;
  for (const v1::Value& value : parameter.choice().values()) listed.insert(DescribeValue(value));
  for (const v1::Value& value : instances.held_out()) {
    if (listed.insert(DescribeValue(value)).second)
      *parameter.mutable_choice()->add_values() = value;
  }
  return absl::OkStatus();
}

}  // namespace

absl::Status ReadInstanceKeys(const Fields& fields, const std::string& owner, Patterns& patterns,
                              v1::Parameter& parameter) {
  const YamlNode& node = *fields["instances"];
  const std::string field = owner + ": instances";
  parameter.mutable_instances();
  RAVINE_ASSIGN_OR_RETURN(std::optional<v1::ValueList> inputs, ReadInputs(node, field, patterns));
  if (inputs) {
    *parameter.mutable_choice() = *std::move(inputs);
  } else {
    RAVINE_ASSIGN_OR_RETURN(const int64_t count, ReadHowMany(node, field, 1));
    parameter.mutable_int_range()->set_upper(count - 1);
  }
  if (const YamlNode* mean = fields["mean"]) {
    RAVINE_ASSIGN_OR_RETURN(const int word,
                            ReadWord(*mean, owner + ": mean", {"arithmetic", "geometric"}));
    parameter.mutable_instances()->set_geometric(word == 1);
  }
  const YamlNode* held_out = fields["held_out"];
  return held_out == nullptr ? absl::OkStatus()
                             : ReadHeldOut(*held_out, owner + ": held_out", patterns, parameter);
}

}  // namespace ravine::session
