#include <grpc/support/log.h>

#include <filesystem>
#include <iostream>
#include <map>

#include "absl/strings/ascii.h"
#include "ravine/cli/commands.h"
#include "ravine/cli/interrupt.h"
#include "ravine/common/encoding.h"
#include "ravine/common/status.h"
#include "ravine/common/values.h"

namespace ravine::cli {
namespace {

std::string Environment(const char* name) {
  const char* value = std::getenv(name);
  return value == nullptr ? "" : value;
}

absl::StatusOr<client::ClientOptions> Options(const Flags& flags) {
  client::ClientOptions options{.token = Environment("RAVINE_TOKEN"),
                                .tls = flags.tls,
                                .tls_ca = flags.tls_ca,
                                .tls_cert = flags.tls_cert,
                                .tls_key = flags.tls_key,
                                .give_up = Interrupted};
  if (!flags.token_file.empty()) {
    RAVINE_ASSIGN_OR_RETURN(const std::string bytes, ReadFile(flags.token_file, 1 << 16));
    RAVINE_ASSIGN_OR_RETURN(options.token, DecodeText(bytes));
  }
  absl::StripAsciiWhitespace(&options.token);
  options.token = options.token.substr(0, options.token.find('\n'));
  if (!flags.patience.empty()) {
    const absl::StatusOr<absl::Duration> patience = ParseDuration(flags.patience);
    if (!patience.ok()) return Within("--patience", patience.status());
    options.patience = options.first_patience = *patience;
  }
  return options;
}

absl::StatusOr<Client> Connect(const Flags& flags) {
  RAVINE_ASSIGN_OR_RETURN(client::ClientOptions options, Options(flags));
  const std::string server =
      flags.server.empty() && flags.storage.empty() ? Environment("RAVINE_SERVER") : flags.server;
  if (!server.empty()) return Client::Connect(server, std::move(options));
  if (flags.subcommand == "health") return Client::Connect("127.0.0.1:7283", std::move(options));

  client::LocalOptions local{
      .storage = flags.storage.empty() ? "ravine.db" : flags.storage,
      .dashboard = flags.subcommand == "tune" && !flags.no_dashboard && !flags.quiet};
  std::error_code ignored;
  const bool missing = local.storage.find("://") == std::string::npos &&
                       !std::filesystem::exists(local.storage, ignored);
  // Only creating a session may leave a new file behind.
  if (flags.subcommand == "algorithms" ||
      (missing && (flags.subcommand == "sessions" || VerifiesFile(flags)))) {
    local.storage.clear();
  } else if (missing && flags.subcommand != "tune" && flags.subcommand != "create") {
    return absl::NotFoundError(absl::StrCat(
        "there is no ", local.storage, "; name a store with --storage, or a server with --server"));
  }
  return Client::Local(local, {.token = options.token, .give_up = Interrupted});
}

Exit Run(const Flags& flags) {
  const std::map<std::string, Exit (*)(const Client&, const Flags&)> subcommands = {
      {"tune", Tune},           {"create", Create},
      {"work", Work},           {"ask", Ask},
      {"tell", Tell},           {"report", Report},
      {"heartbeat", Heartbeat}, {"status", Status},
      {"best", Best},           {"trials", Trials},
      {"sessions", Sessions},   {"algorithms", Algorithms},
      {"health", Health},       {"export", Export},
      {"import", Import},       {"update", Update},
      {"delete", Delete},       {"recommend", Recommend},
      {"verify", Verify}};
  if (Environment("GRPC_VERBOSITY").empty())
    gpr_set_log_function([](gpr_log_func_args* /*message*/) {});
  RAVINE_ASSIGN_OR_RETURN(const Client client, Connect(flags));
  Exit code = subcommands.at(flags.subcommand)(client, flags);
  return std::cout.flush() ? code : SystemError("cannot write the output");
}

}  // namespace
}  // namespace ravine::cli

int main(int argc, char** argv) {  // NOLINT(bugprone-exception-escape): the subcommand is known
  ravine::cli::Flags flags;
  if (const std::optional<int> code = ravine::cli::ParseFlags(argc, argv, flags)) return *code;
  const ravine::cli::Exit code = ravine::cli::Run(flags);
  if (!code.ok()) std::cerr << "ravine: " << code.status().message() << "\n";
  return code.value_or(1);
}
