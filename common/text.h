#pragma once

#include <algorithm>
#include <array>
#include <charconv>
#include <numeric>
#include <string>
#include <vector>

#include "absl/strings/ascii.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"

// Small pieces of error messages. Header-only, because the engine links nothing from common/.
namespace ravine {

// The shortest text that reads back as the same double, in any locale.
inline std::string FormatNumber(double value) {
  std::array<char, 32> buffer{};
  const bool plain = std::abs(value) >= 1e-4 && std::abs(value) < 1e16;
  char* const last = buffer.data() + buffer.size();
  return {buffer.data(),
          plain ? std::to_chars(buffer.data(), last, value, std::chars_format::fixed).ptr
                : std::to_chars(buffer.data(), last, value).ptr};
}

// At most `bytes` of `text`, cut between UTF-8 characters.
inline absl::string_view Truncate(absl::string_view text, size_t bytes) {
  if (text.size() <= bytes) return text;
  while (bytes > 0 && (text[bytes] & 0xC0) == 0x80) --bytes;
  return text.substr(0, bytes);
}

// The same from its end.
inline absl::string_view LastBytes(absl::string_view text, size_t bytes) {
  if (text.size() <= bytes) return text;
  while (bytes > 0 && (text[text.size() - bytes] & 0xC0) == 0x80) --bytes;
  return text.substr(text.size() - bytes);
}

// Users' text inside a message. It is cut short, since gRPC drops a status of over 8 KiB.
inline std::string Quote(absl::string_view text) {
  constexpr size_t kShown = 80;
  return absl::StrCat("\"", Truncate(text, kShown), text.size() > kShown ? "...\"" : "\"");
}

inline int EditDistance(absl::string_view a, absl::string_view b) {
  std::vector<int> row(b.size() + 1);
  std::iota(row.begin(), row.end(), 0);
  for (const char letter : a) {
    int diagonal = row[0]++;
    for (size_t j = 1; j <= b.size(); ++j) {
      const bool differs = absl::ascii_tolower(letter) != absl::ascii_tolower(b[j - 1]);
      const int best = std::min({row[j] + 1, row[j - 1] + 1, diagonal + (differs ? 1 : 0)});
      diagonal = row[j];
      row[j] = best;
    }
  }
  return row.back();
}

// The end of a message about an unknown name: the nearest known one, or else the list.
inline std::string Suggest(absl::string_view name, const std::vector<std::string>& known) {
  constexpr size_t kCompared = 64;
  constexpr size_t kListed = 24;
  name = name.substr(0, kCompared);
  const std::string* nearest = nullptr;
  // A name that shares no letter is no slip.
  int least = static_cast<int>(std::min(name.size() / 3 + 2, std::max<size_t>(name.size(), 1)));
  for (const std::string& candidate : known) {
    const int distance = EditDistance(name, absl::string_view(candidate).substr(0, kCompared));
    if (distance < least) {
      least = distance;
      nearest = &candidate;
    }
  }
  if (nearest != nullptr) return absl::StrCat("; did you mean ", Quote(*nearest), "?");
  if (known.empty()) return "; there are none";
  std::string list = "; known:";
  for (size_t i = 0; i < std::min(known.size(), kListed); ++i) {
    absl::StrAppend(&list, i == 0 ? " " : ", ", Truncate(known[i], kCompared));
  }
  return known.size() > kListed ? list + ", ..." : list;
}

}  // namespace ravine
