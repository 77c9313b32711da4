#pragma once

#include <httplib.h>

#include <array>
#include <functional>

#include "ravine/common/files.h"

namespace ravine::web {

// One client's socket, with or without TLS, as httplib reads and writes it. httplib's own streams
// hide the socket, by which we see that a client has gone, and put no bound on a request's headers.
// Not thread-safe.
class ClientConnection final : public httplib::Stream {
 public:
  // What the server has to say about waiting for a silent client.
  struct Pressure {
    bool crowded = false;  // other connections wait for a thread
    bool stopping = false;
  };

  // Takes over the socket. `tls` is null for plain HTTP.
  ClientConnection(int socket, SSL_CTX* tls, std::function<Pressure()> pressure);
  ~ClientConnection() override;

  // The connection that this thread serves, since httplib does not pass it to a handler.
  static ClientConnection& Current();

  // Reading fails once this many more bytes have been read. At first there is room for headers.
  void Allow(size_t bytes) { allowed_ = bytes; }

  bool is_readable() const override { return true; }  // reading and writing do the waiting
  bool is_writable() const override { return true; }
  ssize_t read(char* data, size_t size) override;
  ssize_t write(const char* data, size_t size) override;
  void get_remote_ip_and_port(std::string& ip, int& port) const override;
  void get_local_ip_and_port(std::string& /*ip*/, int& /*port*/) const override {}
  socket_t socket() const override { return socket_.number(); }

 private:
  // One try at reading or writing: how many bytes it moved, or else which events to wait for.
  struct Attempt {
    ssize_t bytes = -1;
    int16_t events = 0;
  };

  Attempt Outcome(ssize_t result, int16_t events) const;
  ssize_t Persist(const std::function<Attempt()>& attempt) const;
  bool Await(int16_t events) const;
  void Linger();

  const Descriptor socket_;
  const std::unique_ptr<SSL, decltype(&SSL_free)> tls_;
  const std::function<Pressure()> pressure_;
  size_t allowed_;
  bool heard_ = false;  // any of a request
  bool answered_ = false;
  std::array<char, 16 << 10> buffer_{};
  std::string_view unread_;  // in the buffer
};

}  // namespace ravine::web
