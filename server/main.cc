// ravine-server. Standard output says where it listens, for whoever started it:
//
//   dashboard at URL
//   listening on ADDRESS      or, for a private server whose store is in use:  served by ADDRESS

#include <grpc/support/log.h>
#include <poll.h>
#include <sys/resource.h>
#include <sys/signalfd.h>
#include <unistd.h>

#include <csignal>
#include <filesystem>
#include <iostream>
#include <thread>

#include "absl/cleanup/cleanup.h"
#include "absl/strings/str_split.h"
#include "absl/synchronization/mutex.h"
#include "flags.h"
#include "ravine/common/encoding.h"
#include "ravine/common/files.h"
#include "ravine/common/socket_address.h"
#include "ravine/common/status.h"
#include "ravine/engine/numerics/threads.h"
#include "ravine/rpc/grpc_server.h"
#include "ravine/rpc/log.h"
#include "ravine/session/hosting/hub.h"
#include "ravine/session/runtime/thread_pool.h"
#include "ravine/storage/pool.h"
#include "ravine/version.h"
#include "ravine/web/http_server.h"

namespace ravine {
namespace {

constexpr size_t kSmallFile = 1 << 16;

absl::Status LoadTokens(const std::string& file, const char* variable, session::Role role,
                        rpc::Access& access) {
  if (const char* token = std::getenv(variable); token != nullptr && *token != '\0') {
    RAVINE_RETURN_IF_ERROR(Within(variable, access.AddTokens(token, role)));
  }
  if (file.empty()) return absl::OkStatus();
  RAVINE_ASSIGN_OR_RETURN(const std::string bytes, ReadFile(file, kSmallFile));
  const absl::StatusOr<std::string> text = DecodeText(bytes);
  return Within(file, text.ok() ? access.AddTokens(*text, role) : text.status());
}

absl::StatusOr<rpc::Access> LoadAccess(const ServerFlags& flags) {
  rpc::Access access;
  if (!flags.user_file.empty()) {
    RAVINE_ASSIGN_OR_RETURN(auto users, rpc::UserFile::Open(flags.user_file));
    access.SetUsers(std::move(users));
  }
  std::error_code ignored;
  const bool create = flags.create_token && !std::filesystem::exists(flags.token_file, ignored);
  RAVINE_RETURN_IF_ERROR(
      LoadTokens(create ? "" : flags.token_file, "RAVINE_TOKEN", session::Role::kAdmin, access));
  if (create && access.open()) {
    const std::string token = rpc::NewToken();
    RAVINE_RETURN_IF_ERROR(WritePrivateFile(flags.token_file, token + "\n"));
    RAVINE_RETURN_IF_ERROR(access.AddTokens(token, session::Role::kAdmin));
    std::cout << "created the token " << token << " and kept it in " << flags.token_file
              << std::endl;
  }
  RAVINE_RETURN_IF_ERROR(
      LoadTokens(flags.read_token_file, "RAVINE_READ_TOKEN", session::Role::kReader, access));
  return access;
}

absl::StatusOr<rpc::Address> CheckedAddress(const char* flag, const std::string& text,
                                            const ServerFlags& flags, const rpc::Access& access) {
  absl::StatusOr<rpc::Address> address = rpc::Address::Parse(text);
  if (!address.ok()) return Within(flag, address.status());
  if (address->local() || !access.open() || !flags.tls.client_ca.empty() || flags.insecure)
    return address;
  return Invalid(flag, " ", text,
                 " is open to other machines; give a token with --token-file, --user-file or "
                 "RAVINE_TOKEN, or pass --insecure");
}

// Empty for a store that is not kept. A database's address may hold a password, so it is left out.
std::string StorageToReopen(const ServerFlags& flags) {
  if (flags.storage_is_temporary) return "";
  if (flags.storage.find("://") != std::string::npos) return "postgresql://...";
  std::error_code ignored;
  return std::filesystem::absolute(flags.storage, ignored);
}

absl::StatusOr<std::unique_ptr<web::HttpServer>> StartHttp(const ServerFlags& flags,
                                                           const rpc::Backend& backend,
                                                           const rpc::Address& grpc) {
  if (flags.http == "off") return nullptr;
  web::HttpOptions options{.tls = flags.tls, .hosts = flags.allowed_hosts};
  if (flags.is_private) options.reopen_storage = StorageToReopen(flags);
  RAVINE_ASSIGN_OR_RETURN(
      options.address, CheckedAddress("--http", flags.http.empty() ? "127.0.0.1:7284" : flags.http,
                                      flags, backend.access));
  // Opening the dashboard alone to the world must not open the sessions.
  options.read_only = backend.access.open() && flags.tls.client_ca.empty() && grpc.local() &&
                      !options.address.local();
  absl::StatusOr<std::unique_ptr<web::HttpServer>> server =
      web::HttpServer::Start(backend, options);
  if (server.ok() || !flags.http.empty()) return server;
  options.address.port = 0;
  return web::HttpServer::Start(backend, options);
}

// Keeps the users and the health service up to date. Returns at SIGTERM or SIGINT, or when a
// private server's client has gone.
void RunUntilStopped(const session::Hub& hub, rpc::GrpcServer& grpc, rpc::UserFile* users,
                     const sigset_t& signals, bool is_private) {
  const Descriptor pending(signalfd(-1, &signals, SFD_CLOEXEC));
  std::array<pollfd, 2> watched = {
      {{pending.number(), POLLIN}, {is_private ? STDIN_FILENO : -1, POLLIN}}};
  for (bool serving = true; poll(watched.data(), watched.size(), /*timeout=*/200) <= 0;) {
    if (users != nullptr) users->Refresh();
    const absl::Status health = hub.Health();
    if (std::exchange(serving, health.ok()) == health.ok()) continue;
    grpc.SetServing(serving);
    if (!is_private)
      rpc::LogInfo(serving ? "serving again" : absl::StrCat("not serving: ", health.message()));
  }
}

// All that was acknowledged is on disk, so a store or a model that does not return is not awaited.
void LimitShutdown() {
  constexpr int kSeconds = 15;  // calls get ten, and snapshots the rest
  std::signal(SIGALRM, [](int /*signal*/) { _exit(0); });
  alarm(kSeconds);
}

// Beside an SQLite file, so that a local client can use the server that already has it. It holds
// the address, and on a second line the host, since the folder may be on NFS.
std::string AddressFile(const ServerFlags& flags) { return flags.storage + ".server"; }

std::string HostName() {
  std::array<char, 256> host{};
  gethostname(host.data(), host.size() - 1);
  return host.data();
}

absl::Status ReferToHolder(const ServerFlags& flags, const std::string& holder) {
  const std::pair<std::string, std::string> lines = absl::StrSplit(holder, '\n');
  const absl::StatusOr<rpc::Address> address = rpc::Address::Parse(lines.first);
  if (!lines.second.empty() && lines.second != HostName() && address.ok() && address->local()) {
    return absl::AlreadyExistsError(absl::StrCat(
        flags.storage, " is in use on ", lines.second,
        "; to work from several machines, start one ravine-server and give them its address"));
  }
  std::cout << "served by " << lines.first << std::endl;
  return absl::OkStatus();
}

absl::Status Serve(const ServerFlags& flags, storage::Store& store, const sigset_t& signals) {
  // A private server's socket is guarded by its folder, but its dashboard is on a port.
  rpc::Access access;
  rpc::Access dashboard_access;
  std::string login;
  if (flags.is_private) {
    login = rpc::NewToken();
    RAVINE_RETURN_IF_ERROR(dashboard_access.AddTokens(login, session::Role::kReader));
  } else {
    RAVINE_ASSIGN_OR_RETURN(access, LoadAccess(flags));
    dashboard_access = access;
  }
  RAVINE_ASSIGN_OR_RETURN(const rpc::Address address,
                          CheckedAddress("--listen", flags.listen, flags, access));

  session::ThreadPool threads;
  session::Hub hub(store, threads,
                   {.memory_limit = flags.memory_limit,
                    .open_sessions = flags.open_sessions,
                    .excuse_start = !flags.is_private,  // that may start once per command
                    .named_users = access.users() != nullptr,
                    .user_sessions = flags.user_sessions,
                    .user_trials = flags.user_trials});
  const absl::Cleanup close = [&] {
    session::Await([&](session::Done done) { hub.Close(std::move(done)); }).IgnoreError();
    threads.Stop();
  };
  rpc::Metrics metrics;
  RAVINE_ASSIGN_OR_RETURN(const auto grpc,
                          rpc::GrpcServer::Start({hub, threads, access, metrics, !flags.is_private},
                                                 address, flags.tls));
  RAVINE_ASSIGN_OR_RETURN(
      const auto http,
      StartHttp(flags, {hub, threads, dashboard_access, metrics, !flags.is_private}, address));

  if (!store.shared())
    WritePrivateFile(AddressFile(flags), grpc->address().ToString() + "\n" + HostName())
        .IgnoreError();
  if (http != nullptr)
    std::cout << "dashboard at " << http->url() << (login.empty() ? "" : "?token=" + login) << "\n";
  std::cout << "listening on " << grpc->address().ToString() << std::endl;
  if (!flags.is_private) {
    rpc::LogInfo(absl::StrCat("ravine-server ", kVersion, " is serving ",
                              store.shared() ? "a PostgreSQL store" : flags.storage));
  }
  RunUntilStopped(hub, *grpc, access.users(), signals, flags.is_private);
  if (http != nullptr) http->DismissPages();
  LimitShutdown();
  if (!flags.is_private) rpc::LogInfo("stopping: calls in progress may finish");
  if (!store.shared()) unlink(AddressFile(flags).c_str());
  hub.Drain();
  return absl::OkStatus();
}

absl::Status ServePrivately(ServerFlags flags, const sigset_t& signals) {
  RAVINE_ASSIGN_OR_RETURN(const TemporaryFolder folder, TemporaryFolder::Create());
  flags.listen = SocketAddress(folder.path() + "/socket");
  if (flags.http.empty()) flags.http = "off";
  flags.storage_is_temporary = flags.storage.empty();
  const storage::StoreOptions options{.durable = !flags.storage_is_temporary};
  if (flags.storage_is_temporary) flags.storage = folder.path() + "/ravine.db";
  // A holder without an address is starting or stopping.
  const absl::Time deadline = absl::Now() + absl::Seconds(15);
  while (true) {
    const absl::StatusOr<std::unique_ptr<storage::Store>> store =
        storage::OpenStore(flags.storage, options);
    if (store.ok()) return Serve(flags, **store, signals);
    if (!absl::IsAlreadyExists(store.status()) || absl::Now() > deadline) return store.status();
    if (const std::string holder = ReadFile(AddressFile(flags), kSmallFile).value_or("");
        !holder.empty()) {
      return ReferToHolder(flags, holder);
    }
    absl::SleepFor(absl::Milliseconds(20));
  }
}

// Before any thread starts, so that all inherit the mask.
sigset_t PrepareProcess() {
  sigset_t signals;
  sigemptyset(&signals);
  sigaddset(&signals, SIGTERM);
  sigaddset(&signals, SIGINT);
  pthread_sigmask(SIG_BLOCK, &signals, nullptr);
  // Debian's Abseil would check every lock, gRPC's too, against one global graph.
  absl::SetMutexDeadlockDetectionMode(absl::OnDeadlockCycle::kIgnore);
  std::signal(SIGPIPE, SIG_IGN);
  std::signal(SIGXFSZ, SIG_IGN);  // a file size limit is then an error like a full disk
  rlimit files{};
  getrlimit(RLIMIT_NOFILE, &files);
  files.rlim_cur = files.rlim_max;  // each worker holds a connection
  setrlimit(RLIMIT_NOFILE, &files);
  if (std::getenv("GRPC_VERBOSITY") == nullptr)
    gpr_set_log_function([](gpr_log_func_args* /*message*/) {});
  return signals;
}

absl::Status Run(ServerFlags flags) {
  if (flags.storage.empty() && !flags.is_private) {
    const char* named = std::getenv("RAVINE_STORAGE");  // keeps a password off the command line
    flags.storage = named != nullptr && *named != '\0' ? named : "ravine.db";
  }
  if (!flags.copy_to.empty()) {
    RAVINE_ASSIGN_OR_RETURN(const int64_t sessions,
                            storage::CopyStore(flags.storage, flags.copy_to));
    std::cout << "copied " << sessions << (sessions == 1 ? " session\n" : " sessions\n");
    return absl::OkStatus();
  }
  const sigset_t signals = PrepareProcess();
  engine::SetThreads(flags.threads > 0 ? flags.threads
                                       : static_cast<int>(std::thread::hardware_concurrency()));
  if (flags.is_private) return ServePrivately(std::move(flags), signals);
  RAVINE_ASSIGN_OR_RETURN(const std::unique_ptr<storage::Store> store,
                          storage::OpenStore(flags.storage));
  return Serve(flags, *store, signals);
}

}  // namespace
}  // namespace ravine

int main(int argc, char** argv) {
  ravine::ServerFlags flags;
  if (const std::optional<int> code = ravine::ParseFlags(argc, argv, flags)) return *code;
  const absl::Status status = ravine::Run(flags);
  // A private server's client reads its standard output, and reports the error as its own.
  if (!status.ok())
    (flags.is_private ? std::cout : std::cerr)
        << "ravine-server: " << status.message() << std::endl;
  const int code = status.ok() ? 0 : 1;
  if (!ravine::storage::Pool::AnyStillConnecting()) return code;
  // The libraries' exit handlers would free what that thread is using.
  std::cout.flush();
  _exit(code);
}
