#include <utility>

#include "ravine/common/status.h"
#include "ravine/engine/auto/choice.h"

namespace ravine::engine {
namespace {

// The chosen optimiser, with the choice in its Insight.
class Chosen final : public Optimizer {
 public:
  explicit Chosen(const Choice& choice)
      : method_(choice.method), reason_(choice.reason), inner_(choice.plan.create()) {}

  void Ask(int count, Batch& batch) override { inner_->Ask(count, batch); }
  void Tell(TrialId id, const Outcome& outcome) override { inner_->Tell(id, outcome); }
  void Observe(std::span<const double> point, const Outcome& outcome) override {
    inner_->Observe(point, outcome);
  }
  void Reserve(std::span<const double> point) override { inner_->Reserve(point); }
  void Retract(std::span<const double> point, const Outcome& outcome) override {
    inner_->Retract(point, outcome);
  }
  int NaturalBatch() const override { return inner_->NaturalBatch(); }
  void SetBudget(int64_t budget) override { inner_->SetBudget(budget); }
  std::optional<Stop> Finished() const override { return inner_->Finished(); }

  Insight Describe(bool model) const override {
    Insight insight = inner_->Describe(model);
    if (insight.method.empty()) insight.method = method_;
    insight.reason = absl::StrCat(reason_, insight.reason.empty() ? "" : "; ", insight.reason);
    return insight;
  }

  void Serialize(Archive& archive) override {
    // Another release may choose differently, and must not read this state as its own.
    std::string method = method_;
    archive(method);
    if (method != method_) return archive.Fail();
    archive(*inner_);
  }

 private:
  const std::string method_;
  const std::string reason_;
  std::unique_ptr<Optimizer> inner_;
};

absl::StatusOr<Plan> PlanAuto(const Problem& problem, const NoOptions& /*options*/) {
  RAVINE_ASSIGN_OR_RETURN(const Choice choice, IsLargeScale(problem) ? ChooseForLargeScale(problem)
                                                                     : ChooseForTuning(problem));
  return Plan{choice.plan.bytes, [choice] { return std::make_unique<Chosen>(choice); }};
}

}  // namespace

absl::StatusOr<Choice> Choose(const std::string& name, std::string reason, const Problem& problem,
                              const OptionValues& options) {
  RAVINE_ASSIGN_OR_RETURN(Plan plan, PlanAlgorithm(name, problem, options));
  return Choice{name, std::move(reason), std::move(plan)};
}

std::vector<Algorithm> AutoAlgorithms() {
  return {Define({"auto",
                  "Chooses from the space, the budget and the objectives. Status says what it "
                  "chose and why.",
                  {.several_objectives = true}},
                 PlanAuto)};
}

}  // namespace ravine::engine
