#include "ravine/engine/optimizer.h"

#include <bit>
#include <cstring>

#include "absl/strings/cord.h"
#include "ravine/engine/core/fingerprint.h"

namespace ravine::engine {
namespace {

static_assert(std::endian::native == std::endian::little, "Archive stores numbers as they lie");

constexpr const char* kOutdated = "ravine.engine/outdated";

// The envelope. 1: the state. 2: the state, the versions of its parts, and the length of those.
// They come last because they are known only once the state is written.
constexpr uint32_t kEnvelope = 2;

template <typename Number>
bool TakeFromEnd(std::string_view& bytes, Number& number) {
  if (bytes.size() < sizeof number) return false;
  std::memcpy(&number, bytes.data() + bytes.size() - sizeof number, sizeof number);
  bytes.remove_suffix(sizeof number);
  return true;
}

bool TakeVersions(std::string_view& bytes, Archive::Versions& versions) {
  uint64_t length = 0;
  if (!TakeFromEnd(bytes, length) || length > bytes.size()) return false;
  Archive archive(bytes.substr(bytes.size() - length));
  archive(versions);
  bytes.remove_suffix(length);
  return archive.ok() && archive.at_end();
}

absl::Status Outdated() {
  absl::Status status = absl::DataLossError(
      "the snapshot belongs to another algorithm or problem, or to another version of it");
  status.SetPayload(kOutdated, absl::Cord());
  return status;
}

}  // namespace

std::string Save(Optimizer& optimizer) {
  Archive archive;
  uint32_t envelope = kEnvelope;
  archive(envelope, optimizer);
  Archive::Versions versions = archive.versions();
  Archive tail;
  tail(versions);
  uint64_t length = tail.Release().size();
  archive(versions, length);
  std::string saved = archive.Release();
  const uint64_t checksum = Fingerprint(saved);
  saved.append(reinterpret_cast<const char*>(&checksum), sizeof checksum);
  return saved;
}

absl::Status Restore(std::string_view saved, Optimizer& optimizer) {
  uint64_t checksum = 0;
  if (!TakeFromEnd(saved, checksum)) return absl::DataLossError("the snapshot is cut short");
  if (checksum != Fingerprint(saved)) {
    return absl::DataLossError("the snapshot is damaged: its checksum does not match");
  }
  uint32_t envelope = 0;
  Archive head(saved);
  head(envelope);
  Archive::Versions versions;
  if (envelope != 1 && (envelope != kEnvelope || !TakeVersions(saved, versions))) return Outdated();
  Archive archive(saved, std::move(versions));
  archive(envelope, optimizer);
  return archive.ok() && archive.at_end() && archive.knows_versions() ? absl::OkStatus()
                                                                      : Outdated();
}

bool IsOutdated(const absl::Status& status) { return status.GetPayload(kOutdated).has_value(); }

}  // namespace ravine::engine
