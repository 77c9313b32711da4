#pragma once

#include <memory>
#include <string>

#include "ravine/engine/core/fidelity.h"
#include "ravine/engine/optimizer.h"
#include "ravine/engine/options.h"
#include "ravine/engine/surrogate/verification.h"
#include "ravine/session/spec/codec.h"
#include "ravine/session/spec/constraints.h"
#include "ravine/session/spec/pruner.h"
#include "records.pb.h"

namespace ravine::session {

// A checked spec, with what follows from it. Immutable.
class Definition {
 public:
  // Fills in the defaults. Each error starts with the name of the field at fault.
  static absl::StatusOr<std::shared_ptr<const Definition>> Create(v1::SessionSpec spec);
  // The same with other hints. Those that have nothing in common with it are kept, but not used.
  std::shared_ptr<const Definition> With(StoredHints hints) const;

  // The spec and the hints, as the store has them.
  std::string Serialize() const;
  static absl::StatusOr<std::shared_ptr<const Definition>> Parse(const std::string& stored);
  // The same for a new session. Parse then gives this user as the creator.
  std::string SerializeAsCreatedBy(const std::string& user) const;
  const std::string& creator() const { return creator_; }

  const v1::SessionSpec& spec() const { return spec_; }
  const Codec& codec() const { return codec_; }
  const engine::Space& space() const { return codec_.space(); }
  const std::optional<engine::Fidelity>& fidelity() const { return fidelity_; }
  const std::optional<engine::Instances>& instances() const { return instances_; }
  // Without either of those.
  const engine::Space& searched() const {
    return fidelity_ ? fidelity_->searched() : instances_ ? instances_->searched() : space();
  }
  bool has_context() const { return !space().contexts().empty(); }
  const StoredHints& hints() const { return hints_; }
  const std::vector<v1::HintSource>& sources() const { return sources_; }  // without their trust
  const PrunerOptions& pruner() const { return pruner_; }
  // In the order in which the engine has them.
  const std::vector<Constraint>& constraints() const { return constraints_; }
  v1::KeepPoints keep_points() const;

  engine::Problem MakeProblem(uint64_t seed, bool noisy) const;
  absl::StatusOr<std::unique_ptr<engine::Optimizer>> CreateOptimizer(uint64_t seed, bool noisy,
                                                                     int64_t memory_limit) const;

  // If the session verifies instead of searching.
  const std::optional<engine::Claim>& claim() const { return claim_; }

  // An objective's value as the engine wants it: lower is better. It is its own inverse.
  double Loss(int objective, double value) const;

  std::optional<double> TargetLoss() const;
  std::optional<double> SimplifyShare() const;

  std::vector<double> Start() const;                  // canonical
  bool IsStart(std::span<const double> point) const;  // in any context, and on any instance

  void Present(int64_t id, const TrialRecord& record, bool with_parameters, v1::Trial& trial) const;

 private:
  Definition(v1::SessionSpec spec, Codec codec, PrunerOptions pruner,
             std::vector<Constraint> constraints)
      : spec_(std::move(spec)),
        codec_(std::move(codec)),
        pruner_(pruner),
        constraints_(std::move(constraints)) {}

  v1::SessionSpec spec_;
  Codec codec_;
  PrunerOptions pruner_;
  std::vector<Constraint> constraints_;
  std::optional<engine::Claim> claim_;
  std::optional<engine::Fidelity> fidelity_;
  std::optional<engine::Instances> instances_;
  StoredHints hints_;
  std::string creator_;
  std::vector<v1::HintSource> sources_;
  std::shared_ptr<const engine::Transfer> transfer_;  // null without sources
};

// An imported trial is stored without its source: it is one that was never handed out.
v1::TrialSource SourceOf(const v1::Trial& trial);

absl::Status CheckName(const std::string& field, const std::string& name);
absl::Status CheckBudget(int64_t budget);
absl::Status CheckDuration(const char* field, const google::protobuf::Duration& duration);

}  // namespace ravine::session
