#include "ravine/cli/text_template.h"

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/str_join.h"
#include "ravine/cli/command_template.h"
#include "ravine/common/status.h"
#include "ravine/common/values.h"

namespace ravine::cli {
namespace {

using Kind = Piece::Kind;

// Follows a line's own text.
struct Scanner {
  void Read(absl::string_view text) {
    for (size_t i = 0; i < text.size() && !in_comment; ++i) {
      const char next = text[i];
      const bool apostrophe =
          syntax != Syntax::kShell && syntax != Syntax::kPython && absl::ascii_isalnum(last);
      if (next == '\\' && (quote != '\'' || syntax == Syntax::kPython)) {
        ++i;
      } else if (next == quote) {
        quote = 0;
      } else if (quote == 0 && (next == '"' || (next == '\'' && !apostrophe))) {
        quote = next;
      } else if (quote == 0) {
        in_comment =
            absl::ascii_isspace(last) && (next == '#' || (next == ';' && syntax == Syntax::kPlain));
        bracketed |= next == '{' || next == '[' || next == '(';
      }
      last = next;
    }
  }

  Syntax syntax;
  char last = ' ';
  char quote = 0;  // that is open
  bool in_comment = false;
  bool bracketed = false;
};

// Whether leaving the line out would lose more than one setting.
bool HoldsMore(const Pieces& line, Syntax syntax, const Filling& filling) {
  Scanner scanner{syntax};
  for (const Piece& piece : line) {
    if (piece.kind == Kind::kText) scanner.Read(piece.text);
    if (piece.kind == Kind::kParameter && !scanner.in_comment && filling.ValueOf(piece))
      return true;
  }
  return scanner.bracketed;
}

// Whether a placeholder is a whole YAML scalar.
bool Alone(const Pieces& line, size_t index) {
  const auto is_text = [&](size_t i) { return line[i].kind == Kind::kText; };
  if ((index > 0 && !is_text(index - 1)) || (index + 1 < line.size() && !is_text(index + 1)))
    return false;
  const absl::string_view before = index == 0 ? absl::string_view() : line[index - 1].text;
  const absl::string_view after =
      index + 1 == line.size() ? absl::string_view() : line[index + 1].text;
  const absl::string_view left = absl::StripTrailingAsciiWhitespace(before);
  const absl::string_view right = absl::StripLeadingAsciiWhitespace(after);
  const bool begins =
      left.empty() ? index <= 1
                   : absl::StrContains("[{,", left.back()) ||
                         (left.size() < before.size() && absl::StrContains(":-", left.back()));
  return begins && (right.empty() ? index + 2 >= line.size() : absl::StrContains("]},#", right[0]));
}

}  // namespace

absl::StatusOr<TextTemplate> TextTemplate::ForFile(absl::string_view text, Syntax syntax,
                                                   const Vocabulary& vocabulary) {
  TextTemplate parsed;
  parsed.syntax_ = syntax;
  while (!text.empty()) {
    const absl::string_view line = text.substr(0, std::min(text.find('\n'), text.size()) + 1);
    absl::StatusOr<Pieces> pieces = ParsePieces(line, vocabulary);
    if (!pieces.ok())
      return Invalid("line ", parsed.lines_.size() + 1, " ", pieces.status().message());
    parsed.lines_.push_back(*std::move(pieces));
    text.remove_prefix(line.size());
  }
  return parsed;
}

absl::StatusOr<TextTemplate> TextTemplate::ForShell(absl::string_view text,
                                                    const Vocabulary& vocabulary) {
  RAVINE_ASSIGN_OR_RETURN(TextTemplate parsed, ForFile(text, Syntax::kShell, vocabulary));
  parsed.command_ = true;
  return parsed;
}

absl::StatusOr<std::optional<std::string>> TextTemplate::Write(const Pieces& line, size_t index,
                                                               char quote,
                                                               const Filling& filling) const {
  const Piece& piece = line[index];
  const Place place{quote, Alone(line, index)};
  if (command_) {
    std::vector<std::string> words = WordsOf(piece, filling).value_or(std::vector<std::string>());
    for (std::string& word : words) {
      RAVINE_ASSIGN_OR_RETURN(word, Literal(TextValue(word), syntax_, place));
    }
    return absl::StrJoin(words, " ");
  }
  std::optional<v1::Value> value = piece.kind == Kind::kFlags
                                       ? TextValue(absl::StrJoin(filling.Flags(), " "))
                                       : filling.ValueOf(piece);
  if (!value || (value->has_null() && syntax_ == Syntax::kToml)) {
    if (syntax_ != Syntax::kJson && !HoldsMore(line, syntax_, filling)) return std::nullopt;
    if (syntax_ != Syntax::kJson && syntax_ != Syntax::kYaml && syntax_ != Syntax::kPython)
      return Invalid("{", piece.text, "} can be without a value, so give it a line of its own");
    value = NullValue();
  }
  if (piece.coordinate && value->has_vector()) value = NumberValue(value->vector().values(0));
  RAVINE_ASSIGN_OR_RETURN(std::string literal, Literal(*value, syntax_, place));
  return literal;
}

absl::StatusOr<std::string> TextTemplate::Fill(const Filling& filling) const {
  std::string filled;
  for (const Pieces& line : lines_) {
    const size_t start = filled.size();
    Scanner scanner{syntax_};
    for (size_t i = 0; i < line.size(); ++i) {
      if (line[i].kind == Kind::kText) {
        filled += line[i].text;
        scanner.Read(line[i].text);
        continue;
      }
      scanner.last = 'x';
      if (scanner.in_comment && line[i].kind == Kind::kParameter && !filling.ValueOf(line[i]))
        continue;
      const absl::StatusOr<std::optional<std::string>> written =
          Write(line, i, scanner.quote, filling);
      if (!written.ok())
        return Within(absl::StrCat("line ", &line - lines_.data() + 1), written.status());
      if (!*written) {
        filled.resize(start);
        break;
      }
      filled += **written;
    }
  }
  return filled;
}

}  // namespace ravine::cli
