#pragma once

#include <gmock/gmock.h>

#include <cmath>

#include "ravine/common/values.h"
#include "ravine/session/hosting/hub.h"
#include "tests/session/manual_executor.h"
#include "tests/storage/stores.h"

namespace ravine::session {

inline constexpr const char* kPlane = "parameters: {x: {float: [-5, 5]}, y: {float: [-5, 5]}}\n";
inline constexpr const char* kLarge =
    "parameters: {x: {vector: 40, bounds: [-5, 5]}}\nkeep_points: best\nalgorithm: sep-cma-es\n";

// A real store whose clock is the test's. It sends no notices, which would come from another
// thread.
class TimedStore final : public storage::Store {
 public:
  using Key = storage::SessionKey;

  TimedStore(std::unique_ptr<Store> real, Executor& clock)
      : real_(std::move(real)), clock_(clock) {}

  absl::StatusOr<absl::Time> Probe() override { return clock_.Now(); }
  absl::StatusOr<std::unique_ptr<Lock>> LockSession(Key key) override {
    absl::StatusOr<std::unique_ptr<Lock>> lock = real_->LockSession(key);
    if (lock.ok()) (*lock)->now = clock_.Now();
    return lock;
  }
  void Listen(Listener /*listener*/) override {}

  absl::StatusOr<std::optional<Key>> CreateSession(const std::string& name,
                                                   const std::string& spec) override {
    return real_->CreateSession(name, spec);
  }
  absl::StatusOr<std::optional<storage::SessionRow>> FindSession(const std::string& name) override {
    return real_->FindSession(name);
  }
  absl::StatusOr<std::vector<storage::SessionRow>> ListSessions(Key after, int limit) override {
    return real_->ListSessions(after, limit);
  }
  absl::Status DeleteSession(Key key) override { return real_->DeleteSession(key); }
  absl::StatusOr<bool> Purge() override { return real_->Purge(); }
  absl::StatusOr<std::string> ReadSpec(Key key, int64_t revision) override {
    return real_->ReadSpec(key, revision);
  }
  absl::StatusOr<std::vector<bool>> Commit(
      std::span<const storage::Change* const> changes) override {
    commits += std::ssize(changes);
    return real_->Commit(changes);
  }
  absl::Status ScanTrials(Key key, const storage::TrialQuery& query, TrialVisitor visit) override {
    return real_->ScanTrials(key, query, [&](const storage::TrialRow& row) {
      rows_ranked += query.by_score ? 1 : 0;
      return visit(row);
    });
  }
  absl::Status ReadTrials(Key key, std::span<const int64_t> ids, TrialVisitor visit) override {
    return real_->ReadTrials(key, ids, [&](const storage::TrialRow& row) {
      ++rows_read;
      return visit(row);
    });
  }
  absl::StatusOr<storage::SearchLog> ReadSearch(Key key, std::optional<int64_t> after) override {
    return real_->ReadSearch(key, after);
  }
  absl::StatusOr<std::vector<std::string>> ReadMarks(Key key) override {
    return real_->ReadMarks(key);
  }
  bool shared() const override { return real_->shared(); }

  int64_t commits = 0;
  int64_t rows_read = 0;    // by their ids
  int64_t rows_ranked = 0;  // read in the order of their scores

 private:
  const std::unique_ptr<Store> real_;
  Executor& clock_;
};

// A hub with one session, "s", and a clock that the test moves.
class WithHub : public storage::WithStore {
 protected:
  void TearDown() override { Crash(); }

  void Start(const std::string& file, bool excuse_start = false) {
    Stop();
    store_ = std::make_unique<TimedStore>(Open(), executor_);
    hub_ = NewHub(excuse_start);
    v1::CreateSessionRequest request;
    request.set_file(file + "name: s\nseed: 1\n");
    ASSERT_EQ(Call(&Hub::CreateSession, request).status(), absl::OkStatus());
  }

