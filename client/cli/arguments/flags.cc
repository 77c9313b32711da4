#include "ravine/cli/arguments/flags.h"

#include <CLI/CLI.hpp>
#include <algorithm>

#include "absl/strings/str_replace.h"
#include "ravine/common/limits.h"
#include "ravine/common/text.h"
#include "ravine/version.h"

namespace ravine::cli {
namespace {

template <typename Field>
CLI::Option* Add(CLI::App* app, const char* name, Field& field, const char* type,
                 const char* help) {
  return app->add_option(name, field, help)->option_text(type);
}

CLI::App* Subcommand(CLI::App& app, Flags& flags, const char* name, const char* help) {
  CLI::App* sub = app.add_subcommand(name, help);
  sub->add_flag("--json", flags.json, "Print JSON");
  const std::string group = "Connection";
  auto* server = Add(sub, "--server", flags.server, "HOST:PORT",
                     "Or several, with commas (default: RAVINE_SERVER)")
                     ->group(group);
  Add(sub, "--storage", flags.storage, "FILE",
      "With no server, the store to use (default: ravine.db)")
      ->group(group)
      ->excludes(server);
  Add(sub, "--token-file", flags.token_file, "FILE",
      "Holds the token (default: the token in RAVINE_TOKEN)")
      ->group(group);
  sub->add_flag("--tls", flags.tls, "Use TLS, trusting the system's CAs (or RAVINE_TLS=1)")
      ->envname("RAVINE_TLS")
      ->group(group);
  Add(sub, "--tls-ca", flags.tls_ca, "FILE", "Use TLS, trusting this CA (or RAVINE_TLS_CA)")
      ->envname("RAVINE_TLS_CA")
      ->group(group);
  Add(sub, "--tls-cert", flags.tls_cert, "FILE", "A client certificate (or RAVINE_TLS_CERT)")
      ->envname("RAVINE_TLS_CERT")
      ->group(group);
  Add(sub, "--tls-key", flags.tls_key, "FILE", "Its key (or RAVINE_TLS_KEY)")
      ->envname("RAVINE_TLS_KEY")
      ->group(group);
  Add(sub, "--patience", flags.patience, "DURATION",
      "How long to retry (default: 5s at first, then 5m)")
      ->group(group);
  return sub;
}

CLI::App* OnSession(CLI::App& app, Flags& flags, const char* name, const char* help,
                    bool required = true) {
  CLI::App* sub = Subcommand(app, flags, name, help);
  Add(sub, "session", flags.session, " ",
      required ? "Its name" : "Its name, unless there is only one")
      ->required(required);
  return sub;
}

CLI::App* OnFile(CLI::App& app, Flags& flags, const char* name, const char* help) {
  CLI::App* sub = Subcommand(app, flags, name, help);
  Add(sub, "file", flags.file, " ", "The session file")->required();
  sub->add_flag("--revise", flags.revise,
                "Take over a changed file, and keep the session's trials");
  return sub;
}

void AddRetry(CLI::App* sub, Flags& flags) {
  sub->add_flag("--retry-failed", flags.retry_failed,
                "Run the failed trials again, with their budget");
}

void AddRemeasure(CLI::App* sub, Flags& flags) {
  sub->add_flag("--remeasure", flags.remeasure,
                "The program has changed: take the results so far as hints, and measure anew");
}

void AddGiven(CLI::App* sub, Flags& flags) {
  Add(sub, "--given", flags.given, "NAME=VALUE", "Hold this parameter or context at this value")
      ->allow_extra_args(false);
}

void AddRunning(CLI::App* sub, Flags& flags) {
  Add(sub, "-w,--workers", flags.workers, "N", "Commands to run at once (default: 1)")
      ->check(CLI::Range(1, 1024));
  Add(sub, "--worker", flags.worker, "NAME", "How Status names this worker (default: host:pid)");
  Add(sub, "--setup", flags.setup, "SCRIPT",
      "Run it with sh before each trial; --time does not count it");
  Add(sub, "--teardown", flags.teardown, "SCRIPT",
      "Run it with sh after each trial, however that ended");
  Add(sub, "--config", flags.config, "FILE",
      "A template, filled in for each trial; {config} is the path");
  Add(sub, "--timeout", flags.timeout, "DURATION",
      "Fail a trial that runs longer, and end its processes");
  auto* metric = Add(sub, "--metric", flags.metric, "REGEX",
                     "Take the result from its last match, not the last line");
  sub->add_flag("--best-match", flags.best_match, "Take the best match of --metric instead")
      ->needs(metric);
  sub->add_flag("--time", flags.time, "Take the run time in seconds as the first objective");
  Add(sub, "--report", flags.report, "REGEX",
      "Matches a step and an intermediate value, for pruning");
  sub->add_flag("-q,--quiet", flags.quiet, "Show no progress");
  sub->footer(
      "After --, give the command. It runs without a shell; {name} becomes that parameter's "
      "value,\n"
      "and {flags} all the flags that are on. There are also {trial}, {worker}, {folder}, {cap}\n"
      "and {checkpoint}, and RAVINE_PARAMS names a JSON file with the parameters. The command's\n"
      "last line of output is the result: a number, or a JSON object.");
}

void AddOutput(CLI::App* sub, Flags& flags, const char* help) {
  Add(sub, "-o,--output", flags.output, "FILE", help);
}

void AddBudget(CLI::App* sub, Flags& flags, const char* help) {
  sub->add_option_function<int64_t>(
         "--budget", [&flags](int64_t budget) { flags.budget = budget; }, help)
      ->option_text("N");
}

void AddShipping(CLI::App& app, Flags& flags) {
  CLI::App* recommend = OnSession(app, flags, "recommend",
                                  "Print the setting to use, and its gain over the start", false);
  auto* json = recommend->get_option("--json");
  auto* config = Add(recommend, "--config", flags.config, "FILE",
                     "Print this template, filled in with the setting")
                     ->excludes(json);
  recommend->add_flag("--markdown", flags.markdown, "Print a summary for a pull request")
      ->excludes(json, config);
  AddGiven(recommend, flags);
  AddOutput(recommend, flags, "Write to this file instead");

  CLI::App* verify = Subcommand(app, flags, "verify",
                                "Measure a setting against the start afresh; exits with 3 if its "
                                "gain does not hold, and 4 if it cannot tell");
  Add(verify, "session", flags.session, " ", "Its name or its file, unless there is only one");
  Add(verify, "--min-gain", flags.min_gain, "GAIN",
      "The gain to exceed, such as 5% or 0.2 (default: 0)");
  Add(verify, "--set", flags.setting, "NAME=VALUE",
      "Verify the start with these changes, not the recommended setting")
      ->allow_extra_args(false);
  Add(verify, "--against", flags.against, "NAME=VALUE", "Compare with the start with these changes")
      ->allow_extra_args(false);
  AddBudget(verify, flags, "The most runs in all (default: 100)");
  verify->add_flag("--markdown", flags.markdown, "Print a summary for a pull request")
      ->excludes(verify->get_option("--json"));
  AddRunning(verify, flags);
}

void AddWorking(CLI::App& app, Flags& flags) {
  CLI::App* tune =
      OnFile(app, flags, "tune", "Create or resume a session, and run a command for each trial");
  AddRunning(tune, flags);
  AddGiven(tune, flags);
  AddRetry(tune, flags);
  AddRemeasure(tune, flags);
  AddOutput(tune, flags, "At the end, write --config here with the recommended setting");
  tune->get_option("--output")->needs("--config");
  tune->add_flag("--require-target", flags.require_target,
                 "Exit with 1 if the session finishes short of its target");
  tune->add_flag("--no-dashboard", flags.no_dashboard, "Do not serve the dashboard");
  OnFile(app, flags, "create", "Create a session, or join it");
  CLI::App* work = OnSession(app, flags, "work", "Run a command for each trial of a session");
  AddRunning(work, flags);
  AddGiven(work, flags);
  AddRetry(work, flags);

  CLI::App* ask = OnSession(app, flags, "ask",
                            "Print trials; exits with 3 if finished, and 4 if there is none yet");
  Add(ask, "-n,--count", flags.count, "N", "The most trials wanted (default: 1)")
      ->check(CLI::Range(1, limits::kBatch));
  AddGiven(ask, flags);
  Add(ask, "--wait", flags.wait, "DURATION", "How long to wait for one (default: 60s)");
  Add(ask, "--request-id", flags.request_id, "TEXT", "The same id gives the same trials again");
  Add(ask, "--worker", flags.worker, "NAME", "How Status names this worker");
  ask->add_flag("--by-hand", flags.by_hand,
                "The trials have no lease, and can be told at any time");

  CLI::App* tell = OnSession(app, flags, "tell", "Record a trial's result");
  Add(tell, "trial", flags.trial_id, " ", "Its id")->required();
  Add(tell, "values", flags.values, " ",
      "A number, or NAME=VALUE for each result, note or parameter that was set otherwise");
  Add(tell, "--state", flags.state, "STATE",
      "failed, infeasible, pruned, or withdrawn to take the trial back");
  tell->add_flag("--correct", flags.correct, "Replace the result of a finished trial");
  Add(tell, "--reason", flags.reason, "TEXT", "Why");

  CLI::App* heartbeat = OnSession(app, flags, "heartbeat", "Renew the leases of trials");
  Add(heartbeat, "trials", flags.trial_ids, " ", "Their ids")->required();
  heartbeat->add_flag("--release", flags.release, "Hand them back instead");

  CLI::App* report = OnSession(app, flags, "report",
                               "Send an intermediate value; exits with 3 if the trial should stop");
  Add(report, "trial", flags.trial_id, " ", "Its id")->required();
  Add(report, "step", flags.step, " ", "Such as the epoch")->required();
  Add(report, "value", flags.values, " ", "The objective so far, or NAME=VALUE for each")
      ->required();
}

void AddLooking(CLI::App& app, Flags& flags) {
  CLI::App* status =
      OnSession(app, flags, "status", "Show progress, the best result and what matters", false);
  status->add_flag("--model", flags.model, "Also show the search's model and the structure found");
  status->add_flag("--watch", flags.watch,
                   "Print a line at each change until the session is finished");
  OnSession(app, flags, "best", "Print the best single result, or the Pareto front", false);
  CLI::App* trials = OnSession(app, flags, "trials", "List trials", false);
  Add(trials, "--order", flags.order, "ORDER", "oldest (default), newest, best or worst")
      ->check(CLI::IsMember({"oldest", "newest", "best", "worst"}));
  Add(trials, "--state", flags.state, "STATE", "Only these, such as failed");
  trials->add_flag("--long", flags.long_form, "Show each in full, with the end of its output");
  Add(trials, "--limit", flags.limit, "N", "At most this many")
      ->check(CLI::Range(int64_t{1}, INT64_MAX));
  Subcommand(app, flags, "sessions", "List sessions");
  CLI::App* algorithms =
      Subcommand(app, flags, "algorithms", "List the algorithms, or show one with its options");
  Add(algorithms, "name", flags.algorithm, " ", "An algorithm");
  algorithms->add_flag("--markdown", flags.markdown, "Print the reference page");
  Subcommand(app, flags, "health", "Exit with 0 if the server is serving");
}

void AddManaging(CLI::App& app, Flags& flags) {
  CLI::App* out = OnSession(app, flags, "export", "Write every trial as CSV or JSON Lines", false);
  Add(out, "-o,--output", flags.file, "FILE", "Default: standard output");
  Add(out, "--format", flags.format, "FORMAT",
      "csv or jsonl (default: by the file's name, then csv)")
      ->check(CLI::IsMember({"csv", "jsonl"}));
  CLI::App* in = OnSession(app, flags, "import",
                           "Import finished trials, or queue points, from CSV or JSON Lines");
  Add(in, "file", flags.file, " ", "The file, or - for standard input")->required();
  in->add_flag("--skip-unfit", flags.skip_unfit,
               "Pass over rows that are no trial of this session, or that break a rule");
  CLI::App* update =
      OnSession(app, flags, "update", "Change a session's limits, pause it or resume it");
  AddBudget(update, flags, "The new total");
  Add(update, "--time-limit", flags.time_limit, "DURATION", "The new total");
  Add(update, "--cost-limit", flags.cost_limit, "COST", "The new total");
  update->add_flag("--noisy", flags.noisy,
                   "Spend the rest of the budget as for noisy measurements");
  update->add_flag("--simplify", flags.simplify,
                   "Spend the last of the budget on finding the fewest changes that keep the gain");
  update->add_flag("--pause", flags.pause, "Hand out no trials")
      ->excludes(update->add_flag("--resume", flags.resume, "Hand them out again"));
  update->add_flag("--requeue-running", flags.requeue_running,
                   "Take back all running trials, except those taken by hand");
  update->add_flag("--restart-search", flags.restart_search,
                   "Start the algorithm afresh from the stored trials");
  Add(update, "--owner", flags.owner, "USER", "Give the session to this user; it takes an admin");
  AddRetry(update, flags);
  AddRemeasure(update, flags);
  OnSession(app, flags, "delete", "Delete a session and all its trials")
      ->add_flag("-y,--yes", flags.yes, "Do not ask, even at a terminal");
}

std::vector<std::string> SubcommandNames(const CLI::App& app) {
  std::vector<std::string> names;
  for (const CLI::App* sub : app.get_subcommands({})) names.push_back(sub->get_name());
  return names;
}

// Bash's completion, which zsh can load too. It comes from the flags, so it cannot go stale.
void PrintCompletion(const CLI::App& app) {
  std::cout
      << "_ravine() {\n  local words=\"" << absl::StrJoin(SubcommandNames(app), " ")
      << " --help --version\"\n"
      << "  if ((COMP_CWORD > 1)); then\n    [[ ${COMP_WORDS[COMP_CWORD]} == -* ]] || return 0\n"
      << "    case ${COMP_WORDS[1]} in\n";
  for (const CLI::App* sub : app.get_subcommands({})) {
    std::cout << "      " << sub->get_name() << ") words=\"";
    for (const CLI::Option* option : sub->get_options()) {
      for (const std::string& name : option->get_lnames()) std::cout << " --" << name;
    }
    std::cout << "\" ;;\n";
  }
  std::cout << "    esac\n  fi\n  COMPREPLY=($(compgen -W \"$words\" -- "
               "\"${COMP_WORDS[COMP_CWORD]}\"))\n}\n"
            << "complete -o default -F _ravine ravine\n";
}

// CLI11 takes "-.5" and "-inf" for flags. A leading space keeps them values.
std::vector<std::string> Arguments(char** first, char** last) {
  std::vector<std::string> arguments(first, last);
  for (std::string& argument : arguments) {
    if (argument.starts_with("-.") || absl::AsciiStrToLower(argument).starts_with("-inf") ||
        argument == "-nan")
      argument.insert(0, " ");
  }
  std::ranges::reverse(arguments);
  return arguments;
}

// For a wrong call of tune or work.
std::string Hint(char** first, char** last, bool lacks_dashes) {
  for (const absl::string_view key :
       {"budget", "seed", "algorithm", "time-limit", "cost-limit", "noisy", "simplify"}) {
    const std::string flag = absl::StrCat("--", key);
    if (std::any_of(first, last, [&](const std::string& given) {
          return given.substr(0, given.find('=')) == flag;
        })) {
      return absl::StrCat(
          "`", absl::StrReplaceAll(key, {{"-", "_"}}),
          "` is a key of the session file: change it there, and run `ravine tune --revise`.\n");
    }
  }
  return lacks_dashes ? "Put -- before the command to run.\n" : "";
}

}  // namespace

std::optional<int> ParseFlags(int argc, char** argv, Flags& flags) {
  CLI::App app("Black-box optimisation: Ravine proposes settings, and your command measures them.",
               "ravine");
  app.set_version_flag("--version", std::string("ravine ") + kVersion);
  app.get_formatter()->column_width(26);
  app.require_subcommand(1);
  AddWorking(app, flags);
  AddShipping(app, flags);
  AddLooking(app, flags);
  AddManaging(app, flags);
  app.add_subcommand("completion", "Print the script for shell completion");

  flags.subcommand = argc > 1 ? argv[1] : "--help";
  if (const auto names = SubcommandNames(app);
      !flags.subcommand.starts_with('-') && std::ranges::count(names, flags.subcommand) == 0) {
    std::cerr << "ravine: unknown command " << Quote(flags.subcommand)
              << Suggest(flags.subcommand, names) << "\n";
    return 2;
  }
  char** const end = argv + argc;
  const bool runs =
      flags.subcommand == "tune" || flags.subcommand == "work" || flags.subcommand == "verify";
  char** const dashes = runs ? std::find(argv, end, std::string("--")) : end;
  if (dashes != end) flags.command.assign(dashes + 1, end);
  try {
    app.parse(argc > 1 ? Arguments(argv + 1, dashes) : std::vector<std::string>{"--help"});
  } catch (const CLI::ParseError& error) {
    const int code = app.exit(error);
    if (runs && code != 0)
      std::cerr << Hint(argv, flags.subcommand == "verify" ? argv : dashes, dashes == end);
    return code == 0 ? 0 : 2;
  }
  if (flags.subcommand != "completion") return std::nullopt;
  PrintCompletion(app);
  return 0;
}

}  // namespace ravine::cli
