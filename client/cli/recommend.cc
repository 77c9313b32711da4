// recommend: the setting to use, as text, as a finished file or as a summary to paste.

#include <unistd.h>

#include <filesystem>
#include <iostream>
#include <sstream>

#include "ravine/cli/commands.h"
#include "ravine/cli/display.h"
#include "ravine/cli/markdown.h"
#include "ravine/cli/programs/recipe.h"
#include "ravine/cli/replace_file.h"
#include "ravine/common/files.h"
#include "ravine/common/json.h"
#include "ravine/common/status.h"

namespace ravine::cli {
namespace {

absl::Status Deliver(const Flags& flags, const std::string& text) {
  const auto write = [&](std::ostream& out) {
    out << text;
    return absl::OkStatus();
  };
  return flags.output.empty() ? write(std::cout) : ReplaceFile(flags.output, write);
}

}  // namespace

absl::Status CheckOutput(const Flags& flags) {
  namespace fs = std::filesystem;
  if (flags.output.empty()) return absl::OkStatus();
  std::error_code ignored;
  for (const std::string& input :
       {flags.config, flags.file, flags.storage.empty() ? "ravine.db" : flags.storage}) {
    if (fs::equivalent(flags.output, input, ignored))
      return Invalid("--output would replace ", input, "; name another file");
  }
  if (fs::is_directory(flags.output, ignored)) return Invalid("--output is a folder; name a file");
  const fs::path written = fs::exists(flags.output, ignored)
                               ? fs::path(flags.output)
                               : fs::absolute(flags.output, ignored).parent_path();
  return access(written.c_str(), W_OK) == 0 ? absl::OkStatus()
                                            : SystemError("cannot write " + flags.output);
}

absl::Status WriteFinishedFile(const Flags& flags, const v1::SessionSpec& spec,
                               const v1::Recommendation& recommended) {
  if (recommended.parameters().empty())
    return absl::FailedPreconditionError("there is no recommended setting to write");
  RAVINE_ASSIGN_OR_RETURN(const std::string blank, ReadTemplate(flags.config));
  std::string warning;
  RAVINE_ASSIGN_OR_RETURN(const std::string filled,
                          FinishedFile(flags.config, blank, spec, recommended, warning));
  if (!warning.empty()) std::cerr << "Warning: " << warning << "\n";
  return Deliver(flags, filled);
}

Exit Recommend(const Client& client, const Flags& flags) {
  if (!flags.output.empty() && flags.config.empty() && !flags.markdown && !flags.json)
    return Invalid("--output needs --config with a template, or --markdown or --json");
  RAVINE_RETURN_IF_ERROR(CheckOutput(flags));
  RAVINE_ASSIGN_OR_RETURN(const v1::StatusResponse response, DescribeGiven(client, flags));
  const v1::SessionStatus& status = response.status();
  if (status.objectives_size() > 1)
    return Invalid(
        "with several objectives there is no one setting to use; `ravine best` prints the front");
  if (status.has_verification() && !flags.markdown)
    return Invalid("this session only verifies a setting; `ravine status` shows what it found");
  if (!status.has_recommended() && !status.has_verification())
    return absl::NotFoundError(status.note());
  if (!flags.config.empty()) {
    RAVINE_RETURN_IF_ERROR(WriteFinishedFile(flags, response.spec(), status.recommended()));
    std::cerr << FormatSummary(status.recommended(), /*timed=*/false);
    return 0;
  }
  std::ostringstream text;
  if (flags.markdown) {
    text << MarkdownSummary(response.spec(), status);
  } else if (flags.json) {
    text << ToJson(status.recommended()) << "\n";
  } else {
    PrintRecommendation(text, response.spec(), status, /*brief=*/false);
  }
  RAVINE_RETURN_IF_ERROR(Deliver(flags, text.str()));
  return 0;
}

}  // namespace ravine::cli
