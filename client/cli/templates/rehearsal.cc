#include "ravine/cli/templates/rehearsal.h"

#include <algorithm>
#include <map>
#include <set>

#include "absl/strings/ascii.h"
#include "ravine/common/status.h"
#include "ravine/common/values.h"

namespace ravine::cli {
namespace {

// Values that differ only in their letters and digits fit the same places.
std::string Shape(const v1::Value& value) {
  std::string shape(1, static_cast<char>(value.kind_case()));
  for (const char letter : FormatValue(value)) {
    const char kind = absl::ascii_isalpha(letter)   ? 'a'
                      : absl::ascii_isdigit(letter) ? '0'
                                                    : letter;
    if (!absl::ascii_isalnum(letter) || shape.back() != kind) shape += kind;
  }
  return shape;
}

// `rank` makes parameters with the same values differ, as rules may demand and keys may need.
std::vector<v1::Value> Examples(const Piece& piece, size_t rank) {
  const v1::Parameter& parameter = *piece.parameter;
  if (parameter.has_flag()) return {BooleanValue(true), BooleanValue(false)};
  if (parameter.has_int_range())
    return {IntegerValue(parameter.int_range().lower()),
            IntegerValue(parameter.int_range().upper())};
  if (parameter.has_float_range()) {
    return {NumberValue(parameter.float_range().lower()),
            NumberValue(parameter.float_range().upper())};
  }
  if (parameter.has_vector())
    return {VectorValue(std::vector<double>(parameter.vector().size(), 1))};
  const auto& listed = ListedValues(piece);
  const auto at = [&](size_t index) { return listed[static_cast<int>(index % listed.size())]; };
  std::vector<v1::Value> examples;
  std::set<std::string> shapes;
  for (size_t i = rank; i < rank + listed.size(); ++i) {
    if (!shapes.insert(Shape(at(i))).second) continue;
    v1::Value& example = examples.emplace_back(at(i));
    if (!HasItems(parameter)) continue;
    example.mutable_list()->Clear();
    for (int item = 0; item < MostItems(parameter); ++item)
      *example.mutable_list()->add_values() = at(i + item);
  }
  return examples;
}

}  // namespace

absl::Status Rehearse(const v1::SessionSpec& spec, const Pieces& all,
                      const std::function<absl::Status(const v1::Trial&)>& fill) {
  // A few seconds' worth. Values beyond it are still checked, when their trial comes.
  constexpr size_t kMostBytes = 16 << 20;
  std::map<std::string, std::vector<v1::Value>> examples;
  size_t bytes = 1;
  size_t rounds = 1;
  for (const Piece& piece : all) {
    bytes += piece.text.size();
    if (piece.parameter == nullptr || examples.contains(piece.text)) continue;
    bytes += piece.parameter->vector().size() + ItemsOf(*piece.parameter).ByteSizeLong();
    const size_t rank = examples.size();
    rounds = std::max(rounds, (examples[piece.text] = Examples(piece, rank)).size());
  }
  v1::Trial trial;
  trial.set_id(1);
  auto& setting = *trial.mutable_parameters();
  for (const v1::Parameter& parameter : spec.parameters()) {
    if (parameter.has_flag()) setting[parameter.name()] = BooleanValue(true);  // for {flags}
  }
  for (size_t round = 0; round < rounds && round * bytes < kMostBytes; ++round) {
    for (const auto& [name, values] : examples) setting[name] = values[round % values.size()];
    RAVINE_RETURN_IF_ERROR(fill(trial));
  }
  for (const v1::Parameter& parameter : spec.parameters()) {
    if (!parameter.when().empty()) setting.erase(parameter.name());
  }
  return fill(trial);
}

}  // namespace ravine::cli
