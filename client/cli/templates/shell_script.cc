#include "ravine/cli/templates/shell_script.h"

#include <re2/re2.h>

#include <algorithm>
#include <map>
#include <set>

#include "absl/strings/match.h"
#include "absl/strings/str_join.h"
#include "absl/strings/str_split.h"
#include "ravine/cli/templates/blanks.h"
#include "ravine/common/status.h"
#include "ravine/common/values.h"

namespace ravine::cli {
namespace {

using shell::Quoting;

// A word's variable holds this letter and then the word, or nothing if there is no such word. That
// tells an empty word from none.
constexpr absl::string_view kWordMark = "w";

std::string AsIdentifier(absl::string_view name) {
  constexpr size_t kLongest = 32;
  std::string identifier(name.substr(0, kLongest));
  std::ranges::replace_if(identifier, [](char c) { return !absl::ascii_isalnum(c); }, '_');
  return identifier;
}

}  // namespace

// Makes the text of a script by small changes to its template.
class ShellScript::Rewriter {
 public:
  Rewriter(absl::string_view text, const shell::Script& syntax, absl::string_view prefix,
           ShellScript& script)
      : text_(text), syntax_(syntax), prefix_(prefix), script_(script) {}

  std::string Run() {
    for (const shell::HereDocument& document : syntax_.here_documents) Unquote(document);
    for (const shell::Command& command : syntax_.commands) {
      for (const shell::Word& word : command.words) KeepSequence(word);
      if (!command.words.empty()) NoteCommand(command);
    }
    for (const shell::Variable& variable : syntax_.assignments) assigned_.insert(variable.name);
    for (const shell::Variable& variable : syntax_.expansions) KeepName(variable);
    for (size_t i = 0; i < syntax_.blanks.size(); ++i) Refer(i);
    std::string rewritten;
    for (size_t at = 0; at <= text_.size(); ++at) {
      if (const auto found = inserted_.find(at); found != inserted_.end())
        rewritten += found->second;
      if (at < text_.size() && text_[at] != kBlank && !removed_.contains(at))
        rewritten += text_[at];
    }
    return rewritten;
  }

 private:
  absl::string_view Text(shell::Range range) const {
    return text_.substr(range.begin, range.end - range.begin);
  }
  size_t BlankFrom(size_t at) const {
    return std::ranges::lower_bound(syntax_.blanks, at, {}, &shell::Blank::at) -
           syntax_.blanks.begin();
  }
  void Replace(shell::Range range, const std::string& text) {
    inserted_[range.begin] += text;
    for (size_t at = range.begin; at < range.end; ++at) removed_.insert(at);
  }

  // A quoted here-document expands nothing. It becomes an unquoted one with its own text escaped.
  void Unquote(const shell::HereDocument& document) {
    if (!document.quoted || !absl::StrContains(Text(document.body), kBlank)) return;
    // dash loses a byte from a line that starts like the delimiter and goes on with an accent.
    std::string delimiter = "^RAVINE_END";
    while (absl::StrContains(Text(document.body), delimiter)) delimiter += '_';
    Replace(document.delimiter, delimiter);
    if (document.last_line.begin < text_.size()) Replace(document.last_line, delimiter);
    for (size_t at = document.body.begin; at < document.body.end; ++at) {
      if (text_[at] == '\\' || text_[at] == '$' || text_[at] == '`') inserted_[at] += '\\';
    }
  }

  // bash expands {1..9} before any variable, so {1..{n}} needs a second round.
  void KeepSequence(const shell::Word& word) {
    static const LazyRE2 kSequence = {
        R"([\w./=\x00-]*\{[-\w\x00]+(?:\.\.[-\w\x00]+){1,2}\}[\w./\x00-]*)", RE2::Latin1};
    if (!absl::StrContains(word.text, kBlank) || Text(word.range) != word.text ||
        !RE2::FullMatch(word.text, *kSequence))
      return;
    inserted_[word.range.begin] += R"($(eval "printf '%s\n' )";
    inserted_[word.range.end] += "\")";
    Evaluate(word.range);
  }

