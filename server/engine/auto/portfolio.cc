#include "ravine/engine/auto/portfolio.h"

#include <algorithm>
#include <cmath>
#include <map>
#include <optional>
#include <tuple>

#include "absl/strings/str_cat.h"
#include "ravine/engine/auto/progress.h"

namespace ravine::engine {
namespace {

using Role = Entrant::Role;

// An entrant waits until this many of its slices have been spent, so that a useless one costs a
// third at worst, and does not enter with fewer left.
constexpr int kSlicesBeforeEntry = 2;
// Each gets this share whatever its progress, which may only be slow to come.
constexpr double kLeastShare = 1.0 / 16;
// A search that would gain less than this share of the value in as long again is only polishing.
constexpr double kLeastGain = 1e-3;
constexpr int kSlicesToDouble = 3;  // so that a slice fills the window of Progress::Rate

// How much better `to` is, in violation until that is gone.
double Gain(const Fitness& from, const Fitness& to) {
  const double gain = from.violation > 0 ? from.violation - to.violation : from.value - to.scalar();
  return std::isnan(gain) ? 0 : gain;
}

// Not nested in Portfolio, where Clang would not let std::optional construct it.
struct Trial {
  void Serialize(Archive& archive) { archive(member, id, judged, point, outcome); }
  int member = 0;
  TrialId id = 0;
  bool judged = true;
  std::vector<double> point;
  Outcome outcome;
};

class Portfolio final : public Optimizer {
 public:
  Portfolio(const Problem& problem, const std::vector<Entrant>& entrants)
      : strict_(problem.settings.strict),
        budget_(problem.settings.budget),
        scratch_(problem.space.dimension()) {
    for (const Entrant& entrant : entrants) members_.push_back({entrant, entrant.plan.create()});
  }

  void Ask(int count, Batch& batch) override {
    while (count > 0) {
      if (members_[turn_].optimizer->Finished()) turn_left_ = 0;
      if (turn_left_ == 0 && strict_ && !outstanding_.empty()) return;
      if (turn_left_ == 0) StartTurn();
      // A model has no batch of its own, and takes what is asked in one piece.
      const Entrant& entrant = members_[turn_].entrant;
      int asked = std::min(count, turn_left_);
      if (entrant.role == Role::kModel && !strict_)
        asked = entrant.limit > proposed_
                    ? static_cast<int>(std::min<int64_t>(count, entrant.limit - proposed_))
                    : count;
      int given = Draw(turn_, asked, batch);
      turn_left_ -= std::min(given, turn_left_);
      // Workers that this turn has no use for go to the first member that has.
      for (int other = 0; given == 0 && !strict_ && other < members_.size(); ++other) {
        if (other != turn_ && members_[other].entrant.limit == 0)
          given = Draw(other, asked = 1, batch);
      }
      count -= given;
      if (given < asked) return;  // a slow method bounds the time of a call
    }
  }

  void Tell(TrialId id, const Outcome& outcome) override {
    auto awaited = outstanding_.extract(id);
    if (awaited.empty()) return;
    Trial& trial = awaited.mapped();
    Member& member = members_[trial.member];
    member.optimizer->Tell(trial.id, outcome);
    trial.outcome = outcome;
    member.fresh_results += trial.judged ? 1 : 0;
    member.fresh_best = std::min(member.fresh_best, Fitness::Of(outcome));
    // Of the others' results, only a model needs more than the best.
    if (Fitness::Of(outcome) < best_ && (!contender_ || Rank(trial) < Rank(*contender_)))
      contender_ = trial;
    const auto models = [&](const Member& other) {
      return &other != &member && other.entrant.role == Role::kModel && !Retired(other);
    };
    if (std::ranges::any_of(members_, models)) unshared_.insert(std::move(awaited));
  }

  void Observe(std::span<const double> point, const Outcome& outcome) override {
    Learn({.setting = {point.begin(), point.end()}, .outcome = outcome});
  }

  void Learn(const Observation& observation) override {
    best_ = std::min(best_, Fitness::Of(observation.outcome));
    for (Member& member : members_) {
      if (!Retired(member)) member.optimizer->Learn(observation);
    }
  }

  void Reserve(std::span<const double> point) override {
    for (Member& member : members_) member.optimizer->Reserve(point);
  }

  void Retract(std::span<const double> point, const Outcome& outcome) override {
    Share();
    for (Member& member : members_) member.optimizer->Retract(point, outcome);
    if (Fitness::Of(outcome) != best_) return;
    best_ = Fitness();
    for (Member& member : members_) member.level = Fitness();
  }

  void Amend(const Observation& observation) override {
    Share();
    for (Member& member : members_) {
      if (!Retired(member)) member.optimizer->Amend(observation);
    }
  }

  void SetAllowance(const Allowance& allowance) override {
    for (Member& member : members_) member.optimizer->SetAllowance(allowance);
  }

