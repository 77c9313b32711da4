#include "ravine/bench/problems/minimize.h"

#include <algorithm>
#include <cmath>
#include <queue>

#include "ravine/engine/numerics/random.h"

namespace ravine::bench {
namespace {

struct Evaluation {
  bool operator<(const Evaluation& other) const { return ends > other.ends; }  // soonest on top
  double ends;
  engine::TrialId id;
  double value;
  double score;
};

}  // namespace

Run Minimize(engine::Optimizer& optimizer, int dimension, const Function& function, int64_t budget,
             double target, const Conditions& conditions) {
  Run run;
  engine::Batch batch(dimension);
  engine::Random random(0);
  std::priority_queue<Evaluation> running;
  double now = 0;
  double busy = 0;
  int64_t next_record = 1;
  while (run.best > target) {
    while (running.size() < conditions.workers && run.evaluations + std::ssize(running) < budget) {
      batch.Clear();
      optimizer.Ask(1, batch);
      if (batch.empty()) break;
      const double value = function(batch.point(0));
      const double duration = conditions.workers == 1 ? 1 : std::exp(0.5 * random.Normal());
      running.push({now + duration, batch.id(0), value,
                    conditions.truth ? conditions.truth(batch.point(0)) : value});
    }
    if (running.empty()) break;
    const Evaluation done = running.top();
    busy += (done.ends - now) * static_cast<double>(running.size());
    now = done.ends;
    running.pop();
    optimizer.Tell(done.id, engine::Outcome::Of(done.value));
    run.best = std::min(run.best, done.score);
    if (++run.evaluations == next_record) {
      run.trace.emplace_back(run.evaluations, run.best);
      next_record += 1 + next_record / 8;
    }
  }
  if (run.trace.empty() || run.trace.back().first != run.evaluations) {
    run.trace.emplace_back(run.evaluations, run.best);
  }
  run.busy_share = now > 0 ? busy / (now * conditions.workers) : 0;
  return run;
}

}  // namespace ravine::bench
