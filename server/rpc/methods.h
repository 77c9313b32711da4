#pragma once

#include <google/protobuf/message.h>

#include <functional>
#include <string>

#include "absl/time/time.h"
#include "ravine/rpc/backend.h"
#include "ravine/session/runtime/call.h"

// The service's unary methods, however a call arrives.
namespace ravine::rpc {

struct Caller {
  std::function<std::string()> peer;  // for the log
  session::Cancelled cancelled;
  session::User user;
};

struct Method {
  using Message = google::protobuf::Message;

  // Passes a call whose token has been checked to the hub, and counts it. It does not block.
  void Serve(const Backend& backend, Caller caller, const Message& request, Message& response,
             session::Done done) const;

  const char* name;
  Right right;
  const Message* request_prototype;
  const Message* response_prototype;
  std::function<void(session::Hub&, const Message&, Message&, session::Done, session::Cancelled,
                     session::User)>
      handle;
};

const Method* FindMethod(absl::string_view name);  // or null

// Counts a call that has ended, and logs what an operator should know.
void Account(const Backend& backend, const char* method, const Caller& caller, absl::Time started,
             const absl::Status& status);

}  // namespace ravine::rpc
