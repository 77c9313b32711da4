#include "ravine/session/spec/copying.h"

#include <algorithm>
#include <numeric>
#include <set>

#include "ravine/common/limits.h"
#include "ravine/engine/surrogate/curves.h"
#include "ravine/engine/surrogate/standings.h"
#include "ravine/engine/wrappers/climbers.h"
#include "ravine/session/spec/cap.h"
#include "ravine/session/spec/hints.h"

namespace ravine::session {
namespace {

// Of several objectives, one that has the name of the learner's only one is the one that counts.
void KeepSharedObjective(const v1::SessionSpec& source, const v1::SessionSpec& learner,
                         std::vector<engine::Observation>& results) {
  const auto found =
      std::ranges::find(source.objectives(), learner.objectives(0).name(), &v1::Objective::name);
  if (learner.objectives_size() > 1 || found == source.objectives().end()) return;
  for (engine::Observation& result : results) {
    engine::Outcome::Values& values = result.outcome.objectives;
    if (std::ssize(values) == source.objectives_size())
      values = {values[found - source.objectives().begin()]};
  }
}

}  // namespace

std::vector<engine::Observation> WholeResults(const Definition& definition,
                                              std::vector<engine::Observation> observations) {
  std::erase_if(observations,
                [](const engine::Observation& known) { return known.setting.empty(); });
  if (definition.fidelity())
    observations = engine::GatherLevels(*definition.fidelity(), observations);
  if (const auto& instances = definition.instances()) {
    return engine::GatherInstances(*instances, static_cast<int>(definition.constraints().size()),
                                   FullCap(definition.spec()), observations);
  }
  engine::Extrapolate(definition.searched(), observations);
  return observations;
}

std::vector<int64_t> IdsToCopy(std::vector<int64_t> best, int64_t first_id, int64_t last_id) {
  constexpr size_t kOpening = 20;  // the first trials are the ones that cover the space
  constexpr size_t kMost = limits::kHintsPerSource;
  best.resize(std::min(best.size(), kMost / 2));
  std::set<int64_t> ids(best.begin(), best.end());
  const int64_t count = last_id - first_id + 1;
  const auto opening = std::min<int64_t>(count, count <= kMost ? kMost : kOpening);
  for (int64_t i = 0; i < opening; ++i) ids.insert(first_id + i);
  const auto spread = static_cast<int64_t>(kMost - ids.size());
  for (int64_t i = 1; i <= spread && count > opening; ++i)
    ids.insert(first_id + opening - 1 + (count - opening) * i / spread);
  return {ids.begin(), ids.end()};
}

std::vector<int64_t> IdsOfRace(int64_t first_id, int64_t last_id) {
  constexpr int64_t kMost = 20'000;  // which are read in about a tenth of a second
  std::vector<int64_t> ids(std::clamp<int64_t>(last_id - first_id + 1, 0, kMost));
  std::iota(ids.begin(), ids.end(), last_id + 1 - std::ssize(ids));
  return ids;
}

Hints CopyHints(const Definition& source, std::vector<engine::Observation> observations,
                const Definition& learner) {
  std::vector<engine::Observation> results = WholeResults(source, std::move(observations));
  const auto has_values = [](const engine::Observation& result) {
    return !result.outcome.failed();
  };
  if (std::ranges::none_of(results, has_values)) return {};
  // A race has more settings than hints may hold: the best stay, and every other of the rest.
  for (size_t i = limits::kHintsPerSource / 2;
       results.size() > limits::kHintsPerSource && source.instances();) {
    results.erase(results.begin() + static_cast<ptrdiff_t>(i));
    if (++i >= results.size()) i = limits::kHintsPerSource / 2;
  }
  KeepSharedObjective(source.spec(), learner.spec(), results);
  engine::Hints ranked = engine::RankSettings(results);
  if (learner.searched().dimension() > limits::kModelledVariables) {  // no more is used
    ranked.settings.resize(1);
    ranked.quantiles.resize(1);
  }
  return RecordHints(ranked, source.searched(), source.codec(), learner.codec());
}

std::shared_ptr<const Definition> InheritHints(const Definition& old,
                                               std::shared_ptr<const Definition> revised) {
  if (old.hints().sources().empty() || revised->space().dimension() > limits::kHintedVariables)
    return revised;
  StoredHints hints;
  for (const std::string& name : revised->spec().learn_from()) {
    for (const Definition* holder : {&old, revised.get()}) {
      const auto found = std::ranges::find_if(
          holder->hints().sources(), [&](const Hints& source) { return source.name() == name; });
      if (found == holder->hints().sources().end()) continue;
      *hints.add_sources() = *found;
      break;
    }
  }
  for (const Hints& source : old.hints().sources()) {
    if (source.own()) *hints.add_sources() = source;
  }
  return revised->With(std::move(hints));
}

}  // namespace ravine::session
