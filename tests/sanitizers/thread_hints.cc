// Debian's Abseil is built without ThreadSanitizer, which therefore cannot see its locks. These
// stand in front of the library's functions, for us and for gRPC, and tell it what they order.

#include <dlfcn.h>
#include <grpc/grpc.h>
#include <sanitizer/tsan_interface.h>

#include <atomic>

#include "absl/synchronization/mutex.h"

namespace {

// Calls the library's function of the same name as its caller, and then acquires `lock`, if any.
// `kSite` only keeps the callers' caches apart.
template <int kSite, typename Result = void, typename... Arguments>
[[gnu::noinline]] Result Forward(const void* lock, Arguments... arguments) {
  using Function = Result(Arguments...);
  static std::atomic<Function*> original;
  if (original.load(std::memory_order_relaxed) == nullptr) {
    Dl_info caller{};
    dladdr(__builtin_return_address(0), &caller);
    original.store(reinterpret_cast<Function*>(dlsym(RTLD_NEXT, caller.dli_sname)),
                   std::memory_order_relaxed);
  }
  struct Acquire {
    ~Acquire() {
      if (lock != nullptr) __tsan_acquire(const_cast<void*>(lock));
    }
    const void* lock;
  } const acquire{lock};
  return original.load(std::memory_order_relaxed)(arguments...);
}

}  // namespace

// gRPC orders the start of an operation before its completion in the same unseen way.
extern "C" grpc_call_error grpc_call_start_batch(grpc_call* call, const grpc_op* ops, size_t nops,
                                                 void* tag, void* reserved) {
  if (tag != nullptr) __tsan_release(tag);
  return Forward<__LINE__, grpc_call_error>(nullptr, call, ops, nops, tag, reserved);
}

extern "C" grpc_event grpc_completion_queue_next(grpc_completion_queue* cq, gpr_timespec deadline,
                                                 void* reserved) {
  const auto event = Forward<__LINE__, grpc_event>(nullptr, cq, deadline, reserved);
  if (event.type == GRPC_OP_COMPLETE && event.tag != nullptr) __tsan_acquire(event.tag);
  return event;
}

namespace absl {
ABSL_NAMESPACE_BEGIN

void Mutex::Lock() { Forward<__LINE__>(this, this); }
void Mutex::LockWhen(const Condition& cond) { Forward<__LINE__>(this, this, &cond); }
bool Mutex::TryLock() { return Forward<__LINE__, bool>(this, this); }

void Mutex::Unlock() {
  __tsan_release(this);
  Forward<__LINE__>(nullptr, this);
}

void Mutex::Await(const Condition& cond) {
  __tsan_release(this);
  Forward<__LINE__>(this, this, &cond);
}

bool Mutex::AwaitWithTimeout(const Condition& cond, Duration timeout) {
  __tsan_release(this);
  return Forward<__LINE__, bool>(this, this, &cond, timeout);
}

void CondVar::Wait(Mutex* mu) {
  __tsan_release(mu);
  Forward<__LINE__>(mu, this, mu);
}

bool CondVar::WaitWithTimeout(Mutex* mu, Duration timeout) {
  __tsan_release(mu);
  return Forward<__LINE__, bool>(mu, this, mu, timeout);
}

bool CondVar::WaitWithDeadline(Mutex* mu, Time deadline) {
  __tsan_release(mu);
  return Forward<__LINE__, bool>(mu, this, mu, deadline);
}

ABSL_NAMESPACE_END
}  // namespace absl
