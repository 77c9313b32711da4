#include "ravine/engine/surrogate/standings.h"

#include <algorithm>
#include <numeric>
#include <tuple>

#include "ravine/engine/surrogate/beliefs.h"

namespace ravine::engine {
namespace {

using Cell = Scoreboard::Cell;
using Class = Standing::Class;

Difficulty::Row ExcessesOf(const Scoreboard::Entry& entry, size_t constraint) {
  Difficulty::Row row;
  for (const Cell& cell : entry.cells) {
    if (constraint < cell.score.constraints.size())
      row.push_back({cell.heat, cell.score.constraints[constraint]});
  }
  return row;
}

Difficulty::Link LinkFor(const Scoreboard& board, std::span<const Difficulty::Row> rows) {
  if (board.instances().geometric()) return Difficulty::Link::kLogarithm;
  // A run that reaches the cap counts the same whatever the setting, which no product can express.
  constexpr double kMostCapped = 0.1;  // of the values
  constexpr size_t kFewHeats = 15;     // with so few, only ratios say enough
  bool positive = false;
  double values = 0;
  double capped = 0;
  for (const Difficulty::Row& row : rows) {
    for (const auto& [heat, value] : row) {
      if (value < 0) return Difficulty::Link::kSum;
      positive |= value > 0;
      ++values;
      capped += value >= board.cap() ? 1 : 0;
    }
  }
  const bool saturated = capped > kMostCapped * values && board.heats().size() > kFewHeats;
  return positive && !saturated ? Difficulty::Link::kProduct : Difficulty::Link::kSum;
}

// A constraint that every run has met is believed to hold, whatever the other settings suggest.
Belief MeanExcess(const Difficulty& difficulty, const Difficulty::Row& row) {
  if (row.empty()) return {};
  const Difficulty::Effect effect = difficulty.EffectOf(row);
  const auto [least, most] = std::ranges::minmax(row, {}, &Difficulty::Value::value);
  const double mean = std::clamp(difficulty.Mean(effect.value), least.value, most.value);
  const double error = std::hypot(effect.error, difficulty.unseen_error());
  return {mean, most.value <= 0 ? std::min(error, -mean / kSureMargin) : error};
}

auto OrderKey(const Standing& standing) {
  constexpr double kCaution = 0.5;  // deviations
  const Belief& belief = standing.belief;
  double broken = standing.rank == Class::kFails
                      ? static_cast<double>(standing.failed) / (standing.measured + 1)
                      : 0;
  for (const Belief& excess : standing.constraints)
    broken += standing.rank == Class::kInfeasible ? std::max(excess.mean, 0.0) : 0;
  return std::tuple(standing.rank, broken, belief.mean + kCaution * belief.deviation);
}

}  // namespace

Difficulty::Row Standings::RowOf(const Scoreboard& board, int entry) {
  // Run times have long tails, so a run that was stopped would mostly have gone on for long.
  constexpr double kPastTheBound = 2;
  Difficulty::Row row;
  for (const auto& [heat, score, out, failures] : board.entries()[entry].cells) {
    if (!score.scored()) continue;
    const bool hides = score.kind == Score::Kind::kBound && score.value > 0;
    row.push_back({heat, hides ? std::min(kPastTheBound * score.value, board.cap()) : score.value});
  }
  return row;
}

bool Standings::MayRetry(const Cell& cell, int measured) {
  constexpr int kMostTries = 3;
  return cell.score.kind == Score::Kind::kFailure &&
         cell.failures < std::min(1 + measured, kMostTries);
}

void Standings::Fit(const Scoreboard& board, bool model) {
  const int entries = static_cast<int>(board.entries().size());
  const int heats = static_cast<int>(board.heats().size());
  const double population =
      repeats_ ? INFINITY : static_cast<double>(board.instances().tuning().size());
  std::vector<Difficulty::Row> rows(entries);
  limits_.clear();
  for (int constraint = 0; constraint < board.constraints(); ++constraint) {
    for (int i = 0; i < entries; ++i) rows[i] = ExcessesOf(board.entries()[i], constraint);
    limits_.emplace_back(rows, heats, Difficulty::Link::kSum, population);
  }
  for (int i = 0; i < entries; ++i) rows[i] = RowOf(board, i);
  const Difficulty::Link link = LinkFor(board, rows);
  model |= link != difficulty_.link();  // the priors are on the old link's scale
  difficulty_ = Difficulty(rows, heats, link, population);
  for (int i = 0; i < entries; ++i) Update(board, i);
  if (!model) return;
  const EffectModel fitted(board, Effects());
  population_ = fitted.population();
  for (int i = 0; i < entries; ++i) {
    all_[i].prior = fitted.priors()[i];
    all_[i].belief = all_[i].prior.After(all_[i].effect);
  }
}

void Standings::Update(const Scoreboard& board, int entry) {
  all_.resize(board.entries().size(), {.prior = population_});
  Standing& standing = all_[entry];
  standing = {.effect = difficulty_.EffectOf(RowOf(board, entry)), .prior = standing.prior};
  standing.belief = standing.prior.After(standing.effect);
  for (size_t i = 0; i < limits_.size(); ++i)
    standing.constraints.push_back(MeanExcess(limits_[i], ExcessesOf(board.entries()[entry], i)));
  for (const auto& [heat, score, out, failures] : board.entries()[entry].cells) {
    if (score.kind == Score::Kind::kFailure) ++standing.failed;
    if (!score.scored()) continue;
    if (board.heats()[heat].source == Source::kMeasured) ++standing.measured;
    if (score.kind == Score::Kind::kBound || score.value >= board.cap()) ++standing.capped;
  }
  standing.rank = Classify(board, entry);
}

Class Standings::Classify(const Scoreboard& board, int entry) const {
  constexpr int kMostBlankFailures = 3;  // with no value at all, whatever the others did there
  const Standing& standing = all_[entry];
  bool scored = false;
  bool unproven = standing.measured == 0;
  for (const Cell& cell : board.entries()[entry].cells) {
    const Scoreboard::Heat& heat = board.heats()[cell.heat];
    scored |= cell.score.scored();
    if (heat.source != Source::kMeasured && standing.measured > 0) continue;
    const bool own_fault = cell.score.kind == Score::Kind::kFailure && heat.solved > 0;
    if (own_fault && !MayRetry(cell, standing.measured)) return Class::kFails;
    unproven |= own_fault || cell.score.kind == Score::Kind::kBound;
  }
  if (!scored) return standing.failed >= kMostBlankFailures ? Class::kFails : Class::kUnknown;
  const auto any_past = [&](double deviations) {
    return std::ranges::any_of(standing.constraints, [&](const Belief& excess) {
      return excess.mean + (deviations > 0 ? deviations * excess.deviation : 0) > 0;
    });
  };
  return any_past(0)             ? Class::kInfeasible
         : unproven              ? Class::kUnproven
         : any_past(kSureMargin) ? Class::kNearLimit
                                 : Class::kSound;
}

std::vector<Difficulty::Effect> Standings::Effects() const {
  std::vector<Difficulty::Effect> effects(all_.size());
  std::ranges::transform(all_, effects.begin(), &Standing::effect);
  return effects;
}

std::vector<int> Standings::Order() const {
  std::vector<int> order(all_.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::stable_sort(order, {}, [&](int entry) { return OrderKey(all_[entry]); });
  return order;
}

int Standings::Leader(int except) const {
  int leader = -1;
  for (int i = 0; i < std::ssize(all_); ++i) {
    const bool has_value = all_[i].measured > 0 || all_[i].effect.heats > 0;
    if (i != except && has_value && (leader < 0 || OrderKey(all_[i]) < OrderKey(all_[leader])))
      leader = i;
  }
  return leader;
}

// A quarter at once, so that it costs little for each setting.
bool Standings::Trim(Scoreboard& board) {
  constexpr int kMostEntries = 400;
  const int dimension = board.instances().searched().dimension();
  const size_t capacity = std::clamp((8 << 20) / dimension, 12, kMostEntries);
  const std::vector<Scoreboard::Entry>& entries = board.entries();
  const auto busy = [](const Scoreboard::Entry& entry) { return entry.out > 0; };
  if (entries.size() <= capacity ||
      entries.size() - std::ranges::count_if(entries, busy) <= capacity)
    return false;
  Fit(board, /*model=*/false);
  std::vector<bool> gone(entries.size());
  size_t left = entries.size();
  const std::vector<int> order = Order();
  for (auto entry = order.rbegin(); entry != order.rend() && left > capacity * 3 / 4; ++entry) {
    gone[*entry] = !busy(entries[*entry]) && entries[*entry].setting != board.instances().start();
    left -= gone[*entry] ? 1 : 0;
  }
  std::vector<Standing> kept;
  for (size_t i = 0; i < gone.size(); ++i) {
    if (!gone[i]) kept.push_back(std::move(all_[i]));
  }
  all_ = std::move(kept);
  board.Forget(gone);
  return true;
}

Outcome Standings::Summary(int entry) const {
  constexpr double kNothingKnown = 1e3;  // as an error; the surrogate cuts it to its own scale
  const Standing& standing = all_[entry];
  if (standing.rank >= Class::kFails) return Outcome::Failure();
  Outcome outcome = Outcome::Of(standing.effect.value);
  outcome.errors = {std::min(standing.effect.error, kNothingKnown)};
  for (const Belief& excess : standing.constraints) outcome.constraints.push_back(excess.mean);
  return outcome;
}

std::vector<Observation> GatherInstances(const Instances& instances, int constraints, double cap,
                                         std::span<const Observation> runs) {
  Scoreboard board(instances, constraints, cap);
  Standings standings(/*repeats=*/true);
  for (const Observation& run : runs) {
    const int instance = instances.InstanceOf(run.setting);
    if (instances.IsHeldOut(instance)) continue;
    board.Add(board.Enter(instances.SettingOf(run.setting), run), instance, run.outcome,
              run.source);
    standings.Trim(board);
  }
  standings.Fit(board, /*model=*/true);
  std::vector<Observation> gathered;
  for (const int entry : standings.Order()) {
    Outcome outcome = standings.Summary(entry);
    if (!outcome.failed())
      outcome.objectives = {standings.difficulty().Mean(standings[entry].belief.mean)};
    outcome.errors.clear();
    gathered.push_back({.setting = board.entries()[entry].setting,
                        .outcome = std::move(outcome),
                        .id = board.entries()[entry].id});
  }
  return gathered;
}

}  // namespace ravine::engine
