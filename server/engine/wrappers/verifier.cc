#include "ravine/engine/wrappers/verifier.h"

#include <algorithm>

#include "ravine/engine/numerics/random.h"

namespace ravine::engine {
namespace {

class Verifier final : public Optimizer {
 public:
  Verifier(const Problem& problem, Claim claim)
      : claim_(claim),
        start_(problem.space.Start()),
        verification_(std::move(claim)),
        random_(problem.settings.seed) {
    problem.space.Canonicalize(start_);
  }

  void Ask(int count, Batch& batch) override {
    TakeResults();
    for (; count > 0 && reserved_ == 0 && !Finished(); --count) {
      if (claim_.instances) {
        if (!AskOnInstance(batch)) return;
        continue;
      }
      const int64_t baselines = std::ranges::count(runs_, Purpose::kBaseline, &Run::purpose);
      const int64_t ahead = std::ssize(runs_) - 2 * baselines;

      const bool baseline = ahead > 0 || (ahead == 0 && random_.Below(2) == 0);
      runs_.push_back({batch.next_id(), baseline ? Purpose::kBaseline : Purpose::kConfirmation});
      std::ranges::copy(baseline ? start_ : claim_.setting,
                        batch.Append(runs_.back().purpose).begin());
    }
  }

  void Tell(TrialId id, const Outcome& outcome) override {
    const auto run = std::ranges::find(runs_, id, &Run::id);
    if (run != runs_.end() && !run->outcome) run->outcome = outcome;
    TakeResults();
  }

  void Learn(const Observation& observation) override {
    reserved_ = std::max<int64_t>(reserved_ - 1, 0);
    if (!IsFresh(observation.conditions.purpose)) return;
    const auto later =
        std::ranges::upper_bound(runs_.begin() + taken_, runs_.end(), observation.id, {}, &Run::id);
    runs_.insert(later, {observation.id, observation.conditions.purpose, observation.outcome,
                         claim_.instances ? claim_.instances->InstanceOf(observation.setting) : 0});
  }

  // After a rebuild, the pairs are not known until the trials that were out have come in.
  void Reserve(std::span<const double> /*point*/) override { ++reserved_; }

  std::optional<Stop> Finished() const override {
    if (!verification_.over()) return std::nullopt;
    return Stop{Stop::Cause::kDecided, claim_.instances ? "the verification has had its instances"
                                                        : "the measurements are enough to decide"};
  }

  Insight Describe(bool /*model*/) const override {
    return {.method = "verify", .reason = "two settings are measured in random pairs"};
  }

  void Serialize(Archive& archive) override {
    archive.Version("verifier", 1);
    archive(random_, runs_, reserved_);
    TakeResults();
  }

 private:
  struct Run {
    void Serialize(Archive& archive) {
      archive(id, purpose, outcome);
      if (archive.Version("verified run", 2) >= 2) archive(instance);
    }
    TrialId id = 0;
    Purpose purpose = Purpose::kBaseline;
    std::optional<Outcome> outcome;
    int instance = 0;
  };

  std::vector<double> PointOf(const Run& run) const {
    if (!claim_.instances) return {};
    const bool baseline = run.purpose == Purpose::kBaseline;
    return claim_.instances->PointOf(baseline ? claim_.instances->start() : claim_.setting,
                                     run.instance);
  }

  bool AskOnInstance(Batch& batch) {
    PairedTest test;
    for (const Run& run : runs_) {
      test.Begin(run.instance, run.purpose);
      if (run.outcome)
        test.TallyOf(run.instance, run.purpose)
            .Add(Score::Of(*run.outcome, claim_.constraints, claim_.cap), claim_.cap);
    }
    const auto next = test.Next(claim_.pool(), claim_.Passes(), /*paired=*/true, random_);
    if (!next || std::ssize(runs_) >= claim_.most_runs / 2 * 2) return false;
    runs_.push_back({batch.next_id(), next->second, std::nullopt, next->first});
    std::ranges::copy(PointOf(runs_.back()), batch.Append(next->second).begin());
    return true;
  }

  void TakeResults() {
    for (; reserved_ == 0 && taken_ < std::ssize(runs_) && runs_[taken_].outcome; ++taken_)
      verification_.Add({.setting = PointOf(runs_[taken_]),
                         .conditions = {runs_[taken_].purpose},
                         .outcome = *runs_[taken_].outcome});
  }

  const Claim claim_;
  std::vector<double> start_;

  Verification verification_;
  Random random_;
  std::vector<Run> runs_;
  int64_t reserved_ = 0;
  int64_t taken_ = 0;  // of the runs, by the verification
};

}  // namespace

std::unique_ptr<Optimizer> MakeVerifier(const Problem& problem, Claim claim) {
  return std::make_unique<Verifier>(problem, std::move(claim));
}

}  // namespace ravine::engine
