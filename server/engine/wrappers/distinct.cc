#include "ravine/engine/wrappers/distinct.h"

#include <algorithm>
#include <utility>

#include "absl/container/flat_hash_map.h"
#include "ravine/engine/core/fingerprint.h"
#include "ravine/engine/core/lattice.h"
#include "ravine/engine/core/rules/rules.h"
#include "ravine/engine/core/rules/variable.h"
#include "ravine/engine/core/wrapper.h"
#include "ravine/engine/numerics/random.h"

namespace ravine::engine {
namespace {

// Memory must not follow the history, so finished points are forgotten at this count. Larger
// spaces can thus see a repeat, and end by their budget.
constexpr size_t kRemembered = 1 << 20;
// Repeats in a row that the inner optimiser gets before we step in. A converged strategy needs some
// generations of them to notice and restart.
constexpr int kPatience = 100;
constexpr int kRandomTries = 32;
// The effort of getting past points that break a rule: as a matter of course, and in need. If that
// and the random tries find no unseen point, the region is taken as exhausted.
constexpr int64_t kSkipping = 20'000;
constexpr int64_t kMostSkipping = 50'000'000;

class Distinct final : public Wrapper {
 public:
  Distinct(const Problem& problem, std::unique_ptr<Optimizer> inner)
      : Wrapper(std::move(inner)),
        space_(problem.space),
        strict_(problem.settings.strict),
        random_(problem.settings.seed, /*stream=*/1),
        unseen_(space_),
        scratch_(space_.dimension()) {}

  void Ask(int count, Batch& batch) override {
    for (; count > 0 && !unseen_.done() && !(strict_ && substitutes_ > 0); --count) {
      if (!AskOne(batch)) return;
      SkipSeen();
    }
  }

  void Tell(TrialId id, const Outcome& outcome) override {
    const auto awaited = awaited_.extract(id);
    if (awaited.empty()) return;
    const Awaited& trial = awaited.mapped();
    seen_[trial.key] = {.outcome = outcome};
    for (const TrialId inner_id : trial.inner_ids) inner().Tell(inner_id, outcome);
    if (!trial.substitute.empty()) {
      --substitutes_;
      inner().Observe(trial.substitute, outcome);
    }
  }

  // A reserved point is awaited under a negative id of our own.
  void Reserve(std::span<const double> point) override {
    const uint64_t key = Fingerprint(point);
    if (seen_.contains(key)) return;
    seen_[key].running_as = -(++reservations_);
    awaited_[-reservations_] = {.key = key};
    inner().Reserve(point);
    SkipSeen();
  }

  void Learn(const Observation& observation) override {
    See(observation);
    inner().Learn(observation);
  }

  void Amend(const Observation& observation) override {
    See(observation).amended = true;
    inner().Amend(observation);
  }

  void Retract(std::span<const double> point, const Outcome& outcome) override {
    const auto found = seen_.find(Fingerprint(point));
    if (found != seen_.end() && !found->second.running_as &&
        (found->second.amended || found->second.outcome.objectives == outcome.objectives))
      seen_.erase(found);
    inner().Retract(point, outcome);
  }

  // Repeats use up the inner optimiser's points, so a count of them says nothing.
  int Lookahead() const override { return inner().Lookahead() == kEndless ? kEndless : 0; }

  std::optional<Stop> Finished() const override {
    if (!unseen_.done()) return inner().Finished();
    return Stop{Stop::Cause::kExhausted, "space exhausted: every setting has been tried"};
  }

  void Serialize(Archive& archive) override {
    archive(inner(), random_, unseen_, seen_, awaited_, next_inner_id_, reservations_, repeats_,
            substitutes_);
  }

 private:
  struct Seen {
    void Serialize(Archive& archive) {
      archive(running_as, outcome);
      if (archive.Version("distinct", 2) >= 2) archive(amended);
    }
    std::optional<TrialId> running_as;
    Outcome outcome;
    bool amended = false;  // the caller has several results for it, and must say which one counts
  };
  struct Awaited {
    void Serialize(Archive& archive) { archive(key, inner_ids, substitute); }
    uint64_t key = 0;
    std::vector<TrialId> inner_ids;
    std::vector<double> substitute;  // the point, if we chose it
  };

