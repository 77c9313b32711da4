// A power cut loses any of what was written and not yet synced. An SQLite VFS keeps track of that,
// and at each sync a store is opened from what a cut just before it could have left.

#include <gmock/gmock.h>
#include <sqlite3.h>

#include <filesystem>
#include <map>
#include <random>

#include "tests/storage/stores.h"

namespace ravine::storage {
namespace {

// The default VFS while it lives. Files are written as usual, and also recorded here.
class Disk {
 public:
  Disk() {
    instance_ = this;
    vfs_.zName = "power-cut";
    vfs_.xOpen = Open;
    vfs_.xDelete = [](sqlite3_vfs* /*vfs*/, const char* path, int sync) {
      instance_->files_.erase(path);
      return instance_->real_->xDelete(instance_->real_, path, sync);
    };
    sqlite3_vfs_register(&vfs_, /*makeDflt=*/1);
  }
  ~Disk() {
    sqlite3_vfs_unregister(&vfs_);
    sqlite3_vfs_register(real_, /*makeDflt=*/1);
  }

  // Writes the files into `folder`, with each unsynced sector there or not, at this chance.
  void Cut(const std::string& folder, double survival, std::mt19937& random) const {
    for (const auto& [path, file] : files_) {
      std::string bytes = file.synced;
      for (const Write& write : file.unsynced) {
        if (std::bernoulli_distribution(survival)(random)) write.ApplyTo(bytes);
      }
      ASSERT_EQ(WritePrivateFile(folder / std::filesystem::path(path).filename(), bytes),
                absl::OkStatus());
    }
  }

  std::string folder_watched;
  std::function<void()> before_sync;

 private:
  struct Write {
    void ApplyTo(std::string& content) const {
      content.resize(bytes.empty() ? offset : std::max(content.size(), offset + bytes.size()));
      content.replace(offset, bytes.size(), bytes);
    }
    size_t offset;
    std::string bytes;  // none: a truncation
  };
  struct File {
    std::string synced;
    std::vector<Write> unsynced;
  };
  struct Handle {
    std::string path;
    const sqlite3_io_methods* real;
    sqlite3_io_methods ours;
  };

  static int Open(sqlite3_vfs* /*vfs*/, const char* path, sqlite3_file* file, int flags,
                  int* opened) {
    const int code = instance_->real_->xOpen(instance_->real_, path, file, flags, opened);
    if (code != SQLITE_OK || path == nullptr ||
        !std::string_view(path).starts_with(instance_->folder_watched))
      return code;
    Handle& handle = instance_->handles_[file] = {path, file->pMethods, *file->pMethods};
    handle.ours.xWrite = RecordWrite;
    handle.ours.xTruncate = RecordTruncation;
    handle.ours.xSync = RecordSync;
    file->pMethods = &handle.ours;
    return code;
  }

  static int RecordWrite(sqlite3_file* file, const void* data, int size, sqlite3_int64 offset) {
    constexpr int kSector = 512;
    const Handle& handle = instance_->handles_.at(file);
    for (int done = 0; done < size;) {
      const int part = std::min<int>(size - done, kSector - (offset + done) % kSector);
      instance_->files_[handle.path].unsynced.push_back(
          {static_cast<size_t>(offset + done),
           std::string(static_cast<const char*>(data) + done, part)});
      done += part;
    }
    return handle.real->xWrite(file, data, size, offset);
  }

  static int RecordTruncation(sqlite3_file* file, sqlite3_int64 size) {
    const Handle& handle = instance_->handles_.at(file);
    instance_->files_[handle.path].unsynced.push_back({static_cast<size_t>(size)});
    return handle.real->xTruncate(file, size);
  }

  static int RecordSync(sqlite3_file* file, int /*flags*/) {
    if (instance_->before_sync) instance_->before_sync();
    File& record = instance_->files_[instance_->handles_.at(file).path];
    for (const Write& write : std::exchange(record.unsynced, {})) write.ApplyTo(record.synced);
    return SQLITE_OK;
  }

  static inline Disk* instance_ = nullptr;
  sqlite3_vfs* const real_ = sqlite3_vfs_find(nullptr);
  sqlite3_vfs vfs_ = *real_;
  std::map<std::string, File> files_;
  std::map<sqlite3_file*, Handle> handles_;
};

std::string RecordOf(int64_t version) {
  return std::string(version % 7 == 0 ? 600'000 : 100, 'a' + version % 26);
}

// The store must be whole at one version, no earlier than the acknowledged one.
bool Holds(const std::string& path, int64_t acknowledged) {
  const absl::StatusOr<std::unique_ptr<Store>> store = OpenStore(path, {.durable = false});
  const auto row = store.ok() ? (*store)->FindSession("s").value_or(std::nullopt) : std::nullopt;
  if (!row || row->version < acknowledged) return false;
  int64_t intact = 0;
  const absl::Status read = (*store)->ScanTrials(row->key, {}, [&](const TrialRow& trial) {
    intact += trial.record == RecordOf(trial.id) && trial.id <= row->version ? 1 : row->version + 1;
    return true;
  });
  const absl::StatusOr<SearchLog> log = (*store)->ReadSearch(row->key, std::nullopt);
  const int64_t snapshot = row->version / 10 * 10;
  return read.ok() && intact == row->version && log.ok() &&
         log->snapshot == (snapshot > 0 ? absl::StrCat(snapshot) : "") &&
         std::ssize(log->journal) == row->version - std::max<int64_t>(snapshot - 1, 0);
}

struct Tally {
  int cuts = 0;
  int losses = 0;
};

// Enough is written for SQLite to move its log into the main file, and begin the log again.
Tally CutThroughout(bool durable) {
  const TemporaryFolder folder = TemporaryFolder::Create().value();
  Disk disk;
  disk.folder_watched = std::filesystem::canonical(folder.path());
  std::unique_ptr<Store> store = OpenStore(folder.path() + "/db", {.durable = durable}).value();
  const SessionKey key = store->CreateSession("s", "spec").value().value();
  std::mt19937 random(1);  // NOLINT(bugprone-random-generator-seed)
  int64_t acknowledged = 0;
  Tally tally;
  const auto cut = [&](double survival) {
    const TemporaryFolder remains = TemporaryFolder::Create().value();
    disk.Cut(remains.path(), survival, random);
    ++tally.cuts;
    tally.losses += Holds(remains.path() + "/db", acknowledged) ? 0 : 1;
  };
  disk.before_sync = [&] { cut(tally.cuts % 4 == 0 ? 0.5 : 0.98); };
  for (int64_t version = 1; version <= 60; ++version) {
    Change change{key, version, "summary", {{version, 3, 1.0, 0, RecordOf(version)}}, "entry"};
    if (version % 10 == 0) change.snapshot = absl::StrCat(version);
    const Change* const pointer = &change;
    EXPECT_TRUE(store->Commit({&pointer, 1}).value()[0]);
    acknowledged = version;
    cut(0);
  }
  store.reset();
  cut(0);
  return tally;
}

TEST(PowerCut, LosesNothingThatWasAcknowledged) {
  const Tally tally = CutThroughout(/*durable=*/true);
  EXPECT_GT(tally.cuts, 120);
  EXPECT_EQ(tally.losses, 0);
}

TEST(PowerCut, LosesResultsWithSyncingOff) {
  const Tally tally = CutThroughout(/*durable=*/false);
  EXPECT_EQ(tally.losses, tally.cuts);
}

}  // namespace
}  // namespace ravine::storage
