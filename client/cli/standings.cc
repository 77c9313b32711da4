#include "ravine/cli/standings.h"

#include <algorithm>
#include <cmath>
#include <iostream>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "ravine/cli/display.h"
#include "ravine/common/encoding.h"
#include "ravine/common/values.h"

namespace ravine::cli {
namespace {

constexpr int kMostLines = 10;

std::string RemarksOn(const v1::Standing& standing) {
  std::vector<std::string> remarks;
  if (standing.start()) remarks.emplace_back("the start");
  if (standing.capped() > 0) remarks.push_back(absl::StrCat(standing.capped(), " capped"));
  if (standing.failed() > 0) remarks.push_back(absl::StrCat(standing.failed(), " failed"));
  if (!standing.obstacle().empty()) remarks.push_back(standing.obstacle());
  return absl::StrJoin(remarks, "; ");
}

void PrintSettings(const v1::SessionSpec& spec, const v1::Standings& standings) {
  std::cout << standings.total() << (standings.total() == 1 ? " setting has" : " settings have")
            << " raced on " << standings.instances() << " instances";
  if (standings.held_out() > 0)
    std::cout << ", and " << standings.held_out() << " more are held out";
  std::cout << ".\n";
  if (standings.settings().empty()) return;
  std::vector<std::vector<std::string>> rows = {
      {"TRIAL", standings.geometric() ? "GEOMETRIC MEAN" : "MEAN", "RUNS", "SETTING", "REMARKS"}};
  for (const v1::Standing& standing : standings.settings()) {
    if (std::ssize(rows) > kMostLines && !standing.start()) continue;
    v1::Trial trial;
    *trial.mutable_parameters() = standing.parameters();
    rows.push_back({absl::StrCat(standing.trial_id()),
                    standing.has_value() ? FormatEstimate(standing.value(), {}) : "-",
                    absl::StrCat(standing.runs()), cli::FormatSetting(spec, trial, /*brief=*/true),
                    RemarksOn(standing)});
  }
  PrintTable(rows);
}

void PrintInstances(const v1::Recommendation& setting) {
  std::vector<const v1::InstanceResult*> pairs;
  for (const v1::InstanceResult& row : setting.instances()) {
    if (row.has_value() && row.has_start_value()) pairs.push_back(&row);
  }
  if (pairs.empty()) return;
  std::ranges::stable_sort(pairs, std::greater(), [](const v1::InstanceResult* row) {
    return std::pair(row->held_out(), std::abs(row->value() - row->start_value()));
  });
  const auto say = [](double value, bool capped) {
    return (capped ? ">= " : "") + FormatEstimate(value, {});
  };
  std::vector<std::vector<std::string>> rows = {
      {"INSTANCE", absl::StrCat("TRIAL ", setting.trial_id()), "START", ""}};
  for (const v1::InstanceResult* row :
       std::span(pairs).first(std::min<size_t>(pairs.size(), kMostLines))) {
    rows.push_back({FormatValue(row->instance()), say(row->value(), row->capped()),
                    say(row->start_value(), row->start_capped()),
                    row->held_out() ? "held out" : ""});
  }
  std::cout << "\n";
  PrintTable(rows);
  if (pairs.size() > kMostLines)
    std::cout << "and " << pairs.size() - kMostLines << " more instances, which --json lists\n";
}

}  // namespace

void PrintStandings(const v1::SessionSpec& spec, const v1::SessionStatus& status) {
  PrintSettings(spec, status.standings());
  const v1::Recommendation& recommended = status.recommended();
  if (recommended.has_contender() || !recommended.changes().empty())
    PrintInstances(recommended.has_contender() ? recommended.contender() : recommended);
}

}  // namespace ravine::cli
