#pragma once

#include <map>
#include <memory>
#include <optional>
#include <vector>

#include "ravine/engine/surrogate/race_record.h"

namespace ravine::engine {

// The method that proposes the settings of a race. It sees one result for each, which is its effect
// with a standard error, and hears again when further runs have changed that.
class Entrants {
 public:
  Entrants(std::unique_ptr<Optimizer> method, int dimension)
      : method_(std::move(method)), scratch_(dimension) {}

  Optimizer& method() { return *method_; }
  const Optimizer& method() const { return *method_; }

  // A setting that is not on the board, if the method has one. The standings must have every entry.
  std::optional<std::vector<double>> Next(const RaceRecord& record);

  void Serialize(Archive& archive) { archive(*method_, known_, next_id_); }

 private:
  struct Known {
    void Serialize(Archive& archive) { archive(awaited, shown); }

    std::optional<TrialId> awaited;  // by the method
    std::optional<Outcome> shown;
  };

  void Brief(const RaceRecord& record);

  const std::unique_ptr<Optimizer> method_;
  std::map<uint64_t, Known> known_;  // by the setting's fingerprint
  TrialId next_id_ = 1;
  Batch scratch_;
};

}  // namespace ravine::engine