  void SetBudget(int64_t budget) override {
    budget_ = budget;
    for (Member& member : members_) member.optimizer->SetBudget(budget);
  }

  // The next turn may be a strategy's, which must not get a gradient's worth of points at once.
  int NaturalBatch() const override {
    if (turn_left_ > 0) return turn_left_;
    int size = members_[turn_].optimizer->NaturalBatch();
    for (const Member& member : members_) {
      if (member.entrant.role == Role::kIndependent &&
          members_[turn_].entrant.role == Role::kFollower)
        size = std::min(size, member.optimizer->NaturalBatch());
    }
    return std::max(size, 1);  // a member that has finished would like none
  }

  int Lookahead() const override {
    return std::min(turn_left_, members_[turn_].optimizer->Lookahead());
  }

  Insight Describe(bool model) const override {
    const Member& shown = members_[Retired(members_[leader_]) ? turn_ : leader_];
    Insight insight = shown.optimizer->Describe(model);
    insight.method = shown.entrant.method;
    insight.reason =
        absl::StrCat(shown.entrant.reason, insight.reason.empty() ? "" : "; ", insight.reason);
    insight.spending.clear();
    std::string others;
    for (const Member& member : members_) {
      if (&member != &shown && !Retired(member))
        absl::StrAppend(&others, others.empty() ? "" : ", ", member.entrant.method);
      const auto parts = member.optimizer->Describe(false).spending;
      for (const auto& [part, count] : parts)
        insight.spending.emplace_back(absl::StrCat(member.entrant.method, ": ", part), count);
      if (parts.empty() && member.proposed > 0)
        insight.spending.emplace_back(member.entrant.method, member.proposed);
    }
    if (!others.empty()) absl::StrAppend(&insight.reason, "; a long run also tries ", others);
    return insight;
  }

  void Serialize(Archive& archive) override {
    archive.Version("auto", 2, /*oldest=*/2);
    if (!archive.ok()) return;
    archive(budget_, proposed_, turn_, turn_left_, leader_, best_, outstanding_, unshared_,
            contender_);
    for (Member& member : members_) {
      // Another release may choose differently, and must not read this state as its own.
      std::string method = member.entrant.method;
      archive(method);
      if (method != member.entrant.method) return archive.Fail();
      archive(member.proposed, member.progress, member.slice_end, member.level, member.stopped_at,
              member.stopped_with, member.fresh_results, member.fresh_best, *member.optimizer);
    }
  }

 private:
  struct Member {
    Entrant entrant;
    std::unique_ptr<Optimizer> optimizer;
    int64_t proposed = 0;  // also its last id
    Progress progress;
    int64_t slice_end = 0;  // it keeps the turn until this many results; 0 before it has entered
    Fitness level;  // what it must beat to have gained: the best, or if independent its own best
    // The portfolio's evaluations and best at the end of this member's last turn.
    int64_t stopped_at = 0;
    Fitness stopped_with;
    // Since the last turn began.
    int64_t fresh_results = 0;
    Fitness fresh_best;
  };

  static std::tuple<Fitness, TrialId> Rank(const Trial& trial) {
    return {Fitness::Of(trial.outcome), trial.id};
  }

  bool Retired(const Member& member) const {
    return member.entrant.limit > 0 &&
           (proposed_ >= member.entrant.limit || member.optimizer->Finished());
  }

  int Draw(int index, int count, Batch& batch) {
    Member& member = members_[index];
    const bool judged = member.optimizer->DeservedShare() < 1;
    scratch_.Clear(member.proposed + 1);
    member.optimizer->Ask(count, scratch_);
    for (int i = 0; i < scratch_.size(); ++i) {
      const std::span<const double> point = scratch_.point(i);
      Trial& trial = outstanding_[batch.next_id()];
      trial.member = index;
      trial.id = scratch_.id(i);
      trial.judged = judged;
      if (members_.size() > 1) trial.point.assign(point.begin(), point.end());
      std::ranges::copy(point, batch.Append().begin());
    }
    member.proposed += scratch_.size();
    proposed_ += scratch_.size();
    return scratch_.size();
  }

  // Results are passed on between turns and by id, so that their order of arrival does not matter.
  void Share() {
    const Fitness before = best_;
    std::optional<Trial> best = std::exchange(contender_, std::nullopt);
    if (best && !(Fitness::Of(best->outcome) < best_)) best.reset();
    if (best) std::tie(best_, leader_) = std::pair(Fitness::Of(best->outcome), best->member);
    for (int index = 0; index < members_.size(); ++index) {
      Member& member = members_[index];
      if (Retired(member)) continue;
      const auto pass = [&](const Trial& trial) {
        if (trial.member != index) member.optimizer->Observe(trial.point, trial.outcome);
      };
      if (member.entrant.role == Role::kModel) {
        for (const auto& [id, trial] : unshared_) pass(trial);
      } else if (best) {
        pass(*best);
      }
      if (member.entrant.role != Role::kIndependent) member.level = before;
      // Gains in violation are in other units, and stop counting once it is gone.
      const bool comparable = member.level.violation == 0 || best_.violation > 0;
      const double gain = comparable ? Gain(member.level, member.fresh_best) : 0;
      if (before.violation > 0 && best_.violation == 0) member.progress.ForgetGains();
      member.progress.Add(std::exchange(member.fresh_results, 0),
                          gain > 0 && std::isfinite(gain) ? gain : 0);
      member.level = std::min(member.level, std::exchange(member.fresh_best, Fitness()));
    }
    unshared_.clear();
  }

