#include "ravine/session/advisor.h"

#include "ravine/common/limits.h"
#include "ravine/common/status.h"
#include "ravine/session/wording.h"

namespace ravine::session {
namespace {

absl::Status ShowFront(const History& history, const Advice& advice, int64_t room,
                       v1::SessionStatus& status) {
  status.clear_front();
  status.set_front_total(static_cast<int>(advice.front.size()));
  for (const auto& [id, estimates] : advice.front) {
    v1::Trial trial;
    RAVINE_RETURN_IF_ERROR(history.Read({&id, 1}, [&](int64_t found, const TrialRecord& record) {
      history.definition().Present(found, record, /*with_parameters=*/true, trial);
      return true;
    }));
    // That one trial may have failed, or broken a constraint by chance.
    const v1::SessionSpec& spec = history.definition().spec();
    trial.set_state(v1::TRIAL_STATE_COMPLETE);
    trial.clear_reason();
    trial.clear_values();
    for (int i = 0; i < estimates.size(); ++i) {
      v1::NamedValue& value = *trial.add_values();
      value.set_name(i < spec.objectives_size() ? spec.objectives(i).name()
                                                : spec.constraints(i - spec.objectives_size()));
      value.set_value(estimates[i]);
    }
    room -= static_cast<int64_t>(trial.ByteSizeLong());
    if (room < 0 && !status.front().empty()) break;
    *status.add_front() = std::move(trial);
  }
  return absl::OkStatus();
}

}  // namespace

Advisor::Basis::Basis(const History& history) {
  const v1::SessionStatus& status = history.summary().status();
  results = status.evaluations() + status.imported();
  successes = status.counts().complete();
  amendments = history.summary().amendments();
  if (status.has_noisy()) noisy = status.noisy();
  finished = status.has_finish();
}

bool Advisor::Basis::Serves(const Basis& now, bool exactly) const {
  constexpr int64_t kSlack = 20;  // a twentieth more results changes a model little
  if (noisy != now.noisy || amendments != now.amendments) return false;
  if (exactly || now.finished) return results == now.results && successes == now.successes;
  return now.results - results <= results / kSlack;
}

template <typename Value>
absl::StatusOr<Value> Advisor::Cached(Cache<Value>& cache, const History& history, bool exactly,
                                      absl::StatusOr<Value> (*make)(const History&)) {
  const Basis now(history);
  {
    const absl::MutexLock lock(&mutex_);
    const auto found = cache.find(history.key());
    if (found != cache.end() && found->second.first.Serves(now, exactly))
      return found->second.second;
  }
  RAVINE_ASSIGN_OR_RETURN(Value value, make(history));
  const absl::MutexLock lock(&mutex_);
  if (cache.size() >= limits::kOpenSessions) cache.erase(cache.begin());  // the oldest session's
  cache.insert_or_assign(history.key(), std::pair(now, value));
  return value;
}

absl::StatusOr<std::vector<v1::Importance>> Advisor::Importance(const History& history) {
  return Cached(importance_, history, /*exactly=*/false, EstimateImportance);
}

absl::Status Advisor::Status(const History& history, bool brief, int64_t room,
                             v1::SessionStatus& status) {
  RAVINE_RETURN_IF_ERROR(history.Status(brief, room, status));
  if (brief || (!status.has_best() && status.front().empty())) return absl::OkStatus();
  RAVINE_ASSIGN_OR_RETURN(const Advice advice,
                          Cached(advice_, history, history.summary().has_confirmation(), Advise));
  if (status.note().empty()) status.set_note(advice.note);
  if (!advice.front.empty()) return ShowFront(history, advice, room, status);
  if (!status.has_best()) return absl::OkStatus();

  v1::Recommendation& recommended = *status.mutable_recommended();
  RAVINE_ASSIGN_OR_RETURN(recommended, advice.recommended ? *advice.recommended
                                                          : RecommendBest(history, status.best()));
  if (status.note().empty() && !recommended.has_gain() && history.definition().space().has_start())
    status.set_note("the start has no result to compare with");
  recommended.set_summary(Summarize(status, /*measured_once=*/!advice.recommended));
  // A second large point must not push a response past the limit of a stock client.
  if (2 * static_cast<int64_t>(status.best().ByteSizeLong()) > room) return absl::OkStatus();
  const int64_t id = recommended.trial_id();
  return history.Read({&id, 1}, [&](int64_t found, const TrialRecord& record) {
    v1::Trial trial;
    history.definition().Present(found, record, /*with_parameters=*/true, trial);
    recommended.mutable_parameters()->swap(*trial.mutable_parameters());
    return true;
  });
}

}  // namespace ravine::session