  Seen& See(const Observation& observation) {
    const uint64_t key = Fingerprint(observation.setting);
    const Seen& seen = seen_.try_emplace(key, Seen{.outcome = observation.outcome}).first->second;
    if (const TrialId id = seen.running_as.value_or(0); id < 0) Tell(id, observation.outcome);
    SkipSeen();
    return seen_[key];
  }

  bool AskOne(Batch& batch) {
    for (; repeats_ < kPatience; ++repeats_) {
      scratch_.Clear(next_inner_id_);
      inner().Ask(1, scratch_);
      if (scratch_.empty()) return false;
      const TrialId inner_id = next_inner_id_++;
      const uint64_t key = Fingerprint(scratch_.point(0));
      const auto known = seen_.find(key);
      if (known == seen_.end() || (known->second.amended && !known->second.running_as)) {
        HandOut(scratch_.point(0), {.key = key, .inner_ids = {inner_id}}, batch);
        return true;
      }
      if (const std::optional<TrialId> running = known->second.running_as) {
        awaited_[*running].inner_ids.push_back(inner_id);
      } else {
        inner().Tell(inner_id, known->second.outcome);
      }
    }
    if (strict_ && !awaited_.empty()) return false;
    const std::vector<double> point = UnseenPoint();
    if (point.empty()) return false;
    ++substitutes_;
    HandOut(point, {.key = Fingerprint(point), .substitute = point}, batch);
    return true;
  }

  void HandOut(std::span<const double> point, Awaited trial, Batch& batch) {
    if (seen_.size() >= kRemembered + awaited_.size()) {
      absl::erase_if(seen_, [](const auto& entry) { return !entry.second.running_as; });
    }
    repeats_ = 0;
    seen_[trial.key].running_as = batch.next_id();
    awaited_[batch.next_id()] = std::move(trial);
    std::ranges::copy(point, batch.Append().begin());
  }

  // Empty if there is none.
  std::vector<double> UnseenPoint() {
    std::vector<double> point(space_.dimension());
    for (int attempt = 0; attempt < kRandomTries; ++attempt) {
      if (DrawUnseen(point)) return point;
    }
    if (SkipSeen(kMostSkipping)) return {unseen_.point().begin(), unseen_.point().end()};
    for (int attempt = 0; attempt < kRandomTries * kRandomTries && !unseen_.done(); ++attempt) {
      if (DrawUnseen(point)) return point;
    }
    if (!space_.finite()) return point;  // the draws keep missing the branches that have no end
    unseen_.End();
    return {};
  }

  bool DrawUnseen(std::vector<double>& point) {
    for (int i = 0; i < point.size(); ++i) {
      const Axis& axis = space_.axes()[i];
      point[i] = axis.item        ? random_.Uniform()
                 : axis.bounded() ? axis.FromUnit(random_.Uniform())
                                  : Variable(space_, i).Draw(random_);
    }
    for (const Arrangement& arrangement : space_.arrangements()) arrangement.FromUniform(point);
    space_.Canonicalize(point);
    if (space_.rules() != nullptr) space_.rules()->Redraw(point);
    return !seen_.contains(Fingerprint(point));
  }

  // Returns whether it rests on a point that may be handed out.
  bool SkipSeen(int64_t effort = kSkipping) {
    if (!space_.finite()) return false;
    for (; unseen_.SkipBroken(effort); unseen_.Next()) {
      if (!seen_.contains(Fingerprint(unseen_.point()))) return true;
    }
    return false;
  }

  const Space space_;
  const bool strict_;
  Random random_;
  Lattice unseen_;  // rests on the first point that has not been handed out
  absl::flat_hash_map<uint64_t, Seen> seen_;
  absl::flat_hash_map<TrialId, Awaited> awaited_;
  TrialId next_inner_id_ = 1;
  TrialId reservations_ = 0;
  int repeats_ = 0;
  int substitutes_ = 0;  // running
  Batch scratch_;
};

}  // namespace

bool CanRepeat(const Space& space) {
  return std::ranges::all_of(space.axes(), [&](const Axis& axis) {
    return axis.discrete() || !space.parameters()[axis.parameter].when.empty();
  });
}

std::unique_ptr<Optimizer> KeepDistinct(const Problem& problem, std::unique_ptr<Optimizer> inner) {
  return std::make_unique<Distinct>(problem, std::move(inner));
}

}  // namespace ravine::engine
