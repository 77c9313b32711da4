#include "ravine/session/spec/labels.h"

#include <algorithm>
#include <cmath>

#include "ravine/common/limits.h"
#include "ravine/common/status.h"
#include "ravine/common/text.h"
#include "ravine/common/tidy.h"
#include "ravine/common/values.h"

namespace ravine::session {
namespace {

std::string Key(const v1::Value& value) {
  return absl::StrCat(value.kind_case(), FormatValue(value));
}

// The same for 1 and 1.0, for a vector and a list of its numbers, and however an accent is encoded.
std::string LooseKey(const v1::Value& value) {
  if (value.has_text()) return "'" + Composed(value.text()) + "'";
  if (const std::optional<double> number = AsNumber(value))
    return std::abs(*number) <= limits::kInteger ? FormatNumber(*number + 0.0) : Key(value);
  if (!value.has_list() && !value.has_vector()) return Key(value);
  std::string key = "[";
  for (const v1::Value& item : value.list().values()) absl::StrAppend(&key, LooseKey(item), ",");
  for (const double number : value.vector().values())
    absl::StrAppend(&key, LooseKey(NumberValue(number)), ",");
  return key + "]";
}

bool CanBeLabel(const v1::Value& value, int depth = 0) {
  const auto fits = [depth](const v1::Value& item) { return CanBeLabel(item, depth + 1); };
  return !value.has_vector() && value.kind_case() != v1::Value::KIND_NOT_SET &&
         !std::isnan(value.number()) && depth < limits::kSpecDepth &&
         std::all_of(value.list().values().begin(), value.list().values().end(), fits);
}

engine::Label ToLabel(const v1::Value& value) {
  if (const std::optional<double> number = AsNumber(value)) return *number;
  if (value.has_boolean()) return value.boolean();
  return value.has_null() ? engine::Label() : FormatValue(value);
}

}  // namespace

absl::Status Labels::Index(const v1::ValueList& list) {
  if (list.values().empty() || list.values_size() > limits::kLevels) {
    return Invalid("it lists ", list.values_size(), " values; give 1 to ", limits::kLevels);
  }
  for (const v1::Value& value : list.values()) {
    if (!CanBeLabel(value))
      return Invalid("each value must be a number, text, a boolean, null or a list of those");
    if (!indices_.emplace(Key(value), values_.size()).second)
      return Invalid("it lists ", DescribeValue(value), " twice");
    loose_indices_.emplace(LooseKey(value), values_.size());
    values_.push_back(value);
  }
  return absl::OkStatus();
}

std::vector<engine::Label> Labels::ForEngine() const {
  std::vector<engine::Label> labels(values_.size());
  std::ranges::transform(values_, labels.begin(), ToLabel);
  return labels;
}

int Labels::IndexOf(const v1::Value& value) const {
  if (const auto found = indices_.find(Key(value)); found != indices_.end()) return found->second;
  const auto found = loose_indices_.find(LooseKey(value));
  return found != loose_indices_.end() ? found->second : -1;
}

absl::StatusOr<int> Labels::Find(const v1::Value& value, const char* noun) const {
  if (const int index = IndexOf(value); index >= 0) return index;
  std::vector<std::string> known;
  for (size_t i = 0; i < std::min<size_t>(values_.size(), 100); ++i)
    known.push_back(FormatValue(values_[i]));
  return Invalid(DescribeValue(value), " is not one of its ", noun,
                 Suggest(FormatValue(value), known));
}

absl::StatusOr<std::vector<int>> Labels::FindAll(const v1::Value& list) const {
  if (!list.has_list() && !list.has_vector())
    return Invalid(DescribeValue(list), " is not a list of its items");
  std::vector<int> indices;
  std::vector<bool> seen(values_.size());
  for (int i = 0; i < list.list().values_size() + list.vector().values_size(); ++i) {
    const v1::Value item =
        list.has_list() ? list.list().values(i) : NumberValue(list.vector().values(i));
    RAVINE_ASSIGN_OR_RETURN(const int index, Find(item, "items"));
    if (seen[index]) return Invalid("it has ", DescribeValue(item), " twice");
    seen[index] = true;
    indices.push_back(index);
  }
  return indices;
}

std::vector<int> Labels::FindKnown(const v1::Value& list) const {
  std::vector<int> indices;
  std::vector<bool> seen(values_.size());
  for (const v1::Value& item : list.list().values()) {
    const int index = IndexOf(item);
    if (index < 0 || seen[index]) continue;
    seen[index] = true;
    indices.push_back(index);
  }
  return indices;
}

}  // namespace ravine::session
