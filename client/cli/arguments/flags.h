#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

namespace ravine::cli {

// The flags of every subcommand; flags.cc says which takes which.
struct Flags {
  std::string subcommand;
  std::string session;
  std::string file;
  bool json = false;

  std::string server;
  std::string storage;
  std::string token_file;
  bool tls = false;
  std::string tls_ca;
  std::string tls_cert;
  std::string tls_key;
  std::string patience;

  // tune, work and verify
  std::vector<std::string> command;
  std::string setup;
  std::string teardown;
  std::string config;              // recommend too
  std::string output;              // tune and recommend
  std::vector<std::string> given;  // not verify, but ask and recommend
  bool revise = false;             // create too
  bool retry_failed = false;       // update too
  bool remeasure = false;          // update too
  bool require_target = false;
  int workers = 1;
  std::string worker;
  std::string timeout;
  std::string metric;
  bool best_match = false;
  std::string report;
  bool time = false;
  bool quiet = false;
  bool no_dashboard = false;

  // verify
  std::string min_gain;
  std::vector<std::string> setting;
  std::vector<std::string> against;

  // ask, tell, heartbeat and report
  int count = 1;
  std::string request_id;
  std::string wait = "60s";
  bool by_hand = false;
  std::vector<int64_t> trial_ids;
  int64_t trial_id = 0;
  int64_t step = 0;
  std::vector<std::string> values;
  std::string state;
  std::string reason;
  bool correct = false;
  bool release = false;

  // update, import and delete
  std::optional<int64_t> budget;
  std::string time_limit;
  std::string cost_limit;
  std::optional<std::string> owner;
  bool noisy = false;
  bool simplify = false;
  bool pause = false;
  bool resume = false;
  bool requeue_running = false;
  bool restart_search = false;
  bool skip_unfit = false;
  bool yes = false;

  // status, trials, export and algorithms
  bool model = false;
  bool watch = false;
  bool long_form = false;
  std::string order = "oldest";
  int64_t limit = INT64_MAX;
  std::string format;
  std::string algorithm;
  bool markdown = false;
};

// Returns an exit code if the program should end here, as after --help.
std::optional<int> ParseFlags(int argc, char** argv, Flags& flags);

}  // namespace ravine::cli
