#include "ravine/cli/templates/shell_hazards.h"

#include <re2/re2.h>

#include <algorithm>
#include <map>
#include <set>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/str_replace.h"
#include "absl/strings/str_split.h"
#include "absl/strings/strip.h"
#include "ravine/cli/templates/blanks.h"

namespace ravine::cli::shell {
namespace {

// These run the command that follows them.
constexpr absl::string_view kLaunchers =
    "builtin command coproc exec time env sudo doas nohup nice ionice chrt taskset numactl timeout "
    "stdbuf setsid sshpass srun xargs";
constexpr absl::string_view kDeclarations = "declare typeset local export readonly";

// `names` has spaces between them.
bool IsOneOf(absl::string_view word, absl::string_view names) {
  return std::ranges::count(std::vector<absl::string_view>(absl::StrSplit(names, ' ')), word) > 0;
}

absl::string_view ProgramName(absl::string_view word) { return word.substr(word.rfind('/') + 1); }

// The first word that names one of these programs, by itself or after one that runs another.
std::optional<size_t> FindProgram(std::span<const std::string> words, absl::string_view names) {
  const bool launched = !words.empty() && IsOneOf(ProgramName(words[0]), kLaunchers);
  for (size_t i = 0; i < words.size() && (i == 0 || launched); ++i) {
    if (IsOneOf(ProgramName(words[i]), names)) return i;
  }
  return std::nullopt;
}

struct Invocation {
  size_t operand;  // the first word after the shell's options
  bool script = false;
  bool reads_input = false;
};

Invocation ReadOptions(std::span<const std::string> words, size_t shell) {
  Invocation invocation{shell + 1};
  for (size_t& i = invocation.operand; i < words.size();) {
    const std::string& word = words[i];
    if (!word.starts_with('-') && !word.starts_with('+')) break;
    ++i;
    if (word == "-" || word == "--") break;
    if (word.starts_with("--")) {
      i += word == "--rcfile" || word == "--init-file" ? 1 : 0;
      continue;
    }
    invocation.script |= absl::StrContains(word, 'c');
    invocation.reads_input |= absl::StrContains(word, 's');
    i += std::ranges::count(word, 'o') + std::ranges::count(word, 'O');
  }
  invocation.reads_input |= invocation.operand >= words.size();
  return invocation;
}

// Follows values backwards, from where they are read twice to the blanks that they come from.
class Tracer {
 public:
  Tracer(absl::string_view text, const Script& script)
      : text_(text),
        script_(script),
        hazards_(script.blanks.size()),
        uses_(script.expansions),
        has_arrays_(absl::StrContains(text, "=(")) {}

  std::vector<Hazards> Run() && {
    for (const Variable& assignment : script_.assignments) {
      sources_[assignment.name].push_back(assignment.range);
      NoteAlias(assignment);
    }
    for (const Range range : script_.arithmetic) Reach(range, &Hazards::arithmetic);
    for (const Range range : script_.code) Reach(range, &Hazards::code);
    for (const Command& command : script_.commands) {
      const std::vector<std::string> words = WordsOf(command);
      NoteSources(command, words);
      NoteCode(command, words);
      NoteNames(command, words);
    }
    std::ranges::sort(uses_, {}, Start);
    // bash evaluates these by itself.
    for (const char* name : {"PS4", "BASH_ENV", "ENV"}) ReachVariable(name, &Hazards::code);
    for (const char* name : {"RANDOM", "SRANDOM", "OPTIND", "HISTCMD", "SECONDS"})
      ReachVariable(name, &Hazards::arithmetic);
    for (const auto& [name, hazard] : variables_) Follow(name, hazard);
    while (!pending_.empty()) {
      const auto [range, hazard] = pending_.back();
      pending_.pop_back();
      Trace(range, hazard);
    }
    for (size_t i = 0; i < hazards_.size(); ++i)
      hazards_[i].before_command = hazards_[i].code && BeforeCommand(script_.blanks[i]);
    return std::move(hazards_);
  }

 private:
  using Hazard = bool Hazards::*;

