#include "flags.h"

#include <CLI/CLI.hpp>

#include "ravine/version.h"

namespace ravine {

std::optional<int> ParseFlags(int argc, char** argv, ServerFlags& flags) {
  CLI::App app("Hosts Ravine's optimiser sessions over gRPC, with a dashboard over HTTP.",
               "ravine-server");
  app.set_version_flag("--version", std::string("ravine-server ") + kVersion);
  app.get_formatter()->column_width(32);
  app.option_defaults()->take_last();  // so that the image's flags can be overridden
  const auto add = [&](const char* name, auto& field, const char* type, const char* help) {
    return app.add_option(name, field, help)->option_text(type);
  };
  add("--storage", flags.storage, "FILE|URL",
      "An SQLite file or a postgresql:// URL (default: RAVINE_STORAGE, then ravine.db)");
  add("--listen", flags.listen, "HOST:PORT",
      "For gRPC (default: 127.0.0.1:7283); port 0 picks a free one");
  add("--http", flags.http, "HOST:PORT|off",
      "For the dashboard and /metrics (default: 127.0.0.1:7284)");
  add("--allow-host", flags.allowed_hosts, "NAME",
      "A name by which browsers may reach the dashboard")
      ->take_all();
  auto* token_file = add("--token-file", flags.token_file, "FILE",
                         "Tokens that may read and write, one a line (or RAVINE_TOKEN)");
  add("--read-token-file", flags.read_token_file, "FILE",
      "Tokens that may only read (or RAVINE_READ_TOKEN)");
  add("--user-file", flags.user_file, "FILE",
      "Lines of NAME ROLE TOKEN; a role is admin, member, worker or reader");
  add("--user-sessions", flags.user_sessions, "N", "Sessions that one user may own (default: 200)")
      ->check(CLI::Range(1, 1'000'000));
  add("--user-trials", flags.user_trials, "N",
      "Trials that one user may have running, or queued (default: 10000)")
      ->check(CLI::Range(1, limits::kOpenTrials));
  app.add_flag("--create-token", flags.create_token,
               "If no token is given and --token-file is missing, make it and print the token")
      ->needs(token_file);
  app.add_flag("--insecure", flags.insecure, "Listen beyond this machine without a token");
  auto* certificate =
      add("--tls-cert", flags.tls.certificate, "FILE", "Serve TLS with this certificate chain")
          ->check(CLI::ExistingFile);
  certificate->needs(add("--tls-key", flags.tls.key, "FILE", "Its private key")
                         ->check(CLI::ExistingFile)
                         ->needs(certificate));
  add("--tls-client-ca", flags.tls.client_ca, "FILE",
      "Require client certificates that this CA signed")
      ->check(CLI::ExistingFile)
      ->needs(certificate);
  add("--threads", flags.threads, "N",
      "For the algorithms, shared by all sessions (default: every core)")
      ->check(CLI::Range(1, 1024));
  add("--memory-limit", flags.memory_limit, "SIZE",
      "The most that one session's algorithm may need (default: 4GiB)")
      ->transform(CLI::AsSizeValue(false));
  add("--open-sessions", flags.open_sessions, "N",
      "Sessions held in memory at once (default: 1000)")
      ->check(CLI::Range(1, 1'000'000));
  add("--copy-to", flags.copy_to, "FILE|URL",
      "Copy the store, even one in use, to a new one, and exit");
  app.add_flag("--private", flags.is_private,
               "Serve one client on a Unix socket until standard input closes");
  try {
    app.parse(argc, argv);
  } catch (const CLI::ParseError& error) {
    return app.exit(error) == 0 ? 0 : 2;
  }
  return std::nullopt;
}

}  // namespace ravine
