#include "ravine/cli/templates/shell_syntax.h"

#include <re2/re2.h>

#include <algorithm>
#include <optional>
#include <set>
#include <utility>

#include "absl/cleanup/cleanup.h"
#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "ravine/cli/templates/blanks.h"
#include "ravine/common/status.h"

namespace ravine::cli::shell {
namespace {

bool IsNameLetter(char letter) { return absl::ascii_isalnum(letter) || letter == '_'; }

// Whether the words after it may be assignments.
bool Declares(const std::string& name) {
  return name == "export" || name == "local" || name == "readonly" || name == "declare" ||
         name == "typeset";
}

// Where the parser is in a list of commands.
struct ListState {
  Command command;
  int cases = 0;         // that are open
  bool pattern = false;  // before the ")" of a case
  bool test = false;     // inside [[ ]]
  bool started = false;  // command.range.begin is set
  bool piped = false;    // the last thing read was a "|", after which a line goes on
};

struct PendingDocument {
  Word delimiter;
  bool strips_tabs = false;
};

// A recursive descent. Each method starts at its construct, and leaves `at_` after it.
class Parser {
 public:
  explicit Parser(absl::string_view text) : text_(text) {}

  absl::StatusOr<Script> Run() && {
    List(/*closer=*/std::nullopt);
    RAVINE_RETURN_IF_ERROR(error_);
    return std::move(script_);
  }

 private:
  bool More() const { return at_ < text_.size() && error_.ok(); }
  bool At(absl::string_view start) const { return absl::StartsWith(text_.substr(at_), start); }
  bool AtAnyOf(absl::string_view letters) const {
    return More() && letters.find(text_[at_]) != absl::string_view::npos;
  }
  bool Take(absl::string_view start) { return At(start) && (at_ += start.size(), true); }
  absl::string_view Text(Range range) const {
    return text_.substr(range.begin, range.end - range.begin);
  }
  void Fail(absl::string_view why) {
    const auto line = 1 + std::ranges::count(text_.substr(0, at_), '\n');
    error_.Update(Invalid("line ", line, ": ", why));
  }
  auto Descend() {
    constexpr int kDeepest = 100;
    if (++depth_ > kDeepest) Fail("it is nested too deeply");
    return absl::Cleanup([this] { --depth_; });
  }

  // One character, which may be a blank.
  void Letter(Quoting quoting, std::string& out, bool splits = false) {
    if (text_[at_] == kBlank) script_.blanks.push_back({at_, quoting, splits, expansions_ > 0});
    out += text_[at_++];
  }

  void List(std::optional<char> closer, bool array = false) {
    const auto ascend = Descend();
    ListState list;
    if (array) list.command.words.push_back({{at_, at_}, ":"});  // its items are no command
    while (More() && (text_[at_] != closer || list.pattern)) {
      if (Take(" ") || Take("\t") || Take("\\\n")) continue;
      if (At("#")) {
        for (std::string ignored; More() && !At("\n") && !(closer == '`' && At("`"));)
          Letter(Quoting::kComment, ignored);
      } else if (At("\n")) {
        if (!array && !list.test && !list.piped) Finish(list);
        ++at_;
        for (const PendingDocument& pending : std::exchange(pending_, {})) Document(pending);
      } else {
        if (!std::exchange(list.started, true)) list.command.range.begin = at_;
        list.piped = false;
        if (!Operator(list)) Argument(list, array);
      }
    }
    Finish(list);
    if (More()) ++at_;
  }

  void Finish(ListState& list, bool piped = false) {
    Command command = std::exchange(list.command, {});
    command.range.end = at_;
    if (piped) list.command.range.begin = command.range.begin;
    if (list.started) script_.commands.push_back(std::move(command));
    list.started = list.piped = piped;
  }

  bool Operator(ListState& list) {
    const std::vector<Word>& words = list.command.words;
    if (!AtAnyOf("<>|&();") || At("<(") || At(">(")) return false;
    if (list.test || (list.pattern && AtAnyOf("(|")) || At("&>")) {
      ++at_;
    } else if (AtAnyOf("<>")) {
      Redirection(list.command);
    } else if ((words.empty() || words[0].text == "for") && Take("((")) {
      Arithmetic('(', ')');
      Take(")");
    } else if (Take("(")) {
      List(')');
      list.command.words.clear();  // the name of a function
    } else if (Take(")")) {
      list.command = {};
      list.pattern = list.started = false;
    } else if (!At("||") && (Take("|&") || Take("|"))) {
      Finish(list, /*piped=*/true);
    } else {
      list.pattern = (At(";;") || At(";&")) && list.cases > 0;
      Finish(list);
      while (AtAnyOf(";&|")) ++at_;
    }
    return true;
  }

