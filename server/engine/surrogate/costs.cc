#include "ravine/engine/surrogate/costs.h"

#include <algorithm>
#include <cmath>

#include "ravine/common/limits.h"
#include "ravine/engine/surrogate/surrogate.h"

namespace ravine::engine {
namespace {

// A cost is mostly a product of powers of a few parameters. So its logarithm is nearly linear,
// which long length scales allow, and the noise is about 15%.
constexpr GaussianProcess::Priors kCostPriors = {
    .noise = 1.5e-3, .noise_deviation = 2, .scale_factor = 4, .signal_deviation = 1.5};

}  // namespace

Costs::Costs(const Space& space) : cube_(space) {
  if (modelled()) process_.emplace(cube_, kCostPriors);
}

bool Costs::modelled() const { return cube_.dimension() <= limits::kModelledVariables; }

void Costs::Add(std::span<const double> point, const Outcome& outcome) {
  constexpr size_t kLatest = 60;  // enough for so smooth a function, and fitted in a millisecond
  if (!outcome.cost || !(*outcome.cost >= 0 && *outcome.cost < INFINITY)) return;
  // One that ended early shows only that a whole one costs more.
  if (!outcome.has_values() && (results_.empty() || *outcome.cost <= Most())) return;
  if (!modelled()) point = {};
  results_.emplace_back(std::vector(point.begin(), point.end()), *outcome.cost);
  if (results_.size() > kLatest) results_.pop_front();
  ++added_;
  current_ = false;
}

double Costs::Mean() const {
  double mean = 0;
  for (const auto& [point, cost] : results_) mean += cost / static_cast<double>(results_.size());
  return mean;
}

double Costs::Most() const {
  double most = 0;
  for (const auto& [point, cost] : results_) most = std::max(most, cost);
  return most;
}

double Costs::Target(double cost) const {
  return (std::log(std::max(cost, floor_)) - centre_) / kLogScale;
}

const GaussianProcess* Costs::Process() {
  constexpr double kWidestRange = 1e6;  // between costs, so that a free trial has a logarithm
  constexpr int kSteps = 10;            // of a fit that goes on from the last
  if (!process_ || !(Most() / kWidestRange > 0)) return nullptr;
  if (std::exchange(current_, true)) return &*process_;
  floor_ = Most() / kWidestRange;
  centre_ = 0;
  std::vector<Unit> units;
  Eigen::VectorXd targets(results_.size());
  for (const auto& [point, cost] : results_) {
    targets[std::ssize(units)] = Target(cost);
    units.push_back(cube_.Encode(point));
  }
  centre_ = kLogScale * targets.mean();
  targets.array() -= targets.mean();
  if (results_.size() > 2 && added_ > fitted_at_ + std::ssize(results_) / 8) {
    process_->Fit(Pointers(units), targets, kSteps);
    fitted_at_ = added_;
  }
  process_->Condition(Pointers(units), targets, {});
  return &*process_;
}

double Costs::Predict(std::span<const double> point, double deviations) {
  const GaussianProcess* process = point.empty() ? nullptr : Process();
  if (process == nullptr) return Mean();
  const Unit unit = cube_.Encode(point);
  Eigen::VectorXd means;
  Eigen::VectorXd doubts;
  process->Predict({&unit, 1}, means, doubts);
  return std::exp(centre_ +
                  kLogScale *
                      (means[0] + deviations * std::hypot(doubts[0], std::sqrt(process->noise()))));
}

double Costs::Expected(std::span<const double> point) { return Predict(point, 0); }

// Doubt alone does not put it above all that was seen. So trials of equal cost fill a limit
// exactly.
double Costs::Cautious(std::span<const double> point) {
  constexpr double kWidestMargin = 4;  // so that one freak does not make every setting look dear
  const double expected = Expected(point);
  return std::min({Predict(point, kCaution), std::max(expected, Most()), kWidestMargin * expected});
}

void Costs::Serialize(Archive& archive) {
  archive(results_, added_, fitted_at_);
  if (process_) archive(*process_);
  const size_t size = modelled() ? cube_.dimension() : 0;
  if (std::ranges::any_of(results_,
                          [&](const auto& result) { return result.first.size() != size; }))
    archive.Fail();
}

}  // namespace ravine::engine
