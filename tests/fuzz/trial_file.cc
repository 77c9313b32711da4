// Any bytes as a file to import. What is accepted must be fit to send.

#include "ravine/cli/tables/trial_file.h"

#include "ravine/common/status.h"
#include "ravine/session/spec/session_file.h"

extern "C" int LLVMFuzzerTestOneInput(const char* data, size_t size) {
  static const ravine::v1::SessionSpec kSpec =
      ravine::session::ParseSessionFile(
          "objectives: {value: min}\nconstraints: [heat]\nparameters: {x: {float: [0, 9]}, "
          "c: {choice: [a, 1, 1.5, true, null]}, v: {vector: 2, bounds: [0, 9]}}")
          ->spec;
  const auto file = ravine::cli::TextFile::Open({data, size});
  if (!file.ok()) return 0;
  ravine::cli::Intake intake(kSpec, [](int line, const absl::StatusOr<ravine::v1::Trial>& trial) {
    RAVINE_CHECK(line > 0);
    RAVINE_CHECK(!trial.ok() || ravine::v1::Trial().ParseFromString(trial->SerializeAsString()));
    return absl::OkStatus();
  });
  ravine::cli::ReadTrials(*file, intake).IgnoreError();
  return 0;
}