  int64_t Left() const { return budget_ > proposed_ ? budget_ - proposed_ : INT64_MAX; }

  // The gain on the best value to expect per evaluation. One that is behind has first to catch up,
  // and may take as long again for that.
  double Prospect(const Member& member) const {
    const int64_t window = member.entrant.least_slice / 2;
    if (member.entrant.role != Role::kIndependent || member.level <= best_)
      return member.progress.Rate(window);
    if (member.level.violation > 0 && best_.violation == 0) return 0;
    const int64_t horizon = std::clamp<int64_t>(member.progress.evaluations(), 1, Left());
    const double lead = member.progress.Forecast(window, horizon) - Gain(member.level, best_);
    return lead > 0 ? lead / static_cast<double>(horizon) : 0;
  }

  bool InSlice(const Member& member) const {
    return !Retired(member) && member.progress.evaluations() < member.slice_end;
  }

  // A method needs some time undisturbed to get up to speed, and more when much is known.
  int StartSlice(int index) {
    Member& member = members_[index];
    const int64_t done = member.progress.evaluations();
    member.slice_end = done + std::max(member.entrant.least_slice, done / kSlicesToDouble);
    return index;
  }

  // A follower's last rate tells of the place where it stopped, perhaps a local minimum that
  // another has since left. Its whole record stands in then, but only once as the run doubles.
  bool DueAtNewPoint(const Member& member, double rival, double size) const {
    return member.entrant.role == Role::kFollower && proposed_ >= 2 * member.stopped_at &&
           Gain(member.stopped_with, best_) > kLeastGain * size &&
           member.progress.Rate(member.progress.evaluations()) > rival;
  }

  int Choose() {
    if (InSlice(members_[turn_])) return turn_;
    std::vector<int> entered;
    int waiting = -1;
    for (int index = 0; index < members_.size(); ++index) {
      const Member& member = members_[index];
      if (Retired(member)) continue;
      if (member.slice_end > 0) {
        entered.push_back(index);
      } else if (waiting < 0 &&
                 (entered.empty() || Left() >= kSlicesBeforeEntry * member.entrant.least_slice)) {
        waiting = index;
      }
    }
    if (entered.empty()) return StartSlice(waiting);
    const auto prospect = [&](int index) { return Prospect(members_[index]); };
    const int best = *std::ranges::max_element(entered, {}, prospect);
    const double size = best_.violation > 0 ? best_.violation : std::abs(best_.value);
    const bool stuck = !(prospect(best) * static_cast<double>(proposed_) > kLeastGain * size);
    if (waiting >= 0 &&
        (stuck || proposed_ >= kSlicesBeforeEntry * members_[waiting].entrant.least_slice))
      return StartSlice(waiting);
    for (const int index : entered) {
      if (DueAtNewPoint(members_[index], prospect(best), size)) return StartSlice(index);
    }
    // The total at which its evaluations would be just its share.
    const auto due = [&](int index) {
      return static_cast<double>(members_[index].proposed) /
             std::max(members_[index].optimizer->DeservedShare(), kLeastShare);
    };
    const int neglected = *std::ranges::min_element(entered, {}, due);
    return stuck || due(neglected) < static_cast<double>(proposed_) ? StartSlice(neglected) : best;
  }

  void StartTurn() {
    Share();
    members_[turn_].stopped_at = proposed_;
    members_[turn_].stopped_with = best_;
    turn_ = Choose();
    turn_left_ = std::max(members_[turn_].optimizer->NaturalBatch(), 1);
  }

  const bool strict_;
  int64_t budget_;
  std::vector<Member> members_;
  int64_t proposed_ = 0;
  int turn_ = 0;
  int turn_left_ = 0;  // points
  int leader_ = 0;     // who found the best
  Fitness best_;
  std::map<TrialId, Trial> outstanding_;
  std::map<TrialId, Trial> unshared_;
  std::optional<Trial> contender_;  // for the best, since the last turn began
  Batch scratch_;
};

}  // namespace

Plan PlanPortfolio(const Problem& problem, std::vector<Entrant> entrants) {
  double bytes = 0;
  for (const Entrant& entrant : entrants) bytes += entrant.plan.bytes;
  return {bytes, [problem, entrants = std::move(entrants)] {
            return std::make_unique<Portfolio>(problem, entrants);
          }};
}

}  // namespace ravine::engine
