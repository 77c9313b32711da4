#pragma once

#include <Eigen/Core>
#include <optional>
#include <span>
#include <vector>

#include "ravine/engine/base/domain.h"
#include "ravine/engine/base/stall.h"
#include "ravine/engine/numerics/random.h"
#include "ravine/engine/optimizer.h"
#include "ravine/engine/options.h"

namespace ravine::engine {

struct StepwiseOptions {
  double success_rate = 0.27;  // p
  bool restarts = true;

  void Declare(OptionSet& set);
};

// The book-keeping of the sequential methods: they name a point or a few, and go on when all their
// results are in. Meanwhile Ask gives nothing.
//
// A subclass works in unbounded coordinates that start at 0 with a suitable step of 1. This class
// maps them into the Domain, holds the step size, and restarts a run that collapses or explodes.
class Stepwise : public Optimizer {
 public:
  void Ask(int count, Batch& batch) final;
  void Tell(TrialId id, const Outcome& outcome) final;
  // Results that come before the first Ask move the start to the best of them.
  void Observe(std::span<const double> point, const Outcome& outcome) final;
  // A later imported result that beats all others starts a new run there.
  void Learn(const Observation& observation) final;
  int NaturalBatch() const final { return INT32_MAX; }  // it never gives more than a round
  std::optional<Stop> Finished() const final { return stop_; }
  Insight Describe(bool model) const override;
  void Serialize(Archive& archive) final;

 protected:
  Stepwise(Domain domain, const RunSettings& settings, const StepwiseOptions& options);

  // Both must call Probe at least once. `results` are those of the last call's probes, in order.
  virtual void StartRun() = 0;
  virtual void Advance(std::span<const Fitness> results) = 0;
  virtual void SerializeModel(Archive& archive) = 0;

  // Returns the next point to evaluate, for the caller to fill.
  Eigen::VectorXd& Probe();

  // Each ends an iteration: with the step rule of Stich's Fig. 1, or with a step size of its own.
  void AdaptStep(bool success);
  void SetStep(double step_size);

  int dimension() const { return domain_.dimension(); }
  const Domain& domain() const { return domain_; }
  Random& random() { return random_; }
  double step_size() const { return step_size_; }

 private:
  void NextRound();
  std::optional<Stop> CheckRun() const;

  const Domain domain_;
  const StepwiseOptions options_;
  const double largest_step_;
  Random random_;
  std::vector<double> origin_;
  Fitness best_observed_;
  double step_size_ = 1;  // σ
  int64_t iterations_ = 0;

  std::vector<Eigen::VectorXd> probes_;  // the first `results_.size()` are this round's
  std::vector<Fitness> results_;
  std::vector<Fitness> last_results_;  // scratch
  std::vector<TrialId> ids_;           // of those handed out; -1 once told
  int told_ = 0;

  Fitness run_best_;
  int64_t rounds_since_best_ = 0;
  Restarts restarts_;
  std::optional<Stop> stop_;
};

}  // namespace ravine::engine
