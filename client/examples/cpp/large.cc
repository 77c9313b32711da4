// Optimises 1000 variables on a local server, a generation per round trip.

#include <cmath>
#include <iostream>
#include <numbers>

#include "ravine/client/worker.h"
#include "ravine/common/status.h"

namespace client = ravine::client;
namespace v1 = ravine::v1;

constexpr const char* kSession = R"(
name: ackley
algorithm: rp-ens
budget: 240000
parameters:
  x: {vector: 1000, bounds: [-32, 32]}
)";
constexpr int kPopulation = 300;

// A funnel of ripples whose minimum, 0, is away from the centre.
double Ackley(const google::protobuf::RepeatedField<double>& x) {
  double squares = 0;
  double ripples = 0;
  for (int i = 0; i < x.size(); ++i) {
    const double z = x[i] - (i % 41 - 20);
    squares += z * z / x.size();
    ripples += std::cos(2 * std::numbers::pi * z) / x.size();
  }
  return 20 + std::numbers::e - 20 * std::exp(-0.2 * std::sqrt(squares)) - std::exp(ripples);
}

absl::Status Run() {
  RAVINE_ASSIGN_OR_RETURN(const client::Client server, client::Client::Local());
  RAVINE_RETURN_IF_ERROR(server.CreateSession(kSession).status());
  client::Worker worker(server, "ackley");
  RAVINE_ASSIGN_OR_RETURN(v1::AskResponse asked, worker.Ask(kPopulation));
  for (int generation = 1; !asked.trials().empty(); ++generation) {
    std::vector<v1::Result> results;
    for (const v1::Trial& trial : asked.trials()) {
      v1::Result& result = results.emplace_back();
      result.set_trial_id(trial.id());
      result.add_values()->set_value(Ackley(trial.parameters().at("x").vector().values()));
    }
    RAVINE_ASSIGN_OR_RETURN(v1::TellResponse told, worker.Tell(results, /*ask=*/kPopulation));
    asked = std::move(*told.mutable_next());
    if (generation != 1 && generation % 100 != 0) continue;
    RAVINE_ASSIGN_OR_RETURN(const v1::SessionStatus status, server.Status("ackley"));
    std::cout << status.evaluations() << " evaluations: best " << status.best().values(0).value()
              << std::endl;
  }
  return absl::OkStatus();
}

int main() {
  const absl::Status status = Run();
  if (!status.ok()) std::cerr << status << "\n";
  return status.ok() ? 0 : 1;
}
