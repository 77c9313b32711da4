#include "ravine/web/client_connection.h"

#include <fcntl.h>
#include <poll.h>

#include <algorithm>
#include <cerrno>

#include "absl/time/clock.h"
#include "ravine/common/status.h"

namespace ravine::web {
namespace {

constexpr size_t kHeaderBytes = 64 << 10;  // with the first line of the request
// How long a client may be silent. Browsers and proxies connect ahead of need.
constexpr absl::Duration kPatience = absl::Seconds(60);
constexpr absl::Duration kPatienceUnderPressure = absl::Seconds(5);
constexpr int kSliceMilliseconds = 250;  // between looks at the pressure

thread_local ClientConnection* current_connection = nullptr;

}  // namespace

ClientConnection::ClientConnection(int socket, SSL_CTX* tls, std::function<Pressure()> pressure)
    : socket_(socket),
      tls_(tls == nullptr ? nullptr : SSL_new(tls), SSL_free),
      pressure_(std::move(pressure)),
      allowed_(kHeaderBytes) {
  current_connection = this;
  fcntl(socket, F_SETFL, O_NONBLOCK);
  if (tls == nullptr) return;
  if (tls_ == nullptr || SSL_set_fd(tls_.get(), socket) != 1) {
    allowed_ = 0;
  } else {
    SSL_set_accept_state(tls_.get());  // the first read then makes the handshake
  }
}

ClientConnection::~ClientConnection() {
  current_connection = nullptr;
  if (answered_) Linger();
}

ClientConnection& ClientConnection::Current() {
  RAVINE_CHECK(current_connection != nullptr);
  return *current_connection;
}

// A refusal goes out before the body has been read. Closing then would reset the connection, and a
// client that is still sending would see that instead of the refusal (RFC 9112, section 9.6).
void ClientConnection::Linger() {
  const absl::Time until = absl::Now() + kPatienceUnderPressure;
  if (tls_ != nullptr) SSL_shutdown(tls_.get());
  shutdown(socket(), SHUT_WR);
  heard_ = false;
  const auto discard = [this] {
    const ssize_t bytes = recv(socket(), buffer_.data(), buffer_.size(), 0);
    return Attempt{bytes, static_cast<int16_t>(bytes < 0 && errno == EAGAIN ? POLLIN : 0)};
  };
  while (absl::Now() < until && Persist(discard) > 0) {
  }
}

ssize_t ClientConnection::read(char* data, size_t size) {
  if (allowed_ == 0) return -1;
  if (unread_.empty()) {
    const ssize_t bytes = Persist([this] {
      ERR_clear_error();
      return Outcome(tls_ != nullptr
                         ? SSL_read(tls_.get(), buffer_.data(), static_cast<int>(buffer_.size()))
                         : recv(socket(), buffer_.data(), buffer_.size(), 0),
                     POLLIN);
    });
    if (bytes <= 0) return bytes;
    unread_ = {buffer_.data(), static_cast<size_t>(bytes)};
    heard_ = true;
  }
  const size_t taken = unread_.copy(data, std::min(size, allowed_));
  unread_.remove_prefix(taken);
  allowed_ -= taken;
  return static_cast<ssize_t>(taken);
}

ssize_t ClientConnection::write(const char* data, size_t size) {
  answered_ = true;
  return Persist([&] {
    ERR_clear_error();
    return Outcome(tls_ != nullptr ? SSL_write(tls_.get(), data, static_cast<int>(size))
                                   : send(socket(), data, size, MSG_NOSIGNAL),
                   POLLOUT);
  });
}

ClientConnection::Attempt ClientConnection::Outcome(ssize_t result, int16_t events) const {
  if (result > 0) return {result};
  if (tls_ == nullptr) return result < 0 && errno == EAGAIN ? Attempt{-1, events} : Attempt{result};
  switch (SSL_get_error(tls_.get(), static_cast<int>(result))) {
    case SSL_ERROR_WANT_READ:
      return {-1, POLLIN};
    case SSL_ERROR_WANT_WRITE:
      return {-1, POLLOUT};
    case SSL_ERROR_ZERO_RETURN:
      return {0};
    default:
      return {};
  }
}

ssize_t ClientConnection::Persist(const std::function<Attempt()>& attempt) const {
  while (true) {
    const Attempt made = attempt();
    if (made.events == 0 || !Await(made.events)) return made.bytes;
  }
}

bool ClientConnection::Await(int16_t events) const {
  const absl::Time started = absl::Now();
  for (pollfd watched{socket(), events}; poll(&watched, 1, kSliceMilliseconds) <= 0;) {
    const Pressure pressure = pressure_();
    const bool lingering = answered_ && !heard_;
    const bool hurried = pressure.crowded || pressure.stopping || lingering;
    // A client that has its answer and has gone quiet must not keep others waiting for a thread.
    if ((pressure.stopping && !heard_) || (pressure.crowded && lingering) ||
        absl::Now() - started > (hurried ? kPatienceUnderPressure : kPatience))
      return false;
  }
  return true;
}

void ClientConnection::get_remote_ip_and_port(std::string& ip, int& /*port*/) const {
  sockaddr_storage storage{};
  auto* const address = reinterpret_cast<sockaddr*>(&storage);
  socklen_t length = sizeof storage;
  std::array<char, NI_MAXHOST> host{};
  if (getpeername(socket(), address, &length) == 0)
    getnameinfo(address, length, host.data(), host.size(), nullptr, 0, NI_NUMERICHOST);
  ip = host.data();
}

}  // namespace ravine::web