  void Redirection(Command& command) {
    const bool here_string = Take("<<<");
    const bool document = !here_string && Take("<<");
    const bool strips_tabs = document && Take("-");
    const bool output = At(">");
    const bool duplicates = At(">&");  // bash expands what follows twice if it is no number
    while (!document && AtAnyOf("<>&|")) ++at_;
    while (AtAnyOf(" \t")) ++at_;
    Word word = ReadWord(/*splits=*/false);
    if (duplicates) script_.code.push_back(word.range);
    if (!document) return (output ? command.outputs : command.inputs).push_back(std::move(word));
    if (absl::StrContains(word.text, kBlank)) Fail("a value cannot end a here-document");
    pending_.push_back({std::move(word), strips_tabs});
  }

  void Argument(ListState& list, bool array) {
    static const LazyRE2 kAssignment = {R"(([A-Za-z_]\w*)?(\[[^\]\n]*\])?\+?=)", RE2::Latin1};
    std::vector<Word>& words = list.command.words;
    re2::StringPiece rest(text_.data() + at_, text_.size() - at_);
    re2::StringPiece name;
    re2::StringPiece subscript;
    const bool assigns = (words.empty() || array || Declares(words[0].text)) && !list.pattern &&
                         RE2::Consume(&rest, *kAssignment, &name, &subscript) &&
                         (array ? name.empty() : !name.empty());
    const bool subject = words.size() == 1 && words[0].text == "case";
    Word word = ReadWord(!assigns && !subject && !list.pattern && !list.test);
    if (assigns) {
      const size_t bracket = word.range.begin + name.size();
      script_.arithmetic.push_back({bracket, bracket + subscript.size()});
      if (word.text.ends_with('=') && Take("(")) List(')', /*array=*/true);
      const size_t value = rest.data() - text_.data();
      script_.assignments.push_back({name.as_string(), {std::min(value, at_), at_}});
      return;
    }
    const bool descriptor = AtAnyOf("<>") && std::ranges::all_of(word.text, absl::ascii_isdigit);
    if (descriptor || (words.empty() && Keyword(Text(word.range), list)) || list.pattern) return;
    list.test = list.test ? word.text != "]]" : words.empty() && word.text == "[[";
    words.push_back(std::move(word));
    if (words.size() == 2 && words[0].text == "function") words.clear();
    if (words.size() == 3 && words[0].text == "case") {
      Finish(list);
      ++list.cases;
      list.pattern = true;
    }
  }

  static bool Keyword(absl::string_view word, ListState& list) {
    static const std::set<absl::string_view> kOpening = {"if",    "then",  "elif", "else", "do",
                                                         "while", "until", "!",    "{"};
    if (word == "esac") {
      --list.cases;
      list.pattern = false;
    }
    const bool closing = word == "esac" || word == "fi" || word == "done" || word == "}";
    // What a compound command prints or reads may come from anywhere before its end.
    if (closing) list.command.range.begin = 0;
    return closing || kOpening.contains(word);
  }

  Word ReadWord(bool splits) {
    Word word{{at_, at_}};
    while (More() && !(backticks_ > 0 && At("`"))) {
      if (Take("<(") || Take(">(")) {
        Substitution(')', word.text);
      } else if (AtAnyOf(" \t\n<>|&();")) {
        break;
      } else if (!Quoted(word.text) && !Expansion(Quoting::kNone, word.text)) {
        Letter(Quoting::kNone, word.text, splits);
      }
    }
    if (at_ == word.range.begin && At("`")) Fail("a backquote is out of place");
    word.range.end = at_;
    return word;
  }

  bool Quoted(std::string& out, bool single_too = true) {
    if (Take("\"")) {
      while (More() && !Take("\"")) {
        if (backticks_ > 0 && At("`")) break;
        if (!Expansion(Quoting::kDouble, out)) Letter(Quoting::kDouble, out);
      }
      return true;
    }
    const bool escapes = single_too && Take("$'");
    if (!escapes && !(single_too && Take("'"))) return false;
    while (More() && !Take("'")) {
      if (escapes && Take("\\") && !More()) break;
      Letter(escapes ? Quoting::kDollarSingle : Quoting::kSingle, out);
    }
    return true;
  }

