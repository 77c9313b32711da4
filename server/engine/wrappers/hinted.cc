#include "ravine/engine/wrappers/hinted.h"

#include <map>

#include "ravine/engine/core/wrapper.h"
#include "ravine/engine/surrogate/transfer.h"

namespace ravine::engine {
namespace {

class Hinted final : public Wrapper {
 public:
  Hinted(const Problem& problem, std::unique_ptr<Optimizer> method)
      : Wrapper(std::move(method)),
        transfer_(problem.transfer),
        cube_(problem.space),
        strict_(problem.settings.strict) {}

  void Ask(int count, Batch& batch) override {
    while (count > 0 && guessing_) {
      if (strict_ && !pending_.empty()) return;
      count -= Guess(batch) ? 1 : 0;
    }
    const int first = batch.size();
    inner().Ask(count, batch);
    for (int i = first; i < batch.size() && units_.size() + pending_.size() < Capacity(); ++i)
      pending_[batch.id(i)] = cube_.Encode(batch.point(i));
  }

  void Tell(TrialId id, const Outcome& outcome) override {
    if (auto awaited = pending_.extract(id)) Note(std::move(awaited.mapped()), outcome);
    const auto guess = guesses_.extract(id);
    guess.empty() ? inner().Tell(id, outcome) : inner().Observe(guess.mapped(), outcome);
  }

  void Learn(const Observation& observation) override {
    if (observation.source == Source::kMeasured)
      Note(cube_.Encode(observation.setting), observation.outcome);
    inner().Learn(observation);
  }

  void Reserve(std::span<const double> point) override {
    if (guessing_ && reserved_.size() < kMostNoted) reserved_.push_back(cube_.Encode(point));
    inner().Reserve(point);
  }

  int NaturalBatch() const override { return guessing_ ? 1 : inner().NaturalBatch(); }
  int Lookahead() const override { return guessing_ ? 0 : inner().Lookahead(); }

  Insight Describe(bool model) const override {
    Insight insight = inner().Describe(model);
    insight.trust = Weights().trust;
    if (guessed_ > 0 && !insight.spending.empty()) insight.spending.emplace_back("hints", guessed_);
    return insight;
  }

  void Serialize(Archive& archive) override {
    archive(inner(), guessing_, guessed_, guesses_, pending_, reserved_, units_, outcomes_);
  }

 private:
  // By then a source's worth is plain.
  static constexpr size_t kMostNoted = 200;

  size_t Capacity() const { return transfer_->modelled() || guessing_ ? kMostNoted : 0; }

  const Transfer::Weights& Weights() const {
    if (weights_) return *weights_;
    std::vector<const Outcome*> outcomes;
    outcomes.reserve(outcomes_.size());
    for (const Outcome& outcome : outcomes_) outcomes.push_back(&outcome);
    return weights_.emplace(transfer_->Weigh(units_, outcomes));
  }

  void Note(Unit unit, const Outcome& outcome) {
    if (units_.size() >= Capacity()) return;
    units_.push_back(std::move(unit));
    outcomes_.push_back(outcome);
    weights_.reset();
  }

  // Returns whether there was one.
  bool Guess(Batch& batch) {
    std::vector<Unit> known = units_;
    known.insert(known.end(), reserved_.begin(), reserved_.end());
    for (const auto& [id, unit] : pending_) known.push_back(unit);
    std::optional<Unit> guess;
    if (guessed_ < transfer_->most_guesses()) guess = transfer_->Guess(cube_, known, Weights());
    guessing_ = guess.has_value();
    if (!guess) {
      reserved_.clear();
      return false;
    }
    ++guessed_;
    const TrialId id = batch.next_id();
    const std::span<double> point = batch.Append();
    cube_.Decode(*guess, point);
    guesses_[id].assign(point.begin(), point.end());
    pending_[id] = *std::move(guess);
    inner().Reserve(point);
    return true;
  }

  const std::shared_ptr<const Transfer> transfer_;
  const Cube cube_;
  const bool strict_;
  bool guessing_ = true;
  int guessed_ = 0;
  std::map<TrialId, std::vector<double>> guesses_;  // that are out
  std::map<TrialId, Unit> pending_;                 // those, and the method's that will be noted
  std::vector<Unit> reserved_;
  std::vector<Unit> units_;  // the first results
  std::vector<Outcome> outcomes_;
  mutable std::optional<Transfer::Weights> weights_;  // by those
};

}  // namespace

std::unique_ptr<Optimizer> OpenWithHints(const Problem& problem,
                                         std::unique_ptr<Optimizer> method) {
  return std::make_unique<Hinted>(problem, std::move(method));
}

}  // namespace ravine::engine
