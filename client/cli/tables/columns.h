#pragma once

#include <string>
#include <vector>

#include "absl/container/flat_hash_map.h"
#include "absl/status/status.h"
#include "ravine/v1/ravine.pb.h"

// What the headings of a table, or the keys of a flat JSON object, mean for a session.
namespace ravine::cli {

struct Column {
  enum class Role {
    kIgnored,
    kParameter,
    kValue,
    kConstraints,
    kNote,
    kState,
    kStatus,  // a state, unless it has words of the user's own
    kReason,
    kOutput
  };
  Role role = Role::kIgnored;
  std::string name;  // of the value, parameter or note
  const v1::Parameter* parameter = nullptr;
};

// The spec must outlive it.
class Headings {
 public:
  explicit Headings(const v1::SessionSpec& spec);

  std::vector<Column> Read(const std::vector<std::string>& headings) const;

  // A column that is passed over may be a misspelt one, whose rows would then be queued or take a
  // start. Adds the others to `ignored`. `kind` is "column" or "key".
  absl::Status Check(const std::vector<std::string>& headings, const std::vector<Column>& columns,
                     const char* kind, std::vector<std::string>& ignored) const;

 private:
  void Add(const std::string& heading, const Column& column);
  Column Find(const std::string& heading) const;

  const v1::SessionSpec& spec_;
  absl::flat_hash_map<std::string, Column> exact_;
  absl::flat_hash_map<std::string, Column> folded_;
};

// The name under which a session takes a result's excess over its limit, which is what Optuna
// keeps.
std::string ExcessName(const v1::SessionSpec& spec, const std::string& result);

}  // namespace ravine::cli
