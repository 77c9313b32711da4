#include "ravine/common/encoding.h"

#include <google/protobuf/stubs/common.h>
#include <iconv.h>

#include <algorithm>
#include <span>
#include <utility>

#include "absl/cleanup/cleanup.h"
#include "absl/strings/match.h"
#include "absl/strings/str_format.h"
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
  std::string text;
  RAVINE_RETURN_IF_ERROR(DecodeInPieces(bytes, encoding, [&](absl::string_view piece) {
    text.append(piece.data(), piece.size());
    return true;
  }));
  return text;
}

// Turns each line ending into "\n", in place. `after_return` carries over to the next piece.
absl::string_view UnifyLineEndings(std::span<char> piece, bool& after_return) {
  size_t size = 0;
  for (const char letter : piece) {
    if (!(std::exchange(after_return, letter == '\r') && letter == '\n'))
      piece[size++] = letter == '\r' ? '\n' : letter;
  }
  return {piece.data(), size};
}

}  // namespace

absl::StatusOr<const char*> UnicodeEncodingOf(absl::string_view bytes) {
  if (absl::StartsWith(bytes, "PK\x03\x04")) {
    return Invalid("this is a zip archive or a spreadsheet, not text; save it as text");
  }
  return Detect(bytes);
}

bool MayBeWindows1252(absl::string_view bytes) {
  const size_t valid =
      google::protobuf::internal::UTF8SpnStructurallyValid({bytes.data(), bytes.size()});
  return valid < bytes.size() && std::ranges::all_of(bytes.substr(0, valid), absl::ascii_isascii);
}

absl::Status DecodeInPieces(absl::string_view bytes, const char* encoding,
                            absl::FunctionRef<bool(absl::string_view)> take) {
  iconv_t converter = iconv_open("UTF-8", encoding);
  if (reinterpret_cast<intptr_t>(converter) == -1) {
    return Invalid("this system cannot read ", encoding, "; save the file as UTF-8");
  }
  const absl::Cleanup close = [converter] { iconv_close(converter); };
  constexpr size_t kStep = 1 << 16;
  std::string buffer(3 * kStep, '\0');  // no byte becomes more than three
  int64_t line = 1;
  bool after_return = false;
  for (bool first = true; !bytes.empty(); first = false) {
    char* in = const_cast<char*>(bytes.data());
    char* out = buffer.data();
    size_t in_left = std::min(bytes.size(), kStep);
    size_t out_left = buffer.size();
    // It stops before a character that is bad or cut off, and the next step starts there.
    iconv(converter, &in, &in_left, &out, &out_left);
    const bool stuck = in == bytes.data();
    bytes.remove_prefix(in - bytes.data());
    absl::string_view piece = UnifyLineEndings({buffer.data(), out}, after_return);
    if (first) absl::ConsumePrefix(&piece, "\xEF\xBB\xBF");
    const size_t zero = piece.find('\0');
    line += std::ranges::count(piece.substr(0, zero), '\n');
    if (stuck || zero != absl::string_view::npos)
      return Invalid("line ", line, " is not ", encoding, " text; save the file as UTF-8");
    if (!take(piece)) break;
  }
  return absl::OkStatus();
}

absl::StatusOr<std::string> DecodeText(absl::string_view bytes) {
  RAVINE_ASSIGN_OR_RETURN(const char* encoding, UnicodeEncodingOf(bytes));
  return Decode(bytes, encoding);
}

std::optional<std::string> DecodeWindows1252(absl::string_view bytes) {
  if (!MayBeWindows1252(bytes)) return std::nullopt;
  absl::StatusOr<std::string> text = Decode(bytes, kWindows1252);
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
