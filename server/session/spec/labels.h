#pragma once

#include <string>
#include <vector>

#include "absl/container/flat_hash_map.h"
#include "absl/status/statusor.h"
#include "ravine/engine/space.h"
#include "ravine/v1/ravine.pb.h"

namespace ravine::session {

// The values of an ordinal or a choice, or the items of a permutation or a subset.
class Labels {
 public:
  absl::Status Index(const v1::ValueList& list);

  const std::vector<v1::Value>& values() const { return values_; }
  std::vector<engine::Label> ForEngine() const;

  // 1 and 1.0 stand for each other, unless the list has both.
  absl::StatusOr<int> Find(const v1::Value& value, const char* noun = "values") const;
  // The indices of a list of items, in which none may come twice.
  absl::StatusOr<std::vector<int>> FindAll(const v1::Value& list) const;
  // The same for a list from another spec, without the items that are unknown here.
  std::vector<int> FindKnown(const v1::Value& list) const;

 private:
  int IndexOf(const v1::Value& value) const;  // or -1

  std::vector<v1::Value> values_;
  absl::flat_hash_map<std::string, int> indices_;
  absl::flat_hash_map<std::string, int> loose_indices_;
};

}  // namespace ravine::session
