#include "ravine/engine/surrogate/race_findings.h"

#include <algorithm>
#include <cmath>
#include <map>

#include "ravine/engine/core/changes.h"
#include "ravine/engine/surrogate/comparison.h"

namespace ravine::engine {
namespace {

constexpr double kReach95 = 1.96;  // deviations

Estimate Spread(double mean, double deviation) {
  return {mean, mean - kReach95 * deviation, mean + kReach95 * deviation};
}

Candidate CandidateInRace(const RaceRecord& record, int entry) {
  const Standing& standing = record.standings()[entry];
  const Difficulty& difficulty = record.standings().difficulty();
  const Estimate effect = Spread(standing.belief.mean,
                                 std::hypot(standing.belief.deviation, difficulty.unseen_error()));
  Candidate candidate{
      .id = record.board().entries()[entry].id,
      .source = standing.measured > 0 ? Source::kMeasured : Source::kImported,
      .objectives = {{difficulty.Mean(effect.value), difficulty.Mean(effect.lower),
                      difficulty.Mean(effect.upper)}},
      .setting = record.board().entries()[entry].setting,
      .measurements = standing.measured > 0 ? standing.measured : standing.effect.heats,
      .failures = standing.failed,
      .capped = standing.capped};
  for (const Belief& excess : standing.constraints)
    candidate.constraints.push_back(Spread(excess.mean, excess.deviation));
  return candidate;
}

// How much higher the mean is with the second belief than with the first.
Estimate Rise(const Difficulty& difficulty, const Belief& from, const Belief& to) {
  const Estimate effect = Spread(to.mean, std::hypot(from.deviation, to.deviation));
  const double base = difficulty.Mean(from.mean);
  return {difficulty.Mean(effect.value) - base, difficulty.Mean(effect.lower) - base,
          difficulty.Mean(effect.upper) - base};
}

// The leader has won on these very instances, so no gain counts as shown.
std::optional<Recommendation> FromRace(const RaceRecord& record) {
  const Standings& standings = record.standings();
  const int leader = standings.Leader();
  if (leader < 0 || standings[leader].rank == Standing::Class::kInfeasible) return std::nullopt;
  const int start = record.start();
  Comparison comparison{CandidateInRace(record, leader), std::nullopt, leader == start};
  if (start >= 0 && standings[start].measured > 0 && standings[leader].measured > 0 &&
      (leader == start || !record.IsOut(start))) {
    comparison.start = CandidateInRace(record, start);
    comparison.start->gain = Estimate();
    const Estimate rise =
        Rise(standings.difficulty(), standings[start].belief, standings[leader].belief);
    comparison.leader.gain =
        leader == start ? Estimate() : Estimate{-rise.value, -rise.upper, -rise.lower};
  }
  Recommendation made = Decide(comparison, Recommendation::Basis::kModel);
  made.verdict = Recommendation::Verdict::kUnknown;
  return made;
}

// The first few pairs can show neither a gain nor that there is none, and a few more runs after a
// whole test must not displace it.
const PairedTest* StandingTest(const RaceRecord& record, bool finished) {
  constexpr int kEnoughInstances = 8;
  const int enough =
      finished ? 1 : std::min(kEnoughInstances, static_cast<int>(record.pool().size()));
  const PairedTest* standing = nullptr;
  for (const PairedTest& test : record.tests()) {
    const int before = standing != nullptr ? standing->Complete(record.instances()) : 0;
    if (const int own = test.Complete(record.instances()); own >= enough && 2 * own >= before)
      standing = &test;
  }
  return standing;
}

// The race's failures count where they have put a setting out.
void CountFailures(const RaceRecord& record, const PairedTest& test, RaceFindings& findings) {
  for (const auto& [instance, pair] : test.pairs) {
    const auto fails = [](const Tally& own, const Tally& other) {
      return own.scores.empty() && own.failures > 0 && !other.scores.empty() ? 1 : 0;
    };
    findings.winner_fails_on += fails(pair.winner, pair.start);
    findings.start_fails_on += fails(pair.start, pair.winner);
  }
  const int winner = record.board().Find(test.winner);
  if (record.IsOut(winner)) findings.winner_fails_on += record.standings()[winner].failed;
  if (record.IsOut(record.start()))
    findings.start_fails_on += record.standings()[record.start()].failed;
}

// Null if the winner must not be used, and there is no start to fall back on.
std::optional<Recommendation> FromTest(const Comparison& fresh, const RaceFindings& findings) {
  using enum Recommendation::Verdict;
  constexpr auto kFresh = Recommendation::Basis::kFresh;
  const auto broken = [](const Candidate& candidate) {
    return std::ranges::any_of(candidate.constraints,
                               [](const Estimate& excess) { return excess.value > 0; });
  };
  if (broken(fresh.leader) || (fresh.start && findings.winner_fails_on > findings.start_fails_on)) {
    if (!fresh.start || broken(*fresh.start)) return std::nullopt;
    return Recommendation{*fresh.start, kFresh, kSame, fresh.start, fresh.leader};
  }
  // One failure that there was no budget to repeat may be the worker's.
  if (findings.start_fails_on > findings.winner_fails_on + 1)
    return Recommendation{fresh.leader, kFresh, kBetter, fresh.start};
  return Decide(fresh, kFresh);
}

// Over the heats that both have had.
std::optional<double> GainInRace(const RaceRecord& record, std::span<const double> winner) {
  constexpr int kFewestHeats = 3;
  const int entry = record.board().Find(winner);
  if (entry < 0 || record.start() < 0) return std::nullopt;
  const bool geometric = record.instances().geometric();
  Moments own;
  Moments base;
  double sign = 1;
  for (const Scoreboard::Cell& cell : record.board().entries()[record.start()].cells) {
    const Scoreboard::Cell* other = record.board().entries()[entry].Find(cell.heat);
    if (other == nullptr || !cell.score.scored() || !other->score.scored()) continue;
    sign = std::copysign(1.0, cell.score.value);
    base.Add(geometric ? std::log(std::abs(cell.score.value)) : cell.score.value);
    own.Add(geometric ? std::log(std::abs(other->score.value)) : other->score.value);
  }
  if (own.count < kFewestHeats || (!geometric && !(own.mean * base.mean > 0))) return std::nullopt;
  return geometric ? -sign * std::expm1(own.mean - base.mean)
                   : (base.mean - own.mean) / std::abs(base.mean);
}

// A setting that the race has run says more than the model does.
std::vector<Change> ChangesInRace(const RaceRecord& record, const Candidate& chosen) {
  const std::vector<double>& setting = chosen.setting;
  constexpr size_t kMostWeighed = 200;
  const Standings& standings = record.standings();
  const Changes changes(record.instances().searched());
  std::vector<Change> weighed;
  for (const int parameter : changes.ParametersOf(setting)) weighed.push_back({parameter});
  const int own = record.board().Find(setting);
  if (own < 0 || weighed.empty() || weighed.size() > kMostWeighed) return weighed;
  const EffectModel model(record.board(), standings.Effects());
  const Belief kept = Belief().After(standings[own].effect);
  // The gain that a loss is set beside may be from easier or harder instances than the race's.
  const double ratio = chosen.objectives[0].value / standings.difficulty().Mean(kept.mean);
  const double scale = chosen.relative_gain && ratio > 0 && std::isfinite(ratio) ? ratio : 1;
  const auto rise = [&](const Belief& from, const Belief& to) {
    const Estimate loss = Rise(standings.difficulty(), from, to);
    return Estimate{scale * loss.value, scale * loss.lower, scale * loss.upper};
  };
  for (Change& change : weighed) {
    const auto undone = changes.UndoParameter(setting, change.parameter);
    const int entry = undone ? record.board().Find(*undone) : -1;
    if (!undone) {
      change.obstacle = Change::Obstacle::kRule;
    } else if (*undone == record.instances().start() && chosen.gain) {
      change = {change.parameter, chosen.gain, /*measured=*/true};
    } else if (entry >= 0 && standings[entry].rank == Standing::Class::kFails) {
      change.obstacle = Change::Obstacle::kFailure;
    } else if (entry >= 0 && std::isfinite(standings[entry].effect.error + kept.deviation)) {
      change.measured = true;
      change.loss = rise(kept, Belief().After(standings[entry].effect));
      if (standings[entry].rank == Standing::Class::kInfeasible)
        change.obstacle = Change::Obstacle::kConstraint;
    } else if (model.predicts()) {
      const double step = model.Predict(*undone) - model.Predict(setting);
      change.loss = rise({kept.mean, 0}, {kept.mean + step, 0});
    }
  }
  return weighed;
}

std::vector<RaceFindings::OnInstance> ListInstances(const RaceRecord& record,
                                                    const PairedTest* test,
                                                    std::span<const double> setting) {
  std::vector<RaceFindings::OnInstance> listed;
  if (test != nullptr) {
    for (const auto& [instance, pair] : test->pairs)
      listed.push_back({instance, pair.winner, pair.start});
  }
  const Scoreboard& board = record.board();
  const int own = board.Find(setting);
  std::map<int, RaceFindings::OnInstance> raced;
  for (const bool start : {false, true}) {
    const int entry = start ? record.start() : own;
    for (size_t i = 0; entry >= 0 && i < board.entries()[entry].cells.size(); ++i) {
      const Scoreboard::Cell& cell = board.entries()[entry].cells[i];
      const auto& [instance, source, solved, failed] = board.heats()[cell.heat];
      if (cell.score.kind == Score::Kind::kNone || source != Source::kMeasured ||
          (test != nullptr && test->pairs.contains(instance)))
        continue;
      RaceFindings::OnInstance& both = raced[instance];
      both.instance = instance;
      Score score = cell.score;
      const bool bound = score.kind == Score::Kind::kBound;
      if (bound) score.kind = Score::Kind::kValue;
      (start ? both.start : both.setting).Add(score, bound ? score.value : board.cap());
    }
  }
  for (auto& [instance, both] : raced) listed.push_back(std::move(both));
  return listed;
}

}  // namespace

RaceFindings Recommend(RaceRecord& record, bool finished) {
  record.standings().Fit(record.board(), /*model=*/true);
  RaceFindings findings;
  const PairedTest* test = StandingTest(record, finished);
  if (std::optional<Comparison> fresh =
          test != nullptr ? test->Compare(record.instances(), record.holds_out(), &record.board())
                          : std::nullopt) {
    if (const int entry = record.board().Find(test->winner); entry >= 0)
      fresh->leader.id = record.board().entries()[entry].id;
    if (fresh->start && record.start() >= 0)
      fresh->start->id = record.board().entries()[record.start()].id;
    CountFailures(record, *test, findings);
    findings.recommendation = FromTest(*fresh, findings);
    findings.held_out = record.holds_out();
    findings.tested_on = test->Complete(record.instances()) -
                         static_cast<int>(fresh->start ? fresh->start->failures : 0);
    findings.gain_in_race = GainInRace(record, test->winner);
  } else {
    findings.recommendation = FromRace(record);
  }
  if (!findings.recommendation) return findings;
  Recommendation& made = *findings.recommendation;
  if (!record.instances().start().empty()) made.changes = ChangesInRace(record, made.chosen);
  findings.instances =
      ListInstances(record, test, (made.contender ? *made.contender : made.chosen).setting);
  return findings;
}

}  // namespace ravine::engine
