#pragma once

#include <cstdint>
#include <fstream>
#include <string>

namespace ravine::bench {

// Of this process. getrusage would not do: it starts from the parent's size.
inline int64_t PeakBytes() {
  std::ifstream status("/proc/self/status");
  int64_t kibibytes = 0;
  for (std::string word; status >> word;) {
    if (word == "VmHWM:") status >> kibibytes;
  }
  return kibibytes * 1024;
}

}  // namespace ravine::bench
