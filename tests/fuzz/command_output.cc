// Any bytes as a command's output. How they are cut into reads must not matter.

#include "ravine/cli/programs/output_reader.h"
#include "ravine/common/status.h"

namespace {

using ravine::cli::OutputReader;
using ravine::cli::OutputRules;

std::string Read(const OutputRules& rules, absl::string_view output, size_t cut) {
  std::string seen;
  OutputReader reader(rules, [&](int64_t step, const auto& values) {
    absl::StrAppend(&seen, step, ":", values.begin()->second, " ");
  });
  reader.Feed(OutputReader::kOutput, output.substr(0, cut));
  reader.Feed(OutputReader::kOutput, output.substr(cut));
  reader.Feed(OutputReader::kError, output.substr(output.size() / 2));
  const auto values = reader.Finish();
  if (!values.ok()) return seen + values.status().ToString() + reader.Tail();
  for (const auto& [name, value] : *values) absl::StrAppend(&seen, name, "=", value, " ");
  return seen;
}

}  // namespace

extern "C" int LLVMFuzzerTestOneInput(const char* data, size_t size) {
  static const std::array kRules = {
      *OutputRules::Create("", ""),
      *OutputRules::Create(R"(a (?P<a>\S*)|(?P<b>\d*))", R"(loss (\S+))")};
  for (const OutputRules& rules : kRules)
    RAVINE_CHECK(Read(rules, {data, size}, 0) == Read(rules, {data, size}, size / 3));
  return 0;
}
