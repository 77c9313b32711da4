#include "ravine/cli/programs/line_buffering.h"

#include <cstdlib>

#include "absl/strings/match.h"
#include "absl/strings/str_split.h"
#include "ravine/client/process.h"
#include "ravine/common/files.h"
#include "ravine/common/status.h"

namespace ravine::cli {
namespace {

// The variable with `more` in front of what the user has set, which therefore wins.
std::string Extended(const char* name, absl::string_view more, absl::string_view separator) {
  const char* set = std::getenv(name);
  return absl::StrCat(name, "=", more, set == nullptr ? "" : absl::StrCat(separator, set));
}

// What coreutils' stdbuf would give a command, or nothing if it is not installed. Running the
// command through it instead would hide from us that the command cannot start.
absl::StatusOr<std::vector<std::string>> StdbufEnvironment(const std::string& scratch) {
  const std::string path = scratch + "/preload";
  RAVINE_ASSIGN_OR_RETURN(
      const pid_t process,
      client::Spawn({"sh", "-c", R"(stdbuf -oL printenv LD_PRELOAD >"$0" 2>&1)", path}, {}));
  if (client::Reap(process) != 0) return std::vector<std::string>();
  RAVINE_ASSIGN_OR_RETURN(const std::string printed, ReadFile(path, 1 << 20));
  const std::vector<std::string> lines = absl::StrSplit(printed, '\n', absl::SkipEmpty());
  if (lines.empty()) return std::vector<std::string>();
  return std::vector<std::string>{
      "LD_PRELOAD=" + lines.back(), "_STDBUF_O=L",
      // Otherwise a program built with AddressSanitizer refuses to start after another library.
      Extended("ASAN_OPTIONS", "verify_asan_link_order=0", ":")};
}

}  // namespace

absl::StatusOr<std::vector<std::string>> LineBufferingEnvironment(const std::string& scratch) {
  RAVINE_ASSIGN_OR_RETURN(std::vector<std::string> environment, StdbufEnvironment(scratch));
  environment.emplace_back("PYTHONUNBUFFERED=1");
  // PERL5OPT takes no -e, but code may follow the name of a module.
  environment.push_back(Extended("PERL5OPT", "-Mvars;$|=1", " "));
  if (!absl::StrContains(scratch, ' ')) {  // RUBYOPT has no quotes
    RAVINE_RETURN_IF_ERROR(WritePrivateFile(scratch + "/flush.rb", "$stdout.sync = true\n"));
    environment.push_back(Extended("RUBYOPT", absl::StrCat("-r", scratch, "/flush.rb"), " "));
  }
  return environment;
}

}  // namespace ravine::cli
