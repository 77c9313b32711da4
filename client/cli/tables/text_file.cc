#include "ravine/cli/tables/text_file.h"

#include <optional>
#include <string>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "ravine/common/encoding.h"

namespace ravine::cli {
namespace {

// Empties the lines that a chat window or a hand has added to a file's own.
class Remarks {
 public:
  explicit Remarks(bool comments) : comments_(comments) {}

  // `part` is the next line, or a part of one.
  absl::string_view Strip(absl::string_view part) {
    const absl::string_view content = absl::StripLeadingAsciiWhitespace(part);
    if (!in_line_) {
      const bool fence = absl::StartsWith(content, "```");
      if (!fenced_ && !content.empty()) fenced_ = fence;
      const bool comment = absl::StartsWith(content, "//");
      in_remark_ = fenced_.value_or(false) ? fence || comment : comments_ && comment;
    }
    in_line_ = part.back() != '\n';
    return !in_remark_ ? part : in_line_ ? "" : "\n";
  }

 private:
  const bool comments_;
  std::optional<bool> fenced_;  // unknown until the first line that has something in it
  bool in_line_ = false;
  bool in_remark_ = false;
};

}  // namespace

absl::StatusOr<TextFile> TextFile::Open(absl::string_view bytes) {
  const auto check = [&](const char* encoding) {
    return DecodeInPieces(bytes, encoding, [](absl::string_view /*piece*/) { return true; });
  };
  TextFile file;
  file.bytes_ = bytes;
  const absl::StatusOr<const char*> encoding = UnicodeEncodingOf(bytes);
  file.not_unicode_ = encoding.ok() ? check(*encoding) : encoding.status();
  if (!file.not_unicode_.ok() && !(MayBeWindows1252(bytes) && check(kWindows1252).ok()))
    return file.not_unicode_;
  file.encoding_ = file.not_unicode_.ok() ? *encoding : kWindows1252;
  return file;
}

void TextFile::ForEachLine(bool comments,
                           absl::FunctionRef<bool(int line, absl::string_view part)> take) const {
  constexpr size_t kLeastPart = 4096;  // so that a line's first part shows how it starts
  Remarks remarks(comments);
  std::string part;
  int line = 1;
  bool more = true;
  DecodeInPieces(bytes_, encoding_, [&](absl::string_view piece) {
    while (more && !piece.empty()) {
      const size_t length = std::min(piece.find('\n'), piece.size() - 1) + 1;
      part.append(piece.data(), length);
      piece.remove_prefix(length);
      if (!part.ends_with('\n') && part.size() < kLeastPart) break;
      more = take(line, remarks.Strip(part));
      line += part.ends_with('\n') ? 1 : 0;
      part.clear();
    }
    return more;
  }).IgnoreError();  // Open has checked it
  if (more) take(line, remarks.Strip(part + "\n"));
}

}  // namespace ravine::cli