  // A variable whose name holds a blank, such as ${port_{worker}}, needs one too. In $folder{name},
  // the name is taken to end before the blank, unless the script shows otherwise.
  void KeepName(const shell::Variable& variable) {
    size_t end = variable.range.end;
    if (variable.name.empty() || end == text_.size() || text_[end] != kBlank) return;
    while (end < text_.size() &&
           (absl::ascii_isalnum(text_[end]) || text_[end] == '_' || text_[end] == kBlank))
      ++end;
    const size_t dollar = text_.rfind('$', variable.range.begin);
    const bool braced = text_[dollar + 1] == '{';
    const auto next = assigned_.lower_bound(variable.name);
    const bool partial =
        variable.name.ends_with('_') ||
        (next != assigned_.end() && *next != variable.name && next->starts_with(variable.name));
    if (braced ? !absl::StartsWith(text_.substr(end), "}") : !partial) return;
    inserted_[dollar] += R"($(eval "printf %s \"\)";
    inserted_[braced ? end + 1 : end] += R"(\""))";
    Evaluate({dollar, end});
  }

  // The blanks in this range are in the double quotes of an `eval` of ours.
  void Evaluate(shell::Range range) {
    for (size_t i = BlankFrom(range.begin); i < BlankFrom(range.end); ++i)
      script_.hazards_[i].word = true;
  }

  // A shell looks for assignments before it expands anything, so one that a value completes needs a
  // command to make it.
  void NoteCommand(const shell::Command& command) {
    static const LazyRE2 kNamedByBlank = {R"(^[A-Za-z_\x00][\w\x00]*=)", RE2::Latin1};
    const shell::Word& first = command.words[0];
    const size_t i = BlankFrom(first.range.begin);
    const bool alone = command.words.size() == 1;
    if (RE2::PartialMatch(std::string(Text(first.range)), *kNamedByBlank)) {
      inserted_[first.range.begin] += alone ? "export " : "env ";
      Evaluate({first.range.begin, text_.find('=', first.range.begin)});
      for (size_t k = i; k < BlankFrom(first.range.end); ++k) unsplit_.insert(k);
    } else if (first.range.begin < first.range.end && text_[first.range.begin] == kBlank) {
      script_.is_command_[i] = script_.inputs_[i].most_words > 1;
      if (script_.inputs_[i].sets_variables && !alone) inserted_[first.range.begin] += "env ";
    }
  }

  std::string Variable(size_t input, std::optional<size_t> word = std::nullopt) {
    const std::string& name = script_.inputs_[input].name;
    const size_t number = numbers_.try_emplace(name, numbers_.size() + 1).first->second;
    std::string variable = absl::StrCat(prefix_, number, "_", AsIdentifier(name));
    if (word) absl::StrAppend(&variable, "_", *word + 1);
    if (declared_.insert(variable).second) {
      script_.variables_.push_back(variable);
      script_.sources_.push_back({input, word});
    }
    return variable;
  }

  // Each word has a variable of its own, so none is split or matched against files.
  std::string Words(size_t input) {
    const size_t next = syntax_.blanks[input].at + 1;
    const bool ends_word = next == text_.size() || absl::StrContains(" \t\n;&|<>)`", text_[next]);
    std::string words;
    for (size_t k = 0; k < script_.inputs_[input].most_words; ++k) {
      const std::string variable = Variable(input, k);
      // Text that follows must join the last word that there is. A space inside the braces comes
      // only with its word, but separates only while IFS has one.
      const char* space = k > 0 ? " " : "";
      absl::StrAppend(&words, ends_word ? space : "", "${", variable, ":+", ends_word ? "" : space,
                      "\"${", variable, "#", kWordMark, "}\"}");
    }
    return words;
  }

  std::string Reference(size_t input) {
    const shell::Blank& blank = syntax_.blanks[input];
    if (blank.quoting == Quoting::kComment)
      return "{" + AsIdentifier(script_.inputs_[input].name) + "}";
    const bool word = script_.hazards_[input].word;  // which needs no quotes
    if (blank.splits && script_.inputs_[input].most_words > 0 && !word && !unsplit_.contains(input))
      return Words(input);
    std::string bare = "${" + Variable(input) + "}";
    if (blank.quoting == Quoting::kNone && !word) return "\"" + bare + "\"";
    if (blank.quoting == Quoting::kSingle) return "'\"" + bare + "\"'";
    return blank.quoting == Quoting::kDollarSingle ? "'\"" + bare + "\"$'" : bare;
  }

  void Refer(size_t input) {
    const size_t at = syntax_.blanks[input].at;
    const Quoting quoting = syntax_.blanks[input].quoting;
    inserted_[at] += Reference(input);
    if (at == 0 || quoting == Quoting::kSingle || quoting == Quoting::kComment) return;
    // A backslash or a dollar sign just before the blank must not act on the reference.
    const auto escaped = [&](size_t position) {
      const absl::string_view before = text_.substr(0, position);
      return (position - (before.find_last_not_of('\\') + 1)) % 2 == 1;
    };
    const bool already = inserted_.contains(at - 1) && inserted_[at - 1] == "\\";
    const bool dollar = text_[at - 1] == '$' && quoting != Quoting::kDollarSingle &&
                        !escaped(at - 1) && (at < 2 || text_[at - 2] != '$');
    if (escaped(at) && quoting == Quoting::kNone) {
      removed_.insert(at - 1);
    } else if ((escaped(at) || dollar) && !already) {
      inserted_[at - 1] += '\\';
    }
  }

  const absl::string_view text_;
  const shell::Script& syntax_;
  const absl::string_view prefix_;
  ShellScript& script_;
  std::map<size_t, std::string> inserted_;  // before the character at that offset
  std::set<size_t> removed_;
  std::set<size_t> unsplit_;               // blanks
  std::set<std::string> assigned_;         // the script's own variables
  std::map<std::string, size_t> numbers_;  // of the placeholders
  std::set<std::string> declared_;
};

