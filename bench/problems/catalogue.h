#pragma once

#include <cstdint>
#include <string>

#include "absl/status/statusor.h"
#include "ravine/bench/problems/minimize.h"
#include "ravine/engine/space.h"

namespace ravine::bench {

struct ProblemChoice {
  // "cec-1" to "cec-20"; "stich-" and exp, lin, two or rosen; "embedded-" and branin, sphere,
  // schwefel, elliptic, rosenbrock or ackley; "mislead-" and noisy, rotated, overlapping,
  // failing, kinked, minimax, quantile, powers or flattening.
  std::string name;
  int dimension = 1000;
  uint64_t instance = 0;   // the seed of shifts and rotations
  std::string data;        // cec: the folder of the official data, instead of a generated instance
  int group_size = 50;     // cec, generated
  double condition = 1e4;  // stich: L
  bool bounded = true;     // embedded
  bool rotated = false;    // embedded: the directions that matter are not axes
};

// The minimum is 0.
struct TestProblem {
  engine::Space space;
  Function function;
  Function truth;  // the function without its noise, if it has any
};

absl::StatusOr<TestProblem> MakeProblem(const ProblemChoice& choice);

}  // namespace ravine::bench
