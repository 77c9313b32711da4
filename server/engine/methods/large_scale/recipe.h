#pragma once

#include <memory>
#include <vector>

#include "ravine/engine/base/domain.h"
#include "ravine/engine/base/precision.h"
#include "ravine/engine/optimizer.h"

namespace ravine::engine {

// The first two survey the problem. Those from kCmaEs to kRpEns go by ranks alone.
enum class Method {
  kScreening,
  kGrouping,
  kQuasiNewton,
  kAxisSearch,
  kTrend,
  kCmaEs,
  kSepCmaEs,
  kLmMaEs,
  kRpEns,
  kSmoothing,
  kDilation
};
inline constexpr int kMethods = 11;
const char* MethodName(Method method);
inline bool PassesKinks(Method method) {
  return method == Method::kSmoothing || method == Method::kDilation;
}

// All that it takes to make a method for a subproblem, or to make it again from a snapshot.
struct Recipe {
  static constexpr int kMostCoordinates = 4'000'000;  // in one population: 32 MB

  // `precision` must outlive the method.
  std::unique_ptr<Optimizer> Make(Domain domain, const Precision& precision) const;
  // Whether one read from a snapshot can be made at all.
  bool Fits(size_t variables) const;
  void Serialize(Archive& archive) {
    archive(method, start, spread, size, seed);
    if (archive.Version("recipe", 2) >= 2) archive(ends_at_kinks);
  }

  Method method = Method::kQuasiNewton;
  std::vector<double> start;
  double spread = 1;  // a factor on the domain's sigma
  int size = 0;       // the population, or the probes per variable
  uint64_t seed = 0;
  bool ends_at_kinks = false;  // for a descent
};

}  // namespace ravine::engine
