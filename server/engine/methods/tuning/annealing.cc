#include <algorithm>
#include <cmath>
#include <map>

#include "absl/container/flat_hash_map.h"
#include "ravine/engine/core/fingerprint.h"
#include "ravine/engine/methods/tuning/cooling.h"
#include "ravine/engine/methods/tuning/methods.h"
#include "ravine/engine/methods/tuning/penalty.h"
#include "ravine/engine/methods/tuning/proposer.h"
#include "ravine/engine/methods/tuning/rung_reader.h"

namespace ravine::engine {
namespace {

// Results that it keeps, so that a move back to a known setting costs no evaluation.
constexpr size_t kMostRemembered = 30'000;
// After this many known settings in a row it makes one move more at a time, to get away.
constexpr int kKnownPerExtraMove = 50;
constexpr int kMostKnownInARow = 200;       // in a space that has next to nothing left
constexpr int64_t kRepairsPerTry = 50'000;  // this much work on rules counts as one more of those
// With no start, it begins at the best of some draws, since the size of a subset is slow to change.
constexpr int64_t kOpening = 16;
// Without a budget it cools over this many tries of each move, and then over as long again.
constexpr double kFirstSweeps = 4;
constexpr double kAffordable = 5;  // temperatures; a higher rise is taken less than once in 100

class Annealing final : public Optimizer {
 public:
  explicit Annealing(const Problem& problem)
      : cube_(problem.space),
        strict_(problem.settings.strict),
        random_(problem.settings.seed),
        proposer_(cube_),
        cooling_(proposer_.CountNeighbours()),
        budget_(problem.settings.budget),
        current_{cube_.Encode(problem.space.Start())},
        best_(current_) {}

  void Ask(int count, Batch& batch) override {
    for (; count > 0 && !(strict_ && !pending_.empty()); --count) {
      if (results_ >= cycle_end_) StartCycle();
      Trial trial = Next();
      // It counts as a failure until its result comes, so that it is not drawn again.
      known_.try_emplace(Fingerprint(trial.unit));
      const TrialId id = batch.next_id();
      cube_.Decode(trial.unit, batch.Append());
      pending_[id] = std::move(trial);
    }
  }

  void Tell(TrialId id, const Outcome& outcome) override {
    if (!pending_.contains(id)) return;
    const Fitness fitness = Read(outcome);
    const Trial trial = std::move(pending_.extract(id).mapped());
    Remember(trial.unit, fitness);
    penalty_.Note(trial.from, fitness);
    const double rise = penalty_.Rise(trial.from, fitness);
    if (rise > 0 && std::isfinite(rise) && cycle_end_ > cycle_start_) {
      const auto length = static_cast<double>(cycle_end_ - cycle_start_);
      cooling_.Note(rise, static_cast<double>(results_ - cycle_start_) / length, length);
    }
    // Another worker's move has gained meanwhile. If this one has too, both should be kept.
    const bool overtaken = penalty_.Rise(trial.from, current_.fitness) < 0 && rise < 0;
    if (overtaken)
      again_.push_back(penalty_.Rise(current_.fitness, fitness) < 0 ? last_ : trial.proposal);
    proposer_.Learn(trial.proposal, rise, Consider(trial, fitness) || overtaken);
  }

  void Observe(std::span<const double> point, const Outcome& outcome) override {
    Point seen{cube_.Encode(point), Read(outcome)};
    Remember(seen.unit, seen.fitness);
    started_ = true;
    if (seen.fitness < best_.fitness) current_ = best_ = std::move(seen);
  }

  void Retract(std::span<const double> point, const Outcome& outcome) override {
    known_.erase(Fingerprint(cube_.Encode(point)));
    for (Point* kept : {&best_, &current_}) {
      if (kept->fitness == Fitness::Of(outcome)) kept->fitness = Fitness();
    }
  }

  void SetBudget(int64_t budget) override {
    if (std::exchange(budget_, budget) != budget) cycle_end_ = 0;
  }

  Insight Describe(bool /*model*/) const override {
    return {.state = {{"temperature", cooling_.temperature()}}};
  }

