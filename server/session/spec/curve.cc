#include "ravine/session/spec/curve.h"

#include <algorithm>

#include "ravine/common/status.h"
#include "ravine/common/text.h"
#include "ravine/engine/surrogate/rungs.h"

namespace ravine::session {
namespace {

bool OpensRung(const Curve& curve, int index) {
  return index == 0 ||
         engine::RungOfStep(curve[index].step()) > engine::RungOfStep(curve[index - 1].step());
}

}  // namespace

absl::StatusOr<v1::IntermediateValue> ReadReport(const v1::SessionSpec& spec,
                                                 const v1::ReportRequest& request) {
  if (request.step() < 0) return Invalid("step is ", request.step(), "; it cannot be negative");
  v1::IntermediateValue point;
  point.set_step(request.step());
  point.set_value(request.value());
  if (request.values().empty()) {
    if (spec.objectives_size() == 1 || !spec.has_pruner()) return point;
    return Invalid("the pruner compares trials in all ", spec.objectives_size(),
                   " objectives, so report each of them by its name");
  }
  for (int i = 0; i < spec.objectives_size(); ++i) {
    const std::string& name = spec.objectives(i).name();
    const auto given = std::find_if(
        request.values().begin(), request.values().end(), [&](const v1::NamedValue& value) {
          return value.name() == name || (value.name().empty() && spec.objectives_size() == 1);
        });
    if (given == request.values().end())
      return Invalid("the report has no value for the objective ", Quote(name));
    i == 0 ? point.set_value(given->value()) : point.add_others(given->value());
  }
  return point;
}

absl::Status TakeCurve(const v1::SessionSpec& spec, Curve& curve) {
  Curve thinned;
  for (v1::IntermediateValue& point : curve) {
    if (point.step() <= (thinned.empty() ? -1 : thinned.rbegin()->step()))
      return Invalid("the steps of its intermediate values must rise, from 0 or above");
    if (!point.others().empty() && point.others_size() + 1 != spec.objectives_size())
      return Invalid("an intermediate value must be of the first objective, or of all");
    AppendThinned(std::move(point), thinned);
  }
  curve.Swap(&thinned);
  return absl::OkStatus();
}

// It drops the point whose neighbours are closest, which keeps the curve even. Those by which
// trials are compared stay.
void AppendThinned(v1::IntermediateValue point, Curve& curve) {
  constexpr int kMostPoints = 256;
  if (curve.size() >= kMostPoints) {
    std::pair<int64_t, int> densest(INT64_MAX, 1);
    for (int i = 1; i + 1 < curve.size(); ++i) {
      if (!OpensRung(curve, i))
        densest = std::min(densest, {curve[i + 1].step() - curve[i - 1].step(), i});
    }
    curve.DeleteSubrange(densest.second, 1);
  }
  *curve.Add() = std::move(point);
}

engine::Outcome::Values LossesOf(const Definition& definition, const v1::IntermediateValue& point) {
  const int objectives = definition.spec().objectives_size();
  if (objectives > 1 && point.others_size() + 1 != objectives) return {};
  engine::Outcome::Values losses = {definition.Loss(0, point.value())};
  for (int i = 1; i < objectives; ++i) losses.push_back(definition.Loss(i, point.others(i - 1)));
  return losses;
}

std::vector<engine::Outcome::Stage> StagesOf(const Definition& definition, const Curve& curve) {
  std::vector<engine::Outcome::Stage> stages;
  for (int i = 0; i < curve.size(); ++i) {
    if (!OpensRung(curve, i)) continue;
    if (engine::Outcome::Values losses = LossesOf(definition, curve[i]); !losses.empty())
      stages.push_back({engine::RungOfStep(curve[i].step()), std::move(losses)});
  }
  return stages;
}

PrunerNote NoteOf(const Definition& definition, int64_t id, const v1::Trial& trial, int index) {
  const Curve& curve = trial.intermediate_values();
  PrunerNote note;
  note.set_trial_id(id);
  note.set_previous_step(index == 0 ? Pruner::kNoStep : curve[index - 1].step());
  note.set_step(curve[index].step());
  note.set_loss(definition.Loss(0, curve[index].value()));
  const engine::Outcome::Values losses = LossesOf(definition, curve[index]);
  if (!losses.empty()) note.mutable_other_losses()->Add(losses.begin() + 1, losses.end());
  return note;
}

CurveEnd EndOf(int64_t id, const v1::Trial& trial) {
  CurveEnd end;
  end.set_trial_id(id);
  end.set_state(trial.excluded().empty() ? trial.state() : v1::TRIAL_STATE_FAILED);
  end.set_last_step(trial.intermediate_values().rbegin()->step());
  return end;
}

}  // namespace ravine::session
