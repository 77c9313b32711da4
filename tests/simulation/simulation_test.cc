// From one seed: workers and an owner use seven sessions, on one server or on two replicas, through
// revisions, corrections, broken workers, kills, freezes, evictions, outages, failing and late
// writes, and clocks that differ and jump. It is the real session code, and an Oracle checks each
// write and each answer.
//
//   RAVINE_SEEDS=1-20000 build/bin/simulation_test --gtest_filter='*Promises*'
//
// A single seed, as in RAVINE_SEEDS=17, prints every step.

#include <gmock/gmock.h>

#include <list>

#include "absl/strings/numbers.h"
#include "absl/strings/str_split.h"
#include "ravine/common/values.h"
#include "tests/simulation/worker.h"

namespace ravine::simulation {
namespace {

using session::Hub;

class Simulation {
 public:
  explicit Simulation(uint64_t seed, bool verbose = false)
      : world(seed, verbose),
        common_keys_(absl::StrCat("seed: ", seed,
                                  "\nbudget: 24\nlease: ", absl::FormatDuration(kLease), "\n")) {
    const auto add = [&](const std::string& keys, bool changing = false) {
      oracles_.emplace_back(world, common_keys_ + keys, changing);
    };
    // Its points depend on the order of every result, and it ends with repeats.
    add("name: tuned\nnoisy: true\nalgorithm: {name: tpe, startup_trials: 4, candidates: "
        "4}\nmax_attempts: 2\n"
        "pruner: {name: median, min_trials: 2}\nparameters: {x: {vector: 2, bounds: [-5, 5], "
        "start: 0}}");
    add("name: plain\nalgorithm: random\nmax_attempts: 1\nparameters: {x: {vector: 1, bounds: [-5, "
        "5]}}");
    // Its running points are in the journal alone, and no fault may change them.
    add("name: strict\nalgorithm: {name: sep-cma-es, population: 6}\nstrict: true\nkeep_points: "
        "best\n"
        "max_attempts: 1000\nparameters: {x: {vector: 33, bounds: [-5, 5]}}");
    // Either limit may come first.
    add(
        absl::StrCat("name: climbing\nalgorithm: {name: tpe, startup_trials: 4, candidates: 4}\n"
                     "max_attempts: 2\ncost: epochs\ncost_limit: ",
                     20 + world.random.Below(60),
                     "\nparameters: {x: {vector: 1, bounds: [-5, 5]}, "
                     "level: {int: [1, 8], fidelity: resume}}"));
    // Each Ask has a context of its own.
    add("name: situated\nparameters: {x: {vector: 1, bounds: [-5, 5], start: 0}, "
        "load: {int: [0, 2], context: true}}");
    // A race, in which some runs reach their caps.
    add("name: racing\nalgorithm: random\ncap: 30\nmax_attempts: 2\nparameters: {x: {vector: 1, "
        "bounds: [-5, 5], start: 0}, input: {instances: 5, held_out: 3}}");
    add(ChangingKeys(), /*changing=*/true);
    database.on_write = [this](const storage::Change& change) {
      session::Summary summary;
      summary.ParseFromString(change.summary);
      for (Oracle& oracle : oracles_) {
        if (oracle.name() == summary.status().name()) oracle.SeeWrite(change);
      }
    };
  }

  // Gives the broken promise, if any.
  std::string Run() {
    for (Oracle& oracle : oracles_) {
      for (int64_t count = 1 + world.random.Below(4); count > 0; --count) Hire(oracle);
    }
    world.After(absl::Seconds(1), [this] { Stir(); });
    world.After(absl::Seconds(1), [this] { Change(oracles_.back()); });
    world.After(kStorm, [this] { AwaitEnd(); });
    world.Run();
    return world.violation;
  }

  World world;
  const bool shared = world.Chance(0.7);
  Database database{world, shared};

 private:
  static constexpr absl::Duration kStorm = absl::Seconds(60);

  void Hire(Oracle& oracle) {
    workers_.emplace_back(world, cluster_, oracle, absl::StrCat("worker", workers_.size()));
  }

