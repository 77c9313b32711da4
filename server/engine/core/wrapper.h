#pragma once

#include <memory>
#include <utility>

#include "ravine/engine/optimizer.h"

namespace ravine::engine {

// An optimiser that passes every call on to another. A subclass overrides only what it changes.
class Wrapper : public Optimizer {
 public:
  void Ask(int count, Batch& batch) override { inner_->Ask(count, batch); }
  int NaturalBatch() const override { return inner_->NaturalBatch(); }
  int Lookahead() const override { return inner_->Lookahead(); }
  void Tell(TrialId id, const Outcome& outcome) override { inner_->Tell(id, outcome); }
  // It ends in Learn, so that a subclass has only that to override.
  void Observe(std::span<const double> point, const Outcome& outcome) override {
    Learn({.setting = {point.begin(), point.end()}, .outcome = outcome});
  }
  void Learn(const Observation& observation) override { inner_->Learn(observation); }
  void Reserve(std::span<const double> point) override { inner_->Reserve(point); }
  void Retract(std::span<const double> point, const Outcome& outcome) override {
    inner_->Retract(point, outcome);
  }
  void Amend(const Observation& observation) override { inner_->Amend(observation); }
  void SetBudget(int64_t budget) override { inner_->SetBudget(budget); }
  void SetRemaining(int64_t evaluations) override { inner_->SetRemaining(evaluations); }
  void SetAllowance(const Allowance& allowance) override { inner_->SetAllowance(allowance); }
  double ExpectedCost(std::span<const double> point) override {
    return inner_->ExpectedCost(point);
  }
  double DeservedShare() const override { return inner_->DeservedShare(); }
  std::optional<Stop> Finished() const override { return inner_->Finished(); }
  Insight Describe(bool model) const override { return inner_->Describe(model); }
  void Serialize(Archive& archive) override { archive(*inner_); }

 protected:
  explicit Wrapper(std::unique_ptr<Optimizer> inner) : inner_(std::move(inner)) {}

  Optimizer& inner() { return *inner_; }
  const Optimizer& inner() const { return *inner_; }

 private:
  const std::unique_ptr<Optimizer> inner_;
};

}  // namespace ravine::engine
