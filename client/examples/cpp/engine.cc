// The engine alone: no server, no storage, and the loop is yours.

#include <algorithm>
#include <iostream>

#include "ravine/engine/registry.h"

namespace engine = ravine::engine;

int main() {
  const auto space = engine::Space::Create({engine::Parameter::Vector("x", 10, -5, 5)});
  const auto optimizer =
      space.ok() ? engine::CreateOptimizer("cma-es", {*space, {.seed = 1}}) : space.status();
  if (!optimizer.ok()) {
    std::cerr << optimizer.status() << "\n";
    return 1;
  }
  double best = INFINITY;
  engine::Batch batch(space->dimension());
  for (int generation = 0; generation < 200; ++generation, batch.Clear()) {
    (*optimizer)->Ask((*optimizer)->NaturalBatch(), batch);
    for (int i = 0; i < batch.size(); ++i) {
      double value = 0;
      for (const double x : batch.point(i)) value += (x - 1) * (x - 1);
      (*optimizer)->Tell(batch.id(i), engine::Outcome::Of(value));
      best = std::min(best, value);
    }
  }
  std::cout << "best " << best << "\n";
}
