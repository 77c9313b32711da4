#include "ravine/session/reading/race_reader.h"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "ravine/common/limits.h"
#include "ravine/common/status.h"
#include "ravine/engine/surrogate/race_findings.h"
#include "ravine/session/reading/figures.h"
#include "ravine/session/reading/race_wording.h"
#include "ravine/session/reading/wording.h"
#include "ravine/session/spec/judgement.h"
#include "ravine/session/state/ledger.h"

namespace ravine::session {
namespace {

void DecodeSetting(const Definition& definition, std::span<const double> setting,
                   ParameterMap& parameters) {
  const engine::Instances& instances = *definition.instances();
  definition.codec().Decode(instances.PointOf(setting, 0), parameters);
  parameters.erase(instances.parameter().name);
}

const char* ObstacleOf(const engine::Standing& standing) {
  if (standing.rank == engine::Standing::Class::kInfeasible) return "it breaks a constraint";
  if (standing.rank != engine::Standing::Class::kFails) return "";
  return standing.measured > 0 ? "it fails where another setting works" : "it has only failed";
}

v1::Standings ShowStandings(const Definition& definition, const engine::RaceRecord& record) {
  constexpr size_t kMostShown = 20;
  const engine::Instances& instances = record.instances();
  v1::Standings shown;
  shown.set_parameter(instances.parameter().name);
  shown.set_instances(static_cast<int>(instances.tuning().size()));
  shown.set_held_out(static_cast<int>(instances.held_out().size()));
  shown.set_geometric(instances.geometric());
  shown.set_total(record.board().entered());
  std::vector<int> order = record.standings().Order();
  const size_t fitting = limits::kPageBytes / 4 / definition.codec().most_bytes();
  order.resize(std::min({order.size(), kMostShown, fitting}));
  if (!order.empty() && record.start() >= 0 && std::ranges::count(order, record.start()) == 0)
    order.back() = record.start();
  for (const int entry : order) {
    const engine::Standing& standing = record.standings()[entry];
    v1::Standing& row = *shown.add_settings();
    DecodeSetting(definition, record.board().entries()[entry].setting, *row.mutable_parameters());
    row.set_trial_id(record.board().entries()[entry].id);
    if (standing.measured > 0 || standing.effect.heats > 0)
      row.set_value(definition.Loss(0, record.standings().difficulty().Mean(standing.belief.mean)));
    row.set_runs(static_cast<int>(record.board().entries()[entry].cells.size()));
    row.set_capped(standing.capped);
    row.set_failed(standing.failed);
    row.set_start(entry == record.start());
    row.set_obstacle(ObstacleOf(standing));
  }
  return shown;
}

void ShowInstances(const Definition& definition, const engine::RaceFindings& findings,
                   v1::Recommendation& recommended) {
  constexpr int kMostListed = 1000;
  const engine::Instances& instances = *definition.instances();
  const auto mean = [&](const engine::Tally& tally) {
    double total = 0;
    for (const engine::Score& score : tally.scores) total += score.value;
    return definition.Loss(0, total / static_cast<double>(tally.scores.size()));
  };
  size_t bytes = 0;
  for (const auto& [instance, own, start] : findings.instances) {
    if (recommended.instances_size() == kMostListed || bytes > limits::kPageBytes / 8) return;
    v1::InstanceResult& row = *recommended.add_instances();
    const double index = instance;
    definition.codec().Decode(definition.space().axes()[instances.axis()].parameter, &index,
                              *row.mutable_instance());
    row.set_held_out(instances.IsHeldOut(instance));
    if (!own.scores.empty()) row.set_value(mean(own));
    if (!start.scores.empty()) row.set_start_value(mean(start));
    row.set_capped(own.capped);
    row.set_start_capped(start.capped);
    bytes += row.ByteSizeLong();
  }
}

v1::Recommendation ShowRecommendation(const History& history,
                                      const engine::RaceFindings& findings) {
  const Definition& definition = history.definition();
  const engine::Recommendation& made = *findings.recommendation;
  v1::Recommendation shown = InOwnUnits(definition, made);
  shown.set_held_out(findings.held_out);
  DecodeSetting(definition, made.chosen.setting, *shown.mutable_parameters());
  AddChangedValues(definition, shown);
  AddBounds(definition, definition.instances()->PointOf(made.chosen.setting, 0), shown);
  if (made.contender) {
    shown.mutable_contender()->set_held_out(findings.held_out);
    DecodeSetting(definition, made.contender->setting,
                  *shown.mutable_contender()->mutable_parameters());
  }
  // They are those of the setting that was set against the start.
  ShowInstances(definition, findings, made.contender ? *shown.mutable_contender() : shown);
  shown.set_summary(SummarizeRace(definition, findings, shown));
  shown.set_hint(AssumedStarts(definition, shown));
  return shown;
}

}  // namespace

RaceReader::RaceReader() = default;
RaceReader::~RaceReader() = default;

absl::Status RaceReader::CatchUp(const History& history) {
  constexpr int64_t kMostRead = 1'000'000;  // as many as a search is rebuilt from
  constexpr int64_t kPage = 1000;
  const Definition& definition = history.definition();
  const Summary& summary = history.summary();
  if (record_ == nullptr || amendments_ != summary.amendments() ||
      noisy_ != summary.status().noisy()) {
    amendments_ = summary.amendments();
    noisy_ = summary.status().noisy();
    record_ = std::make_unique<engine::RaceRecord>(*definition.instances(),
                                                   definition.MakeProblem(0, noisy_).settings);
    last_id_ = std::max(summary.remeasured_after(), summary.last_id() - kMostRead);
    open_.clear();
  }
  const auto take = [&](int64_t id, const TrialRecord& record) {
    const engine::Observation run = ObservationOf(definition, id, record);
    const v1::Trial& trial = record.trial();
    // A lost trial may yet get its result.
    if (IsOpen(trial.state()) || trial.state() == v1::TRIAL_STATE_LOST) {
      if (!run.setting.empty()) record_->Announce(run);
      open_.push_back(id);
    } else if (Teaches(trial) && !run.setting.empty() &&
               trial.purpose() != v1::TRIAL_PURPOSE_PROBE) {
      record_->Add(run);
      record_->standings().Trim(record_->board());
    }
    return true;
  };
  RAVINE_RETURN_IF_ERROR(history.Read(std::exchange(open_, {}), take));
  for (std::vector<int64_t> ids; last_id_ < summary.last_id(); last_id_ = ids.back()) {
    ids.resize(std::min(kPage, summary.last_id() - last_id_));
    std::iota(ids.begin(), ids.end(), last_id_ + 1);
    RAVINE_RETURN_IF_ERROR(history.Read(ids, take));
  }
  return absl::OkStatus();
}

absl::StatusOr<Advice> RaceReader::Advise(const History& history) {
  const absl::MutexLock lock(&mutex_);
  if (absl::Status read = CatchUp(history); !read.ok()) {
    record_.reset();  // it has some of a page
    return read;
  }
  const engine::RaceFindings findings =
      engine::Recommend(*record_, history.summary().status().has_finish());
  Advice advice{.standings = ShowStandings(history.definition(), *record_)};
  if (findings.recommendation) {
    advice.recommended = ShowRecommendation(history, findings);
  } else {
    advice.note = record_->standings().Leader() < 0 ? "no trial is complete yet"
                                                    : "no setting is shown to meet the constraints";
  }
  return advice;
}

}  // namespace ravine::session
