#pragma once

#include <optional>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "ravine/v1/ravine.pb.h"

// Text that holds {name}, {name[i]} for one coordinate of a vector or one item of a list, {name[*]}
// for all the items as separate words, or one of our own placeholders. Other braces stay as they
// are, and {{name}} gives {name}.
namespace ravine::cli {

struct Piece {
  enum class Kind {
    kText,
    kParameter,
    kFlags,
    kTrial,
    kWorker,
    kFolder,
    kConfig,
    kCheckpoint,
    kCap
  };

  // As it stood between the braces.
  std::string Name() const;

  Kind kind = Kind::kText;
  std::string text;  // or the parameter's name
  const v1::Parameter* parameter = nullptr;
  std::optional<int> coordinate;
  bool spread = false;  // as {name[*]}
  bool after_dollar = false;
};
using Pieces = std::vector<Piece>;

// What may stand in braces. The spec must outlive the pieces.
struct Vocabulary {
  const v1::SessionSpec& spec;
  bool has_config = false;
};

// Fails for what looks like a misspelt name, or a coordinate that is not there.
absl::StatusOr<Pieces> ParsePieces(absl::string_view text, const Vocabulary& vocabulary);
// The same for each line, with its line break. Errors name the line.
absl::StatusOr<std::vector<Pieces>> ParseLines(absl::string_view text,
                                               const Vocabulary& vocabulary);

// The values of a choice or an ordinal, or the items of a permutation or a subset. Empty for any
// other piece.
const google::protobuf::RepeatedPtrField<v1::Value>& ListedValues(const Piece& piece);

// What the placeholders stand for in one trial.
struct Filling {
  // None for an inactive parameter. Not for kText or kFlags.
  std::optional<v1::Value> ValueOf(const Piece& piece) const;
  // The words of the flags that are on, in the spec's order.
  std::vector<std::string> Flags() const;

  const v1::SessionSpec& spec;
  const v1::Trial& trial;
  int worker = 0;
  std::string folder;
  std::string config;
  std::string checkpoint;
};

// What a piece gives a command: a flag gives its word or none, and {flags} or {name[*]} any number.
// None for an inactive parameter.
std::optional<std::vector<std::string>> WordsOf(const Piece& piece, const Filling& filling);

bool Uses(const Pieces& pieces, Piece::Kind kind);
// Not empty if a {word} is no parameter while some parameter is unused, or one looks like a shell's
// variable.
std::string Doubt(const Pieces& all, const v1::SessionSpec& spec);

}  // namespace ravine::cli
