// ravine-bench: runs one algorithm on one test problem, in this process, and prints JSON. The
// benchmark commands call it once per run.

#include <array>
#include <cstdio>
#include <ctime>
#include <iostream>
#include <nlohmann/json.hpp>

#include "absl/flags/flag.h"
#include "absl/flags/parse.h"
#include "ravine/bench/problems/catalogue.h"
#include "ravine/bench/problems/memory.h"
#include "ravine/common/status.h"
#include "ravine/engine/numerics/threads.h"
#include "ravine/engine/registry.h"

ABSL_FLAG(std::string, problem, "cec-2", "see problems/catalogue.h");
ABSL_FLAG(int, dimension, 1000, "variables");
ABSL_FLAG(std::string, data, "", "the folder of the official CEC'2010 data");
ABSL_FLAG(int, group_size, 50, "of a generated CEC'2010 function");
ABSL_FLAG(double, condition, 1e4, "of Stich's quadratics");
ABSL_FLAG(bool, bounded, true, "whether an embedded function has bounds");
ABSL_FLAG(bool, rotated, false, "whether an embedded function's directions are random");
ABSL_FLAG(bool, single, false, "whether values are rounded to single precision");
ABSL_FLAG(
    bool, evaluate, false,
    "for a peer: read points from stdin as doubles, and write each one's value and true value");
ABSL_FLAG(std::string, algorithm, "auto", "its name");
ABSL_FLAG(std::string, options, "{}", "its options, as a JSON object");
ABSL_FLAG(int64_t, budget, 600'000, "evaluations");
ABSL_FLAG(double, target, -1, "stop at this value");
ABSL_FLAG(uint64_t, seed, 0, "of the search, and of a generated problem");
ABSL_FLAG(int, threads, 1, "for the optimiser");
ABSL_FLAG(int, workers, 1, "simulated, with uneven evaluation times");

namespace ravine::bench {
namespace {

using Json = nlohmann::ordered_json;
using absl::GetFlag;

absl::StatusOr<engine::OptionValues> ParseOptions(const std::string& text) {
  const Json object = Json::parse(text, nullptr, /*allow_exceptions=*/false);
  if (!object.is_object()) return Invalid("--options must be a JSON object");
  engine::OptionValues options;
  for (const auto& [name, value] : object.items()) {
    if (value.is_boolean()) {
      options[name] = value.get<bool>();
    } else if (value.is_number()) {
      options[name] = value.get<double>();
    } else {
      options[name] = value.is_string() ? value.get<std::string>() : value.dump();
    }
  }
  return options;
}

Json Report(const Run& run, const engine::Insight& insight) {
  Json report = {
      {"best", run.best},          {"evaluations", run.evaluations}, {"busy_share", run.busy_share},
      {"peak_bytes", PeakBytes()}, {"method", insight.method},       {"reason", insight.reason}};
  for (const auto& [name, value] : insight.state) report["state"][name] = value;
  for (const auto& [name, count] : insight.spending) report["spending"][name] = count;
  report["trace"] = run.trace;
  return report;
}

void Evaluate(const TestProblem& problem) {
  std::vector<double> x(problem.space.dimension());
  while (std::fread(x.data(), sizeof(double), x.size(), stdin) == x.size()) {
    const double value = problem.function(x);
    const std::array answer = {value, problem.truth ? problem.truth(x) : value};
    if (std::fwrite(&answer, sizeof answer, 1, stdout) != 1 || std::fflush(stdout) != 0) return;
  }
}

absl::Status Main() {
  RAVINE_ASSIGN_OR_RETURN(
      TestProblem problem,
      MakeProblem({GetFlag(FLAGS_problem), GetFlag(FLAGS_dimension), GetFlag(FLAGS_seed),
                   GetFlag(FLAGS_data), GetFlag(FLAGS_group_size), GetFlag(FLAGS_condition),
                   GetFlag(FLAGS_bounded), GetFlag(FLAGS_rotated)}));
  if (GetFlag(FLAGS_single)) {
    if (!problem.truth) problem.truth = problem.function;
    problem.function = [exact = problem.function](std::span<const double> x) -> double {
      return static_cast<float>(exact(x));
    };
  }
  if (GetFlag(FLAGS_evaluate)) {
    Evaluate(problem);
    return absl::OkStatus();
  }
  RAVINE_ASSIGN_OR_RETURN(const engine::OptionValues options, ParseOptions(GetFlag(FLAGS_options)));
  engine::SetThreads(GetFlag(FLAGS_threads));
  const engine::RunSettings settings{.budget = GetFlag(FLAGS_budget), .seed = GetFlag(FLAGS_seed)};
  RAVINE_ASSIGN_OR_RETURN(
      const auto optimizer,
      engine::CreateOptimizer(GetFlag(FLAGS_algorithm), {problem.space, settings}, options));
  const std::clock_t started = std::clock();
  const Run run = Minimize(*optimizer, problem.space.dimension(), problem.function, settings.budget,
                           GetFlag(FLAGS_target), {GetFlag(FLAGS_workers), problem.truth});
  const double seconds = static_cast<double>(std::clock() - started) / CLOCKS_PER_SEC;
  Json report = Report(run, optimizer->Describe(false));
  report["cpu_seconds"] = seconds;
  std::cout << report << "\n";
  return absl::OkStatus();
}

}  // namespace
}  // namespace ravine::bench

int main(int argc, char** argv) {  // NOLINT(bugprone-exception-escape): JSON types are checked
  absl::ParseCommandLine(argc, argv);
  const absl::Status status = ravine::bench::Main();
  if (!status.ok()) std::cerr << status.message() << "\n";
  return status.ok() ? 0 : 1;
}
