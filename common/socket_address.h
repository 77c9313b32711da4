#pragma once

#include <string>

#include "absl/strings/ascii.h"
#include "absl/strings/escaping.h"
#include "absl/strings/match.h"
#include "absl/strings/str_format.h"
#include "absl/strings/strip.h"

// gRPC reads the address of a Unix socket as a URI, in which "#", "?" and "%" have a meaning. So in
// "unix:PATH", %XX stands for the byte of that number.
namespace ravine {

// The address of the socket at `path`. gRPC's clients can reach it unless the path has a comma, at
// which they split it even if it is escaped.
inline std::string SocketAddress(absl::string_view path) {
  while (absl::StartsWith(path, "//")) path.remove_prefix(1);  // that would begin a host's name
  std::string address = "unix:";
  for (const char byte : path) {
    if (absl::ascii_isalnum(byte) || absl::StrContains("/._-", byte)) {
      address += byte;
    } else {
      absl::StrAppendFormat(&address, "%%%02X", static_cast<unsigned char>(byte));
    }
  }
  return address;
}

// The reverse. Every character that is no such escape stands for itself.
inline std::string SocketPath(absl::string_view address) {
  absl::ConsumePrefix(&address, "unix:");
  std::string path;
  while (!address.empty()) {
    const bool escape = address.size() >= 3 && address[0] == '%' &&
                        absl::ascii_isxdigit(address[1]) && absl::ascii_isxdigit(address[2]);
    path += escape ? absl::HexStringToBytes(address.substr(1, 2)) : std::string(1, address[0]);
    address.remove_prefix(escape ? 3 : 1);
  }
  return path;
}

}  // namespace ravine
