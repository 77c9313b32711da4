#include "tests/simulation/database.h"

#include "ravine/common/status.h"

namespace ravine::simulation {

using storage::Change;
using storage::SessionKey;
using storage::SessionRow;

class Database::Lock final : public storage::Store::Lock {
 public:
  Lock(std::deque<std::shared_ptr<Holder>>& line, std::shared_ptr<Process> process)
      : line_(line),
        holder_(line.emplace_back(std::make_shared<Holder>(Holder{std::move(process)}))) {}
  ~Lock() override { std::erase(line_, holder_); }

  bool Await(World& world) {
    constexpr absl::Duration kIdle = absl::Seconds(5);
    const absl::Time limit = world.now() + 2 * kIdle;
    for (absl::Duration pause = absl::Microseconds(200);
         world.now() < limit && std::ranges::count(line_, holder_) > 0;
         pause = std::min(2 * pause, absl::Milliseconds(100))) {
      Holder& first = *line_.front();
      first.since = std::min(first.since, world.now());
      if (&first == holder_.get()) return true;
      first.process->alive&& world.now() < first.since + kIdle ? world.Sleep(pause)
                                                               : line_.pop_front();
    }
    return false;
  }

 private:
  std::deque<std::shared_ptr<Holder>>& line_;
  const std::shared_ptr<Holder> holder_;
};

class Database::Connection final : public storage::Store {
 public:
  Connection(Database& database, std::shared_ptr<Process> process)
      : database_(database),
        world_(database.world_),
        real_(*database.real_),
        process_(std::move(process)) {}

  absl::StatusOr<std::optional<SessionKey>> CreateSession(const std::string& name,
                                                          const std::string& spec) override {
    RAVINE_RETURN_IF_ERROR(Reach());
    const std::optional<SessionKey> key = real_.CreateSession(name, spec).value();
    if (key) database_.names_[*key] = name;
    RAVINE_RETURN_IF_ERROR(Reach());
    return key;
  }
  absl::StatusOr<std::optional<SessionRow>> FindSession(const std::string& name) override {
    RAVINE_RETURN_IF_ERROR(Reach());
    return real_.FindSession(name);
  }
  absl::StatusOr<std::vector<SessionRow>> ListSessions(SessionKey after, int limit) override {
    RAVINE_RETURN_IF_ERROR(Reach());
    return real_.ListSessions(after, limit);
  }
  absl::Status DeleteSession(SessionKey key) override {
    RAVINE_RETURN_IF_ERROR(Reach());
    RAVINE_RETURN_IF_ERROR(real_.DeleteSession(key));
    database_.Notify(database_.names_.at(key), process_.get());
    return Reach();
  }
  // All at once, since the size of a piece follows the real clock.
  absl::StatusOr<bool> Purge() override {
    RAVINE_RETURN_IF_ERROR(Reach());
    while (real_.Purge().value()) {
    }
    return false;
  }
  absl::StatusOr<std::string> ReadSpec(SessionKey key, int64_t revision) override {
    RAVINE_RETURN_IF_ERROR(Reach());
    return real_.ReadSpec(key, revision);
  }
  absl::Status ScanTrials(SessionKey key, const storage::TrialQuery& query,
                          TrialVisitor visit) override {
    RAVINE_RETURN_IF_ERROR(Reach());
    return real_.ScanTrials(key, query, visit);
  }
  absl::Status ReadTrials(SessionKey key, std::span<const int64_t> ids,
                          TrialVisitor visit) override {
    RAVINE_RETURN_IF_ERROR(Reach());
    return real_.ReadTrials(key, ids, visit);
  }
  absl::StatusOr<storage::SearchLog> ReadSearch(SessionKey key,
                                                std::optional<int64_t> after) override {
    RAVINE_RETURN_IF_ERROR(Reach());
    return real_.ReadSearch(key, after);
  }
  absl::StatusOr<std::vector<std::string>> ReadMarks(SessionKey key) override {
    RAVINE_RETURN_IF_ERROR(Reach());
    return real_.ReadMarks(key);
  }