absl::StatusOr<ShellScript> ShellScript::Create(absl::string_view text, std::vector<Input> inputs,
                                                absl::string_view prefix) {
  RAVINE_ASSIGN_OR_RETURN(const shell::Script syntax, shell::Parse(text));
  RAVINE_CHECK(syntax.blanks.size() == inputs.size());
  ShellScript script;
  script.is_command_.resize(inputs.size());
  script.inputs_ = std::move(inputs);
  script.hazards_ = shell::FindHazards(text, syntax);
  script.text_ = Rewriter(text, syntax, prefix, script).Run();
  // A function that is handed to other shells needs its variables there.
  if (absl::StrContains(text, "export -f") && !script.variables_.empty())
    script.exports_ = absl::StrCat("export ", absl::StrJoin(script.variables_, " "), "; ");
  return script;
}

absl::StatusOr<std::vector<std::string>> ShellScript::Bind(std::span<const Value> values) const {
  // In arithmetic a word is a variable, whose own value is evaluated in turn, and may be any other.
  bool names_variable = false;
  for (size_t i = 0; i < values.size(); ++i) {
    const std::string& text = values[i].text;
    const bool path = text.starts_with('/');  // which ends the evaluation with an error
    names_variable |= hazards_[i].arithmetic && !text.empty() && !path && !ParseNumber(text);
  }
  for (size_t i = 0; i < values.size(); ++i) {
    const std::string& text = values[i].text;
    shell::Hazards hazards = hazards_[i];
    hazards.name |= names_variable;
    absl::Status status = shell::CheckValue(text, hazards);
    if (absl::StrContains(text, '\0')) status = CannotStand(text, "a shell has no zero bytes");
    if (is_command_[i] && text.find_first_of(";&|<>`$\n") != std::string::npos)
      status = CannotStand(text, "a value can name a program and its arguments, but is no script");
    if (inputs_[i].most_words > 0 && values[i].words.size() > inputs_[i].most_words)
      status = CannotStand(text, "it is new to the session; start this command again");
    RAVINE_RETURN_IF_ERROR(OnLine(inputs_[i].line, status));
  }
  std::vector<std::string> bound;
  for (const auto& [input, word] : sources_) {
    const Value& value = values[input];
    bound.push_back(!word                        ? value.text
                    : *word < value.words.size() ? absl::StrCat(kWordMark, value.words[*word])
                                                 : "");
  }
  return bound;
}

std::vector<std::string> SplitWords(absl::string_view text) {
  std::vector<std::string> words;
  bool in_word = false;
  char quote = 0;
  for (const char letter : text) {
    const bool space = quote == 0 && (letter == ' ' || letter == '\t' || letter == '\n');
    if (!std::exchange(in_word, !space) && !space) words.emplace_back();
    if (quote == 0 && (letter == '\'' || letter == '"')) {
      quote = letter;
    } else if (quote != 0 && letter == quote) {
      quote = 0;
    } else if (!space) {
      words.back() += letter;
    }
  }
  // A quote that is never closed is an apostrophe.
  return quote == 0 ? words : absl::StrSplit(text, absl::ByAnyChar(" \t\n"), absl::SkipEmpty());
}

}  // namespace ravine::cli
