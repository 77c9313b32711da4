#pragma once

#include "ravine/rpc/access.h"
#include "ravine/rpc/metrics.h"

namespace ravine::session {
class Executor;
class Hub;
}  // namespace ravine::session

namespace ravine::rpc {

// What the gRPC and HTTP servers share. All of it must outlive them.
struct Backend {
  session::Hub& hub;
  session::Executor& executor;
  const Access& access;
  Metrics& metrics;
  bool log = true;  // a private server shares a terminal with its client, and keeps quiet
};

}  // namespace ravine::rpc
