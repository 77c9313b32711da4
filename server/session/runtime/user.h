#pragma once

#include <string>

namespace ravine::session {

enum class Role { kReader, kWorker, kMember, kAdmin };

// Who makes a call. Only those of a user file have names. Anyone else who may write is an admin.
struct User {
  std::string name;
  Role role = Role::kAdmin;
};

}  // namespace ravine::session
