#include "ravine/engine/wrappers/tariff.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <tuple>

namespace ravine::engine {

Tariff::Tariff(const Fidelity& fidelity, std::span<const Climber> climbers) : fidelity_(fidelity) {
  constexpr size_t kMostFitted = 20;
  constexpr std::array kOverheads = {0.0, 0.003, 0.01, 0.03, 0.1, 0.3, 1.0};
  constexpr std::array kPowers = {1.0, 0.75, 1.5, 2.0};
  constexpr double kDoubt = 0.05;       // for each step away from plain proportion
  constexpr double kUsualError = 0.25;  // of a cost's logarithm, until there are runs to go by
  constexpr double kDeviations = 1.5;
  std::vector<const Climber*> fitted;
  for (auto climber = climbers.rbegin(); climber != climbers.rend(); ++climber) {
    if (climber->runs.size() > 1 && fitted.size() < kMostFitted) fitted.push_back(&*climber);
  }
  std::tuple<double, double, double> best(INFINITY, 0, 1);
  for (size_t i = 0; i < kOverheads.size(); ++i) {
    for (size_t j = 0; j < kPowers.size(); ++j) {
      std::tie(overhead_, power_) = std::pair(kOverheads[i], kPowers[j]);
      double misfit = kDoubt * static_cast<double>(i + j);
      for (const Climber* climber : fitted) misfit += Misfit(*climber);
      best = std::min(best, {misfit, overhead_, power_});
    }
  }
  std::tie(std::ignore, overhead_, power_) = best;
  double squares = kUsualError * kUsualError;
  size_t pairs = 1;
  for (const Climber* climber : fitted) {
    squares += Misfit(*climber);
    pairs += climber->runs.size() - 1;
  }
  margin_ = std::exp(kDeviations * std::sqrt(squares / static_cast<double>(pairs)));
}

double Tariff::Work(double from, double to) const {
  return overhead_ + (power_ == 1 ? to - from : std::pow(to, power_) - std::pow(from, power_));
}

double Tariff::Misfit(const Climber& climber) const {
  constexpr double kWorst = 1;  // for one pair of runs, as when a checkpoint was lost
  double misfit = 0;
  double last = NAN;
  for (const Climber::Run& run : climber.runs) {
    if (!run.outcome.has_values() || !(run.outcome.cost > 0)) continue;
    const double rate =
        std::log(*run.outcome.cost / Work(run.resumed, fidelity_.Effort(run.level)));
    if (!std::isnan(last)) misfit += std::fmin((rate - last) * (rate - last), kWorst);
    last = rate;
  }
  return misfit;
}

std::optional<double> Tariff::Rate(const Climber& climber) const {
  double cost = 0;
  double work = 0;
  for (const Climber::Run& run : climber.runs) {
    if (!run.outcome.has_values() || !run.outcome.cost) continue;
    cost += *run.outcome.cost;
    work += Work(run.resumed, fidelity_.Effort(run.level));
  }
  return work > 0 ? std::optional(cost / work) : std::nullopt;
}

}  // namespace ravine::engine
