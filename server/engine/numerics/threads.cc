#include "ravine/engine/numerics/threads.h"

#include <algorithm>
#include <condition_variable>
#include <deque>
#include <exception>
#include <mutex>
#include <thread>

namespace ravine::engine {
namespace {

class Pool {
 public:
  static Pool& Get() {
    static Pool* const pool = new Pool;  // its threads outlive main
    return *pool;
  }

  void Resize(int threads) {
    const std::lock_guard lock(mutex_);
    wanted_ = std::max(threads - 1, 0);
    for (; helpers_ < wanted_; ++helpers_) std::thread([this] { Help(); }).detach();
    work_.notify_all();
  }

  void Run(int count, absl::FunctionRef<void(int)> work) {
    Job job{.work = work, .count = count};
    std::unique_lock lock(mutex_);
    jobs_.push_back(&job);
    work_.notify_all();
    while (job.started < job.count) Step(job, lock);
    done_.wait(lock, [&] { return job.finished == job.count; });
    if (job.error) std::rethrow_exception(job.error);
  }

 private:
  struct Job {
    absl::FunctionRef<void(int)> work;
    int count;
    int started = 0;
    int finished = 0;
    std::exception_ptr error;  // memory may run out
  };

  // Runs one piece, and sends the job to the back so that jobs take turns.
  void Step(Job& job, std::unique_lock<std::mutex>& lock) {
    const int piece = job.started++;
    std::erase(jobs_, &job);
    if (job.started < job.count) jobs_.push_back(&job);
    lock.unlock();
    std::exception_ptr error;
    try {
      job.work(piece);
    } catch (...) {
      error = std::current_exception();
    }
    lock.lock();
    if (error) job.error = error;
    if (++job.finished == job.count) done_.notify_all();
  }

  void Help() {
    std::unique_lock lock(mutex_);
    while (true) {
      work_.wait(lock, [this] { return !jobs_.empty() || helpers_ > wanted_; });
      if (helpers_ > wanted_) break;
      Step(*jobs_.front(), lock);
    }
    --helpers_;
  }

  std::mutex mutex_;  // guards all below, and the counters of every job
  std::condition_variable work_;
  std::condition_variable done_;
  std::deque<Job*> jobs_;  // those with pieces not yet started
  int helpers_ = 0;
  int wanted_ = 0;
};

}  // namespace

void SetThreads(int count) { Pool::Get().Resize(count); }

void ParallelFor(int count, absl::FunctionRef<void(int)> work) {
  if (count == 1) work(0);
  if (count > 1) Pool::Get().Run(count, work);
}

}  // namespace ravine::engine
