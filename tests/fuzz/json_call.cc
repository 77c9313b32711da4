// Any bytes as JSON calls to a real hub and store, one a line: a method's name, a space and a body.
// Each must get JSON for an answer, and no internal error.

#include "absl/strings/str_split.h"
#include "absl/time/clock.h"
#include "ravine/common/files.h"
#include "ravine/common/json.h"
#include "ravine/common/status.h"
#include "ravine/session/hosting/hub.h"
#include "ravine/session/runtime/thread_pool.h"
#include "ravine/web/connect.h"

namespace ravine {
namespace {

// The session "s", in which the trials 1 and 2 are then running.
constexpr const char* kSession = R"({"spec": {
  "name": "s", "budget": 20, "algorithm": {"name": "random"}, "constraints": ["heat"],
  "pruner": {"name": "median"}, "parameters": [
    {"name": "x", "floatRange": {"upper": 1}, "start": {"number": 0.5}},
    {"name": "c", "choice": {"values": [{"text": "a"}, {"integer": 1}, {"null": null}]}},
    {"name": "v", "vector": {"size": 2, "lower": [0], "upper": [1]}}]}})";

class Server {
 public:
  ~Server() { threads_.Stop(); }

  // Gives each input the same start. That takes far longer than most inputs, which are refused.
  void Reset() {
    if (!changed_) return;
    DeleteAll();
    Own("CreateSession", kSession);
    Own("Ask", R"({"session": "s", "count": 2})");
    changed_ = false;
  }

  Json Call(absl::string_view name, absl::string_view body, absl::Duration timeout) {
    const rpc::Method* method = rpc::FindMethod(name);
    if (method == nullptr) return {};
    web::Calls calls;  // which waits for a call that was cancelled
    const web::JsonAnswer answer =
        web::CallWithJson(backend_, calls, *method, {.deadline = absl::Now() + timeout}, body);
    if (answer.status == 504) DeleteAll();  // this ends an Ask that still waits
    changed_ |= answer.status == 200 && !rpc::OnlyReads(method->right);
    RAVINE_CHECK(answer.status != 500 && Json::accept(answer.body));
    return Json::parse(answer.body);
  }

 private:
  void DeleteAll() {
    for (const Json& session : Own("ListSessions", "{}").value("sessions", Json::array()))
      Own("DeleteSession", Json{{"session", session["name"]}}.dump());
  }

  Json Own(const char* name, const std::string& body) {
    Json answer = Call(name, body, absl::InfiniteDuration());
    RAVINE_CHECK(!answer.contains("code"));
    return answer;
  }

  bool changed_ = true;
  const TemporaryFolder folder_ = TemporaryFolder::Create().value();
  const std::unique_ptr<storage::Store> store_ =
      storage::OpenStore(folder_.path() + "/db", {.durable = false}).value();
  session::ThreadPool threads_;
  session::Hub hub_{*store_, threads_, {.memory_limit = 1 << 20, .random = [] { return 1; }}};
  const rpc::Access access_{};
  rpc::Metrics metrics_;
  const rpc::Backend backend_{hub_, threads_, access_, metrics_, /*log=*/false};
};

}  // namespace
}  // namespace ravine

extern "C" int LLVMFuzzerTestOneInput(const char* data, size_t size) {
  static ravine::Server server;
  server.Reset();
  for (const absl::string_view line : absl::StrSplit(absl::string_view(data, size), '\n')) {
    const std::pair<absl::string_view, absl::string_view> call =
        absl::StrSplit(line, absl::MaxSplits(' ', 1));
    server.Call(call.first, call.second, absl::Seconds(1));
  }
  return 0;
}
