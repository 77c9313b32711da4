#include "ravine/bench/problems/minimize.h"

namespace ravine::bench {

Run Minimize(engine::Optimizer& optimizer, int dimension, const Function& function, int64_t budget,
             double target) {
  Run run;
  engine::Batch batch(dimension);
  int64_t next_record = 1;
  while (run.evaluations < budget && run.best > target) {
    batch.Clear();
    optimizer.Ask(1, batch);
    if (batch.empty()) break;
    const std::span<const double> point = batch.point(0);
    const double value = function(point);
    optimizer.Tell(batch.id(0), engine::Outcome::Of(value));
    if (value < run.best) {
      run.best = value;
      run.best_point.assign(point.begin(), point.end());
    }
    if (++run.evaluations == next_record) {
      run.trace.emplace_back(run.evaluations, run.best);
      next_record += 1 + next_record / 8;
    }
  }
  if (run.trace.empty() || run.trace.back().first != run.evaluations) {
    run.trace.emplace_back(run.evaluations, run.best);
  }
  return run;
}

}  // namespace ravine::bench
