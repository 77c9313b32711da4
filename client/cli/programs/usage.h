#pragma once

#include <sys/resource.h>

#include <map>
#include <string>

#include "ravine/v1/ravine.pb.h"

// Results that the system measures of a command, and of the processes that it has waited for. A
// session asks for one by having an objective or a constraint of that name.
namespace ravine::cli {

inline constexpr char kCpuSeconds[] = "command_cpu_seconds";
inline constexpr char kPeakMegabytes[] = "command_peak_mb";

bool HasResult(const v1::SessionSpec& spec, const std::string& name);

// Adds those that the spec asks for and `values` lacks, and returns whether it asks for any. A bare
// number, which has the empty name, then stands for the one result that is still missing.
bool AddUsage(const v1::SessionSpec& spec, const rusage& usage,
              std::map<std::string, double>& values);

// Whether `values` has every objective and constraint.
bool HasAllResults(const v1::SessionSpec& spec, const std::map<std::string, double>& values);

double CpuSeconds(const rusage& usage);

}  // namespace ravine::cli
