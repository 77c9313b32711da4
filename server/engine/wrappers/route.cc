#include "ravine/engine/wrappers/route.h"

#include <algorithm>
#include <cmath>

#include "ravine/engine/surrogate/rungs.h"

namespace ravine::engine {
namespace {

// The first objective on two rungs, for each setting that has been on both.
std::vector<std::pair<double, double>> Pairs(int low, int high, const Fidelity& fidelity,
                                             std::span<const Climber> climbers) {
  std::vector<std::pair<double, double>> pairs;
  for (const Climber& climber : climbers) {
    std::optional<double> early;
    for (const Climber::Run& run : climber.runs) {
      if (!run.outcome.has_values()) continue;
      const int own = fidelity.RungOf(run.level);
      if (own == low) early = run.outcome.objectives[0];
      if (own == high && early) pairs.emplace_back(*early, run.outcome.objectives[0]);
    }
  }
  return pairs;
}

// With the nearest higher rung that does not mislead and has had some of the same settings.
double AgreementOf(int rung, const Fidelity& fidelity, std::span<const Climber> climbers,
                   const std::vector<bool>& misleads) {
  constexpr size_t kLeastPairs = 3;
  for (int above = rung + 1; above <= fidelity.top(); ++above) {
    if (misleads[above]) continue;
    const auto pairs = Pairs(rung, above, fidelity, climbers);
    if (pairs.size() >= kLeastPairs) return Agreement(pairs);
  }
  return Agreement({});
}

// Every rung is on the way to the top, so it costs only its overhead to stop there.
void PlanResumed(const Fidelity& fidelity, const std::vector<double>& works, Route& route) {
  constexpr double kLeastGrowth = 1.5;  // in cost, from one rung to the next
  route.rungs = {fidelity.top()};
  for (int rung = fidelity.top() - 1; rung >= 0; --rung) {
    if (works[rung] * kLeastGrowth <= works[route.rungs[0]])
      route.rungs.insert(route.rungs.begin(), rung);
  }
  route.shares.assign(route.rungs.size(), 1);  // as in successive halving
}

// A low rung is worth only what it foretells, so the low ones together get a quarter of the cost
// until they have proved themselves.
void PlanRestarted(const Fidelity& fidelity, const std::vector<double>& works, double agreement,
                   Route& route) {
  constexpr double kLeastGrowth = 4;  // in cost, from one rung to the next
  // Of the top's cost. The main rung is the most faithful that is this cheap, or else the lowest.
  constexpr double kScreening = 0.14;

  constexpr double kUnprovenShare = 0.25;
  constexpr double kProvenShare = 0.5;
  constexpr double kProvenAgreement = 0.8;
  constexpr double kLeastChoice = 3;  // settings on the last low rung, for each that goes on
  const double proof =
      std::clamp((agreement - Agreement({})) / (kProvenAgreement - Agreement({})), 0.0, 1.0);
  double most = std::max(works[0] / works.back(), kScreening);
  for (int rung = fidelity.top() - 1; rung >= 0; --rung) {
    const double work = works[rung] / works.back();
    if (work > most) continue;
    if (route.misleads[rung]) break;
    route.rungs.insert(route.rungs.begin(), rung);
    if (proof == 0) break;  // still cheaper rungs are tried once this one has done well
    most = work / kLeastGrowth;
  }
  const double low = std::lerp(kUnprovenShare, kProvenShare, proof);
  for (const int rung : route.rungs) {
    route.shares.push_back(std::max(low / (1 - low) / static_cast<double>(route.rungs.size()),
                                    kLeastChoice * works[rung] / works.back()));
  }
}

}  // namespace

Route::Route(const Fidelity& fidelity, const Tariff& tariff, std::span<const Climber> climbers)
    : misleads(fidelity.top() + 1) {
  std::vector<double> works;
  for (int rung = 0; rung <= fidelity.top(); ++rung)
    works.push_back(tariff.Work(0, fidelity.Effort(fidelity.LevelAt(rung))));
  if (fidelity.resumes()) {
    PlanResumed(fidelity, works, *this);
    return;
  }
  double best = 0;
  for (int rung = fidelity.top() - 1; rung >= 0; --rung) {
    const double agreement = AgreementOf(rung, fidelity, climbers, misleads);
    misleads[rung] = agreement < kLeastAgreement;
    best = std::max(best, agreement);
  }
  // A low level that saves little is of no use. But one slow first run must not make it look so.
  constexpr double kDearest = 0.5;  // of the top's cost
  constexpr ptrdiff_t kLeastPairs = 3;
  const auto paired = [](const Climber& climber) { return climber.runs.size() > 1; };
  if (works[0] <= kDearest * works.back() || std::ranges::count_if(climbers, paired) < kLeastPairs)
    PlanRestarted(fidelity, works, best, *this);
  rungs.push_back(fidelity.top());
  shares.push_back(1);
}

}  // namespace ravine::engine
