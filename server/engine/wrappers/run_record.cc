#include "ravine/engine/wrappers/run_record.h"

#include <algorithm>
#include <cmath>

#include "ravine/engine/surrogate/contradiction.h"

namespace ravine::engine {

int64_t RunRecord::Repeats::Count(Purpose purpose) const {
  const auto found = counts.find(purpose);
  return found == counts.end() ? 0 : found->second;
}

RunRecord::RunRecord(const Problem& problem)
    : problem_(problem),
      evidence_(problem.space.dimension(), problem.settings.objectives,
                problem.settings.constraints),
      random_(problem.settings.seed, /*stream=*/3) {
  if (!problem.space.has_start()) return;
  start_ = problem.space.Start();
  problem.space.Canonicalize(start_);
}

void RunRecord::NoteProposal(TrialId id, std::span<const double> setting,
                             const Conditions& conditions) {
  Observation& awaited = pending_[id].observation;
  awaited.setting.assign(setting.begin(), setting.end());
  awaited.conditions = conditions;
  awaited.id = id;
  CountRepeat(awaited);
}

const Conditions* RunRecord::Awaited(TrialId id) const {
  const auto found = pending_.find(id);
  if (found == pending_.end() || found->second.finished) return nullptr;
  return &found->second.observation.conditions;
}

std::vector<Observation> RunRecord::NoteResult(TrialId id, const Outcome& outcome) {
  auto next = pending_.find(id);
  next->second.observation.outcome = outcome;
  next->second.finished = true;
  std::vector<Observation> taken;
  if (problem_.settings.strict) next = pending_.begin();
  for (; next != pending_.end() && next->second.finished; next = pending_.erase(next))
    Add(taken.emplace_back(std::move(next->second.observation)));
  return taken;
}

void RunRecord::Learn(const Observation& observation) {
  // The result of a trial that someone queued does not end a confirmation that is under way.
  if (observation.source == Source::kMeasured && !observation.inherited &&
      !observation.conditions.requested)
    CountRepeat(observation);
  Add(observation);
}

void RunRecord::Retract(std::span<const double> setting, const Outcome& outcome) {
  if (problem_.space.IsPartial(setting)) --partial_results_;
  evidence_.Remove(setting, outcome);
  beliefs_.reset();
  against_imports_.reset();
}

void RunRecord::CountRepeat(const Observation& observation) {
  const Purpose purpose = observation.conditions.purpose;
  if (purpose == Purpose::kSearch) {
    repeats_ = {};
    return;
  }
  ++repeats_.counts[purpose];
  ++repeats_.total;
  if (purpose == Purpose::kConfirmation) repeats_.winner = observation.setting;
  if (purpose == Purpose::kAblation && repeats_.ablation.first.size() < 2)
    repeats_.ablation.first.push_back(observation.setting);
}

void RunRecord::Add(const Observation& observation) {
  if (problem_.space.IsPartial(observation.setting)) {
    if (observation.source == Source::kMeasured && !observation.inherited) ++partial_results_;
    return;
  }
  if (observation.conditions.purpose == Purpose::kConfirmation &&
      observation.setting == repeats_.winner && observation.outcome.has_values())
    repeats_.fresh.Add(observation.outcome.objectives[0]);
  if (observation.conditions.purpose == Purpose::kAblation && !repeats_.ablation.first.empty())
    repeats_.ablation.results.push_back(observation);
  if (observation.source != Source::kMeasured || observation.inherited) ++earlier_;
  if (observation.source == Source::kMeasured && observation.setting == start_ &&
      observation.outcome.has_values())
    start_losses_.Add(observation.outcome.objectives[0]);
  evidence_.Add(observation);
  beliefs_.reset();
  against_imports_.reset();
}

const Beliefs& RunRecord::beliefs() {
  if (!beliefs_) beliefs_.emplace(problem_.space, evidence_, problem_.settings.noisy);
  return *beliefs_;
}

// Imports that flatter would also raise the model's opinion of their neighbours.
std::optional<Beliefs> RunRecord::BeliefsAgainstImports() const {
  const auto imported = [](const SettingSummary& one) { return one.source != Source::kMeasured; };
  if (std::ranges::none_of(evidence_.settings(), imported)) return std::nullopt;
  const Evidence own = evidence_.From(Source::kMeasured);
  if (!Contradicts(problem_.space, evidence_.From(Source::kImported), own)) return std::nullopt;
  Beliefs beliefs(problem_.space, own, problem_.settings.noisy);
  return beliefs.Front().empty() ? std::nullopt : std::optional(std::move(beliefs));
}

Beliefs RunRecord::Candidates(bool imports) {
  if (!against_imports_) against_imports_.emplace(BeliefsAgainstImports());
  if (const std::optional<Beliefs>& wary = *against_imports_) return *wary;
  Beliefs own = beliefs();
  for (size_t i = 0; i < own.feasible.size() && !imports; ++i) {
    if (evidence_.settings()[i].source != Source::kMeasured)
      own.feasible[i] = Beliefs::Feasible::kNo;
  }
  return own.Front().empty() ? beliefs() : own;
}

// If only the start surely meets the constraints, fresh measurements may yet show that a better
// setting does.
std::vector<double> RunRecord::Leader() {
  // An ablation measures its winner before it goes on. A confirmation would be spent on it.
  const Beliefs believed =
      Candidates(/*imports=*/!problem_.settings.noisy || problem_.settings.simplify);
  const std::vector<int> front = believed.Front();
  if (front.empty()) return {};
  const std::vector<SettingSummary>& settings = evidence_.settings();
  if (settings[front[0]].point != start_) return settings[front[0]].point;
  int chosen = front[0];
  double least_excess = INFINITY;
  const Eigen::VectorXd& losses = believed.objectives[0].means();
  for (int i = 0; i < settings.size(); ++i) {
    if (believed.feasible[i] != Beliefs::Feasible::kProbably || losses[i] >= losses[front[0]])
      continue;
    double excess = -INFINITY;
    for (const Posterior& constraint : believed.constraints)
      excess = std::max(excess, constraint.means()[i]);
    if (excess < least_excess) std::tie(least_excess, chosen) = std::pair(excess, i);
  }
  return settings[chosen].point;
}

std::optional<double> RunRecord::start_loss() const {
  return start_losses_.count > 0 ? std::optional(start_losses_.mean) : std::nullopt;
}

bool RunRecord::Awaits(std::span<const double> setting) const {
  return std::ranges::any_of(pending_, [&](const auto& entry) {
    return std::ranges::equal(entry.second.observation.setting, setting);
  });
}

std::vector<int> RunRecord::PendingRepeats() const {
  std::vector<int> indices;
  for (const auto& [id, trial] : pending_) {
    if (trial.observation.conditions.purpose == Purpose::kSearch) continue;
    if (const int index = evidence_.Find(trial.observation.setting); index >= 0)
      indices.push_back(index);
  }
  return indices;
}

bool RunRecord::MustWait() const {
  const auto searches = [](const auto& entry) {
    return entry.second.observation.conditions.purpose == Purpose::kSearch;
  };
  if (problem_.space.fidelity() >= 0 && std::ranges::any_of(pending_, searches)) return true;
  const int64_t known = results() + (problem_.settings.simplify ? earlier_ : 0);
  return pending() > (problem_.settings.strict ? 0 : known / 2);
}

void RunRecord::Serialize(Archive& archive) {
  archive(evidence_, random_, pending_, repeats_);
  if (problem_.space.fidelity() >= 0) archive(partial_results_);
  if (!problem_.settings.simplify) return;
  archive.Version("ablation", 1);
  archive(repeats_.ablation, start_losses_, earlier_);
}

}  // namespace ravine::engine