  void Reach(Range range, Hazard hazard) { pending_.emplace_back(range, hazard); }
  void ReachVariable(std::string name, Hazard hazard) {
    variables_.emplace_back(std::move(name), hazard);
  }
  Range Everything() const { return {0, text_.size()}; }

  static size_t Start(const Variable& variable) { return variable.range.begin; }

  std::string Unquoted(const Word& word) const {
    return absl::StrReplaceAll(text_.substr(word.range.begin, word.range.end - word.range.begin),
                               {{"\"", ""}, {"'", ""}, {"{", ""}, {"}", ""}});
  }

  // A file is followed like a variable, under this name.
  std::string FileKey(const Word& word) const {
    return absl::StrCat(">", absl::StripPrefix(Unquoted(word), "./"));
  }

  // For a variable that holds the start of a command, as in REMOTE="ssh host".
  void NoteAlias(const Variable& assignment) {
    constexpr size_t kLongest = 1024;
    const Range range = assignment.range;
    const absl::string_view value =
        text_.substr(range.begin, std::min(range.end - range.begin, kLongest));
    std::vector<std::string> words =
        absl::StrSplit(value, absl::ByAnyChar(" \t\"'()"), absl::SkipEmpty());
    if (!words.empty() && IsShell(words.back())) aliases_["$" + assignment.name] = "sh";
    words.emplace_back("a script");
    if (FindCode(words) || FindScript(words) == words.size() - 1)
      aliases_["$" + assignment.name] = "eval";
  }

  std::vector<std::string> WordsOf(const Command& command) const {
    std::vector<std::string> words;
    for (const Word& word : command.words) {
      const std::string name = Unquoted(word);
      const auto alias = aliases_.find(name.substr(0, name.find("[@]")));
      words.push_back(alias == aliases_.end() ? word.text : alias->second);
    }
    return words;
  }

  // Where the command's variables and files get their content.
  void NoteSources(const Command& command, const std::vector<std::string>& words) {
    for (const std::vector<Word>* read : {&command.words, &command.inputs}) {
      for (const Word& word : *read) uses_.push_back({FileKey(word), word.range});
    }
    std::vector<Word> outputs = command.outputs;
    if (FindProgram(words, "tee"))
      outputs.insert(outputs.end(), command.words.begin(), command.words.end());
    for (const Word& output : outputs) {
      sources_[FileKey(output)].push_back(command.range);
      if (output.text.ends_with(".sh")) ReachVariable(FileKey(output), &Hazards::code);
    }
    if (words.size() > 2 && IsOneOf(words[0], "for select"))
      sources_[words[1]].push_back({command.words[2].range.begin, command.range.end});
    if (words.size() > 2 && words[0] == "printf" && words[1] == "-v")
      sources_[words[2]].push_back(command.range);
    for (size_t i = 1; i < words.size() && FindProgram(words, kDeclarations); ++i)
      sources_[words[i].substr(0, words[i].find('='))].push_back(command.words[i].range);
    if (!FindProgram(words, "read mapfile readarray getopts")) return;
    for (const std::string& name : words) sources_[name] = {Everything()};
  }

  void NoteCode(const Command& command, const std::vector<std::string>& words) {
    const auto runs_input = [&] {
      Reach(command.range, &Hazards::code);
      for (const Word& input : command.inputs) {
        if (text_[input.range.begin - 1] == '&') Reach(Everything(), &Hazards::code);  // as in <&3
      }
    };
    const auto runs_file = [&](size_t i) {
      if (i >= words.size()) return;
      ReachVariable(FileKey(command.words[i]), &Hazards::code);
      if (words[i] == "/dev/stdin" ||
          absl::StartsWith(text_.substr(command.words[i].range.begin), "<("))
        runs_input();
    };
    if (!words.empty() && absl::StrContains(words[0], '/')) runs_file(0);
    if (FindCode(words)) runs_input();
    if (const std::optional<size_t> dot = FindProgram(words, ". source")) runs_file(*dot + 1);
    if (const std::optional<size_t> script = FindScript(words)) {
      Reach(command.words[*script].range, &Hazards::code);
      // xargs -I puts its input into the script.
      const auto replaces = [](const std::string& word) { return word.starts_with("-I"); };
      if (words[0] == "xargs" && std::ranges::any_of(words, replaces)) runs_input();
    } else if (const auto found = std::ranges::find_if(words, IsShell); found != words.end()) {
      const Invocation invocation = ReadOptions(words, found - words.begin());
      const bool printed = found != words.begin() && IsOneOf(words[0], "echo printf");
      if (!printed) invocation.reads_input ? runs_input() : runs_file(invocation.operand);
    }
  }

