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

// The quote that is open after `text`, given the one before it.
char QuoteAfter(absl::string_view text, char quote, Syntax syntax) {
  for (size_t i = 0; i < text.size(); ++i) {
    const bool apostrophe = syntax != Syntax::kShell && i > 0 && absl::ascii_isalnum(text[i - 1]) &&
                            syntax != Syntax::kPython;
    if (text[i] == '\\' && (quote != '\'' || syntax == Syntax::kPython)) {
      ++i;
    } else if (text[i] == quote) {
      quote = 0;
    } else if (quote == 0 && (text[i] == '"' || (text[i] == '\'' && !apostrophe))) {
      quote = text[i];
    }
  }
  return quote;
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

absl::StatusOr<std::optional<std::string>> TextTemplate::Write(const Piece& piece, Place place,
                                                               const Filling& filling) const {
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
  if (!value && syntax_ == Syntax::kJson) value = NullValue();
  if (!value || (value->has_null() && syntax_ == Syntax::kToml)) return std::nullopt;
  if (piece.coordinate && value->has_vector()) value = NumberValue(value->vector().values(0));
  RAVINE_ASSIGN_OR_RETURN(std::string literal, Literal(*value, syntax_, place));
  return literal;
}

absl::StatusOr<std::string> TextTemplate::Fill(const Filling& filling) const {
  std::string filled;
  for (const Pieces& line : lines_) {
    const size_t start = filled.size();
    char quote = 0;
    for (size_t i = 0; i < line.size(); ++i) {
      if (line[i].kind == Kind::kText) {
        filled += line[i].text;
        quote = QuoteAfter(line[i].text, quote, syntax_);
        continue;
      }
      const absl::StatusOr<std::optional<std::string>> written =
          Write(line[i], {quote, Alone(line, i)}, filling);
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
