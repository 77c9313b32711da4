#include "ravine/session/spec/hints.h"

#include <algorithm>
#include <cmath>
#include <set>

#include "ravine/common/limits.h"
#include "ravine/common/status.h"
#include "ravine/common/text.h"

namespace ravine::session {

absl::Status CheckLearnFrom(const v1::SessionSpec& spec, const engine::Space& space) {
  if (spec.learn_from().empty()) return absl::OkStatus();
  if (spec.learn_from_size() > limits::kSources)
    return Invalid("learn_from lists ", spec.learn_from_size(), " sessions; the limit is ",
                   limits::kSources);
  if (space.dimension() > limits::kHintedVariables)
    return Invalid("learn_from takes up to ", limits::kHintedVariables, " variables, not ",
                   space.dimension());
  std::set<std::string> names;
  for (const std::string& name : spec.learn_from()) {
    if (name.empty()) return Invalid("learn_from lists an empty name");
    if (name == spec.name()) {
      return Invalid("learn_from: ", Quote(name),
                     " is this session itself; give this one another name, or remeasure it");
    }
    if (!names.insert(name).second) return Invalid("learn_from lists ", Quote(name), " twice");
  }
  return absl::OkStatus();
}

Hints RecordHints(const engine::Hints& ranked, const engine::Space& ranked_space, const Codec& from,
                  const Codec& to) {
  Hints hints;
  for (const double quantile : ranked.quantiles) hints.add_quantiles(static_cast<float>(quantile));
  std::vector<std::vector<bool>> active;
  active.reserve(ranked.settings.size());
  for (const std::vector<double>& setting : ranked.settings)
    active.push_back(ranked_space.Active(setting));
  for (int i = 0; i < std::ssize(ranked_space.parameters()); ++i) {
    const engine::Parameter& parameter = ranked_space.parameters()[i];
    const int own = to.IndexOf(parameter.name);
    if (own < 0) continue;
    const engine::Parameter& taker = to.space().parameters()[own];
    if (taker.has_items() ? taker.kind != parameter.kind : taker.size != parameter.size) continue;
    Hints::Column& column = *hints.add_columns();
    column.set_name(parameter.name);
    for (size_t row = 0; row < active.size(); ++row) {
      v1::Value& value = *column.add_values();
      if (active[row][i])
        from.Decode(from.IndexOf(parameter.name), &ranked.settings[row][ranked_space.offset(i)],
                    value);
    }
  }
  return hints;
}

engine::Hints MatchHints(const Hints& hints, const Codec& codec, const engine::Space& space,
                         v1::HintSource& shown) {
  shown.set_name(hints.name());
  shown.set_own(hints.own());
  shown.set_settings(hints.quantiles_size());
  engine::Hints matched{.quantiles = {hints.quantiles().begin(), hints.quantiles().end()}};
  matched.settings.assign(hints.quantiles_size(), std::vector(space.dimension(), std::nan("")));
  const int apart = std::max(codec.space().fidelity(), codec.space().instance());  // or -1
  for (const Hints::Column& column : hints.columns()) {
    const int parameter = codec.IndexOf(column.name());
    if (parameter < 0 || codec.space().offset(parameter) == apart) continue;
    const int offset = codec.space().offset(parameter);
    const int first = apart >= 0 && offset > apart ? offset - 1 : offset;
    bool any = false;
    for (int row = 0; row < std::min(column.values_size(), hints.quantiles_size()); ++row) {
      const std::vector<double> numbers = codec.Nearest(parameter, column.values(row));
      std::ranges::copy(numbers, matched.settings[row].begin() + first);
      any |= !numbers.empty();
    }
    if (any) shown.add_matched(codec.space().parameters()[parameter].name);
  }
  return shown.matched().empty() ? engine::Hints() : matched;
}

}  // namespace ravine::session
