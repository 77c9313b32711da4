#include "ravine/session/reading/advisor.h"

#include <algorithm>

#include "ravine/common/limits.h"
#include "ravine/common/status.h"
#include "ravine/common/values.h"
#include "ravine/session/reading/figures.h"
#include "ravine/session/reading/importance.h"
#include "ravine/session/reading/verification.h"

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
    if (!estimates.empty()) trial.clear_values();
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

absl::Status AddParameters(const History& history, v1::Recommendation& recommended) {
  const int64_t id = recommended.trial_id();
  const Definition& definition = history.definition();
  return history.Read({&id, 1}, [&](int64_t found, const TrialRecord& record) {
    v1::Trial trial;
    definition.Present(found, record, /*with_parameters=*/true, trial);
    recommended.set_checkpoint(trial.checkpoint());
    recommended.mutable_parameters()->swap(*trial.mutable_parameters());
    if (!record.point().empty()) AddBounds(definition, AsSpan(record.point()), recommended);
    return true;
  });
}

// Further large points must not push a response past the limit of a stock client. These are how
// many it holds with the recommendation's, the contender's, and both sides of the changes.
constexpr int64_t kWithRecommended = 2;
constexpr int64_t kWithContender = 3;
constexpr int64_t kWithChanges = 5;

absl::Status ShowVerification(const History& history, int64_t room, v1::SessionStatus& status) {
  RAVINE_ASSIGN_OR_RETURN(*status.mutable_verification(), ReadVerification(history));
  if (status.note().empty()) status.set_note(status.verification().summary());
  const Definition& definition = history.definition();
  if (!status.verification().has_setting() ||
      room < kWithChanges * static_cast<int64_t>(definition.codec().most_bytes()))
    return absl::OkStatus();
  v1::Recommendation& setting = *status.mutable_verification()->mutable_setting();
  *setting.mutable_parameters() = definition.spec().claim().parameters();
  AddChangedValues(definition, setting);
  return absl::OkStatus();
}

absl::Status Show(absl::StatusOr<Advice> advice, v1::SessionStatus& status) {
  RAVINE_RETURN_IF_ERROR(advice.status());
  if (status.note().empty()) status.set_note(advice->note);
  if (advice->recommended) *status.mutable_recommended() = *std::move(advice->recommended);
  return absl::OkStatus();
}

// A model may be a little behind, but the best trial must not be.
absl::Status FollowTheBest(const History& history, Advice& advice) {
  RAVINE_ASSIGN_OR_RETURN(Advice latest, AdviseByBest(history));
  if (latest.recommended && advice.recommended &&
      latest.recommended->trial_id() == advice.recommended->trial_id()) {
    *latest.recommended->mutable_changes() = advice.recommended->changes();
    latest.recommended->set_hint(advice.recommended->hint());
  }
  advice = std::move(latest);
  return absl::OkStatus();
}

}  // namespace

Advisor::Basis::Basis(const History& history) {
  const v1::SessionStatus& status = history.summary().status();
  results = status.evaluations() + status.imported();
  imported = status.imported();
  successes = status.counts().complete();
  amendments = history.summary().amendments();
  if (status.has_noisy()) noisy = status.noisy();
  finished = status.has_finish();
}

bool Advisor::Basis::Serves(const Basis& now, bool exactly) const {
  constexpr int64_t kSlack = 20;  // a twentieth more results changes a model little
  if (noisy != now.noisy || amendments != now.amendments || imported != now.imported ||
      finished != now.finished)
    return false;
  if (exactly || now.finished) return results == now.results && successes == now.successes;
  return now.results - results <= results / kSlack;
}

template <typename Value>
absl::StatusOr<Value> Advisor::Cached(
    Cache<Value>& cache, const History& history, bool exactly,
    absl::FunctionRef<absl::StatusOr<Value>(const History&)> make) {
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
  return Cached<std::vector<v1::Importance>>(importance_, history, /*exactly=*/false,
                                             EstimateImportance);
}

absl::Status Advisor::StatusGiven(const History& history, const ParameterMap& given, int64_t room,
                                  v1::SessionStatus& status) {
  RAVINE_RETURN_IF_ERROR(history.Status(/*brief=*/false, room, status));
  return Show(AdviseGiven(history, given), status);
}

absl::Status Advisor::ShowRace(const History& history, int64_t room, v1::SessionStatus& status) {
  constexpr size_t kMostRaces = 64;     // each may hold some tens of megabytes
  constexpr int64_t kShortRace = 2000;  // trials; a longer one is worked out less often
  const auto advise = [&](const History& all) {
    std::shared_ptr<RaceReader> reader;
    {
      const absl::MutexLock lock(&mutex_);
      if (races_.size() >= kMostRaces && !races_.contains(all.key())) races_.erase(races_.begin());
      reader = races_.try_emplace(all.key(), std::make_shared<RaceReader>()).first->second;
    }
    return reader->Advise(all);
  };
  RAVINE_ASSIGN_OR_RETURN(
      Advice advice,
      Cached<Advice>(advice_, history, history.summary().last_id() < kShortRace, advise));
  *status.mutable_standings() = *std::move(advice.standings);
  if (advice.recommended && static_cast<int64_t>(advice.recommended->ByteSizeLong()) > room / 2) {
    advice.recommended->clear_contender();
    advice.recommended->clear_changes();
  }
  return Show(std::move(advice), status);
}

absl::Status Advisor::Status(const History& history, bool brief, int64_t room,
                             v1::SessionStatus& status) {
  RAVINE_RETURN_IF_ERROR(history.Status(brief, room, status));
  if (!brief && status.has_verification()) return ShowVerification(history, room, status);
  if (!brief && status.has_standings()) return ShowRace(history, room, status);
  if (!brief && history.definition().has_context()) {
    const auto advise = [](const History& all) { return AdviseGiven(all, {}); };
    return Show(Cached<Advice>(advice_, history, /*exactly=*/true, advise), status);
  }
  if (brief || (!status.has_best() && status.front().empty())) return absl::OkStatus();
  RAVINE_ASSIGN_OR_RETURN(
      Advice advice,
      Cached<Advice>(advice_, history,
                     history.summary().has_confirmation() || status.has_simplify(), Advise));
  if (advice.by_best) RAVINE_RETURN_IF_ERROR(FollowTheBest(history, advice));
  if (status.note().empty()) status.set_note(advice.note);
  if (advice.own_front) return ShowFront(history, advice, room, status);
  if (!advice.recommended || !status.has_best()) return absl::OkStatus();
  v1::Recommendation& recommended = *status.mutable_recommended();
  recommended = *std::move(advice.recommended);
  const int64_t points = room / static_cast<int64_t>(status.best().ByteSizeLong());
  if (points >= kWithRecommended) RAVINE_RETURN_IF_ERROR(AddParameters(history, recommended));
  if (points >= kWithChanges) AddChangedValues(history.definition(), recommended);
  if (points < kWithContender || !recommended.has_contender()) return absl::OkStatus();
  return AddParameters(history, *recommended.mutable_contender());
}

}  // namespace ravine::session
