#include "ravine/engine/wrappers/paring.h"

#include <algorithm>
#include <cmath>

namespace ravine::engine {

Paring::Paring(const RaceRecord& record, double share, int runs)
    : record_(record),
      changes_(record.instances().searched()),
      share_(share),
      runs_(runs),
      best_(record.standings().Leader(/*except=*/record.start())) {
  if (best_ >= 0 && record.start() >= 0)
    gain_ =
        record.standings()[record.start()].effect.value - record.standings()[best_].effect.value;
}

Paring::Finding Paring::Judge(int entry) const {
  // The best has been lucky, and a loss within the noise cannot be told from that. Still, no more
  // than this share of the gain is put down to it.
  constexpr double kMostHidden = 0.25;
  constexpr double kSharp = 0.05;  // of the gain; with so small an error, two runs are enough
  constexpr double kClearly = 2;   // errors
  if (entry == best_) return Finding::kKeeps;
  const Standing& own = record_.standings()[entry];
  const Standing& best = record_.standings()[best_];
  if (own.rank == Standing::Class::kFails) return Finding::kLoses;
  const double loss = own.effect.value - best.effect.value;
  const double error = std::hypot(own.effect.error, best.effect.error);
  const double allowed = share_ * gain_ + std::min(error, kMostHidden * gain_);
  if (loss - kClearly * error > allowed) return Finding::kLoses;
  if (own.measured < runs_ && !(own.measured >= 2 && error < kSharp * gain_)) return Finding::kOpen;
  return loss <= allowed && own.rank <= std::max(best.rank, Standing::Class::kNearLimit)
             ? Finding::kKeeps
             : Finding::kLoses;
}

int Paring::Winner() const {
  if (!(gain_ > 0)) return best_;
  const std::vector<Scoreboard::Entry>& entries = record_.board().entries();
  const auto key = [&](int entry) {
    return std::pair(changes_.ComplexityOf(entries[entry].setting),
                     record_.standings()[entry].effect.value);
  };
  int winner = best_;
  for (int entry = 0; entry < std::ssize(entries); ++entry) {
    if (entry != record_.start() && Judge(entry) == Finding::kKeeps && key(entry) < key(winner))
      winner = entry;
  }
  return winner;
}

bool Paring::WantsRun(int entry) const {
  const Standing& own = record_.standings()[entry];
  return own.measured + own.failed + record_.board().entries()[entry].out < runs_ &&
         own.rank != Standing::Class::kFails;
}

std::optional<std::vector<double>> Paring::Next() const {
  const std::vector<Scoreboard::Entry>& entries = record_.board().entries();
  // The gain is the measure of all else, so it must be known as well as they will be.
  for (const int entry : {record_.start(), best_}) {
    if (entry >= 0 && WantsRun(entry)) return entries[entry].setting;
  }
  if (!(gain_ > 0)) return std::nullopt;
  const auto open = [&](int entry) { return Judge(entry) == Finding::kOpen && WantsRun(entry); };
  const std::vector<double>& winner = entries[Winner()].setting;
  for (int entry = static_cast<int>(entries.size()) - 1; entry >= 0; --entry) {
    if (entries[entry].ablation && entry != record_.start() && open(entry) &&
        changes_.ComplexityOf(entries[entry].setting) < changes_.ComplexityOf(winner))
      return entries[entry].setting;
  }
  for (std::vector<double>& form : FormsOf(winner)) {
    const int entry = record_.board().Find(form);
    if (form != record_.instances().start() && (entry < 0 || open(entry))) return std::move(form);
  }
  return std::nullopt;
}

// The boldest first: many of the changes that seem to earn least undone at once, then each alone.
std::vector<std::vector<double>> Paring::FormsOf(const std::vector<double>& setting) const {
  constexpr double kIdle = 0.2;  // of the gain, which the first group is predicted to lose at most
  const EffectModel model(record_.board(), record_.standings().Effects());
  std::vector<std::pair<double, int>> losses;
  for (const int part : changes_.Of(setting)) {
    if (const auto undone = changes_.Undo(setting, {&part, 1}))
      losses.emplace_back(model.Predict(*undone) - model.Predict(setting), part);
  }
  std::ranges::sort(losses);
  std::vector<int> idle;
  double total = 0;
  for (const auto& [loss, part] : losses) {
    total += std::max(loss, 0.0);
    if (total <= kIdle * gain_ && idle.size() + 1 < losses.size()) idle.push_back(part);
  }
  std::vector<std::vector<double>> forms;
  const auto offer = [&](std::optional<std::vector<double>> form) {
    if (form && *form != setting) forms.push_back(*std::move(form));
  };
  for (size_t count = idle.size(); count > 1; count /= 2)
    offer(changes_.Undo(setting, std::span(idle).first(count)));
  const auto rounded = [&](int digits) {
    std::vector<double> form = setting;
    for (const int axis : changes_.NumericAxes(setting))
      form = changes_.With(form, axis, ToDigits(form[axis], digits)).value_or(form);
    return form;
  };
  // Two digits seldom lose anything, and the forms after it then have them too.
  offer(rounded(2));
  for (const auto& [loss, part] : losses) {
    std::vector<std::vector<double>> ways = changes_.WaysToUndo(setting, {&part, 1});
    std::ranges::stable_sort(ways, {}, [&](const auto& way) { return model.Predict(way); });
    for (std::vector<double>& way : ways) offer(std::move(way));
  }
  offer(rounded(1));
  offer(rounded(3));
  return forms;
}

}  // namespace ravine::engine
