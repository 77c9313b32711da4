// Damages a real snapshot of each algorithm, and mends its checksum, which would otherwise catch
// everything. Restore must end with a status. The input is an algorithm, then (place, byte) pairs.

#include "ravine/engine/core/fingerprint.h"
#include "ravine/engine/registry.h"

namespace ravine::engine {
namespace {

struct Sample {
  std::string algorithm;
  Problem problem;
  std::string saved;
};

std::vector<Sample> MakeSamples() {
  std::vector<Sample> samples;
  for (const AlgorithmInfo& info : ListAlgorithms()) {
    for (const bool finite : {false, true}) {
      const Parameter last = finite ? Parameter::Int("b", 0, 9) : Parameter::Float("b", 0, 9);
      const Problem problem{*Space::Create({Parameter::Vector("x", 3, 0, finite ? 0 : 9), last})};
      const auto optimizer = *CreateOptimizer(info.name, problem);
      Batch batch(4);
      for (int i = 0; i < (info.name == "gp" || info.name == "auto" ? 12 : 320);
           ++i, batch.Clear()) {
        optimizer->Ask(1, batch);
        if (!batch.empty())
          optimizer->Tell(batch.id(0), Outcome::Of(batch.point(0)[0] * batch.point(0)[3]));
      }
      optimizer->Ask(2, batch);
      samples.push_back({info.name, problem, Save(*optimizer)});
    }
  }
  return samples;
}

}  // namespace

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  static const std::vector<Sample> kSamples = MakeSamples();
  if (size == 0) return 0;
  const Sample& sample = kSamples[data[0] % kSamples.size()];
  std::string saved = sample.saved.substr(0, sample.saved.size() - sizeof(uint64_t));
  for (size_t i = 1; i + 3 <= size; i += 3)
    saved[(data[i] << 8 | data[i + 1]) % saved.size()] = static_cast<char>(data[i + 2]);
  const uint64_t checksum = Fingerprint(saved);
  saved.append(reinterpret_cast<const char*>(&checksum), sizeof checksum);
  Restore(saved, **CreateOptimizer(sample.algorithm, sample.problem)).IgnoreError();
  return 0;
}

}  // namespace ravine::engine
