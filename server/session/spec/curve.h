#pragma once

#include <vector>

#include "ravine/session/spec/definition.h"

// A trial's intermediate values.
namespace ravine::session {

using Curve = google::protobuf::RepeatedPtrField<v1::IntermediateValue>;

// Checks a report, and gives it as a trial keeps it.
absl::StatusOr<v1::IntermediateValue> ReadReport(const v1::SessionSpec& spec,
                                                 const v1::ReportRequest& request);
// Checks a whole curve, and thins it as if it had been reported.
absl::Status TakeCurve(const v1::SessionSpec& spec, Curve& curve);
// The step must be higher than the last.
void AppendThinned(v1::IntermediateValue point, Curve& curve);

// One for each objective, or none if some were not reported.
engine::Outcome::Values LossesOf(const Definition& definition, const v1::IntermediateValue& point);
// As the engine takes it.
std::vector<engine::Outcome::Stage> StagesOf(const Definition& definition, const Curve& curve);

// Whether the pruner goes by its intermediate values. A repeat's are left out: they would count its
// setting twice, and stopping only the repeats that look bad would bias their mean.
inline bool HasComparableCurve(const v1::Trial& trial) {
  return trial.purpose() == v1::TRIAL_PURPOSE_UNSPECIFIED && trial.excluded().empty() &&
         trial.attempts() > 0;
}
// One of those values, and how the trial ended, as the pruner takes them.
PrunerNote NoteOf(const Definition& definition, int64_t id, const v1::Trial& trial, int index);
CurveEnd EndOf(int64_t id, const v1::Trial& trial);

}  // namespace ravine::session
