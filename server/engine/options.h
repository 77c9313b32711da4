#pragma once

#include <cstdint>
#include <map>
#include <string>
#include <utility>
#include <variant>
#include <vector>

#include "absl/status/status.h"

namespace ravine::engine {

using OptionValue = std::variant<bool, int64_t, double, std::string>;
using OptionValues = std::map<std::string, OptionValue>;

struct OptionInfo {
  std::string name;
  OptionValue default_value;
  std::string rule;  // such as "a whole number from 2 to 100"
  std::string description;
};

// An algorithm's options struct names its fields to this class, once:
//
//   void Declare(OptionSet& set) { set.Add("population", population, 0, 1000, "Points per ..."); }
//
// That fills the fields from what the user gave, and lists them for the reference.
class OptionSet {
 public:
  explicit OptionSet(OptionValues given = {}) : given_(std::move(given)) {}

  void Add(const char* name, bool& field, const char* description);
  // The limits are inclusive.
  void Add(const char* name, int& field, int least, int most, const char* description);
  void Add(const char* name, double& field, double least, double most, const char* description);

  // `words` names the enum's values, in order from 0.
  template <typename Enum>
  void Add(const char* name, Enum& field, const std::vector<std::string>& words,
           const char* description) {
    field = static_cast<Enum>(AddWord(name, static_cast<int>(field), words, description));
  }

  // The first bad value, or else the first unknown name.
  absl::Status Check() const;
  const std::vector<OptionInfo>& declared() const { return declared_; }

 private:
  int AddWord(const char* name, int index, const std::vector<std::string>& words,
              const char* description);
  // Records the option, and returns what the user gave for it, if anything.
  const OptionValue* Declare(OptionInfo info);
  void RefuseLast(const OptionValue& value);

  OptionValues given_;
  std::vector<OptionInfo> declared_;
  absl::Status status_;
};

}  // namespace ravine::engine