  void Serialize(Archive& archive) override {
    archive(random_, proposer_, cooling_, budget_, results_, cycle_start_, cycle_end_, started_,
            current_, best_, last_, again_, pending_, known_, penalty_, reader_);
  }

 private:
  struct Point {
    void Serialize(Archive& archive) { archive(unit, fitness); }
    Unit unit;
    Fitness fitness;
  };
  struct Trial {
    void Serialize(Archive& archive) { archive(unit, proposal, from); }
    Unit unit;
    Proposal proposal;
    Fitness from;
  };

  Fitness Read(const Outcome& outcome) {
    const auto [fitness, new_rung] = reader_.Read(outcome);
    if (!new_rung) return fitness;
    current_.fitness = best_.fitness = Fitness();
    for (auto& [id, trial] : pending_) trial.from = Fitness();
    known_.clear();
    return fitness;
  }

  void StartCycle() {
    const int64_t unplanned =
        std::max<int64_t>(results_, std::llround(kFirstSweeps * proposer_.CountNeighbours()));
    cycle_start_ = results_;
    cycle_end_ = budget_ > results_ ? budget_ : results_ + unplanned;
    current_ = best_;
  }

  void Remember(const Unit& unit, const Fitness& fitness) {
    ++results_;
    if (known_.size() >= kMostRemembered) known_.clear();
    known_[Fingerprint(unit)] = fitness;
  }

  // The rule of Metropolis. Returns whether it went there.
  bool Consider(const Trial& trial, const Fitness& fitness) {
    const double allowed = -cooling_.temperature() * std::log(1 - random_.Uniform());
    if (fitness < best_.fitness) best_ = {trial.unit, fitness};
    if (fitness == Fitness() || penalty_.Rise(current_.fitness, fitness) > allowed) return false;
    current_ = {trial.unit, fitness};
    last_ = trial.proposal;
    return true;
  }

  Trial Next() {
    if (!std::exchange(started_, true)) return {.unit = current_.unit};
    // While no trial has a result, half of the next are drawn anywhere, in case the start fails.
    const bool opening = !cube_.space().has_start() && results_ + std::ssize(pending_) < kOpening;
    if (opening || (current_.fitness == Fitness() && random_.Below(2) == 0))
      return {.unit = cube_.Draw(random_)};
    for (int64_t known = 0, repairs = 0;; known += 1 + std::exchange(repairs, 0) / kRepairsPerTry) {
      Trial trial = Vary(1 + known / kKnownPerExtraMove, repairs);
      const auto found = known_.find(Fingerprint(trial.unit));
      if (found == known_.end() || known >= kMostKnownInARow) return trial;
      Consider(trial, found->second);
    }
  }

  Trial Vary(int64_t moves, int64_t& repairs) {
    Trial trial{.unit = current_.unit, .from = current_.fitness};
    for (int move = 0; move < moves; ++move) {
      if (again_.empty()) {
        trial.proposal = proposer_.Draw(trial.unit, kAffordable * cooling_.temperature(), random_);
      } else {
        trial.proposal = again_.back();
        again_.pop_back();
      }
      trial.proposal.Apply(cube_, trial.unit);
      repairs += cube_.Snap(trial.unit, random_);
    }
    if (moves > 1) trial.proposal = {};  // nothing can be learnt of any one of them
    return trial;
  }

  const Cube cube_;
  const bool strict_;
  Random random_;
  Proposer proposer_;
  Cooling cooling_;
  Penalty penalty_;
  int64_t budget_;
  int64_t results_ = 0;
  // It cools once between these counts of results, and then starts again from the best.
  int64_t cycle_start_ = 0;
  int64_t cycle_end_ = 0;
  bool started_ = false;
  Point current_;
  Point best_;
  Proposal last_;  // that led to the current point
  std::vector<Proposal> again_;
  std::map<TrialId, Trial> pending_;
  absl::flat_hash_map<uint64_t, Fitness> known_;
  RungReader reader_;
};

}  // namespace

std::unique_ptr<Optimizer> MakeAnnealing(const Problem& problem) {
  return std::make_unique<Annealing>(problem);
}

}  // namespace ravine::engine
