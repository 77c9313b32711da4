#include "ravine/engine/optimizer.h"

#include <bit>
#include <cstring>

#include "absl/strings/str_cat.h"
#include "ravine/engine/fingerprint.h"

namespace ravine::engine {
namespace {

static_assert(std::endian::native == std::endian::little, "Archive stores numbers as they lie");

// Raise it when any Serialize changes after a release, and keep reading the older layout.
constexpr uint32_t kVersion = 1;

}  // namespace

std::string Save(Optimizer& optimizer) {
  Archive archive;
  uint32_t version = kVersion;
  archive(version, optimizer);
  std::string saved = archive.Release();
  const uint64_t checksum = Fingerprint(saved);
  saved.append(reinterpret_cast<const char*>(&checksum), sizeof checksum);
  return saved;
}

absl::Status Restore(std::string_view saved, Optimizer& optimizer) {
  uint64_t checksum = 0;
  if (saved.size() < sizeof checksum) return absl::DataLossError("the snapshot is cut short");
  std::memcpy(&checksum, saved.data() + saved.size() - sizeof checksum, sizeof checksum);
  saved.remove_suffix(sizeof checksum);
  if (checksum != Fingerprint(saved)) {
    return absl::DataLossError("the snapshot is damaged: its checksum does not match");
  }
  Archive archive(saved);
  uint32_t version = 0;
  archive(version);
  if (version != kVersion) {
    return absl::DataLossError(
        absl::StrCat("the snapshot has format ", version, " and this release reads ", kVersion));
  }
  archive(optimizer);
  if (!archive.ok() || !archive.at_end()) {
    return absl::DataLossError("the snapshot belongs to another algorithm or problem");
  }
  return absl::OkStatus();
}

}  // namespace ravine::engine
