#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "ravine/common/limits.h"
#include "ravine/rpc/address.h"

namespace ravine {

struct ServerFlags {
  std::string storage;
  std::string listen = "127.0.0.1:7283";
  std::string http;  // empty: the default port if it is free, and otherwise any
  std::vector<std::string> allowed_hosts;
  std::string token_file;
  std::string read_token_file;
  std::string user_file;
  int user_sessions = limits::kUserSessions;
  int user_trials = limits::kUserTrials;
  bool create_token = false;
  bool insecure = false;
  rpc::TlsFiles tls;
  int threads = 0;
  int64_t memory_limit = limits::kAlgorithmBytes;
  int open_sessions = limits::kOpenSessions;
  bool is_private = false;
  bool storage_is_temporary = false;  // a private server was given none
  std::string copy_to;
};

// Returns an exit code if the program should end here, as after --help.
std::optional<int> ParseFlags(int argc, char** argv, ServerFlags& flags);

}  // namespace ravine
