#include "ravine/rpc/address.h"

#include <arpa/inet.h>

#include "absl/strings/numbers.h"
#include "absl/strings/strip.h"
#include "ravine/common/socket_address.h"
#include "ravine/common/status.h"
#include "ravine/common/text.h"

namespace ravine::rpc {

absl::StatusOr<Address> Address::Parse(const std::string& text) {
  if (text.starts_with("unix:")) return Address{.unix_socket = true, .host = SocketPath(text)};
  const size_t colon = text.rfind(':');
  Address address;
  if (colon == 0 || colon == std::string::npos ||
      !absl::SimpleAtoi(text.substr(colon + 1), &address.port) || address.port < 0 ||
      address.port > 65535) {
    return Invalid(Quote(text), " is not an address such as 127.0.0.1:7283");
  }
  address.host = std::string(absl::StripSuffix(absl::StripPrefix(text.substr(0, colon), "["), "]"));
  return address;
}

std::string Address::ToString() const {
  if (unix_socket) return SocketAddress(host);
  return host.find(':') == std::string::npos ? absl::StrCat(host, ":", port)
                                             : absl::StrCat("[", host, "]:", port);
}

bool Address::local() const {
  return unix_socket || host == "localhost" || host == "::1" ||
         (host.starts_with("127.") && IsIpLiteral(host));
}

bool IsIpLiteral(const std::string& host) {
  in6_addr parsed{};
  return inet_pton(AF_INET, host.c_str(), &parsed) == 1 ||
         inet_pton(AF_INET6, host.c_str(), &parsed) == 1;
}

}  // namespace ravine::rpc
