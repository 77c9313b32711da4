#pragma once

#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "absl/strings/string_view.h"

// Enough of the grammar of sh, and of what bash adds to it, to know how a shell will read each
// blank of a script. A script that a shell would reject is read as far as it goes.
namespace ravine::cli::shell {

// Offsets in the script.
struct Range {
  size_t begin = 0;
  size_t end = 0;
};

enum class Quoting { kNone, kDouble, kSingle, kDollarSingle, kHereDocument, kArithmetic, kComment };

struct Blank {
  size_t at = 0;
  Quoting quoting = Quoting::kNone;
  bool splits = false;  // several words may stand here, or none
  bool nested = false;  // it is inside an expansion, such as $(...)
};

struct Word {
  Range range;
  std::string text;  // without its quotes, and with "$" for each expansion
};

struct Command {
  // From the start of its pipeline, so it covers all that the command may get or print.
  Range range;
  std::vector<Word> words;    // after any assignments
  std::vector<Word> inputs;   // the files that it is redirected from
  std::vector<Word> outputs;  // and to
};

struct Variable {
  std::string name;
  Range range;
};

struct HereDocument {
  Range delimiter;
  Range body;
  Range last_line;  // the delimiter again, without the tabs before it
  bool quoted = false;
};

struct Script {
  std::vector<Blank> blanks;
  std::vector<Command> commands;
  std::vector<Variable> expansions;   // in order
  std::vector<Variable> assignments;  // each with the range of its value
  std::vector<HereDocument> here_documents;
  std::vector<Range> arithmetic;
  std::vector<Range> code;  // what a shell reads twice by its grammar alone
};

// `text` has kBlank for each placeholder. Errors name the line.
absl::StatusOr<Script> Parse(absl::string_view text);

}  // namespace ravine::cli::shell
