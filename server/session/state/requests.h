#pragma once

#include <cstdint>
#include <deque>
#include <string>
#include <vector>

#include "absl/container/flat_hash_map.h"

namespace ravine::session {

class Ledger;

// Which trials each recent request was given, so that a retry gets the same.
class Requests {
 public:
  // A request is remembered while it has an open trial, and for at least this many later trials.
  static constexpr int kRememberedTrials = 10'000;

  // 0 for no id. Ask and AddTrials may use the same ids, so each passes a letter of its own.
  static int64_t Key(char call, const std::string& request_id);

  explicit Requests(const Ledger& ledger) : ledger_(ledger) {}

  void Remember(int64_t request, int64_t id);
  std::vector<int64_t> Recall(int64_t request) const;

 private:
  const Ledger& ledger_;
  absl::flat_hash_map<int64_t, std::vector<int64_t>> trials_;
  std::deque<int64_t> order_;
  size_t remembered_ = 0;
};

}  // namespace ravine::session