  std::unique_ptr<Hub> NewHub(bool excuse_start = false) {
    return std::make_unique<Hub>(*store_, executor_,
                                 HubOptions{.open_sessions = 2, .excuse_start = excuse_start});
  }

  void Stop() {
    if (hub_ != nullptr) hub_->Close([](const absl::Status& /*status*/) {});
    executor_.Run();
    Crash();
  }

  // Leaves the store as kill -9 would: with what was committed, and nothing of a clean stop.
  void Crash() {
    executor_.Clear();
    hub_.reset();
    store_.reset();
  }

  // A call that may still be in progress.
  template <typename Request, typename Response>
  struct Pending {
    Request request;
    Response response;
    absl::Status status = absl::UnknownError("no answer");
    bool answered() const { return !absl::IsUnknown(status); }
  };

  template <typename Request, typename Response, typename... More>
  auto Begin(void (Hub::*method)(const Request&, Response&, Done, More...), Request request) {
    if constexpr (requires { request.set_session("s"); }) request.set_session("s");
    auto call = std::make_shared<Pending<Request, Response>>(
        Pending<Request, Response>{std::move(request)});
    (*hub_.*method)(
        call->request, call->response,
        [call](absl::Status status) { call->status = std::move(status); }, More()...);
    executor_.Run();
    return call;
  }

  template <typename Request, typename Response, typename... More>
  absl::StatusOr<Response> Call(void (Hub::*method)(const Request&, Response&, Done, More...),
                                Request request = {}) {
    const auto call = Begin(method, std::move(request));
    return call->status.ok() ? absl::StatusOr<Response>(call->response) : call->status;
  }

  static v1::AskRequest Asking(int count = 1, const std::string& id = "",
                               const std::string& worker = "") {
    v1::AskRequest request;
    request.set_count(count);
    request.set_request_id(id);
    request.set_worker(worker);
    return request;
  }

  v1::AskResponse Ask(int count = 1, const std::string& id = "", const std::string& worker = "") {
    return Call(&Hub::Ask, Asking(count, id, worker)).value();
  }

  static v1::TellRequest Telling(int64_t id, double value) {
    v1::TellRequest request;
    v1::Result& result = *request.add_results();
    result.set_trial_id(id);
    result.add_values()->set_value(value);
    return request;
  }

  absl::StatusOr<v1::TellResponse::Receipt> Tell(int64_t id, double value) {
    const absl::StatusOr<v1::TellResponse> response = Call(&Hub::Tell, Telling(id, value));
    return response.ok() ? absl::StatusOr<v1::TellResponse::Receipt>(response->receipts(0))
                         : response.status();
  }

  v1::SessionStatus Status() { return Call(&Hub::Status).value().status(); }

  void Beat(int64_t id, const std::string& worker = "", bool release = false) {
    v1::HeartbeatRequest request;
    request.add_trial_ids(id);
    request.set_worker(worker);
    request.set_release(release);
    ASSERT_EQ(Call(&Hub::Heartbeat, request).status(), absl::OkStatus());
  }

  bool Report(int64_t id, int64_t step, double value) {
    v1::ReportRequest request;
    request.set_trial_id(id);
    request.set_step(step);
    request.set_value(value);
    return Call(&Hub::Report, request).value().stop();
  }

  // Runs trials one by one, and returns their x.
  std::vector<std::string> Work(int count) {
    std::vector<std::string> seen;
    for (; count > 0; --count) {
      const v1::Trial trial = Ask().trials(0);
      const v1::Value& x = trial.parameters().at("x");
      seen.push_back(FormatValue(x));
      EXPECT_TRUE(
          Tell(trial.id(), std::pow(x.has_vector() ? x.vector().values(0) : x.number(), 2)).ok());
    }
    return seen;
  }

  ManualExecutor executor_;
  std::unique_ptr<TimedStore> store_;
  std::unique_ptr<Hub> hub_;
};

}  // namespace ravine::session
