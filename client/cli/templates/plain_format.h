#pragma once

#include "absl/strings/string_view.h"

namespace ravine::cli {

// Follows the quotes, comments and brackets of one line, by the habits that most formats share.
struct LineScanner {
  void Read(char next);

  bool code = false;       // an apostrophe after a letter opens a string
  bool semicolon = false;  // it starts a comment, as # does
  char last = ' ';
  char quote = 0;  // that is open
  bool escaped = false;
  bool in_comment = false;
  bool bracketed = false;
};

}  // namespace ravine::cli
