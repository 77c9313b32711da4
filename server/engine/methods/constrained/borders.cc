#include "ravine/engine/methods/constrained/borders.h"

#include <map>

#include "ravine/engine/core/rules/rules.h"
#include "ravine/engine/core/wrapper.h"

namespace ravine::engine {
namespace {

// Some of the finest differences, so that a gradient's probes break no rule and need no repair.
constexpr double kRoom = 2e-7;
constexpr double kSlack = 1e-8;  // of an equality, which a slope by differences can just keep

class Bordered final : public Wrapper {
 public:
  Bordered(Space space, std::unique_ptr<Optimizer> inner)
      : Wrapper(std::move(inner)), space_(std::move(space)) {}

  void Ask(int count, Batch& batch) override {
    const int first = batch.size();
    inner().Ask(count, batch);
    for (int i = first; i < batch.size(); ++i)
      space_.rules()->AddExcesses(batch.point(i), kRoom, kSlack, awaited_[batch.id(i)]);
  }

  void Tell(TrialId id, const Outcome& outcome) override {
    const auto awaited = awaited_.extract(id);
    if (!awaited.empty()) inner().Tell(id, With(awaited.mapped(), outcome));
  }

  // The point meets the rules, and must not count as infeasible for lying right on a border.
  void Learn(const Observation& observation) override {
    Observation longer = observation;
    longer.outcome = With(std::vector<double>(space_.rules()->borders()), observation.outcome);
    inner().Learn(longer);
  }

  void Serialize(Archive& archive) override {
    archive.Version("borders", 3, /*oldest=*/3);  // earlier releases saved a search without them
    if (archive.ok()) archive(inner(), awaited_);
  }

 private:
  static Outcome With(const std::vector<double>& excesses, Outcome outcome) {
    if (outcome.has_values())
      outcome.constraints.insert(outcome.constraints.end(), excesses.begin(), excesses.end());
    return outcome;
  }

  const Space space_;
  std::map<TrialId, std::vector<double>> awaited_;
};

}  // namespace

std::unique_ptr<Optimizer> ShowBorders(Space space, std::unique_ptr<Optimizer> inner) {
  return std::make_unique<Bordered>(std::move(space), std::move(inner));
}

}  // namespace ravine::engine
