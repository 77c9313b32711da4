#include "ravine/engine/wrappers/heats.h"

#include <algorithm>
#include <cmath>

namespace ravine::engine {

int Heats::Depth(int entry) const {
  const Standing& standing = record_.standings()[entry];
  return standing.measured + standing.failed + record_.board().entries()[entry].out;
}

// The lowest that its effect may be, or none if it cannot win for another reason.
std::optional<double> Heats::Bound(int entry, double reach) const {
  const Standing& standing = record_.standings()[entry];
  const auto surely_broken = [&](const Belief& excess) {
    return excess.mean > reach * excess.deviation;
  };
  if (standing.rank == Standing::Class::kFails ||
      std::ranges::any_of(standing.constraints, surely_broken))
    return std::nullopt;
  const int out = record_.board().entries()[entry].out;
  if (out > 0 && (standing.effect.heats == 0 || std::isinf(standing.belief.deviation)))
    return std::nullopt;
  // The runs that are out will narrow it, which spreads many workers over several settings.
  const double heats = std::max(standing.effect.heats, 1);
  return standing.belief.mean -
         reach * standing.belief.deviation * std::sqrt(heats / (heats + out));
}

std::optional<Heats::Run> Heats::Deepen(int64_t runs) {
  return leader_ >= 0 && Depth(leader_) < runs ? Of(leader_) : std::nullopt;
}

std::optional<Heats::Run> Heats::KeepStartNear() {
  constexpr int kEnough = 20;
  const int start = record_.start();
  const bool behind = start >= 0 && leader_ >= 0 &&
                      record_.standings()[start].rank != Standing::Class::kFails &&
                      Depth(start) < std::min(Depth(leader_) / 2, kEnough);
  return behind ? Of(start) : std::nullopt;
}

std::optional<Heats::Run> Heats::RetryStart(int64_t runs) {
  constexpr int64_t kEvery = 3;  // runs; the others may find a setting that works, if it does not
  const int start = record_.start();
  const bool due = leader_ < 0 && start >= 0 && record_.standings()[start].failed > 0 &&
                   kEvery * Depth(start) <= runs;
  const std::optional<int> heat = due ? Open() : std::nullopt;
  return heat ? std::optional(Run{start, *heat}) : std::nullopt;
}

std::optional<Heats::Run> Heats::Contest(double reach) {
  constexpr double kLeadersDoubt = 0.5;  // of the reach
  const Standings& standings = record_.standings();
  const bool led = leader_ >= 0 && standings[leader_].rank < Standing::Class::kUnproven;
  const double bar = led ? standings[leader_].belief.mean +
                               kLeadersDoubt * reach * standings[leader_].belief.deviation
                         : INFINITY;
  std::vector<std::pair<double, int>> challengers;
  for (int entry = 0; entry < std::ssize(standings.all()); ++entry) {
    if (led && entry == leader_) continue;
    if (const std::optional<double> bound = Bound(entry, reach); bound && *bound < bar)
      challengers.emplace_back(*bound, entry);
  }
  std::ranges::sort(challengers);
  for (const auto& [bound, entry] : challengers) {
    if (led && !DueAgain(entry)) {
      if (std::optional<Run> run = Deepen(Depth(entry) + 1)) return run;
    }
    if (std::optional<Run> run = Of(entry)) return run;
  }
  return std::nullopt;
}

std::optional<Heats::Run> Heats::MakeSure() {
  constexpr size_t kSettings = 6;
  constexpr int kRuns = 30;  // which meet, 19 times in 20, a kind that is one instance in ten
  std::vector<int> first = record_.standings().Order();
  first.resize(std::min(first.size(), kSettings));
  std::ranges::stable_sort(first, {}, [&](int entry) { return Depth(entry); });
  for (const int entry : first) {
    if (Depth(entry) >= kRuns || record_.standings()[entry].rank == Standing::Class::kFails)
      continue;
    if (std::optional<Run> run = Of(entry)) return run;
  }
  return std::nullopt;
}

std::optional<Heats::Run> Heats::Of(int entry) {
  std::optional<int> heat = DueAgain(entry);
  if (!heat) heat = NotYetRun(entry, /*broken_too=*/entry == leader_);
  if (!heat) heat = Open();
  if (!heat && Depth(entry) == 0) heat = NotYetRun(entry, /*broken_too=*/true);
  return heat ? std::optional(Run{entry, *heat, Cap(entry, *heat)}) : std::nullopt;
}

// One in which it was stopped or has failed. Or else one in which the leader alone has failed,
// since only another setting can show whose fault that was.
std::optional<int> Heats::DueAgain(int entry) const {
  const Scoreboard& board = record_.board();
  const Standings& standings = record_.standings();
  const Scoreboard::Entry& own = board.entries()[entry];
  if (standings[entry].rank >= Standing::Class::kUnproven) {
    for (const Scoreboard::Cell& cell : own.cells) {
      const Scoreboard::Heat& heat = board.heats()[cell.heat];
      const bool retry = heat.solved > 0 && Standings::MayRetry(cell, standings[entry].measured);
      if (!cell.out && heat.source == Source::kMeasured &&
          (retry || cell.score.kind == Score::Kind::kBound))
        return cell.heat;
    }
  }
  if (leader_ < 0 || standings[leader_].failed == 0 || standings[entry].measured == 0)
    return std::nullopt;
  for (const Scoreboard::Cell& cell : board.entries()[leader_].cells) {
    const Scoreboard::Heat& heat = board.heats()[cell.heat];
    if (heat.source == Source::kMeasured && heat.solved == 0 && heat.failed == 1 &&
        own.Find(cell.heat) == nullptr)
      return cell.heat;
  }
  return std::nullopt;
}

// It is drawn from the first heats, which most others have had too. Always to take the very first
// would fit the search to one instance.
std::optional<int> Heats::NotYetRun(int entry, bool broken_too) {
  constexpr int kFirstHeats = 8;
  constexpr int kDraws = 8;
  constexpr int kBrokenAfter = 3;  // settings that failed in it, if none has solved it
  const std::vector<Scoreboard::Heat>& heats = record_.board().heats();
  const Scoreboard::Entry& own = record_.board().entries()[entry];
  if (own.cells.size() == heats.size()) return std::nullopt;
  const auto usable = [&](int heat) {
    return heats[heat].source == Source::kMeasured &&
           (broken_too || heats[heat].solved > 0 || heats[heat].failed < kBrokenAfter);
  };
  const int64_t window =
      std::min<int64_t>(2 * std::ssize(own.cells) + kFirstHeats, std::ssize(heats));
  // Most settings get only a few runs, and an easy instance shows a poor one for less.
  constexpr size_t kScreeningRuns = 3;
  const size_t wanted = own.cells.size() < kScreeningRuns ? 2 : 1;
  std::vector<int> drawn;
  for (int draw = 0; draw < kDraws && drawn.size() < wanted; ++draw) {
    const int heat = static_cast<int>(random_.Below(window));
    if (usable(heat) && own.Find(heat) == nullptr) drawn.push_back(heat);
  }
  const auto level = [&](int heat) { return record_.standings().difficulty().Expected(0, heat); };
  if (!drawn.empty()) return std::ranges::min(drawn, {}, level);
  auto cell = own.cells.begin();
  for (int heat = 0; heat < std::ssize(heats); ++heat) {
    if (cell != own.cells.end() && cell->heat == heat) {
      ++cell;
    } else if (usable(heat)) {
      return heat;
    }
  }
  return std::nullopt;
}

// On an instance that has had the fewest.
std::optional<int> Heats::Open() {
  constexpr int kDraws = 32;
  Scoreboard& board = record_.board();
  const std::vector<int>& pool = record_.instances().tuning();
  for (int draw = 0; draw < kDraws; ++draw) {
    const int instance = pool[random_.Below(std::ssize(pool))];
    if (board.HeatsOf(instance) == 0) return board.OpenHeat(instance);
  }
  const int64_t first = random_.Below(std::ssize(pool));
  int least = pool[first];
  for (int64_t i = 1; i < std::ssize(pool) && board.HeatsOf(least) > 0; ++i) {
    const int instance = pool[(first + i) % std::ssize(pool)];
    if (board.HeatsOf(instance) < board.HeatsOf(least)) least = instance;
  }
  return repeats_ || board.HeatsOf(least) == 0 ? std::optional(board.OpenHeat(least))
                                               : std::nullopt;
}

// Where the run would leave the setting clearly behind the leader. The caps of ParamILS and irace
// allow nothing for the luck of the instance, and so drop settings that are best on average.
double Heats::Cap(int entry, int heat) const {
  constexpr double kBehind = 3;      // deviations
  constexpr double kLeastSlack = 2;  // times the leader's value, or an earlier cap
  constexpr int kDeep = 500;         // runs, after which no single one can leave it behind
  const Scoreboard& board = record_.board();
  const Standings& standings = record_.standings();
  if (std::isinf(board.cap()) || leader_ < 0 || entry == leader_ || entry == record_.start() ||
      standings[leader_].rank >= Standing::Class::kUnproven || Depth(entry) > kDeep ||
      standings[leader_].effect.heats == 0)
    return INFINITY;
  const Difficulty& difficulty = standings.difficulty();
  const double best = standings[leader_].effect.value;
  Difficulty::Row row = Standings::RowOf(board, entry);
  std::erase_if(row, [&](const Difficulty::Value& value) { return value.heat == heat; });
  const double behind = best + kBehind * difficulty.ErrorAfter(static_cast<int>(row.size()) + 1);
  double cap =
      std::max(difficulty.Needed(row, heat, behind), kLeastSlack * difficulty.Expected(best, heat));
  for (const int known : {entry, leader_}) {
    const Scoreboard::Cell* cell = board.entries()[known].Find(heat);
    if (cell != nullptr && cell->score.scored())
      cap = std::max(cap, kLeastSlack * cell->score.value);
  }
  return cap > 0 && cap < board.cap() ? cap : INFINITY;
}

}  // namespace ravine::engine
