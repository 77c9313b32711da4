#include "ravine/cli/templates/shell_file.h"

#include <re2/re2.h>

#include <algorithm>

#include "ravine/cli/arguments/literals.h"
#include "ravine/cli/templates/file_format.h"
#include "ravine/cli/templates/shell_script.h"
#include "ravine/common/status.h"
#include "ravine/common/values.h"

namespace ravine::cli {

absl::StatusOr<std::string> FillShellFile(
    absl::string_view text, bool splits, std::span<const v1::Value> values,
    std::span<const std::optional<std::vector<std::string>>> spread,
    std::span<const std::string> names, std::span<const int> lines) {
  // Other programs read the comments before the first command, as Slurm reads #SBATCH. So these
  // stay at the top, and hold the values themselves.
  static const LazyRE2 kComments = {R"((?:[ \t\r]*(?:#[^\n]*)?\n)*)", RE2::Latin1};
  re2::StringPiece body(text.data(), text.size());
  RE2::Consume(&body, *kComments);
  const absl::string_view head = text.substr(0, text.size() - body.size());
  const size_t in_head = std::ranges::count(head, kBlank);
  std::vector<ShellScript::Input> inputs;
  std::vector<ShellScript::Value> given;
  for (size_t i = 0; i < values.size(); ++i) {
    const std::string value = FormatValue(values[i]);
    if (i < in_head && value.find_first_of("\r\n\0", 0, 3) != std::string::npos)
      return OnLine(lines[i], CannotStand(value, "it would end the comment"));
    if (i < in_head) continue;
    given.push_back({value, spread[i].value_or(SplitWords(value))});
    const bool one_word = !(splits || spread[i]) || given.back().words == std::vector{value};
    inputs.push_back({names[i], lines[i], one_word ? 0 : given.back().words.size() + 1});
  }
  // The empty lines keep the numbers in errors right.
  const size_t skipped = std::ranges::count(head, '\n');
  RAVINE_ASSIGN_OR_RETURN(
      const ShellScript script,
      ShellScript::Create(std::string(skipped, '\n') + body.as_string(), inputs, "ravine_"));
  RAVINE_ASSIGN_OR_RETURN(const std::vector<std::string> bound, script.Bind(given));
  std::string filled = Interpolate(head, values, ShellWord);
  for (size_t i = 0; i < bound.size(); ++i)
    absl::StrAppend(&filled, script.variables()[i], "=", ShellWord(bound[i]), "\n");
  return absl::StrCat(filled, script.exports(), script.text().substr(skipped));
}

}  // namespace ravine::cli
