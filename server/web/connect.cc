#include "ravine/web/connect.h"

#include <google/protobuf/util/json_util.h>

#include <array>
#include <atomic>
#include <memory>

#include "absl/cleanup/cleanup.h"
#include "absl/strings/match.h"
#include "absl/strings/strip.h"
#include "ravine/common/encoding.h"
#include "ravine/common/json.h"
#include "ravine/common/status.h"
#include "ravine/common/text.h"
#include "ravine/session/hub.h"

namespace ravine::web {
namespace {

using google::protobuf::Message;

std::atomic<int> calls_in_progress = 0;

// Each waiting Ask holds a thread here. Past the limit one is answered at once, so that Tells get
// through.
void DoNotWait(const rpc::Method& method, Message& request) {
  const absl::string_view name = method.name;
  if (name == "Ask") static_cast<v1::AskRequest&>(request).clear_wait();
  if (name == "Tell" && static_cast<v1::TellRequest&>(request).has_next())
    static_cast<v1::TellRequest&>(request).mutable_next()->clear_wait();
}

// JavaScript writes NaN as null, which protobuf would read as 0, and Python as a bare word. Gives
// nothing if there is neither.
std::optional<std::string> WithNaNsAsText(absl::string_view body) {
  const auto has = [&](const char* word) { return absl::StrContains(body, word); };
  Json request = has("null") || has("NaN") || has("Infinity") ? ParseJson(body) : Json();
  if (!request.is_object()) return std::nullopt;
  const auto mend = [](Json& holder) {
    if (holder.contains("value") && holder["value"].is_null()) holder["value"] = "NaN";
  };
  // Protobuf takes one object for a list of one.
  const auto each = [](Json& holder, const char* key, const auto& visit) {
    if (holder.contains(key) && holder[key].is_array()) std::ranges::for_each(holder[key], visit);
    if (holder.contains(key) && holder[key].is_object()) visit(holder[key]);
  };
  mend(request);
  for (const char* key : {"results", "trials"})
    each(request, key, [&](Json& result) { each(result, "values", mend); });
  return request.dump();
}

absl::Status Parse(absl::string_view body, Message& request) {
  constexpr size_t kShown = 500;
  body = absl::StripAsciiWhitespace(absl::StripPrefix(body, "\xEF\xBB\xBF"));
  if (body.empty()) return absl::OkStatus();
  if (body[0] != '{') return Invalid("the body must be a JSON object");
  const std::optional<std::string> mended = WithNaNsAsText(body);
  if (mended) body = *mended;
  const auto parsed =
      google::protobuf::util::JsonStringToMessage({body.data(), body.size()}, &request);
  if (parsed.ok()) return absl::OkStatus();
  return Invalid("the body is no ", request.GetDescriptor()->name(), ": ",
                 Truncate(parsed.message().as_string(), kShown));
}

}  // namespace

JsonAnswer ConnectError(const absl::Status& error) {
  // By gRPC's code.
  constexpr std::array kStatuses = {200, 499, 500, 400, 504, 404, 409, 403, 429,
                                    400, 409, 400, 501, 500, 503, 500, 401};
  const std::string code = absl::IsCancelled(error)
                               ? "canceled"
                               : absl::AsciiStrToLower(absl::StatusCodeToString(error.code()));
  return {kStatuses.at(static_cast<size_t>(error.code())),
          Json{{"code", code}, {"message", ToValidUtf8(error.message())}}.dump()};
}

JsonAnswer CallWithJson(const rpc::Backend& backend, const rpc::Method& method, rpc::Caller caller,
                        const std::string& body) {
  const std::unique_ptr<Message> request(method.request_prototype->New());
  const std::unique_ptr<Message> response(method.response_prototype->New());
  absl::Status status = Parse(body, *request);
  if (!status.ok()) return ConnectError(status);
  if (++calls_in_progress > kMostConnections / 2) DoNotWait(method, *request);
  const absl::Cleanup count = [] { --calls_in_progress; };
  status = session::Await([&](session::Done done) {
    method.Serve(backend, std::move(caller), *request, *response, std::move(done));
  });
  if (!status.ok()) return ConnectError(status);
  JsonAnswer answer;
  const auto printed = google::protobuf::util::MessageToJsonString(*response, &answer.body);
  return printed.ok() ? answer : ConnectError(absl::InternalError(printed.message().as_string()));
}

}  // namespace ravine::web
