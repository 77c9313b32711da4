#pragma once

#include <condition_variable>
#include <functional>
#include <map>
#include <mutex>
#include <optional>
#include <string>
#include <thread>

namespace ravine::rpc {

// The requests that are on their way in. gRPC holds a whole request in memory before it shows its
// size, however large it is. So this watches how many bytes the kernel has received on a request's
// connection, and refuses the request once those are more than its limit can explain. A Unix socket
// has no such count, so there a request is refused only when it has arrived. Thread-safe.
class Uploads {
 public:
  struct Upload {
    size_t limit;
    // These two must not block, or call this object.
    std::function<std::string()> peer;  // as gRPC names it
    std::function<void()> refuse;
  };
  using Ticket = int64_t;

  Uploads();
  ~Uploads();

  Ticket Begin(Upload upload);
  // A whole message has arrived for it, and more may follow.
  void Count(Ticket ticket, size_t bytes);
  // `bytes` is the size of its last message, or nothing if that never arrived.
  void End(Ticket ticket, std::optional<size_t> bytes);

 private:
  struct Connection {
    int socket = -1;        // stays so if none is found
    int64_t explained = 0;  // bytes of the messages that have arrived
  };
  struct Pending {
    Upload upload;
    std::string peer;  // once it has been looked at
    // The unexplained bytes that its connection had then. They are of earlier calls.
    std::optional<int64_t> baseline;
  };

  void Watch();
  void Look();
  void FindConnections();
  void Explain(const Pending& pending, size_t bytes);

  std::mutex mutex_;  // guards all below
  std::condition_variable wake_;
  bool asleep_ = false;
  bool stopping_ = false;
  Ticket last_ticket_ = 0;
  std::map<Ticket, Pending> pending_;
  std::map<std::string, Connection> connections_;  // by peer, of the uploads that were looked at
  std::thread thread_;
};

}  // namespace ravine::rpc
