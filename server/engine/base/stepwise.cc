#include "ravine/engine/base/stepwise.h"

#include <algorithm>
#include <cmath>

#include "ravine/engine/numerics/spans.h"

namespace ravine::engine {
namespace {

constexpr double kLeastStep = 1e-17;
constexpr double kMostStep = 1e30;

}  // namespace

void StepwiseOptions::Declare(OptionSet& set) {
  set.Add("success_rate", success_rate, 0.01, 0.9,
          "The share of successful steps (p) that the step rule aims at.");
  set.Add("restarts", restarts,
          "Start afresh when a run converges, instead of ending the session.");
}

Stepwise::Stepwise(Domain domain, const RunSettings& settings, const StepwiseOptions& options)
    : domain_(std::move(domain)),
      options_(options),
      largest_step_(domain_.LargestStep()),
      random_(settings.seed),
      origin_(domain_.start) {}

void Stepwise::Ask(int count, Batch& batch) {
  if (!stop_ && told_ == results_.size()) NextRound();
  for (; count > 0 && !stop_ && ids_.size() < results_.size(); --count) {
    const Eigen::VectorXd& probe = probes_[ids_.size()];
    ids_.push_back(batch.next_id());
    const std::span<double> point = batch.Append();
    AsMutableVector(point) = AsVector(origin_) + AsVector(domain_.sigma).cwiseProduct(probe);
    domain_.Fold(point);
  }
}

void Stepwise::NextRound() {
  last_results_.swap(results_);
  results_.clear();
  ids_.clear();
  told_ = 0;
  if (!last_results_.empty()) {
    const Fitness best = std::ranges::min(last_results_);
    rounds_since_best_ = best < run_best_ ? 0 : rounds_since_best_ + 1;
    run_best_ = std::min(run_best_, best);
    best_observed_ = std::min(best_observed_, best);
    std::optional<Stop> stop = CheckRun();
    if (!stop) return Advance(last_results_);
    if (!options_.restarts) {
      stop_ = std::move(stop);
      return;
    }
    restarts_.Note(*stop);
    origin_ = domain_.RandomStart(random_);
    run_best_ = Fitness();
    rounds_since_best_ = 0;
    step_size_ = 1;
  }
  domain_.Unfold(origin_);
  StartRun();
}

std::optional<Stop> Stepwise::CheckRun() const {
  if (!(step_size_ < kMostStep)) {
    return Stop{Stop::Cause::kDiverged, "the steps grew without limit; is there a minimum?"};
  }
  if (step_size_ < kLeastStep) return Stop{Stop::Cause::kConverged, "the steps shrank to nothing"};
  if (rounds_since_best_ > 2000 + int64_t{1000} * dimension()) {
    return Stop{Stop::Cause::kConverged, "the values no longer improve"};
  }
  return std::nullopt;
}

void Stepwise::Tell(TrialId id, const Outcome& outcome) {
  const auto found = std::ranges::find(ids_, id);
  if (found == ids_.end() || id == -1) return;
  *found = -1;
  results_[found - ids_.begin()] = Fitness::Of(outcome);
  ++told_;
}

void Stepwise::Observe(std::span<const double> point, const Outcome& outcome) {
  if (!results_.empty() || !(Fitness::Of(outcome) < best_observed_)) return;
  best_observed_ = Fitness::Of(outcome);
  origin_.assign(point.begin(), point.end());
}

void Stepwise::Learn(const Observation& observation) {
  if (observation.source != Source::kMeasured && !results_.empty() &&
      Fitness::Of(observation.outcome) < best_observed_) {
    results_.clear();
    ids_.clear();
    told_ = 0;
    rounds_since_best_ = 0;
  }
  Observe(observation.setting, observation.outcome);
}

Eigen::VectorXd& Stepwise::Probe() {
  results_.emplace_back();
  if (probes_.size() < results_.size()) probes_.emplace_back(dimension());
  return probes_[results_.size() - 1];
}

void Stepwise::AdaptStep(bool success) {
  const double p = options_.success_rate;
  SetStep(step_size_ * std::exp(success ? 1.0 / 3 : -p / (3 * (1 - p))));
}

void Stepwise::SetStep(double step_size) {
  step_size_ = std::min(step_size, largest_step_);
  ++iterations_;
}

Insight Stepwise::Describe(bool model) const {
  Insight insight{.state = {{"iteration", iterations_}, {"step_size", step_size_}}};
  restarts_.Describe(insight);
  for (int i = 0; model && i < dimension(); ++i)
    insight.spread.push_back(step_size_ * domain_.sigma[i]);
  return insight;
}

void Stepwise::Serialize(Archive& archive) {
  archive(random_, origin_, best_observed_, step_size_, iterations_, probes_, results_, ids_, told_,
          run_best_, rounds_since_best_, restarts_, stop_);
  SerializeModel(archive);
}

}  // namespace ravine::engine
