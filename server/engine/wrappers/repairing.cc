#include "ravine/engine/wrappers/repairing.h"

#include <algorithm>
#include <cmath>
#include <map>

#include "ravine/engine/core/rules/rules.h"
#include "ravine/engine/core/rules/variable.h"
#include "ravine/engine/core/wrapper.h"

namespace ravine::engine {
namespace {

class Repairing final : public Wrapper {
 public:
  Repairing(const Problem& problem, std::unique_ptr<Optimizer> inner, bool penalties, bool shows)
      : Wrapper(std::move(inner)),
        space_(problem.space),
        strict_(problem.settings.strict),
        penalties_(penalties),
        shows_(shows) {}

  void Ask(int count, Batch& batch) override {
    const int first = batch.size();
    inner().Ask(count, batch);
    for (int i = first; i < batch.size(); ++i) {
      const std::span<double> point = batch.point(i);
      Pending& pending = pending_[batch.id(i)];
      if (!proposed_.empty()) pending.stride = SquaredDistance(proposed_, point);
      proposed_.assign(point.begin(), point.end());
      space_.rules()->Repair(point);
      pending.repair = SquaredDistance(proposed_, point);
      if (shows_ && pending.repair > 0) pending.repaired.assign(point.begin(), point.end());
    }
  }

  void Tell(TrialId id, const Outcome& outcome) override {
    const auto found = pending_.find(id);
    if (found == pending_.end() || found->second.outcome) return;
    found->second.outcome = outcome;
    if (!strict_) return Forward(found);
    while (!pending_.empty() && pending_.begin()->second.outcome) Forward(pending_.begin());
  }

  void Serialize(Archive& archive) override {
    archive(inner(), pending_, proposed_, values_, strides_, weight_);
  }

 private:
  struct Pending {
    void Serialize(Archive& archive) { archive(stride, repair, repaired, outcome); }
    double stride = 0;  // from the proposal before it; both are squared
    double repair = 0;
    std::vector<double> repaired;
    std::optional<Outcome> outcome;  // a strict run learns in the order of asking
  };

  double SquaredDistance(std::span<const double> a, std::span<const double> b) const {
    double sum = 0;
    for (int i = 0; i < space_.dimension(); ++i) {
      if (a[i] == b[i]) continue;
      sum += space_.axes()[i].ordered
                 ? std::pow((a[i] - b[i]) / Variable(space_, i).Width(std::max(a[i], b[i])), 2)
                 : 1;
    }
    return sum;
  }

  void Forward(std::map<TrialId, Pending>::iterator entry) {
    Outcome outcome = *std::move(entry->second.outcome);
    if (penalties_ && outcome.has_values()) {
      Weigh(outcome.objectives[0], entry->second.stride);
      if (const double penalty = weight_ * entry->second.repair; std::isfinite(penalty))
        outcome.objectives[0] += penalty;
    }
    if (!entry->second.repaired.empty()) inner().Observe(entry->second.repaired, outcome);
    inner().Tell(entry->first, outcome);
    pending_.erase(entry);
  }

  // A repair as long as the search's stride costs the spread of its values.
  void Weigh(double value, double stride) {
    constexpr size_t kWindow = 20;  // results; enough for quartiles
    if (!std::isfinite(value)) return;
    values_.push_back(value);
    strides_.push_back(stride);
    if (values_.size() < kWindow) return;
    std::ranges::sort(values_);
    std::ranges::sort(strides_);
    const double weight = (values_[3 * kWindow / 4] - values_[kWindow / 4]) / strides_[kWindow / 2];
    if (weight > 0 && std::isfinite(weight)) weight_ = weight;
    values_.clear();
    strides_.clear();
  }

  const Space space_;
  const bool strict_;
  const bool penalties_;
  const bool shows_;  // the repaired points
  std::map<TrialId, Pending> pending_;
  std::vector<double> proposed_;  // the last, before its repair
  std::vector<double> values_;
  std::vector<double> strides_;
  double weight_ = 0;
};

}  // namespace

Plan RepairPoints(const Problem& problem, Plan plan, bool penalties) {
  if (problem.space.rules() == nullptr) return plan;
  return {plan.bytes, [problem, penalties, shows = !penalties && !plan.knows_rules,
                       create = std::move(plan.create)] {
            return std::make_unique<Repairing>(problem, create(), penalties, shows);
          }};
}

}  // namespace ravine::engine
