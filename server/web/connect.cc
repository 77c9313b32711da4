#include "ravine/web/connect.h"

#include <google/protobuf/util/json_util.h>

#include <array>
#include <memory>

#include "absl/strings/ascii.h"
#include "ravine/common/encoding.h"
#include "ravine/common/json.h"
#include "ravine/session/runtime/out_of_memory.h"
#include "ravine/web/json_request.h"

namespace ravine::web {
namespace {

using google::protobuf::Message;

// Each waiting Ask holds a thread here. Past the limit one is answered at once, so that Tells get
// through.
void DoNotWait(const rpc::Method& method, Message& request) {
  const absl::string_view name = method.name;
  if (name == "Ask") static_cast<v1::AskRequest&>(request).clear_wait();
  if (name == "Tell" && static_cast<v1::TellRequest&>(request).has_next())
    static_cast<v1::TellRequest&>(request).mutable_next()->clear_wait();
}

// Empty for a method that has none.
std::string SessionOf(const Message& request) {
  const auto* field = request.GetDescriptor()->FindFieldByName("session");
  return field == nullptr ? "" : request.GetReflection()->GetString(request, field);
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

JsonAnswer CallWithJson(const rpc::Backend& backend, Calls& calls, const rpc::Method& method,
                        const Client& client, absl::string_view body) {
  using Messages = std::pair<std::unique_ptr<Message>, std::unique_ptr<Message>>;
  const auto messages =
      std::make_shared<Messages>(method.request_prototype->New(), method.response_prototype->New());
  Message& request = *messages->first;
  Message& response = *messages->second;
  absl::Status status = session::CatchOutOfMemory(
      [&] { return ParseJsonRequest(body, request, [&] { return !client.CheckWaiting().ok(); }); });
  if (!status.ok()) return ConnectError(absl::IsCancelled(status) ? client.CheckWaiting() : status);
  status = calls.Make(
      client, SessionOf(request), messages, [&](session::Done done, session::Cancelled cancelled) {
        if (calls.crowded()) DoNotWait(method, request);
        rpc::Caller caller{[address = client.address] { return address; }, std::move(cancelled),
                           client.user};
        method.Serve(backend, std::move(caller), request, response, std::move(done));
      });
  if (!status.ok()) return ConnectError(status);
  JsonAnswer answer;
  const auto printed = google::protobuf::util::MessageToJsonString(response, &answer.body);
  return printed.ok() ? answer : ConnectError(absl::InternalError(printed.message().as_string()));
}

}  // namespace ravine::web
