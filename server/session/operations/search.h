#pragma once

#include <memory>
#include <optional>
#include <vector>

#include "ravine/session/state/session.h"

namespace ravine::session {

// One run of a session's Model. It may run on any thread, and outlive the session.
struct Job {
  void Run() { output = model->Run(input); }

  std::shared_ptr<Model> model;
  JobInput input;
  JobOutput output;
  absl::Duration took;  // without its waits for a thread, which grow with the server's load
};

// Decides when a session's optimiser runs, and takes what it gives. It runs one job at a time,
// while the session goes on. A turn is: Collect, the calls, NextJob.
class Search {
 public:
  explicit Search(Session& session) : session_(session) {}

  // Queues the job's points as trials. After an error, drop the session; with ABORTED, nothing is
  // wrong but that.
  absl::Status Collect(Job& job);

  // These say whether a call can run in this turn, and if not, see to it that it can in a later
  // one.
  //
  // For one that takes trial ids or changes the optimiser.
  bool ReadyForEdit();
  // For description().
  bool ReadyToDescribe();
  const engine::Insight& description() const { return *description_; }
  // For saying that the session is finished: its status then shows the search's last state.
  bool ReadyToFinish() const;

  // Whether a replay may yet give the points that open trials lack.
  bool awaits_points() const;
  bool Runs(const Job& job) const { return job_.get() == &job; }
  bool busy() const { return job_ != nullptr; }
  // Whether the running job rests on nobody else having proposed meanwhile.
  bool proposing() const { return busy() && job_->input.exclusive; }

  // Gives the job to run now, if any. With `closing`, it leaves little for a replay, which another
  // release or processor may not match.
  std::shared_ptr<Job> NextJob(std::vector<Demand> demands, int64_t room, bool closing);

 private:
  absl::Status Mend(Job& job);
  bool healthy() const { return session_.search_health.ok(); }
  bool MayRun() const { return session_.claims.First(); }

  Session& session_;
  std::shared_ptr<Job> job_;
  bool restored_ = false;
  // For this turn.
  std::optional<engine::Insight> description_;
  bool edit_waits_ = false;
  bool description_waits_ = false;
};

}  // namespace ravine::session
