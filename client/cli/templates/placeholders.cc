#include "ravine/cli/templates/placeholders.h"

#include <re2/re2.h>

#include <algorithm>
#include <cmath>
#include <set>

#include "absl/strings/match.h"
#include "absl/strings/numbers.h"
#include "absl/strings/strip.h"
#include "ravine/common/limits.h"
#include "ravine/common/status.h"
#include "ravine/common/text.h"
#include "ravine/common/values.h"

namespace ravine::cli {
namespace {

using Kind = Piece::Kind;

std::optional<Kind> OwnKind(absl::string_view name, const Vocabulary& vocabulary) {
  if (name == "trial") return Kind::kTrial;
  if (name == "worker") return Kind::kWorker;
  if (name == "folder") return Kind::kFolder;
  if (name == "cap" && vocabulary.spec.has_cap()) return Kind::kCap;
  if (name == "config" && vocabulary.has_config) return Kind::kConfig;
  const auto& parameters = vocabulary.spec.parameters();
  if (name == "flags" &&
      std::any_of(parameters.begin(), parameters.end(), std::mem_fn(&v1::Parameter::has_flag)))
    return Kind::kFlags;
  const auto resumes = [](const v1::Parameter& one) {
    return one.fidelity() == v1::FIDELITY_RESUME;
  };
  if (name == "checkpoint" && std::any_of(parameters.begin(), parameters.end(), resumes))
    return Kind::kCheckpoint;
  return std::nullopt;
}

// `inside` stood between braces. After a dollar sign only a parameter counts: ${folder} and
// ${LEVEL} belong to a shell.
absl::StatusOr<std::optional<Piece>> ReadPlaceholder(absl::string_view inside,
                                                     const Vocabulary& vocabulary,
                                                     bool after_dollar) {
  const auto& parameters = vocabulary.spec.parameters();
  for (const v1::Parameter& parameter : parameters) {
    if (inside == parameter.name()) return Piece{Kind::kParameter, parameter.name(), &parameter};
  }
  for (const v1::Parameter& parameter : parameters) {
    absl::string_view index = inside;
    int coordinate = 0;
    if (!absl::ConsumePrefix(&index, parameter.name()) || !absl::ConsumePrefix(&index, "[") ||
        !absl::ConsumeSuffix(&index, "]"))
      continue;
    const int size = HasItems(parameter) ? MostItems(parameter) : parameter.vector().size();
    if (index == "*" && HasItems(parameter) && !after_dollar)
      return Piece{Kind::kParameter, parameter.name(), &parameter, std::nullopt, /*spread=*/true};
    if (absl::SimpleAtoi(index, &coordinate) && coordinate >= 0 && coordinate < size)
      return Piece{Kind::kParameter, parameter.name(), &parameter, coordinate};
    if (after_dollar) return std::nullopt;
    return Invalid("has {", inside, "}, but ", Quote(parameter.name()), " has ", size,
                   HasItems(parameter) ? " items" : " coordinates", ", counted from 0");
  }
  if (after_dollar || absl::StrContains(inside, '{')) return std::nullopt;
  if (const std::optional<Kind> kind = OwnKind(inside, vocabulary))
    return Piece{*kind, std::string(inside)};
  const auto restarts = [](const v1::Parameter& one) {
    return one.fidelity() == v1::FIDELITY_RESTART;
  };
  if (inside == "checkpoint" && std::any_of(parameters.begin(), parameters.end(), restarts))
    return Invalid(
        "has {checkpoint}, which needs `fidelity: resume`; for scratch space, use {folder}");
  for (const v1::Parameter& parameter : parameters) {
    const std::string& name = parameter.name();
    const int slips = name.size() >= 5 ? 2 : name.size() >= 3 ? 1 : 0;
    if (inside.size() <= name.size() + 2 && EditDistance(inside, name) <= slips) {
      return Invalid("has {", inside, "}, which is no parameter; did you mean {", name,
                     "}? To pass it as it is, write {{", inside, "}}");
    }
  }
  return std::nullopt;
}

}  // namespace

absl::StatusOr<Pieces> ParsePieces(absl::string_view text, const Vocabulary& vocabulary) {
  constexpr size_t kLongest = limits::kNameBytes + 32;  // with braces and a coordinate
  Pieces pieces(1);
  while (!text.empty()) {
    const size_t closing =
        text[0] == '{' ? text.substr(0, kLongest).find('}') : absl::string_view::npos;
    std::optional<Piece> piece;
    if (closing != absl::string_view::npos) {
      if (text[1] == '{' && absl::StartsWith(text.substr(closing), "}}") &&
          ReadPlaceholder(text.substr(2, closing - 2), vocabulary, false).value_or(Piece())) {
        absl::StrAppend(&pieces.back().text, text.substr(1, closing));
        text.remove_prefix(closing + 2);
        continue;
      }
      RAVINE_ASSIGN_OR_RETURN(piece, ReadPlaceholder(text.substr(1, closing - 1), vocabulary,
                                                     pieces.back().text.ends_with('$')));
    }
    if (piece) {
      piece->after_dollar = pieces.back().text.ends_with('$');
      pieces.insert(pieces.end(), {*piece, Piece()});
      text.remove_prefix(closing + 1);
    } else {
      pieces.back().text += text[0];
      text.remove_prefix(1);
    }
  }
  std::erase_if(pieces, [](const Piece& part) { return part.text.empty(); });
  return pieces;
}

absl::StatusOr<std::vector<Pieces>> ParseLines(absl::string_view text,
                                               const Vocabulary& vocabulary) {
  std::vector<Pieces> lines;
  while (!text.empty()) {
    const absl::string_view line = text.substr(0, std::min(text.find('\n'), text.size()) + 1);
    absl::StatusOr<Pieces> pieces = ParsePieces(line, vocabulary);
    if (!pieces.ok()) return Invalid("line ", lines.size() + 1, " ", pieces.status().message());
    lines.push_back(*std::move(pieces));
    text.remove_prefix(line.size());
  }
  return lines;
}

std::string Piece::Name() const {
  return coordinate ? absl::StrCat(text, "[", *coordinate, "]") : spread ? text + "[*]" : text;
}

const google::protobuf::RepeatedPtrField<v1::Value>& ListedValues(const Piece& piece) {
  const v1::Parameter& parameter =
      piece.parameter == nullptr ? v1::Parameter::default_instance() : *piece.parameter;
  if (HasItems(parameter)) return ItemsOf(parameter).values();
  return (parameter.has_choice() ? parameter.choice() : parameter.ordinal()).values();
}

std::optional<v1::Value> Filling::ValueOf(const Piece& piece) const {
  if (piece.kind == Kind::kTrial) return IntegerValue(trial.id());
  if (piece.kind == Kind::kWorker) return IntegerValue(worker);
  if (piece.kind == Kind::kFolder) return TextValue(folder);
  if (piece.kind == Kind::kConfig) return TextValue(config);
  if (piece.kind == Kind::kCheckpoint) return TextValue(checkpoint);
  if (piece.kind == Kind::kCap) {  // many programs take only a whole number
    const double cap = trial.has_cap() ? trial.cap() : spec.cap();
    return cap == std::round(cap) ? IntegerValue(std::llround(cap)) : NumberValue(cap);
  }
  const auto found = trial.parameters().find(piece.text);
  if (found == trial.parameters().end()) return std::nullopt;
  if (!piece.coordinate) return found->second;
  if (const auto& items = found->second.list().values(); *piece.coordinate < items.size())
    return items[*piece.coordinate];
  const auto& numbers = found->second.vector().values();  // fewer, after a revision
  return *piece.coordinate < numbers.size()
             ? std::optional(VectorValue(AsSpan(numbers).subspan(*piece.coordinate, 1)))
             : std::nullopt;
}

std::vector<std::string> Filling::Flags() const {
  std::vector<std::string> words;
  for (const v1::Parameter& parameter : spec.parameters()) {
    const auto found = trial.parameters().find(parameter.name());
    if (parameter.has_flag() && found != trial.parameters().end() && found->second.boolean())
      words.push_back(parameter.flag());
  }
  return words;
}

std::optional<std::vector<std::string>> WordsOf(const Piece& piece, const Filling& filling) {
  if (piece.kind == Kind::kText) return std::vector{piece.text};
  if (piece.kind == Kind::kFlags) return filling.Flags();
  const std::optional<v1::Value> value = filling.ValueOf(piece);
  if (!value) return std::nullopt;
  if (piece.spread) {
    std::vector<std::string> words;
    for (const v1::Value& item : value->list().values()) words.push_back(FormatValue(item));
    return words;
  }
  if (piece.parameter == nullptr || !piece.parameter->has_flag())
    return std::vector{FormatValue(*value)};
  return std::vector<std::string>(value->boolean() ? 1 : 0, piece.parameter->flag());
}

bool Uses(const Pieces& pieces, Kind kind) {
  return std::ranges::count(pieces, kind, &Piece::kind) > 0;
}

std::string Doubt(const Pieces& all, const v1::SessionSpec& spec) {
  static const LazyRE2 kWord = {R"((?:^|[^$])(\{[A-Za-z_][\w.-]*\}))"};
  std::set<const v1::Parameter*> used;
  std::string stray;
  for (const Piece& piece : all) {
    if (piece.after_dollar) {
      return absl::StrCat(
          "${", piece.text,
          "} becomes a dollar sign and the parameter's value; for a shell's variable, write $",
          piece.text);
    }
    used.insert(piece.parameter);
    if (piece.kind == Kind::kText && stray.empty()) RE2::PartialMatch(piece.text, *kWord, &stray);
  }
  const bool all_flags = Uses(all, Kind::kFlags);
  for (const v1::Parameter& parameter : spec.parameters()) {
    if (stray.empty() || used.contains(&parameter) || (parameter.has_flag() && all_flags)) continue;
    return absl::StrCat("the command gets ", stray, " as it is, and no argument has the parameter ",
                        Quote(parameter.name()));
  }
  return "";
}

}  // namespace ravine::cli
