#pragma once

#include "absl/functional/function_ref.h"
#include "absl/status/statusor.h"
#include "absl/strings/string_view.h"

namespace ravine::cli {

// A text file as it was saved, read as UTF-8 without making a second copy of it. The bytes must
// outlive it.
class TextFile {
 public:
  // Fails, with the line, for what is not text.
  static absl::StatusOr<TextFile> Open(absl::string_view bytes);

  // Calls `take` with each line and its "\n", until it returns false. A long line comes in several
  // parts. A Markdown fence around the text is left empty, and so are lines that start with //, if
  // there is a fence or `comments` says so.
  void ForEachLine(bool comments,
                   absl::FunctionRef<bool(int line, absl::string_view part)> take) const;

  // Why it is not Unicode, if it is read as Windows-1252.
  const absl::Status& not_unicode() const { return not_unicode_; }

 private:
  absl::string_view bytes_;
  const char* encoding_ = nullptr;
  absl::Status not_unicode_;
};

}  // namespace ravine::cli
