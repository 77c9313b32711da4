// Trials from JSON: objects on a line each, spread over lines, or in an array. An object is flat,
// or has its parameters, values and notes in objects of their own, as in our export.

#include <algorithm>

#include "ravine/cli/cells.h"
#include "ravine/cli/trial_file.h"
#include "ravine/common/json.h"
#include "ravine/common/status.h"
#include "ravine/common/text.h"
#include "ravine/common/values.h"

namespace ravine::cli {
namespace {

using Role = Column::Role;

absl::StatusOr<double> ToNumber(const Json& json, const std::string& name) {
  if (json.is_number()) return json.get<double>();
  if (const auto number = json.is_string() ? ParseNumber(json.get<std::string>()) : std::nullopt)
    return *number;
  return Invalid(Quote(name), " is not a number");
}

absl::StatusOr<v1::Value> ToValue(const Json& json, const v1::Parameter& parameter) {
  if (json.is_number_integer() && json <= INT64_MAX) return IntegerValue(json.get<int64_t>());
  if (json.is_number()) return NumberValue(json.get<double>());
  if (json.is_string()) return TextValue(json.get<std::string>());
  if (json.is_boolean()) return BooleanValue(json.get<bool>());
  if (json.is_null()) return NullValue();
  if (!json.is_array()) return Invalid(Quote(parameter.name()), " cannot be an object");
  v1::Value value;
  value.mutable_list();  // if it is empty
  for (const Json& item : json) {
    if (parameter.has_vector()) {
      RAVINE_ASSIGN_OR_RETURN(const double number, ToNumber(item, parameter.name()));
      value.mutable_vector()->add_values(number);
    } else {
      RAVINE_ASSIGN_OR_RETURN(*value.mutable_list()->add_values(), ToValue(item, parameter));
    }
  }
  return value;
}

// As the columns of a table would be.
struct Flat {
  explicit Flat(const Json& object) {
    for (const auto& [key, item] : object.items()) {
      const bool group = key == "params" || key == "values" || key == "notes";
      if (!group || !item.is_structured()) {
        keys.push_back(key);
        items.push_back(&item);
        continue;
      }
      for (const auto& [name, member] : item.items()) {
        keys.push_back(absl::StrCat(key, "_", name));
        items.push_back(&member);
      }
    }
  }

  std::vector<std::string> keys;
  std::vector<const Json*> items;
};

absl::Status ReadItem(const Column& column, const Json& item, const v1::SessionSpec& spec,
                      v1::Trial& trial) {
  if (column.role == Role::kNote) {
    (*trial.mutable_notes()->mutable_fields())[column.name] = ToNote(item);
  } else if (column.role == Role::kParameter && !item.is_null() &&
             (!item.is_string() || column.parameter->has_choice() ||
              column.parameter->has_ordinal())) {
    RAVINE_ASSIGN_OR_RETURN((*trial.mutable_parameters())[column.name],
                            ToValue(item, * column.parameter));
  } else if (column.role == Role::kValue && !item.is_null()) {
    RAVINE_ASSIGN_OR_RETURN(const double number, ToNumber(item, column.name));
    *trial.add_values() = Named(column.name, number);
  } else if (column.role != Role::kIgnored) {
    const std::string cell = item.is_null() && column.role != Role::kParameter ? ""
                             : item.is_string() ? item.get<std::string>()
                                                : item.dump();
    const std::string written = column.role == Role::kReason   ? TextCell(cell)
                                : column.role == Role::kOutput ? OutputCell(cell)
                                                               : cell;
    return Within(Quote(column.name), ReadCell(column, written, DecimalMark::kPoint, spec, trial));
  }
  return absl::OkStatus();
}

absl::Status ReadObject(const Json& object, int line, const v1::SessionSpec& spec,
                        const Headings& headings, TrialFile& file) {
  if (!object.is_object())
    return Invalid(
        R"(it is not a whole JSON object, such as {"params": {"rate": 0.1}, "value": 3})");
  const Flat flat(object);
  const std::vector<Column> columns = headings.Read(flat.keys);
  v1::Trial trial;
  std::string state;
  for (size_t i = 0; i < columns.size(); ++i) {
    const Json& item = *flat.items[i];
    if (columns[i].role == Role::kState && !item.is_null())
      state = item.is_string() ? item.get<std::string>() : item.dump();
    RAVINE_RETURN_IF_ERROR(ReadItem(columns[i], item, spec, trial));
  }
  std::vector<Column> checked = columns;
  std::vector<std::string> keys = flat.keys;
  if (!state.empty() && state != "queued" &&
      trial.values().empty()) {  // it cannot be queued by mistake
    checked.push_back({Role::kValue});
    keys.emplace_back();
  }
  RAVINE_RETURN_IF_ERROR(headings.Check(keys, checked, "key", file.ignored_columns));
  return file.Add(line, state, std::move(trial), spec);
}

// Of the object that `text` starts with, or else of all of it.
size_t ObjectLength(absl::string_view text) {
  int64_t depth = 0;
  bool quoted = false;
  for (size_t i = 0; i < text.size(); ++i) {
    if (quoted && text[i] == '\\') {
      ++i;
    } else if (text[i] == '"') {
      quoted = !quoted;
    } else if (!quoted && text[i] == '{') {
      ++depth;
    } else if (!quoted && text[i] == '}' && --depth == 0) {
      return i + 1;
    }
  }
  return text.size();
}

}  // namespace

absl::StatusOr<TrialFile> ReadJson(const std::string& text, const v1::SessionSpec& spec) {
  const Headings headings(spec);
  TrialFile file;
  int line = 1;
  for (absl::string_view rest = text; !rest.empty();) {
    size_t length = rest[0] == '#' ? std::min(rest.find('\n'), rest.size()) : 1;
    if (!absl::ascii_isspace(rest[0]) &&
        absl::string_view("[],#").find(rest[0]) == absl::string_view::npos) {
      length = rest[0] == '{' ? ObjectLength(rest) : 1;
      RAVINE_RETURN_IF_ERROR(
          Within(absl::StrCat("line ", line),
                 ReadObject(ParseJson(rest.substr(0, length)), line, spec, headings, file)));
    }
    line += static_cast<int>(std::ranges::count(rest.substr(0, length), '\n'));
    rest.remove_prefix(length);
  }
  return file;
}

}  // namespace ravine::cli