  void Stir() {
    if (!world.stormy || world.over) return;
    const double pick = world.random.Uniform();
    if (pick < fault_share_) {
      cluster_.Strike();
    } else if (world.Chance(0.5)) {
      Meddle(oracles_[world.random.Below(2)]);
    } else if (Worker& worker =
                   *std::next(workers_.begin(), world.random.Below(std::ssize(workers_)));
               worker.alive()) {
      worker.Die(/*kindly=*/world.Chance(0.3));
      Hire(worker.oracle());
    }
    world.After(world.Between(0.05, 10), [this] { Stir(); });
  }

  template <typename Request, typename Response, typename... More>
  void Send(void (Hub::*method)(const Request&, Response&, session::Done, More...), Request request,
            const std::type_identity_t<std::function<void(const Response&)>>& then = nullptr) {
    ++owners_calls_;
    cluster_.Send<Request, Response>(
        {Uncancelled(method), std::move(request), absl::Seconds(20), [] { return true; },
         [this, then](const absl::Status& status, const Response& response, absl::Time /*sent*/) {
           world.Require(status.ok(), "the owner got ", status.ToString());
           if (status.ok() && then) then(response);
           --owners_calls_;
         }});
  }

  // What a session's owner may do meanwhile.
  void Meddle(Oracle& oracle) {
    if (oracle.budget() == 0) return;
    const int64_t kind = world.random.Below(5);
    world.Log("the owner of ", oracle.name(), " does thing ", kind);
    if (kind == 0) {
      v1::StatusRequest request;
      request.set_session(oracle.name());
      request.set_include_model(true);
      return Send(&Hub::Status, request);
    }
    if (kind == 1) return AddTrial(oracle);
    if (kind == 2) return CreateAndDelete();
    v1::UpdateSessionRequest request;
    request.set_session(oracle.name());
    kind == 3 ? request.set_budget(32) : request.set_restart_search(true);
    Send(&Hub::UpdateSession, request);
  }

  std::string ChangingKeys() {
    const bool narrow = world.Chance(0.5);
    const bool ruled = world.Chance(0.5);
    const bool second = world.Chance(0.5);
    const bool simple = second && world.Chance(0.6);
    return absl::StrCat(
        simple ? "simplify: true\n" : "", simple && world.Chance(0.3) ? "noisy: true\n" : "",
        "name: changing\nalgorithm: {name: tpe, startup_trials: 4, candidates: 4}\n",
        ruled ? "rules: ['x[0] >= 0']\n" : "", "parameters: {x: {vector: 1, bounds: [-5, ",
        narrow ? 2 : 5, "]}", second ? ", y: {float: [0, 1], start: 0}}" : "}");
  }

  void Change(Oracle& oracle) {
    if (!world.stormy || world.over) return;
    world.After(world.Between(0.05, 10), [this, &oracle] { Change(oracle); });
    if (oracle.last_id() == 0) return;
    const int64_t kind = world.random.Below(5);
    world.Log("change ", kind);
    if (kind == 0) {
      v1::CreateSessionRequest request;
      request.set_file(common_keys_ + ChangingKeys());
      request.set_revise(true);
      Send(&Hub::CreateSession, request);
    } else if (kind == 1) {
      v1::UpdateSessionRequest request;
      request.set_session(oracle.name());
      request.set_retry_failed(true);
      Send(&Hub::UpdateSession, request);
    } else if (kind == 2) {
      Amend(oracle, 1 + world.random.Below(oracle.last_id()));
    } else {
      for (Worker& worker : workers_) {
        if (&worker.oracle() == &oracle && world.Chance(0.3)) worker.Break();
      }
    }
  }

