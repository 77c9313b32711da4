#pragma once

#include <string>

#include "absl/status/statusor.h"

namespace ravine::rpc {

// HOST:PORT, [IPV6]:PORT or unix:PATH; see common/socket_address.h for that.
struct Address {
  static absl::StatusOr<Address> Parse(const std::string& text);

  std::string ToString() const;
  // Whether only this machine can reach it. A name other than localhost does not count.
  bool local() const;

  bool unix_socket = false;
  std::string host;  // or the socket's path
  int port = 0;      // 0: any free one
};

bool IsIpLiteral(const std::string& host);

// Paths of PEM files. No certificate means no TLS.
struct TlsFiles {
  std::string certificate;
  std::string key;
  std::string client_ca;  // if set, clients must show a certificate that it signed
};

}  // namespace ravine::rpc
