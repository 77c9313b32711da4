// The subcommands that only look.

#include <algorithm>
#include <iostream>

#include "absl/strings/str_format.h"
#include "ravine/cli/commands.h"
#include "ravine/cli/display.h"
#include "ravine/cli/setting.h"
#include "ravine/cli/standings.h"
#include "ravine/common/json.h"
#include "ravine/common/status.h"
#include "ravine/common/text.h"
#include "ravine/common/values.h"

namespace ravine::cli {
namespace {

using Rows = std::vector<std::vector<std::string>>;

// Prints a JSON array as its items come, so that a long one is never held.
class ArrayPrinter {
 public:
  void Add(const Json& item) {
    std::cout << (std::exchange(empty_, false) ? "[\n" : ",\n") << item;
  }
  void Close() const { std::cout << (empty_ ? "[]\n" : "\n]\n"); }

 private:
  bool empty_ = true;
};

std::string FormatCounts(const v1::SessionStatus& status) {
  const v1::TrialCounts& counts = status.counts();
  const bool remeasured = std::ranges::any_of(status.sources(), &v1::HintSource::own);
  std::vector<std::string> parts;
  for (const auto& [name, count] :
       {std::pair{"complete", counts.complete()},
        {"running", counts.running()},
        {"queued", counts.queued()},
        {"failed", counts.failed()},
        {"infeasible", counts.infeasible()},
        {"pruned", counts.pruned()},
        {"lost", counts.lost()},
        {"withdrawn", counts.withdrawn()},
        {remeasured ? "of these imported or from before a remeasurement" : "of these imported",
         status.imported()}}) {
    if (count > 0) parts.push_back(absl::StrCat(count, " ", name));
  }
  return parts.empty() ? "none yet" : absl::StrJoin(parts, ", ");
}

void AddModel(const v1::Model& model, Rows& rows) {
  if (!model.spread().empty()) {
    const auto [least, most] = std::minmax_element(model.spread().begin(), model.spread().end());
    rows.push_back({"Spread", absl::StrFormat("from %.3g (variable %d) to %.3g (variable %d)",
                                              *least, least - model.spread().begin(), *most,
                                              most - model.spread().begin())});
  }
  if (model.groups().empty() && !model.has_separable() && !model.has_idle()) return;
  std::vector<int> sizes;
  for (const v1::VariableSet& group : model.groups()) sizes.push_back(group.variables_size());
  rows.push_back(
      {"Structure", absl::StrCat(sizes.size(), " groups",
                                 sizes.empty() ? "" : " (of " + absl::StrJoin(sizes, ", ") + ")",
                                 ", ", model.separable().variables_size(), " separable variables, ",
                                 model.idle().variables_size(), " idle")});
}

void AddSources(const v1::StatusResponse& response, Rows& rows) {
  constexpr int kMostNamed = 8;
  std::string heading = "Hints from";
  for (const v1::HintSource& source : response.status().sources()) {
    const auto& names = source.matched();
    rows.push_back(
        {std::exchange(heading, ""),
         absl::StrCat(
             source.own() ? "its own earlier trials" : source.name(), ": ",
             source.has_trust() ? absl::StrFormat("%.0f%% trusted, ", 100 * source.trust()) : "",
             source.settings(), source.settings() == 1 ? " setting" : " settings", ", matched on ",
             names.empty() || names.size() > kMostNamed ? absl::StrCat(names.size(), " parameters")
                                                        : absl::StrJoin(names, ", "))});
  }
}

void AddImportance(const v1::StatusResponse& response, Rows& rows) {
  constexpr int kMostShares = 10;
  const auto add = [&](std::string heading, const auto& shares) {
    for (int i = 0; i < std::min(shares.size(), kMostShares); ++i) {
      rows.push_back({std::exchange(heading, ""),
                      absl::StrFormat("%3.0f%% %s", 100 * shares[i].value(), shares[i].name())});
    }
  };
  for (const v1::Importance& importance : response.importances()) {
    const std::string heading =
        response.importances_size() > 1 ? "Importance for " + importance.objective() : "Importance";
    if (importance.shares().empty()) rows.push_back({heading, importance.note()});
    add(heading, importance.shares());
    add("Of the context", importance.context_shares());
  }
}

void AddOwnership(const v1::SessionStatus& status, Rows& rows) {
  if (!status.owner().empty()) rows.push_back({"Owner", status.owner()});
  std::string heading = "Edits";
  for (const v1::Edit& edit : status.edits()) {
    rows.push_back(
        {std::exchange(heading, ""),
         absl::StrCat(FormatTime(edit.time()), " ", edit.user().empty() ? "an admin" : edit.user(),
                      " ", edit.summary())});
  }
}

void PrintStatus(const v1::StatusResponse& response) {
  const v1::SessionStatus& status = response.status();
  const v1::SearchStatus& search = status.search();
  Rows rows = {
      {"Session", status.name()},
      {"State",
       StateName(status.state()) + (status.has_finish() ? ": " + status.finish().message() : "")},
      {"Evaluations",
       absl::StrCat(status.evaluations(),
                    status.has_budget() ? absl::StrCat(" of ", status.budget()) : "", " in ",
                    FormatSeconds(absl::ToDoubleSeconds(FromProto(status.active_time()))))},
      {"Trials", FormatCounts(status)},
      {"Algorithm",
       absl::StrCat(search.algorithm(),
                    search.method() == search.algorithm() ? "" : ": " + search.method(),
                    search.reason().empty() ? "" : " (" + search.reason() + ")")}};
  if (std::string cost = FormatCost(status); !cost.empty()) {
    const double left = std::max(status.cost_limit() - status.cost(), 0.0);
    if (status.has_cost_limit())
      absl::StrAppendFormat(&cost, ", with %.0f%% left", 100 * left / status.cost_limit());
    rows.insert(rows.begin() + 3, {"Cost", cost});
  }
  if (!search.rebuilt().empty()) rows.push_back({"", search.rebuilt()});
  if (!search.state().empty()) rows.push_back({"Search", FormatValues(search.state())});
  if (!search.spending().empty()) rows.push_back({"Spent on", FormatValues(search.spending())});
  AddModel(response.model(), rows);
  AddSources(response, rows);
  std::string label = "Constraints";
  for (const v1::Comparison& comparison : response.spec().comparisons())
    rows.push_back({std::exchange(label, ""), comparison.text()});
  rows.push_back({"Seed", absl::StrCat(status.seed())});
  rows.push_back({"Points kept", status.keep_points() == v1::KEEP_POINTS_ALL ? "all" : "best"});
  AddOwnership(status, rows);
  AddImportance(response, rows);
  if (status.counts().complete() > 0 && !status.note().empty() && !DiffersFromBest(status))
    rows.push_back({"Note", status.note()});
  PrintTable(rows);
  if (status.has_verification()) return;
  std::cout << "\n";
  if (!status.recommended().given().empty())  // the best trial may only have had a kind context
    return PrintRecommendation(std::cout, response.spec(), status, /*brief=*/true);
  status.has_standings() ? PrintStandings(response.spec(), status)
                         : PrintBest(response.spec(), status, /*brief=*/true);
  if (DiffersFromBest(status))
    PrintRecommendation(std::cout << "\n", response.spec(), status, /*brief=*/true);
}

std::string FormatSupport(const v1::Algorithm& algorithm) {
  std::string text =
      absl::StrCat(algorithm.least_variables(), " to ", algorithm.most_variables(), " variables; ",
                   algorithm.supports_several_objectives() ? "several objectives" : "one objective",
                   algorithm.supports_discrete() ? "" : "; continuous parameters only",
                   algorithm.supports_unbounded() ? "" : "; bounds required",
                   algorithm.supports_items() ? "; permutations and subsets" : "");
  if (algorithm.memory_bytes_at_1000() == 0) return text;
  return text + absl::StrFormat("; about %.3g MB at 1000 variables",
                                static_cast<double>(algorithm.memory_bytes_at_1000()) / 1e6);
}

void PrintAlgorithm(const v1::Algorithm& algorithm, bool markdown) {
  std::cout << (markdown ? "\n## `" + algorithm.name() + "`" : algorithm.name()) << "\n\n"
            << algorithm.description() << "\n\nTakes " << FormatSupport(algorithm) << ".\n";
  if (markdown && !algorithm.options().empty())
    std::cout << "\n| Option | Default | Values | Meaning |\n|---|---|---|---|\n";
  for (const v1::Algorithm::Option& option : algorithm.options()) {
    const std::string value = FormatValue(option.default_value());
    std::cout << (markdown ? absl::StrFormat("| `%s` | `%s` | %s | %s |\n", option.name(), value,
                                             option.rule(), option.description())
                           : absl::StrFormat("\n%s: %s (%s)\n    %s\n", option.name(), value,
                                             option.rule(), option.description()));
  }
}

absl::StatusOr<std::string> SessionName(const Client& client, const Flags& flags) {
  if (!flags.session.empty()) return flags.session;
  std::vector<std::string> names;
  RAVINE_RETURN_IF_ERROR(client.ListSessions([&](const v1::SessionStatus& status) {
    if (!status.has_verification()) names.push_back(status.name());
    return names.size() < 100;
  }));
  if (names.size() != 1) return Invalid("name a session", Suggest("", names));
  return names[0];
}

}  // namespace

absl::StatusOr<v1::StatusResponse> Describe(const Client& client, const Flags& flags,
                                            v1::StatusRequest request) {
  RAVINE_ASSIGN_OR_RETURN(*request.mutable_session(), SessionName(client, flags));
  request.set_include_spec(true);
  return client.Status(request);
}

absl::StatusOr<v1::StatusResponse> DescribeGiven(const Client& client, const Flags& flags) {
  v1::StatusRequest request;
  if (flags.given.empty()) return Describe(client, flags);
  request.set_brief(true);
  RAVINE_ASSIGN_OR_RETURN(const v1::StatusResponse brief, Describe(client, flags, request));
  request.clear_brief();
  RAVINE_RETURN_IF_ERROR(
      ReadSetting("--given", flags.given, brief.spec(), *request.mutable_given()));
  return Describe(client, flags, request);
}

Exit Status(const Client& client, const Flags& flags) {
  if (flags.watch) {
    v1::WatchRequest watch;
    RAVINE_ASSIGN_OR_RETURN(*watch.mutable_session(), SessionName(client, flags));
    watch.set_brief(true);
    RAVINE_RETURN_IF_ERROR(client.Watch(watch, [&](const v1::SessionStatus& status) {
      return static_cast<bool>(
          std::cout << (flags.json ? ToJson(status).dump() : FormatProgress(status)) << std::endl);
    }));
    return 0;
  }
  v1::StatusRequest request;
  request.set_include_importance(true);
  request.set_include_model(flags.model);
  RAVINE_ASSIGN_OR_RETURN(const v1::StatusResponse response, Describe(client, flags, request));
  if (flags.json) {
    std::cout << ToJson(response) << "\n";
  } else {
    PrintStatus(response);
  }
  return 0;
}

Exit Best(const Client& client, const Flags& flags) {
  RAVINE_ASSIGN_OR_RETURN(const v1::StatusResponse response, Describe(client, flags));
  const v1::SessionStatus& status = response.status();
  if (status.has_standings())
    return Invalid(
        "with instances no one trial is best; `ravine recommend` prints the setting to use");
  if (!status.has_best() && status.front().empty()) return absl::NotFoundError(status.note());
  if (flags.json) {
    std::cout << ToJson(status)[status.has_best() ? "best" : "front"] << "\n";
  } else {
    PrintBest(response.spec(), status, /*brief=*/false);
  }
  return 0;
}

Exit Trials(const Client& client, const Flags& flags) {
  constexpr size_t kRowsAtOnce = 1000;
  RAVINE_ASSIGN_OR_RETURN(const v1::StatusResponse described, Describe(client, flags));
  v1::ListTrialsRequest request;
  request.set_session(described.status().name());
  request.set_page_size(static_cast<int>(std::min<int64_t>(flags.limit, kRowsAtOnce)));
  const std::vector<std::string> orders = {"oldest", "newest", "best", "worst"};  // as in the enum
  request.set_order(static_cast<v1::ListTrialsRequest::Order>(
      std::ranges::find(orders, flags.order) - orders.begin()));
  const std::optional<v1::TrialState> state =
      ParseTrialState(flags.state.empty() ? "unspecified" : flags.state);
  if (!state) {
    return Invalid("--state is ", Quote(flags.state),
                   Suggest(flags.state, {"queued", "running", "complete", "failed", "infeasible",
                                         "pruned", "lost", "withdrawn"}));
  }
  request.set_state(*state);

  ArrayPrinter array;
  Rows rows = {{"TRIAL", "STATE", "VALUES", "SETTING", "REASON"}};
  int64_t left = flags.limit;
  const absl::Status listed = client.ListTrials(request, [&](const v1::Trial& trial) {
    if (flags.json) {
      array.Add(ToJson(trial));
    } else if (flags.long_form) {
      PrintTrial(described.spec(), trial);
    } else {
      rows.push_back(TrialRow(described.spec(), trial));
      if (rows.size() == kRowsAtOnce) PrintTable(std::exchange(rows, {}));
    }
    return --left > 0;
  });
  if (flags.json) array.Close();
  if (!flags.json && !flags.long_form) PrintTable(rows);
  return listed.ok() ? Exit(0) : listed;
}

Exit Sessions(const Client& client, const Flags& flags) {
  ArrayPrinter array;
  Rows rows = {{"SESSION", "STATE", "METHOD", "PROGRESS", ""}};
  RAVINE_RETURN_IF_ERROR(client.ListSessions([&](const v1::SessionStatus& status) {
    if (flags.json) array.Add(ToJson(status));
    rows.push_back({status.name(), StateName(status.state()), status.search().method(),
                    FormatProgress(status), status.owner()});
    if (!status.owner().empty()) rows[0].back() = "OWNER";
    return true;
  }));
  flags.json ? array.Close() : PrintTable(rows);
  return 0;
}

Exit Algorithms(const Client& client, const Flags& flags) {
  RAVINE_ASSIGN_OR_RETURN(const v1::ListAlgorithmsResponse response, client.ListAlgorithms());
  if (flags.markdown)
    std::cout
        << "# Algorithm reference\n\nThis page is the output of `ravine algorithms --markdown`.\n";
  ArrayPrinter array;
  Rows rows;
  std::vector<std::string> names;
  for (const v1::Algorithm& algorithm : response.algorithms()) {
    names.push_back(algorithm.name());
    if (!flags.algorithm.empty() && flags.algorithm != algorithm.name()) continue;
    if (flags.json) {
      array.Add(ToJson(algorithm));
    } else if (flags.markdown || !flags.algorithm.empty()) {
      PrintAlgorithm(algorithm, flags.markdown);
    } else {
      rows.push_back({algorithm.name(),
                      algorithm.description().substr(0, algorithm.description().find(". "))});
    }
  }
  if (!flags.algorithm.empty() && std::ranges::count(names, flags.algorithm) == 0) {
    return Invalid("unknown algorithm ", Quote(flags.algorithm), Suggest(flags.algorithm, names));
  }
  flags.json ? array.Close() : PrintTable(rows);
  return 0;
}

Exit Health(const Client& client, const Flags& flags) {
  RAVINE_RETURN_IF_ERROR(client.CheckHealth());
  std::cout << (flags.json ? R"({"serving":true})" : "Serving") << "\n";
  return 0;
}

}  // namespace ravine::cli
