#include "ravine/engine/surrogate/scoreboard.h"

#include <algorithm>
#include <cmath>

#include "ravine/engine/core/fingerprint.h"

namespace ravine::engine {

Score Score::Of(const Outcome& outcome, int constraints, double cap) {
  if (outcome.failed()) return {Kind::kFailure};
  const double value = std::min(outcome.objectives[0], cap);
  // One infinite value would decide any mean.
  if (!std::isfinite(value) || std::isinf(outcome.violation())) return {Kind::kFailure};
  Score score{outcome.pruned && value < cap ? Kind::kBound : Kind::kValue, value};
  if (std::ssize(outcome.constraints) == constraints) score.constraints = outcome.constraints;
  return score;
}

const Scoreboard::Cell* Scoreboard::Entry::Find(int heat) const {
  const auto found = std::ranges::lower_bound(cells, heat, {}, &Cell::heat);
  return found != cells.end() && found->heat == heat ? &*found : nullptr;
}

int Scoreboard::Find(std::span<const double> setting) const {
  const auto found = indices_.find(Fingerprint(setting));
  return found == indices_.end() ? -1 : found->second;
}

int Scoreboard::Enter(std::span<const double> setting, const Observation& first) {
  const auto [place, fresh] = indices_.emplace(Fingerprint(setting), entries_.size());
  if (fresh) {
    entries_.push_back({{setting.begin(), setting.end()}});
    ++entered_;
  }
  Entry& entry = entries_[place->second];
  if (entry.id == 0 || (first.id != 0 && first.id < entry.id)) entry.id = first.id;
  entry.ablation |= first.conditions.purpose == Purpose::kAblation;
  return place->second;
}

int Scoreboard::OpenHeat(int instance, Source source) {
  heats_.push_back({instance, source});
  return heats_of_[{instance, source}].emplace_back(heats_.size() - 1);
}

int Scoreboard::HeatsOf(int instance) const {
  const auto found = heats_of_.find({instance, Source::kMeasured});
  return found == heats_of_.end() ? 0 : static_cast<int>(found->second.size());
}

Scoreboard::Cell& Scoreboard::CellOf(int entry, int heat) {
  std::vector<Cell>& cells = entries_[entry].cells;
  const auto found = std::ranges::lower_bound(cells, heat, {}, &Cell::heat);
  return found != cells.end() && found->heat == heat ? *found : *cells.insert(found, {heat});
}

void Scoreboard::Begin(int entry, int heat) {
  CellOf(entry, heat).out = true;
  ++entries_[entry].out;
}

// The first in which the entry has no value, and no run is out.
int Scoreboard::HeatFor(int entry, int instance, Source source) {
  for (const int heat : heats_of_[{instance, source}]) {
    const Cell* cell = entries_[entry].Find(heat);
    if (cell == nullptr || (!cell->out && cell->score.kind != Score::Kind::kValue)) return heat;
  }
  return OpenHeat(instance, source);
}

void Scoreboard::Count(const Cell& cell, int change) {
  Heat& heat = heats_[cell.heat];
  if (cell.score.kind == Score::Kind::kValue && cell.score.value < cap_) heat.solved += change;
  if (cell.score.kind == Score::Kind::kFailure) heat.failed += change;
}

void Scoreboard::Add(int entry, int instance, const Outcome& outcome, Source source) {
  // A queued run is taken to be measured here, until its result shows that it was imported.
  for (const int heat : heats_of_[{instance, Source::kMeasured}]) {
    const Cell* awaited = entries_[entry].Find(heat);
    if (awaited == nullptr || !awaited->out) continue;
    CellOf(entry, heat).out = false;
    --entries_[entry].out;
    if (source == Source::kMeasured) return Fill(entry, heat, outcome);
    std::erase_if(entries_[entry].cells, [&](const Cell& cell) {
      return cell.heat == heat && cell.score.kind == Score::Kind::kNone;
    });
    break;
  }
  Fill(entry, HeatFor(entry, instance, source), outcome);
}

void Scoreboard::Fill(int entry, int heat, const Outcome& outcome) {
  Cell& cell = CellOf(entry, heat);
  Count(cell, -1);
  cell.score = Score::Of(outcome, constraints_, cap_);
  cell.failures += cell.score.kind == Score::Kind::kFailure ? 1 : 0;
  Count(cell, 1);
  if (outcome.cost && heats_[heat].source == Source::kMeasured)
    entries_[entry].costs.Add(*outcome.cost);
  ++results_;
}

void Scoreboard::Remove(int entry, int instance) {
  std::vector<Cell>& cells = entries_[entry].cells;
  const auto found = std::find_if(cells.rbegin(), cells.rend(), [&](const Cell& cell) {
    return heats_[cell.heat].instance == instance && !cell.out;
  });
  if (found == cells.rend()) return;
  Count(*found, -1);
  cells.erase(std::next(found).base());
  ++results_;  // so that what was worked out from it is known to be stale
}

void Scoreboard::Forget(const std::vector<bool>& gone) {
  std::vector<Entry> kept;
  for (size_t i = 0; i < gone.size(); ++i) {
    if (!gone[i]) kept.push_back(std::move(entries_[i]));
  }
  entries_ = std::move(kept);
  IndexEntries();
}

void Scoreboard::IndexEntries() {
  indices_.clear();
  for (int i = 0; i < std::ssize(entries_); ++i) indices_[Fingerprint(entries_[i].setting)] = i;
}

void Scoreboard::Serialize(Archive& archive) {
  archive(entries_, heats_, results_, entered_);
  if (!archive.loading()) return;
  IndexEntries();
  for (int i = 0; i < std::ssize(heats_); ++i)
    heats_of_[{heats_[i].instance, heats_[i].source}].push_back(i);
  const auto fits = [&](const Entry& entry) {
    return std::ssize(entry.setting) == instances_->searched().dimension() &&
           std::ranges::all_of(entry.cells, [&](const Cell& cell) {
             return cell.heat >= 0 && cell.heat < std::ssize(heats_);
           });
  };
  if (!std::ranges::all_of(entries_, fits)) archive.Fail();
}

}  // namespace ravine::engine
