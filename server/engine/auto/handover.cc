#include "ravine/engine/auto/handover.h"

#include <algorithm>
#include <array>
#include <map>

namespace ravine::engine {
namespace {

class Relay final : public Optimizer {
 public:
  Relay(const Choice& first, int64_t count, const Choice& second, bool strict)
      : methods_{first.method, second.method},
        stages_{first.plan.create(), second.plan.create()},
        strict_(strict),
        left_(count) {}

  void Ask(int count, Batch& batch) override {
    if (left_ > 0) {
      const int before = batch.size();
      stages_[0]->Ask(static_cast<int>(std::min<int64_t>(count, left_)), batch);
      for (int i = before; i < batch.size(); ++i, --left_)
        outstanding_[batch.id(i)].assign(batch.point(i).begin(), batch.point(i).end());
    } else if (!strict_ || outstanding_.empty()) {
      stages_[1]->Ask(count, batch);
    }
  }

  void Tell(TrialId id, const Outcome& outcome) override {
    const auto early = outstanding_.extract(id);
    if (early.empty()) return stages_[1]->Tell(id, outcome);
    stages_[0]->Tell(id, outcome);
    stages_[1]->Observe(early.mapped(), outcome);
  }

  void Observe(std::span<const double> point, const Outcome& outcome) override {
    if (left_ > 0) stages_[0]->Observe(point, outcome);
    stages_[1]->Observe(point, outcome);
  }

  void Reserve(std::span<const double> point) override {
    for (const auto& stage : stages_) stage->Reserve(point);
  }
  void Retract(std::span<const double> point, const Outcome& outcome) override {
    for (const auto& stage : stages_) stage->Retract(point, outcome);
  }

  void SetBudget(int64_t budget) override {
    for (const auto& stage : stages_) stage->SetBudget(budget);
  }

  int NaturalBatch() const override { return stages_[stage()]->NaturalBatch(); }
  std::optional<Stop> Finished() const override { return stages_[stage()]->Finished(); }

  Insight Describe(bool model) const override {
    Insight insight = stages_[stage()]->Describe(model);
    if (insight.method.empty()) insight.method = methods_[stage()];
    return insight;
  }

  void Serialize(Archive& archive) override {
    archive(left_, outstanding_, *stages_[0], *stages_[1]);
  }

 private:
  int stage() const { return left_ > 0 ? 0 : 1; }

  const std::array<std::string, 2> methods_;
  const std::array<std::unique_ptr<Optimizer>, 2> stages_;
  const bool strict_;
  int64_t left_;
  std::map<TrialId, std::vector<double>> outstanding_;  // of the first
};

}  // namespace

Choice HandOver(const Choice& first, int64_t count, const Choice& second, bool strict) {
  return {first.method + ", " + second.method,
          first.reason + "; after " + std::to_string(count) + " evaluations " + second.method +
              " takes over, " + second.reason,
          {first.plan.bytes + second.plan.bytes,
           [=] { return std::make_unique<Relay>(first, count, second, strict); }}};
}

}  // namespace ravine::engine
