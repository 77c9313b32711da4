// Any bytes as a session file. What is accepted must give legal trials.

#include "ravine/session/spec/session_file.h"

#include "ravine/common/status.h"
#include "ravine/session/spec/definition.h"

extern "C" int LLVMFuzzerTestOneInput(const char* data, size_t size) {
  namespace session = ravine::session;
  absl::StatusOr<session::SessionFile> file = session::ParseSessionFile({data, size});
  if (!file.ok()) return 0;
  if (file->spec.name().empty()) file->spec.set_name("fuzz");
  const auto definition = session::Definition::Create(file->spec);
  if (!definition.ok() || (*definition)->space().dimension() > 50) return 0;
  const auto optimizer = (*definition)->CreateOptimizer(0, file->spec.noisy(), 100 << 20);
  if (!optimizer.ok()) return 0;
  ravine::engine::Batch batch((*definition)->space().dimension());
  (*optimizer)->Ask(2, batch);
  for (int i = 0; i < batch.size(); ++i) {
    session::ParameterMap parameters;
    (*definition)->codec().Decode(batch.point(i), parameters);
    RAVINE_CHECK((*definition)->codec().Encode(parameters, /*partial=*/false).ok());
  }
  return 0;
}
