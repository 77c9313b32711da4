// Trials from JSON: objects on a line each, spread over lines, or in an array. An object is flat,
// or has its parameters, values and notes in objects of their own, as in our export.

#include <algorithm>
#include <array>

#include "absl/strings/match.h"
#include "ravine/cli/tables/cells.h"
#include "ravine/cli/tables/trial_file.h"
#include "ravine/cli/tables/trial_states.h"
#include "ravine/common/csv_cells.h"
#include "ravine/common/json.h"
#include "ravine/common/limits.h"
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
  static absl::StatusOr<Flat> Of(const Json& object) {
    Flat flat;
    for (const auto& [key, item] : object.items()) {
      const bool group =
          (key == "params" || key == "values" || key == "notes") && item.is_structured();
      if (flat.keys.size() + (group ? item.size() : 1) > kRowColumns)
        return Invalid("it has more keys than the limit of ", kRowColumns);
      if (!group) {
        flat.keys.push_back(key);
        flat.items.push_back(&item);
        continue;
      }
      for (const auto& [name, member] : item.items()) {
        flat.keys.push_back(absl::StrCat(key, "_", name));
        flat.items.push_back(&member);
      }
    }
    return flat;
  }

  std::vector<std::string> keys;
  std::vector<const Json*> items;
};

void ReadItem(const Column& column, const Json& item, const v1::SessionSpec& spec,
              RowReading& row) {
  if (column.role == Role::kParameter && !item.is_null() &&
      (!item.is_string() || column.parameter->has_choice() || column.parameter->has_ordinal())) {
    absl::StatusOr<v1::Value> value = ToValue(item, *column.parameter);
    row.unfit.Update(value.status());
    if (value.ok()) (*row.trial.mutable_parameters())[column.name] = *std::move(value);
  } else if (column.role == Role::kValue && !item.is_null()) {
    const absl::StatusOr<double> number = ToNumber(item, column.name);
    row.error.Update(number.status());
    if (number.ok()) *row.trial.add_values() = Named(column.name, *number);
  } else if (column.role == Role::kNote) {
    row.Read(column, Quote(column.name), item.dump(), DecimalMark::kPoint, spec);
  } else if (column.role != Role::kIgnored) {
    std::string cell = item.is_null() && column.role != Role::kParameter ? ""
                       : item.is_string()                                ? item.get<std::string>()
                                                                         : item.dump();
    if (column.role == Role::kReason) cell = TextCell(cell);
    if (column.role == Role::kOutput) cell = OutputCell(cell);
    row.Read(column, Quote(column.name), cell, DecimalMark::kPoint, spec);
  }
}

absl::Status NotAnObject() {
  return Invalid(R"(it is not a whole JSON object, such as {"params": {"rate": 0.1}, "value": 3})");
}

// Most objects of a file have the same keys, whose meaning is then worked out only once.
class ObjectReader {
 public:
  explicit ObjectReader(Intake& intake) : intake_(intake), headings_(intake.spec()) {}

  absl::Status Read(const Json& object, int line) {
    RowReading row;
    if (const absl::Status read = ReadMembers(object, row); !read.ok())
      return Within(absl::StrCat("line ", line), read);
    return intake_.Add(line, std::move(row));
  }

 private:
  absl::Status ReadMembers(const Json& object, RowReading& row) {
    if (!object.is_object()) return NotAnObject();
    RAVINE_ASSIGN_OR_RETURN(Flat flat, Flat::Of(object));
    if (flat.keys != keys_) {
      keys_ = std::move(flat.keys);
      columns_ = headings_.Read(keys_);
      checked_ = {};
    }
    for (size_t i = 0; i < columns_.size(); ++i)
      ReadItem(columns_[i], *flat.items[i], intake_.spec(), row);
    // One that ended without a result cannot be queued by mistake, so it need have no such key.
    const bool ended =
        row.trial.values().empty() && std::ranges::any_of(row.states, [](auto& state) {
          return ReadState(state.second).value_or(v1::TRIAL_STATE_QUEUED) != v1::TRIAL_STATE_QUEUED;
        });
    if (std::exchange(checked_[ended ? 1 : 0], true)) return absl::OkStatus();
    std::vector<Column> columns = columns_;
    std::vector<std::string> keys = keys_;
    if (ended) {
      columns.push_back({Role::kValue});
      keys.emplace_back();
    }
    return headings_.Check(keys, columns, "key", intake_.ignored_columns);
  }

  Intake& intake_;
  const Headings headings_;
  std::vector<std::string> keys_;
  std::vector<Column> columns_;
  std::array<bool, 2> checked_{};  // for an object that has not ended so, and for one that has
};

// Collects the text of one object, and refuses one that would take too much memory to parse.
struct ObjectText {
  // Takes from `rest` up to the end of the object, and returns whether that has come.
  absl::StatusOr<bool> Extend(absl::string_view& rest) {
    constexpr size_t kMostItems = 2 * size_t{limits::kVariables};
    size_t length = 0;
    do {
      const char next = rest[length++];
      if (std::exchange(escaped, quoted && !escaped && next == '\\')) continue;
      quoted ^= next == '"';
      if (quoted) continue;
      depth += (next == '{' ? 1 : 0) - (next == '}' ? 1 : 0);
      items += next == ',' || next == '[' || next == '{' || next == ':' ? 1 : 0;
    } while (depth > 0 && length < rest.size());
    text.append(rest.data(), length);
    rest.remove_prefix(length);
    if (text.size() <= kRowBytes && items <= kMostItems) return depth == 0;
    return Invalid("line ", line, ": the object is larger than the limit of ", kRowBytes,
                   " bytes and ", kMostItems, " items, or it is never closed");
  }

  int line = 0;  // where it starts; 0 between objects
  std::string text;
  size_t items = 0;
  int depth = 0;
  bool quoted = false;
  bool escaped = false;
};

}  // namespace

absl::Status ReadJson(const TextFile& file, Intake& intake) {
  ObjectReader reader(intake);
  ObjectText object;
  int comment = 0;  // its line
  const auto read = [&](int line, absl::string_view rest) {
    while (!rest.empty() && line != comment) {
      if (object.line == 0 && rest[0] != '{') {
        if (!absl::ascii_isspace(rest[0]) && !absl::StrContains("[],#", rest[0]))
          return Within(absl::StrCat("line ", line), NotAnObject());
        if (rest[0] == '#') comment = line;
        rest.remove_prefix(1);
        continue;
      }
      if (object.line == 0) object.line = line;
      RAVINE_ASSIGN_OR_RETURN(const bool whole, object.Extend(rest));
      if (!whole) break;
      RAVINE_RETURN_IF_ERROR(reader.Read(ParseJson(object.text), object.line));
      object = {};
    }
    return absl::OkStatus();
  };
  absl::Status status;
  file.ForEachLine(/*comments=*/true, [&](int line, absl::string_view part) {
    return (status = read(line, part)).ok();
  });
  RAVINE_RETURN_IF_ERROR(status);
  return object.line == 0 ? status : Within(absl::StrCat("line ", object.line), NotAnObject());
}

}  // namespace ravine::cli
