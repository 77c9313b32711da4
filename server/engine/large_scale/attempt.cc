#include "ravine/engine/large_scale/attempt.h"

#include <algorithm>
#include <array>

#include "ravine/engine/cma/cma_es.h"
#include "ravine/engine/large_scale/axis_search.h"
#include "ravine/engine/large_scale/grouping.h"
#include "ravine/engine/large_scale/lm_ma_es.h"
#include "ravine/engine/large_scale/quasi_newton.h"
#include "ravine/engine/large_scale/trend.h"
#include "ravine/engine/projection/rp_ens.h"

namespace ravine::engine {
namespace {

std::unique_ptr<Optimizer> Make(Domain domain, const Recipe& recipe) {
  if (!recipe.start.empty()) {
    domain.start = recipe.start;
    domain.has_start = true;
  }
  for (double& sigma : domain.sigma) sigma *= recipe.spread;
  const RunSettings settings{.seed = recipe.seed};
  const CmaOptions cma{.population = recipe.size, .restarts = false};
  switch (recipe.method) {
    case Method::kGrouping:
      return std::make_unique<Grouping>(domain, recipe.seed);
    case Method::kQuasiNewton:
      return std::make_unique<QuasiNewton>(domain);
    case Method::kAxisSearch:
      return std::make_unique<AxisSearch>(domain, recipe.size, recipe.seed);
    case Method::kTrend:
      return std::make_unique<Trend>(domain, recipe.size, recipe.seed);
    case Method::kCmaEs:
      return MakeCmaEs(domain, settings, cma, CovarianceForm::kFull);
    case Method::kSepCmaEs:
      return MakeCmaEs(domain, settings, cma, CovarianceForm::kDiagonal);
    case Method::kLmMaEs:
      return MakeLmMaEs(domain, settings, {.population = recipe.size, .restarts = false});
    case Method::kRpEns:
      break;
  }
  return MakeRpEns(domain, settings,
                   {.population = recipe.size, .infinite = true, .restarts = false});
}

}  // namespace

const char* MethodName(Method method) {
  constexpr std::array<const char*, kMethods> kNames = {"grouping", "quasi-newton", "axis-search",
                                                        "trend",    "cma-es",       "sep-cma-es",
                                                        "lm-ma-es", "rp-ens"};
  return kNames[static_cast<int>(method)];
}

bool Recipe::Fits(size_t variables) const {
  return method > Method::kGrouping && method <= Method::kRpEns &&
         (start.empty() || start.size() == variables) &&
         size >= (method >= Method::kCmaEs ? 4 : 0) && size <= 4'000'000;
}

Attempt::Attempt(const Domain& whole, std::span<const int> variables, Recipe recipe)
    : variables_(variables),
      recipe_(std::move(recipe)),
      method_(Make(whole.Select(variables), recipe_)),
      rounds_(dynamic_cast<const Rounds*>(method_.get())),
      batch_(static_cast<int>(variables.size())),
      context_(whole.start) {}

void Attempt::Rebase(std::span<const double> context) {
  context_.assign(context.begin(), context.end());
  context_due_ = true;
}

bool Attempt::StartRound() {
  round_ = Round();
  unasked_ = method_->NaturalBatch();
  // A population method learns only as it is asked, and may end on what it learns.
  if (unasked_ == 0 || !Draw(queue_.emplace_back())) {
    queue_.clear();
    unasked_ = 0;
    return false;
  }
  if (std::exchange(context_due_, false)) queue_.emplace_back();
  return true;
}

bool Attempt::Draw(Probe& probe) {
  batch_.Clear();
  method_->Ask(1, batch_);
  if (batch_.empty()) return false;
  --unasked_;
  probe.id = batch_.id(0);
  probe.point.assign(batch_.point(0).begin(), batch_.point(0).end());
  return true;
}

void Attempt::Emit(Batch& batch) {
  Probe& probe = outstanding_[batch.next_id()];
  if (queue_.empty()) {
    Draw(probe);
  } else {
    probe = std::move(queue_.back());
    queue_.pop_back();
  }
  ++round_.evaluations;
  const std::span<double> point = batch.Append();
  const bool whole = probe.point.size() == point.size();
  std::ranges::copy(whole ? probe.point : context_, point.begin());
  for (size_t i = 0; i < probe.point.size() && !whole; ++i) point[variables_[i]] = probe.point[i];
}

bool Attempt::Tell(TrialId id, const Outcome& outcome, RetryPolicy& retries) {
  Probe probe = std::move(outstanding_.extract(id).mapped());
  // A ranking can do without a point; a difference cannot.
  if (outcome.failed() && (!uses_ranks() || probe.id == kContext)) {
    failed_.push_back(std::move(probe));
  } else {
    rescued_ += probe.tries > 0 ? 1 : 0;
    Settle(probe, outcome);
  }
  if (in_round()) return false;

  for (; rescued_ > 0; --rescued_) retries.Note(/*rescued=*/true);
  std::ranges::sort(failed_, {}, &Probe::id);
  for (Probe& failure : std::exchange(failed_, {})) {
    if (failure.tries > 0) retries.Note(/*rescued=*/false);
    if (retries.Allows(++failure.tries)) {
      queue_.push_back(std::move(failure));
    } else {
      Settle(failure, Outcome::Failure());
    }
  }
  return queue_.empty();
}

void Attempt::Settle(Probe& probe, const Outcome& outcome) {
  const Fitness fitness = Fitness::Of(outcome);
  if (probe.id == kContext) {
    round_.context = fitness;
    return;
  }
  method_->Tell(probe.id, outcome);
  if (fitness.violation == 0) round_.worst = std::max(round_.worst, fitness.value);
  if (round_.best_point.empty() ||
      std::tie(fitness, probe.id) < std::tie(round_.best, round_.best_index)) {
    round_.best = fitness;
    round_.best_index = probe.id;
    round_.best_point = std::move(probe.point);
  }
}

void Attempt::Serialize(Archive& archive) {
  TrialId next_id = batch_.next_id();
  archive(*method_, next_id, context_, context_due_, unasked_, queue_, outstanding_, failed_,
          rescued_, round_);
  batch_.Clear(next_id);
}

}  // namespace ravine::engine