  // Odd trials are withdrawn and even ones corrected, so that a late copy of one call undoes no
  // other.
  void Amend(Oracle& oracle, int64_t id) {
    v1::TellRequest request;
    request.set_session(oracle.name());
    v1::Result& result = *request.add_results();
    result.set_trial_id(id);
    result.set_state(id % 2 == 1 ? v1::TRIAL_STATE_WITHDRAWN : v1::TRIAL_STATE_COMPLETE);
    if (id % 2 == 0) {
      if (oracle.trial(id).state() != v1::TRIAL_STATE_COMPLETE) return;
      result.set_correct(true);
      result.add_values()->set_value(world.random.Uniform(-1, 10));
    }
    ++owners_calls_;
    cluster_.Send<v1::TellRequest, v1::TellResponse>(
        {[](Hub& hub, const auto& told, auto& response, session::Done done) {
           hub.Tell(told, response, std::move(done));
         },
         request, absl::Seconds(20), [] { return true; },
         [this, &oracle, request](const absl::Status& status, const v1::TellResponse& response,
                                  absl::Time /*sent*/) {
           world.Require(status.ok(), "the owner got ", status.ToString());
           if (status.ok()) oracle.SeeTell(request, response);
           --owners_calls_;
         }});
  }

  void AddTrial(Oracle& oracle) {
    v1::AddTrialsRequest request;
    request.set_session(oracle.name());
    request.set_request_id(absl::StrCat(world.random.Bits()));
    v1::Trial& trial = *request.add_trials();
    (*trial.mutable_parameters())["x"] =
        VectorValue(std::vector(oracle.name() == "tuned" ? 2 : 1, world.random.Uniform()));
    if (world.Chance(0.5)) trial.add_values()->set_value(Evaluate(trial));
    Send(&Hub::AddTrials, request,
         [&oracle, request](const auto& response) { oracle.SeeAddition(request, response); });
  }

  void CreateAndDelete() {
    v1::CreateSessionRequest request;
    request.set_default_name(absl::StrCat(world.random.Bits()));
    request.set_file("algorithm: random\nparameters: {x: {float: [0, 1]}}");
    Send(&Hub::CreateSession, request, [this](const v1::CreateSessionResponse& created) {
      v1::DeleteSessionRequest deletion;
      deletion.set_session(created.session());
      Send(&Hub::DeleteSession, deletion);
    });
  }

  void AwaitEnd() {
    world.stormy = false;
    if (owners_calls_ == 0 && std::ranges::all_of(oracles_, &Oracle::finished)) {
      for (Oracle& oracle : oracles_) oracle.SeeEnd(database.real());
      world.over = true;
    }
    world.Require(world.elapsed() < absl::Minutes(30), "the sessions never finish");
    if (!world.over) world.After(absl::Seconds(1), [this] { AwaitEnd(); });
  }

  const std::string common_keys_;
  std::deque<Oracle> oracles_;
  Cluster cluster_{world, database, shared ? 2 : 1};
  std::list<Worker> workers_;
  const double fault_share_ = world.random.Uniform(0, 0.7);
  int owners_calls_ = 0;
};

TEST(Simulation, KeepsThePromises) {
  const char* setting = std::getenv("RAVINE_SEEDS");
  const std::vector<std::string> range =
      absl::StrSplit(setting != nullptr ? setting : "1-200", '-');
  uint64_t first = 0;
  uint64_t last = 0;
  ASSERT_TRUE(absl::SimpleAtoi(range.front(), &first) && absl::SimpleAtoi(range.back(), &last));
  for (uint64_t seed = first; seed <= last; ++seed)
    EXPECT_EQ(Simulation(seed, /*verbose=*/first == last).Run(), "") << "RAVINE_SEEDS=" << seed;
}

TEST(Simulation, ASeedRepeatsExactly) {
  std::set<uint64_t> traces;
  for (const uint64_t seed : {1, 2, 3, 4, 5, 1, 2, 3, 4, 5}) {
    Simulation simulation(seed);
    simulation.Run();
    traces.insert(simulation.world.trace);
  }
  EXPECT_EQ(traces.size(), 5);
}

TEST(Simulation, FindsAChangeThatLandsOnTopOfAnotherWriters) {
  std::string violation;
  for (uint64_t seed = 1; seed <= 200 && violation.empty(); ++seed) {
    Simulation simulation(seed);
    simulation.database.hide_refusals = true;
    violation = simulation.Run();
  }
  EXPECT_NE(violation, "");
}

}  // namespace
}  // namespace ravine::simulation
