#include "ravine/engine/surrogate/hints.h"

#include <algorithm>
#include <map>

#include "ravine/engine/core/ranking.h"
#include "ravine/engine/surrogate/transfer.h"

namespace ravine::engine {
namespace {

// Of those that ran to their end, if any did.
Outcome MeanOutcome(const std::vector<const Outcome*>& outcomes) {
  std::vector<const Outcome*> whole;
  for (const Outcome* outcome : outcomes) {
    if (outcome->has_values()) whole.push_back(outcome);
  }
  if (whole.empty()) return *outcomes[0];
  Outcome mean = *whole[0];
  for (const auto part : {&Outcome::objectives, &Outcome::constraints}) {
    for (size_t i = 0; i < (mean.*part).size(); ++i) {
      (mean.*part)[i] = 0;
      for (const Outcome* outcome : whole)
        (mean.*part)[i] += (outcome->*part)[i] / static_cast<double>(whole.size());
    }
  }
  return mean;
}

}  // namespace

Hints RankSettings(const std::vector<Observation>& results) {
  std::map<std::vector<double>, std::vector<const Outcome*>> by_setting;
  for (const Observation& result : results) by_setting[result.setting].push_back(&result.outcome);
  std::vector<const std::vector<double>*> settings;
  std::vector<Outcome> means;
  std::vector<const Outcome*> pointers;
  means.reserve(by_setting.size());
  for (const auto& [setting, outcomes] : by_setting) {
    settings.push_back(&setting);
    pointers.push_back(&means.emplace_back(MeanOutcome(outcomes)));
  }
  const std::vector<double> quantiles = Quantiles(pointers);
  Hints hints;
  for (const int index : Rank(pointers)) {
    hints.settings.push_back(*settings[index]);
    hints.quantiles.push_back(quantiles[index]);
  }
  return hints;
}

std::shared_ptr<const Transfer> MakeTransfer(const Space& space, std::vector<Hints> sources) {
  return std::make_shared<const Transfer>(space, std::move(sources));
}

}  // namespace ravine::engine
