#include "ravine/rpc/uploads.h"

#include <linux/tcp.h>
#include <netdb.h>
#include <sys/socket.h>

#include <array>
#include <filesystem>
#include <utility>

#include "absl/strings/numbers.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/strip.h"

namespace ravine::rpc {
namespace {

// Loopback carries some tens of megabytes in this time.
constexpr std::chrono::milliseconds kLookPeriod(10);
// For what else a connection carries: headers, TLS, and the start of calls not yet taken up.
constexpr int64_t kOtherBytes = 16 << 20;

// The other end of a TCP socket as gRPC names it, which is a URI. Empty for anything else.
std::string PeerOf(int socket) {
  sockaddr_storage storage{};
  auto* const address = reinterpret_cast<sockaddr*>(&storage);
  socklen_t length = sizeof storage;
  std::array<char, NI_MAXHOST> name{};
  std::array<char, NI_MAXSERV> port{};
  if (getpeername(socket, address, &length) != 0 || address->sa_family == AF_UNIX ||
      getnameinfo(address, length, name.data(), name.size(), port.data(), port.size(),
                  NI_NUMERICHOST | NI_NUMERICSERV) != 0)
    return "";
  const std::string host(absl::StripPrefix(name.data(), "::ffff:"));
  return host.find(':') == std::string::npos ? absl::StrCat("ipv4:", host, ":", port.data())
                                             : absl::StrCat("ipv6:%5B", host, "%5D:", port.data());
}

// Nothing if the socket is no longer that peer's.
std::optional<int64_t> BytesReceived(int socket, const std::string& peer) {
  tcp_info info{};
  socklen_t length = sizeof info;
  if (getsockopt(socket, IPPROTO_TCP, TCP_INFO, &info, &length) != 0 || PeerOf(socket) != peer)
    return std::nullopt;
  return static_cast<int64_t>(info.tcpi_bytes_received);
}

}  // namespace

Uploads::Uploads() : thread_([this] { Watch(); }) {}

Uploads::~Uploads() {
  std::unique_lock lock(mutex_);
  stopping_ = true;
  wake_.notify_one();
  lock.unlock();
  thread_.join();
}

Uploads::Ticket Uploads::Begin(Upload upload) {
  const std::lock_guard lock(mutex_);
  pending_.emplace_hint(pending_.end(), ++last_ticket_, Pending{std::move(upload)});
  if (std::exchange(asleep_, false)) wake_.notify_one();
  return last_ticket_;
}

void Uploads::Count(Ticket ticket, size_t bytes) {
  const std::lock_guard lock(mutex_);
  if (const auto found = pending_.find(ticket); found != pending_.end())
    Explain(found->second, bytes);
}

void Uploads::End(Ticket ticket, std::optional<size_t> bytes) {
  const std::lock_guard lock(mutex_);
  if (const auto ended = pending_.extract(ticket))
    Explain(ended.mapped(), bytes.value_or(ended.mapped().upload.limit));
}

void Uploads::Explain(const Pending& pending, size_t bytes) {
  if (connections_.empty()) return;
  const auto found = connections_.find(pending.upload.peer());
  if (found != connections_.end()) found->second.explained += static_cast<int64_t>(bytes);
}

// Nearly every request has arrived before the next look, and costs nothing more.
void Uploads::Watch() {
  std::unique_lock lock(mutex_);
  while (!stopping_) {
    const Ticket before = last_ticket_;
    wake_.wait_for(lock, kLookPeriod);
    Look();
    asleep_ = pending_.empty() && last_ticket_ == before;
    wake_.wait(lock, [this] { return !asleep_ || stopping_; });
  }
}

// gRPC does not say which socket a call has, so this asks each of the process's descriptors.
void Uploads::FindConnections() {
  std::error_code ignored;
  for (std::filesystem::directory_iterator entry("/proc/self/fd", ignored), end; entry != end;
       entry.increment(ignored)) {
    int socket = -1;
    if (!absl::SimpleAtoi(entry->path().filename().native(), &socket)) continue;
    if (const auto found = connections_.find(PeerOf(socket)); found != connections_.end())
      found->second.socket = socket;
  }
}

void Uploads::Look() {
  std::map<std::string, int64_t> allowed;  // by peer
  bool search = false;
  for (auto& [ticket, pending] : pending_) {
    // One that was here at the last look too is slow enough to be worth watching.
    if (pending.peer.starts_with("ipv")) search |= connections_.try_emplace(pending.peer).second;
    if (pending.peer.empty()) pending.peer = pending.upload.peer();
    allowed[pending.peer] += static_cast<int64_t>(pending.upload.limit);
  }
  std::erase_if(connections_, [&](const auto& entry) { return !allowed.contains(entry.first); });
  if (search) FindConnections();
  for (auto& [ticket, pending] : pending_) {
    const auto connection = connections_.find(pending.peer);
    if (connection == connections_.end() || pending.upload.refuse == nullptr) continue;
    const std::optional<int64_t> received = BytesReceived(connection->second.socket, pending.peer);
    if (!received) continue;
    const int64_t unexplained = *received - connection->second.explained;
    if (!pending.baseline) pending.baseline = unexplained;
    if (unexplained - *pending.baseline > allowed[pending.peer] + kOtherBytes)
      std::exchange(pending.upload.refuse, nullptr)();
  }
}

}  // namespace ravine::rpc