  // The builtins of bash that take expressions, or the names of variables.
  void NoteNames(const Command& command, const std::vector<std::string>& words) {
    if (FindProgram(words, "let")) Reach(command.range, &Hazards::arithmetic);
    const auto compares = [&](size_t i) {
      return words[0] == "[[" && i < words.size() && IsOneOf(words[i], "-eq -ne -lt -le -gt -ge");
    };
    const bool declares = FindProgram(words, kDeclarations).has_value();
    const bool names = declares || FindProgram(words, "read unset wait mapfile readarray");
    // If the variable is an array, a value in brackets is expanded as its items.
    if (declares && has_arrays_ && words[0] != "export") Reach(command.range, &Hazards::name);
    const bool tests = FindProgram(words, "[ [[ test printf").has_value();
    for (size_t i = 1; i < words.size(); ++i) {
      const Range range = command.words[i].range;
      if (compares(i - 1) || compares(i + 1)) Reach(range, &Hazards::arithmetic);
      // A value may also bring the -v itself: as printf's format, or among several words of a test.
      const bool bare = text_[range.begin] == kBlank || text_[range.begin] == '$';
      const bool name = names || (tests && words[i - 1] == "-v");
      if (name || (tests && (words[0] == "printf" ? i == 1 : bare && words[0] != "[[")))
        Reach(range, &Hazards::name);
      if (name && absl::StrContains(words[i], '[')) Reach(range, &Hazards::arithmetic);
      // An integer, an array or a reference evaluates whatever is assigned to it, now or later.
      if (declares && words[i].starts_with('-') &&
          words[i].find_first_of("iaAn") != std::string::npos)
        Reach(command.range, &Hazards::arithmetic);
    }
  }

  void Follow(const std::string& name, Hazard hazard) {
    if (name.empty() || std::exchange(followed_[name].*hazard, true)) return;
    // A function's arguments, and these variables, may hold anything.
    if (name.find_first_not_of("0123456789@*_") == std::string::npos ||
        IsOneOf(name, "REPLY OPTARG MAPFILE BASH_REMATCH")) {
      if (!std::exchange(followed_[""].*hazard, true)) Reach(Everything(), hazard);
    }
    for (const Range range : sources_[name]) Reach(range, hazard);
  }

  void Trace(Range range, Hazard hazard) {
    static const LazyRE2 kName = {R"(\b([A-Za-z_]\w*))", RE2::Latin1};
    const auto& blanks = script_.blanks;
    for (auto blank = std::ranges::lower_bound(blanks, range.begin, {}, &Blank::at);
         blank != blanks.end() && blank->at < range.end; ++blank) {
      if (blank->quoting != Quoting::kComment) hazards_[blank - blanks.begin()].*hazard = true;
    }
    for (auto used = std::ranges::lower_bound(uses_, range.begin, {}, Start);
         used != uses_.end() && Start(*used) < range.end; ++used)
      Follow(used->name, hazard);
    for (const HereDocument& document : script_.here_documents) {
      if (document.delimiter.begin >= range.begin && document.delimiter.begin < range.end &&
          document.body.end > range.end)
        Reach(document.body, hazard);
    }
    // Arithmetic needs no dollar sign before a variable.
    re2::StringPiece rest(text_.data() + range.begin, range.end - range.begin);
    for (std::string name;
         hazard == &Hazards::arithmetic && RE2::FindAndConsume(&rest, *kName, &name);)
      Follow(name, hazard);
  }

  bool BeforeCommand(const Blank& blank) const {
    const absl::string_view before = text_.substr(0, blank.at);
    // The inner shell never sees the quote that this one has opened.
    const bool own_quote = (blank.quoting == Quoting::kSingle && absl::EndsWith(before, "='")) ||
                           (blank.quoting == Quoting::kDouble && absl::EndsWith(before, "=\""));
    return AwaitsCommand(before.substr(0, before.size() - (own_quote ? 1 : 0)));
  }

