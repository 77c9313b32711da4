#include "ravine/client/local_server.h"

#include <unistd.h>

#include <filesystem>

#include "absl/strings/strip.h"
#include "ravine/client/process.h"
#include "ravine/common/status.h"

namespace ravine::client {
namespace {

std::string FindProgram() {
  if (const char* named = std::getenv("RAVINE_SERVER_BIN"); named != nullptr && *named != '\0')
    return named;
  std::error_code ignored;
  const std::filesystem::path beside =
      std::filesystem::read_symlink("/proc/self/exe", ignored).replace_filename("ravine-server");
  return std::filesystem::exists(beside, ignored) ? beside.string() : "ravine-server";
}

bool ReadLine(int descriptor, std::string& line) {
  line.clear();
  while (true) {
    char letter = 0;
    const ssize_t count = read(descriptor, &letter, 1);
    if (count < 0 && errno == EINTR) continue;
    if (count <= 0 || letter == '\n') return count > 0;
    line += letter;
  }
}

}  // namespace

absl::StatusOr<std::unique_ptr<LocalServer>> LocalServer::Start(const LocalOptions& options) {
  std::vector<std::string> arguments = {FindProgram(), "--private"};
  if (!options.storage.empty()) arguments.push_back("--storage=" + options.storage);
  if (options.dashboard) arguments.emplace_back("--http=127.0.0.1:0");
  if (options.threads > 0) arguments.push_back(absl::StrCat("--threads=", options.threads));
  RAVINE_ASSIGN_OR_RETURN(Pipe input, Pipe::Create());
  RAVINE_ASSIGN_OR_RETURN(Pipe output, Pipe::Create());
  const absl::StatusOr<pid_t> process =
      Spawn(arguments, {input.read_end.number(), output.write_end.number()});
  if (!process.ok()) {
    return absl::FailedPreconditionError(absl::StrCat(
        process.status().message(), "; put ravine-server on PATH, or set RAVINE_SERVER_BIN"));
  }
  output.write_end.Close();
  std::unique_ptr<LocalServer> server(new LocalServer(*process, std::move(input.write_end)));

  std::string error;
  for (std::string line; ReadLine(output.read_end.number(), line);) {
    absl::string_view rest = line;
    server->ours_ = absl::ConsumePrefix(&rest, "listening on ");
    if (server->ours_ || absl::ConsumePrefix(&rest, "served by ")) {
      server->address_ = std::string(rest);
      return server;
    }
    if (absl::ConsumePrefix(&rest, "dashboard at ")) {
      server->dashboard_url_ = std::string(rest);
    } else {
      absl::StrAppend(&error, absl::StripPrefix(rest, "ravine-server: "));
    }
  }
  return absl::FailedPreconditionError(error.empty() ? "ravine-server ended as it started" : error);
}

LocalServer::~LocalServer() {
  lifeline_.Close();
  Reap(process_);
}

}  // namespace ravine::client
