// ravine-speed: the optimisers' own time per generation, with no function to evaluate.

#include <benchmark/benchmark.h>

#include "ravine/bench/problems/memory.h"
#include "ravine/engine/numerics/threads.h"
#include "ravine/engine/registry.h"

namespace ravine::engine {
namespace {

// The arguments are the dimension and the threads.
void Generation(benchmark::State& state, const char* algorithm, const OptionValues& options) {
  const int dimension = static_cast<int>(state.range(0));
  SetThreads(static_cast<int>(state.range(1)));
  const Problem problem{*Space::Create({Parameter::Vector("x", dimension, -5, 5)})};
  const auto optimizer = *CreateOptimizer(algorithm, problem, options);
  Batch batch(dimension);
  uint32_t rank = 0;
  int64_t evaluations = 0;
  const auto step = [&] {
    batch.Clear();
    optimizer->Ask(optimizer->NaturalBatch(), batch);
    // Falling values in a scrambled order, so that the search neither converges nor stalls.
    for (int i = 0; i < batch.size(); ++i) {
      rank = rank * 1664525 + 1013904223;
      optimizer->Tell(batch.id(i),
                      Outcome::Of(rank * 1e-3 - static_cast<double>(batch.id(0)) * 1e3));
    }
  };
  step();
  step();
  for ([[maybe_unused]] auto iteration : state) {
    step();
    evaluations += batch.size();
  }
  state.SetItemsProcessed(evaluations);
  state.counters["peak_bytes"] = static_cast<double>(bench::PeakBytes());
}

void Register(const std::string& name, const char* algorithm, const OptionValues& options,
              const std::vector<int64_t>& dimensions) {
  benchmark::RegisterBenchmark(name.c_str(), Generation, algorithm, options)
      ->ArgsProduct({dimensions, {1, 2}})
      ->UseRealTime()
      ->Unit(benchmark::kMillisecond);
}

}  // namespace
}  // namespace ravine::engine

int main(int argc, char** argv) {
  using ravine::engine::Register;
  Register("gaussian", "rp-ens", {}, {1000, 10'000});
  Register("infinite", "rp-ens", {{"infinite", true}}, {1000});
  Register("sparse", "rp-ens", {{"projection", "sparse"}}, {1000});
  Register("binary", "rp-ens", {{"projection", "binary"}}, {1000});
  Register("t", "trp-ens", {}, {1000});
  Register("cma-es", "cma-es", {{"population_growth", 1}}, {10, 100, 1000});
  benchmark::Initialize(&argc, argv);
  benchmark::RunSpecifiedBenchmarks();
}
