#include "ravine/common/encoding.h"

#include <google/protobuf/stubs/common.h>
#include <iconv.h>

#include <algorithm>

#include "absl/strings/match.h"
#include "absl/strings/str_format.h"
#include "absl/strings/str_replace.h"
#include "absl/strings/strip.h"
#include "ravine/common/status.h"

namespace ravine {
namespace {

// Without a mark, the zero bytes of a first ASCII character give the encoding away.
const char* Detect(absl::string_view bytes) {
  const auto zero = [&](size_t i) { return i < bytes.size() && bytes[i] == '\0'; };
  const bool little_mark = absl::StartsWith(bytes, "\xFF\xFE");
  if (zero(0) && zero(1)) return "UTF-32BE";
  if ((little_mark || zero(1)) && zero(2) && zero(3)) return "UTF-32LE";
  if (absl::StartsWith(bytes, "\xFE\xFF") || zero(0)) return "UTF-16BE";
  return little_mark || zero(1) ? "UTF-16LE" : "UTF-8";
}

absl::StatusOr<std::string> Decode(absl::string_view bytes, const char* encoding) {
  iconv_t converter = iconv_open("UTF-8", encoding);
  if (reinterpret_cast<intptr_t>(converter) == -1) {
    return Invalid("this system cannot read ", encoding, "; save the file as UTF-8");
  }
  std::string text(bytes.size() * (encoding[0] == 'U' ? 3 : 6) / 2 + 4, '\0');
  char* in = const_cast<char*>(bytes.data());
  char* out = text.data();
  size_t in_left = bytes.size();
  size_t out_left = text.size();
  if (in_left > 0) iconv(converter, &in, &in_left, &out, &out_left);
  iconv_close(converter);
  text.resize(text.size() - out_left);

  const size_t bad = std::min(text.find('\0'), text.size());
  if (in_left > 0 || bad < text.size()) {
    return Invalid("line ", 1 + std::count(text.data(), text.data() + bad, '\n'), " is not ",
                   encoding, " text; save the file as UTF-8");
  }
  return absl::StrReplaceAll(absl::StripPrefix(text, "\xEF\xBB\xBF"),
                             {{"\r\n", "\n"}, {"\r", "\n"}});
}

}  // namespace

absl::StatusOr<std::string> DecodeText(absl::string_view bytes) {
  if (absl::StartsWith(bytes, "PK\x03\x04")) {
    return Invalid("this is a zip archive or a spreadsheet, not text; save it as text");
  }
  return Decode(bytes, Detect(bytes));
}

std::optional<std::string> DecodeWindows1252(absl::string_view bytes) {
  const size_t valid =
      google::protobuf::internal::UTF8SpnStructurallyValid({bytes.data(), bytes.size()});
  if (valid == bytes.size() || !std::ranges::all_of(bytes.substr(0, valid), absl::ascii_isascii))
    return std::nullopt;
  absl::StatusOr<std::string> text = Decode(bytes, "CP1252");
  return text.ok() ? std::optional(*std::move(text)) : std::nullopt;
}

std::string ToValidUtf8(absl::string_view bytes) {
  std::string text(bytes);
  for (size_t done = 0; done < text.size();) {
    done += google::protobuf::internal::UTF8SpnStructurallyValid({&text[done], text.size() - done});
    if (done < text.size()) text[done++] = '?';
  }
  std::ranges::replace(text, '\0', '?');
  return text;
}

std::string Printable(absl::string_view text) {
  std::string shown;
  for (const char letter : text) {
    if (absl::ascii_iscntrl(letter)) {
      absl::StrAppendFormat(&shown, "\\x%02x", letter);
    } else {
      shown += letter;
    }
  }
  return shown;
}

}  // namespace ravine