  const absl::string_view text_;
  const Script& script_;
  std::vector<Hazards> hazards_;
  std::vector<Variable> uses_;  // of variables, and of words that may name a file
  const bool has_arrays_;
  std::map<std::string, std::string> aliases_ = {{"$SHELL", "sh"}, {"$BASH", "sh"}, {"$0", "sh"}};
  std::map<std::string, std::vector<Range>> sources_;  // by a variable's name, or a FileKey
  std::map<std::string, Hazards> followed_;
  std::vector<std::pair<std::string, Hazard>> variables_;  // to follow once all sources are known
  std::vector<std::pair<Range, Hazard>> pending_;
};

}  // namespace

std::vector<Hazards> FindHazards(absl::string_view text, const Script& script) {
  return Tracer(text, script).Run();
}

absl::Status CheckValue(const std::string& value, const Hazards& hazards) {
  static const LazyRE2 kSubscript = {R"((?s)(?:\[|^\(|=\().*(?:[$`]|[<>]\())", RE2::Latin1};
  static const LazyRE2 kExpansion = {R"([$`]|[<>]\()", RE2::Latin1};
  static const LazyRE2 kSyntax = {R"([;&|<>()$`'"\\\x00-\x1F])", RE2::Latin1};
  static const LazyRE2 kSecondWord = {R"( (?:[^ -]|$))", RE2::Latin1};  // an option is no command
  if (hazards.word && !std::ranges::all_of(value, [](char letter) {
        return absl::ascii_isalnum(letter) || letter == '_' || letter == '-';
      }))
    return CannotStand(value, "only a plain word or an integer can");
  if ((hazards.name && RE2::PartialMatch(value, *kSubscript)) ||
      (hazards.arithmetic && RE2::PartialMatch(value, *kExpansion)))
    return CannotStand(value, "a shell may evaluate it as arithmetic, which can run commands");
  if ((hazards.code && RE2::PartialMatch(value, *kSyntax)) ||
      (hazards.before_command && RE2::PartialMatch(value, *kSecondWord))) {
    return CannotStand(value,
                       "a shell would read it as code; pass it on as an argument or a variable");
  }
  return absl::OkStatus();
}

bool AwaitsCommand(absl::string_view code) {
  static const LazyRE2 kOpen = {R"((?:(?:^|[\s;&|("'])\w+=|[<>]\s*)\S*$)", RE2::Latin1};
  constexpr size_t kLookBack = 256;
  const std::string end(code.substr(code.size() - std::min(code.size(), kLookBack)));
  const bool quoted = end.ends_with("='") || end.ends_with("=\"") || end.ends_with("=\\\"");
  return !quoted && RE2::PartialMatch(end, *kOpen);
}

bool IsShell(absl::string_view word) {
  return IsOneOf(ProgramName(word), "sh bash dash zsh ash ksh mksh");
}

std::optional<size_t> FindScript(std::span<const std::string> words) {
  for (size_t i = 0; i < words.size(); ++i) {
    if (!IsShell(words[i])) continue;
    const Invocation invocation = ReadOptions(words, i);
    if (!invocation.script || invocation.operand >= words.size()) continue;
    // Not in `train --shell bash -c {config}`, where the shell is only named.
    const bool like_code =
        words[invocation.operand].find_first_of(" \t\n;&|<>$") != std::string::npos;
    if (like_code || i == 0 || IsOneOf(ProgramName(words[0]), kLaunchers))
      return invocation.operand;
  }
  return std::nullopt;
}

std::optional<size_t> FindCode(std::span<const std::string> words) {
  if (const auto found = FindProgram(words, "eval trap alias compgen ssh su watch"))
    return *found + 1;
  if (!FindProgram(words, "flock runuser script sg")) return std::nullopt;
  const auto option = std::ranges::find(words, "-c");
  return option == words.end() ? std::nullopt : std::optional<size_t>(option - words.begin() + 1);
}

}  // namespace ravine::cli::shell
