#include "ravine/engine/options.h"

#include <algorithm>
#include <cmath>

#include "absl/strings/match.h"
#include "ravine/common/status.h"
#include "ravine/common/text.h"

namespace ravine::engine {
namespace {

// NaN, which fails every range check, unless `value` is a number.
double AsNumber(const OptionValue& value) {
  if (const auto* whole = std::get_if<int64_t>(&value)) return static_cast<double>(*whole);
  const auto* real = std::get_if<double>(&value);
  return real != nullptr ? *real : std::nan("");
}

std::string Show(const OptionValue& value) {
  if (const auto* flag = std::get_if<bool>(&value)) return *flag ? "true" : "false";
  if (const auto* word = std::get_if<std::string>(&value)) return Quote(*word);
  return FormatNumber(AsNumber(value));
}

}  // namespace

const OptionValue* OptionSet::Declare(OptionInfo info) {
  const auto found = given_.find(info.name);
  declared_.push_back(std::move(info));
  return found == given_.end() ? nullptr : &found->second;
}

void OptionSet::RefuseLast(const OptionValue& value) {
  const OptionInfo& info = declared_.back();
  status_.Update(Invalid("option ", info.name, " is ", Show(value), "; it must be ", info.rule));
}

void OptionSet::Add(const char* name, bool& field, const char* description) {
  const OptionValue* given = Declare({name, field, "true or false", description});
  if (given == nullptr) return;
  if (!std::holds_alternative<bool>(*given)) return RefuseLast(*given);
  field = std::get<bool>(*given);
}

void OptionSet::Add(const char* name, int& field, int least, int most, const char* description) {
  const OptionValue* given =
      Declare({name, int64_t{field}, absl::StrCat("a whole number from ", least, " to ", most),
               description});
  if (given == nullptr) return;
  const double number = AsNumber(*given);
  if (!(number >= least && number <= most && number == std::round(number))) {
    return RefuseLast(*given);
  }
  field = static_cast<int>(number);
}

void OptionSet::Add(const char* name, double& field, double least, double most,
                    const char* description) {
  const OptionValue* given = Declare(
      {name, field, absl::StrCat("a number from ", FormatNumber(least), " to ", FormatNumber(most)),
       description});
  if (given == nullptr) return;
  const double number = AsNumber(*given);
  if (!(number >= least && number <= most)) return RefuseLast(*given);
  field = number;
}

int OptionSet::AddWord(const char* name, int index, const std::vector<std::string>& words,
                       const char* description) {
  const OptionValue* given =
      Declare({name, words[index], "one of " + absl::StrJoin(words, ", "), description});
  if (given == nullptr) return index;
  if (const auto* word = std::get_if<std::string>(given)) {
    for (int i = 0; i < words.size(); ++i) {
      if (absl::EqualsIgnoreCase(*word, words[i])) return i;
    }
  }
  RefuseLast(*given);
  return index;
}

absl::Status OptionSet::Check() const {
  RAVINE_RETURN_IF_ERROR(status_);
  std::vector<std::string> names;
  names.reserve(declared_.size());
  for (const OptionInfo& info : declared_) names.push_back(info.name);
  for (const auto& [name, value] : given_) {
    if (std::ranges::find(names, name) == names.end()) {
      return Invalid("unknown option ", Quote(name), Suggest(name, names));
    }
  }
  return absl::OkStatus();
}

}  // namespace ravine::engine