  absl::StatusOr<std::vector<bool>> Commit(std::span<const Change* const> changes) override {
    const bool slow = world_.now() < database_.slow_until;
    writing_until_ = world_.now() + (slow ? world_.Between(0.1, 15)
                                          : world_.Between(1e-4, world_.hectic ? 0.1 : 0.01));
    if (slow) world_.Disturb(writing_until_ - world_.now());
    world_.Sleep(writing_until_ - world_.now());
    RAVINE_RETURN_IF_ERROR(Reach());
    if (world_.now() < database_.flaky_until && world_.Chance(0.3)) return Spoil(changes);
    const std::vector<bool> accepted = database_.Write(changes, process_.get());
    RAVINE_RETURN_IF_ERROR(Reach());
    return database_.hide_refusals ? std::vector(changes.size(), true) : accepted;
  }

  absl::StatusOr<absl::Time> Probe() override {
    if (writing_until_ > world_.now()) world_.Sleep(writing_until_ - world_.now());
    RAVINE_RETURN_IF_ERROR(Reach());
    return world_.now() + database_.clock_error;
  }

  bool shared() const override { return database_.shared_; }
  void Listen(Listener listener) override { process_->listener = std::move(listener); }

  absl::StatusOr<std::unique_ptr<Store::Lock>> LockSession(SessionKey key) override {
    RAVINE_RETURN_IF_ERROR(Reach());
    auto lock = std::make_unique<Database::Lock>(database_.locks_[key], process_);
    if (!lock->Await(world_)) return absl::UnavailableError("no lock");
    lock->now = world_.now() + database_.clock_error;
    lock->row = real_.FindSession(database_.names_.at(key)).value();
    if (lock->row && lock->row->key != key) lock->row.reset();
    RAVINE_RETURN_IF_ERROR(Reach());
    return lock;
  }

 private:
  // Others may run before each call, and before a write's answer.
  absl::Status Reach() {
    if (world_.Chance(0.1)) world_.Sleep(world_.Between(1e-4, 0.01));
    while (process_->frozen_until > world_.now())
      world_.Sleep(process_->frozen_until - world_.now());
    const bool reached = process_->alive && world_.now() >= database_.away_until_;
    return reached ? absl::OkStatus() : absl::UnavailableError("the database is away");
  }

  absl::Status Spoil(std::span<const Change* const> changes) {
    const int64_t fate = world_.random.Below(shared() ? 3 : 2);
    world_.Log("a write fails, in way ", fate);
    if (fate == 1) database_.Write(changes, process_.get());
    for (size_t i = 0; i < changes.size() && fate == 2; ++i) {
      const absl::Duration delay = world_.Between(0.001, 3);
      world_.Disturb(delay);
      world_.After(delay, [&database = database_, writer = process_, change = *changes[i]] {
        const Change* const pointer = &change;
        database.Write({&pointer, 1}, writer.get());
      });
    }
    return absl::UnavailableError("the write failed");
  }

  Database& database_;
  World& world_;
  storage::Store& real_;
  const std::shared_ptr<Process> process_;
  absl::Time writing_until_ = absl::InfinitePast();
};

Database::Database(World& world, bool shared)
    : world_(world),
      shared_(shared),
      real_(storage::OpenStore(folder_.path() + "/db", {.durable = false}).value()) {}

std::unique_ptr<storage::Store> Database::Connect(std::shared_ptr<Process> process) {
  processes_.push_back(process);
  return std::make_unique<Connection>(*this, std::move(process));
}

void Database::GoAway(absl::Duration length) {
  away_until_ = std::max(away_until_, world_.now() + length);
  for (auto& [key, line] : locks_) line.clear();
  world_.After(length + absl::Milliseconds(200), [this] { Notify(std::nullopt, nullptr); });
}

std::vector<bool> Database::Write(std::span<const Change* const> changes, const Process* writer) {
  const std::vector<bool> accepted = real_->Commit(changes).value();
  for (size_t i = 0; i < changes.size(); ++i) {
    if (!accepted[i]) continue;
    on_write(*changes[i]);
    Notify(names_.at(changes[i]->key), writer);
  }
  return accepted;
}

void Database::Notify(const std::optional<std::string>& name, const Process* writer) {
  for (const std::shared_ptr<Process>& process : processes_) {
    if (process.get() != writer && process->alive && process->listener)
      world_.After(world_.Between(1e-4, 0.05), [this, process, name] { Deliver(process, name); });
  }
}

void Database::Deliver(const std::shared_ptr<Process>& process,
                       const std::optional<std::string>& name) {
  if (process->frozen_until > world_.now())
    return world_.After(process->frozen_until - world_.now(),
                        [this, process, name] { Deliver(process, name); });
  if (process->alive && world_.now() >= away_until_) process->listener(name);
}

}  // namespace ravine::simulation
