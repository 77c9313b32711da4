// Any lines as rules. Where they are accepted, every point must keep to them.

#include "absl/strings/str_split.h"
#include "ravine/common/status.h"
#include "ravine/session/spec/definition.h"
#include "ravine/session/spec/session_file.h"

extern "C" int LLVMFuzzerTestOneInput(const char* data, size_t size) {
  namespace session = ravine::session;
  static const ravine::v1::SessionSpec kSpec =
      session::ParseSessionFile(
          "name: fuzz\nalgorithm: random\nparameters: {a: {float: [-2, 2]}, n: {int: [1, 99], log: "
          "true}, "
          "c: {choice: [x, y, 3]}, on: {flag: -f}, v: {vector: 3, bounds: [0, 1]}, "
          "w: {ordinal: [1, 2, 4], when: {c: y}}}")
          .value()
          .spec;
  ravine::v1::SessionSpec spec = kSpec;
  for (const absl::string_view line :
       absl::StrSplit(absl::string_view(data, size), '\n', absl::SkipEmpty()))
    spec.add_rules(std::string(line));
  const auto definition = session::Definition::Create(spec);
  if (!definition.ok()) return 0;
  const auto optimizer = (*definition)->CreateOptimizer(0, false, 100 << 20).value();
  ravine::engine::Batch batch((*definition)->space().dimension());
  optimizer->Ask(3, batch);
  for (int i = 0; i < batch.size(); ++i)
    RAVINE_CHECK((*definition)->space().Allows(batch.point(i)));
  return 0;
}
