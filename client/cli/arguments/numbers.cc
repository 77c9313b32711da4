#include "ravine/cli/arguments/numbers.h"

#include <re2/re2.h>

#include "absl/strings/str_replace.h"
#include "ravine/common/status.h"
#include "ravine/common/text.h"
#include "ravine/common/values.h"

namespace ravine::cli {
namespace {

// Spaces and apostrophes can only separate thousands.
std::string Tidy(absl::string_view text) {
  static const LazyRE2 kGrouped = {R"([-+]?\d{1,3}(?:[ '’]\d{3})+(?:[.,]\d+)?)"};
  std::string tidy = absl::StrReplaceAll(text, {{"\u00A0", " "}, {"\u202F", " "}, {"−", "-"}});
  absl::StripAsciiWhitespace(&tidy);
  return RE2::FullMatch(tidy, *kGrouped)
             ? absl::StrReplaceAll(tidy, {{" ", ""}, {"'", ""}, {"’", ""}})
             : tidy;
}

std::optional<double> ReadWith(const std::string& text, DecimalMark mark) {
  static const LazyRE2 kGrouped = {R"([-+]?[1-9]\d{0,2}(?:,\d{3})+(?:\.\d*)?)"};
  const std::string pointed =
      mark == DecimalMark::kPoint ? text : absl::StrReplaceAll(text, {{",", "."}, {".", ","}});
  return ParseNumber(RE2::FullMatch(pointed, *kGrouped) ? absl::StrReplaceAll(pointed, {{",", ""}})
                                                        : pointed);
}

}  // namespace

DecimalMark DecimalMarkOf(absl::string_view text) {
  if (text.find_first_of(".,") == absl::string_view::npos) return DecimalMark::kUnknown;
  const std::string tidy = Tidy(text);
  const bool point = ReadWith(tidy, DecimalMark::kPoint).has_value();
  const bool comma = ReadWith(tidy, DecimalMark::kComma).has_value();
  return point == comma ? DecimalMark::kUnknown : point ? DecimalMark::kPoint : DecimalMark::kComma;
}

absl::StatusOr<double> ReadLocalNumber(absl::string_view text, DecimalMark usual) {
  if (const std::optional<double> plain = ParseNumber(text); plain && usual != DecimalMark::kComma)
    return *plain;
  const std::string tidy = Tidy(text);
  const std::optional<double> point = ReadWith(tidy, DecimalMark::kPoint);
  const std::optional<double> comma = ReadWith(tidy, DecimalMark::kComma);
  if (point && comma && tidy.find(',') != std::string::npos && usual == DecimalMark::kUnknown) {
    return Invalid(Quote(text), " could be ", FormatNumber(*comma), " or ", FormatNumber(*point),
                   "; write it with a decimal point, and no comma");
  }
  if (comma && (!point || usual == DecimalMark::kComma)) return *comma;
  if (point) return *point;
  return Invalid(Quote(text), " is not a number");
}

}  // namespace ravine::cli