  // Also an escaped character.
  bool Expansion(Quoting quoting, std::string& out) {
    const size_t begin = at_;
    if (Take("\\")) {
      if (More()) Letter(quoting, out);
    } else if (Take("$((")) {
      Arithmetic('(', ')');
      Take(")");
    } else if (Take("$[")) {
      Arithmetic('[', ']');
    } else if (Take("$(")) {
      Substitution(')', out);
    } else if (backticks_ == 0 && Take("`")) {
      Backticks(out);
    } else if (Take("${")) {
      Parameter(quoting);
      out += '$';
    } else if (Take("$")) {
      Name();
      out += '$';
    }
    return at_ > begin;
  }

  void Substitution(char closer, std::string& out) {
    ++expansions_;
    List(closer);
    --expansions_;
    out += '$';
  }

  void Backticks(std::string& out) {
    static const LazyRE2 kEscapedOnce = {R"(\\["`$\\]|<<)", RE2::Latin1};
    const size_t begin = at_;
    ++backticks_;
    Substitution('`', out);
    --backticks_;
    // The shell strips these escapes and then reads the text again, which we do not follow.
    if (RE2::PartialMatch(std::string(Text({begin, at_})), *kEscapedOnce))
      script_.code.push_back({begin, at_});
  }

  Variable Name() {
    const size_t begin = at_;
    while (More() && IsNameLetter(text_[at_])) ++at_;
    if (at_ == begin && AtAnyOf("@*#?$!-")) ++at_;
    return script_.expansions.emplace_back(Variable{std::string(Text({begin, at_})), {begin, at_}});
  }

  // After "${".
  void Parameter(Quoting quoting) {
    const auto ascend = Descend();
    ++expansions_;
    const bool indirect = !At("!}") && Take("!");
    const bool zsh_flags = At("(");
    while (zsh_flags && More() && text_[at_] != kBlank && !Take(")")) ++at_;
    if (!At("#}")) Take("#");
    const Variable variable = Name();
    if (indirect) script_.arithmetic.push_back(variable.range);  // its value may have a subscript
    if (Take("[")) Arithmetic('[', ']');
    if (zsh_flags || At("@P")) script_.code.push_back(variable.range);
    const size_t operand = at_;
    const bool assigns = At(":=") || At("=");
    if (Take(":") && !AtAnyOf("-=?+")) {
      Arithmetic('{', '}');
    } else {
      for (std::string ignored; More() && !Take("}");) {
        if (!Quoted(ignored, quoting == Quoting::kNone) && !Expansion(quoting, ignored))
          Letter(Quoting::kNone, ignored);
      }
    }
    if (assigns) script_.assignments.push_back({variable.name, {operand, at_}});
    --expansions_;
  }

  // After the opening bracket, and up to the one that closes it.
  void Arithmetic(char opener, char closer) {
    const auto ascend = Descend();
    ++expansions_;
    const size_t begin = at_;
    std::string ignored;
    for (int open = 1; open > 0 && More();) {
      if (Quoted(ignored) || Expansion(Quoting::kArithmetic, ignored)) continue;
      open += (text_[at_] == opener ? 1 : 0) - (text_[at_] == closer ? 1 : 0);
      Letter(Quoting::kArithmetic, ignored);
    }
    script_.arithmetic.push_back({begin, at_});
    --expansions_;
  }

  void Document(const PendingDocument& pending) {
    const Word& delimiter = pending.delimiter;
    HereDocument document{delimiter.range,
                          {at_, text_.size()},
                          {text_.size(), text_.size()},
                          Text(delimiter.range) != delimiter.text};
    for (size_t line = at_; line < text_.size();) {
      const size_t end = std::min(text_.find('\n', line), text_.size());
      const size_t start =
          pending.strips_tabs ? std::min(text_.find_first_not_of('\t', line), end) : line;
      if (Text({start, end}) == delimiter.text) {
        document.body.end = line;
        document.last_line = {start, end};
        break;
      }
      line = end + 1;
    }
    const absl::string_view whole = std::exchange(text_, text_.substr(0, document.body.end));
    for (std::string ignored; More();) {
      if (document.quoted || !Expansion(Quoting::kHereDocument, ignored))
        Letter(Quoting::kHereDocument, ignored);
    }
    text_ = whole;
    at_ = std::min(document.last_line.end + 1, text_.size());
    script_.here_documents.push_back(document);
  }

  absl::string_view text_;
  size_t at_ = 0;
  int depth_ = 0;
  int expansions_ = 0;  // that are open
  int backticks_ = 0;
  std::vector<PendingDocument> pending_;
  Script script_;
  absl::Status error_;
};

}  // namespace

absl::StatusOr<Script> Parse(absl::string_view text) { return Parser(text).Run(); }

}  // namespace ravine::cli::shell
