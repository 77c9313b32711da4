#include "ravine/cli/programs/usage.h"

#include <algorithm>
#include <vector>

#include "absl/time/time.h"

namespace ravine::cli {
namespace {

std::vector<std::string> MissingResults(const v1::SessionSpec& spec,
                                        const std::map<std::string, double>& values) {
  std::vector<std::string> names(spec.constraints().begin(), spec.constraints().end());
  for (const v1::Objective& objective : spec.objectives()) names.push_back(objective.name());
  if (!spec.cost().empty() && std::ranges::count(names, spec.cost()) == 0)
    names.push_back(spec.cost());
  std::erase_if(names, [&](const std::string& name) { return values.contains(name); });
  return names;
}

}  // namespace

bool HasResult(const v1::SessionSpec& spec, const std::string& name) {
  return std::ranges::count(MissingResults(spec, {}), name) > 0;
}

double CpuSeconds(const rusage& usage) {
  return absl::ToDoubleSeconds(absl::DurationFromTimeval(usage.ru_utime) +
                               absl::DurationFromTimeval(usage.ru_stime));
}

bool AddUsage(const v1::SessionSpec& spec, const rusage& usage,
              std::map<std::string, double>& values) {
  constexpr double kMegabytesPerKibibyte = 1024 / 1e6;
  const bool cpu = HasResult(spec, kCpuSeconds);
  const bool memory = HasResult(spec, kPeakMegabytes);
  if (cpu) values.emplace(kCpuSeconds, CpuSeconds(usage));
  if (memory)
    values.emplace(kPeakMegabytes, static_cast<double>(usage.ru_maxrss) * kMegabytesPerKibibyte);
  if (!cpu && !memory) return false;
  const auto bare = values.extract("");
  if (const std::vector<std::string> missing = MissingResults(spec, values);
      !bare.empty() && missing.size() == 1)
    values[missing[0]] = bare.mapped();
  return true;
}

bool HasAllResults(const v1::SessionSpec& spec, const std::map<std::string, double>& values) {
  return MissingResults(spec, values).empty();
}

}  // namespace ravine::cli
