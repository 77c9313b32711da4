#include "ravine/session/reading/progress.h"

#include <algorithm>

#include "ravine/common/status.h"
#include "ravine/common/values.h"
#include "ravine/session/state/ledger.h"

namespace ravine::session {
namespace {

// What one trial adds to the progress.
struct Contribution {
  absl::Time start;
  absl::Time end;
  bool counted = false;  // as an evaluation
  double cost = 0;
  std::optional<double> value;  // if it could be the best
  double seconds = 0;           // the part of its time that no trial which ends later shares
};

std::optional<double> ValueToRank(const v1::Trial& trial) {
  if (trial.state() != v1::TRIAL_STATE_COMPLETE || !trial.excluded().empty() || trial.partial() ||
      trial.values().empty())
    return std::nullopt;
  return trial.values(0).value();
}

// In the order of their ends. Those of `sample` stand for all trials, and those of `best` add only
// their values.
absl::StatusOr<std::vector<Contribution>> ReadContributions(const History& history,
                                                            const std::vector<int64_t>& sample,
                                                            std::vector<int64_t> best) {
  std::vector<int64_t> ids = std::move(best);
  ids.insert(ids.end(), sample.begin(), sample.end());
  std::ranges::sort(ids);
  ids.erase(std::unique(ids.begin(), ids.end()), ids.end());
  std::vector<Contribution> all;
  absl::Time latest = absl::UnixEpoch();
  RAVINE_RETURN_IF_ERROR(history.Read(ids, [&](int64_t id, const TrialRecord& record) {
    const v1::Trial& trial = record.trial();
    if (IsOpen(trial.state()) || trial.source() == v1::TRIAL_SOURCE_EARLIER) return true;
    // An imported trial has no times, and follows the trials before it.
    const absl::Time end = trial.has_end_time() ? FromProto(trial.end_time()) : latest;
    latest = std::max(latest, end);
    const bool ran = trial.has_end_time() && std::ranges::binary_search(sample, id);
    const bool counted = ran && trial.state() != v1::TRIAL_STATE_WITHDRAWN;
    all.push_back({.start = ran ? FromProto(trial.start_time()) : end,
                   .end = end,
                   .counted = counted,
                   .cost = counted ? trial.cost() : 0,
                   .value = ValueToRank(trial)});
    return true;
  }));
  std::ranges::stable_sort(all, {}, &Contribution::end);
  return all;
}

// A session's clock runs while any trial does. This gives each trial the active time between the
// end before it and its own.
void ShareOutTime(std::vector<Contribution>& all) {
  absl::Time earliest_start = absl::InfiniteFuture();
  for (size_t i = all.size(); i-- > 0;) {
    earliest_start = std::min(earliest_start, all[i].start);
    const absl::Time since = i == 0 ? earliest_start : std::max(earliest_start, all[i - 1].end);
    all[i].seconds = std::max(absl::ToDoubleSeconds(all[i].end - since), 0.0);
  }
}

Mark Present(const v1::SessionStatus& status) {
  Mark mark;
  mark.set_evaluations(status.evaluations());
  mark.set_seconds(absl::ToDoubleSeconds(FromProto(status.active_time())));
  mark.set_cost(status.cost());
  *mark.mutable_state() = status.search().state();
  return mark;
}

// Stretches the marks of a sample, so that they end at the session's own totals.
void Stretch(std::vector<Mark>& marks, const Mark& present, bool whole) {
  if (marks.empty()) return;
  const Mark last = marks.back();
  const auto share = [](double part, double total) { return total > 0 ? part / total : 0; };
  for (Mark& mark : marks) {
    mark.set_evaluations(mark.evaluations() * present.evaluations() /
                         std::max<int64_t>(last.evaluations(), 1));
    if (!whole) mark.set_cost(share(mark.cost(), last.cost()) * present.cost());
    // Trials' own times also hold those in which the server was down.
    if (!whole || last.seconds() > present.seconds())
      mark.set_seconds(share(mark.seconds(), last.seconds()) * present.seconds());
  }
}

// The search's state is known only from the stored marks.
void CopyStates(const std::vector<Mark>& stored, std::vector<Mark>& marks) {
  std::vector<const Mark*> standing;  // without those whose evaluations were since given back
  for (const Mark& mark : stored) {
    while (!standing.empty() && standing.back()->evaluations() >= mark.evaluations())
      standing.pop_back();
    standing.push_back(&mark);
  }
  for (Mark& mark : marks) {
    const auto after =
        std::ranges::upper_bound(standing, mark.evaluations(), {}, &Mark::evaluations);
    if (after != standing.begin()) *mark.mutable_state() = (*std::prev(after))->state();
  }
}

absl::StatusOr<std::vector<Mark>> MarksFromTrials(const History& history) {
  // Reading this many takes a few hundredths of a second, also where their points are large.
  constexpr int64_t kMostTrials = 4000;
  constexpr int64_t kFewestTrials = 16;
  constexpr int64_t kMostNumbers = 2'000'000;
  const Definition& definition = history.definition();
  const int64_t numbers =
      definition.keep_points() == v1::KEEP_POINTS_ALL ? definition.space().dimension() : 1;
  const int most = static_cast<int>(std::clamp(kMostNumbers / numbers, kFewestTrials, kMostTrials));
  RAVINE_ASSIGN_OR_RETURN(std::vector<int64_t> best, history.BestIds(most / 4));
  RAVINE_ASSIGN_OR_RETURN(std::vector<Contribution> all,
                          ReadContributions(history, history.SampleIds(most), std::move(best)));
  ShareOutTime(all);
  std::vector<Mark> marks;
  Mark mark;
  for (const Contribution& one : all) {
    mark.set_evaluations(mark.evaluations() + (one.counted ? 1 : 0));
    mark.set_seconds(mark.seconds() + one.seconds);
    mark.set_cost(mark.cost() + one.cost);
    const bool improves = one.value && (!mark.has_best() || definition.Loss(0, *one.value) <
                                                                definition.Loss(0, mark.best()));
    if (improves) mark.set_best(*one.value);
    if (improves || one.counted) marks.push_back(mark);
  }
  Stretch(marks, Present(history.summary().status()), history.summary().last_id() <= most);
  return marks;
}

}  // namespace

absl::StatusOr<std::vector<Mark>> ReadProgress(const History& history) {
  RAVINE_ASSIGN_OR_RETURN(std::vector<Mark> marks, history.Marks());
  if (history.summary().amendments() > 0) {
    RAVINE_ASSIGN_OR_RETURN(std::vector<Mark> restated, MarksFromTrials(history));
    CopyStates(marks, restated);
    marks = std::move(restated);
  }
  if (marks.empty()) return marks;
  // Marks thin out as a session grows, so the last may be from a while ago.
  Mark present = Present(history.summary().status());
  RAVINE_ASSIGN_OR_RETURN(const std::vector<int64_t> best, history.BestIds(1));
  RAVINE_RETURN_IF_ERROR(history.Read(best, [&](int64_t /*id*/, const TrialRecord& record) {
    if (const std::optional<double> value = ValueToRank(record.trial())) present.set_best(*value);
    return true;
  }));
  if (present.evaluations() > marks.back().evaluations() || present.best() != marks.back().best())
    marks.push_back(std::move(present));
  return marks;
}

}  // namespace ravine::session
