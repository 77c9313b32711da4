#include "ravine/cli/templates/file_format.h"

#include <re2/re2.h>

#include <algorithm>

#include "absl/strings/str_replace.h"
#include "ravine/common/status.h"
#include "ravine/common/values.h"

namespace ravine::cli {
namespace {

// A template with values, and with stand-ins for them that no format has any trouble with. A value
// has read back rightly if the parser finds it where it finds its stand-in.
class Form {
 public:
  Form(const FileFormat& format, absl::string_view text, std::span<const v1::Value> values,
       std::span<const int> lines)
      : format_(format),
        text_(text),
        values_(values),
        lines_(lines),
        sites_(format.find_sites(text)) {
    for (const Site& site : sites_) as_text_.insert(as_text_.end(), BlanksIn(site), site.as_text);
    RAVINE_CHECK(as_text_.size() == values.size());
  }

  // The first `count` blanks get their values, and the rest stand-ins. Without `texts`, so do all
  // that are read as text.
  absl::StatusOr<std::string> Write(size_t count, bool texts = true) const {
    std::string written;
    size_t done = 0;
    size_t blank = 0;
    for (const Site& site : sites_) {
      const int line = lines_[blank];
      std::vector<v1::Value> values;
      for (const size_t end = blank + BlanksIn(site); blank < end; ++blank)
        values.push_back(blank < count && (texts || !site.as_text) ? values_[blank]
                                                                   : StandIn(blank));
      const absl::StatusOr<std::string> part = site.write(values);
      RAVINE_RETURN_IF_ERROR(OnLine(line, part.status()));
      absl::StrAppend(&written, text_.substr(done, site.begin - done), *part);
      done = site.end;
    }
    return absl::StrCat(written, text_.substr(done));
  }

  bool ReadsBack(size_t count) const {
    Strings found = Read(Write(count));
    Strings expected = Read(Write(count, /*texts=*/false));
    if (!found || !expected) return false;
    for (Strings* strings : {&found, &expected}) {
      for (std::string& text : **strings) text = Restored(text, strings == &expected ? count : 0);
      std::ranges::sort(**strings);
    }
    return found == expected;
  }

 private:
  static constexpr absl::string_view kStandIn = "xravinex";  // then the blank's number and an x

  size_t BlanksIn(const Site& site) const {
    return std::ranges::count(text_.substr(site.begin, site.end - site.begin), kBlank);
  }

  v1::Value StandIn(size_t blank) const {
    return as_text_[blank] ? TextValue(absl::StrCat(kStandIn, blank, "x"))
                           : IntegerValue(static_cast<int64_t>(blank) + 1);
  }

  Strings Read(const absl::StatusOr<std::string>& text) const {
    return text.ok() ? format_.read(*text) : std::nullopt;
  }

  // With the values of the first `count` blanks in place of their stand-ins.
  std::string Restored(const std::string& text, size_t count) const {
    static const RE2 kNext(absl::StrCat(R"((?s)(.*?)()", kStandIn, R"((\d{1,9})x))"), RE2::Latin1);
    std::string restored;
    re2::StringPiece rest = text;
    std::string before;
    std::string stand_in;
    for (size_t blank = 0; RE2::Consume(&rest, kNext, &before, &stand_in, &blank);)
      absl::StrAppend(&restored, before, blank < count ? FormatValue(values_[blank]) : stand_in);
    return restored + rest.as_string();
  }

  const FileFormat& format_;
  const absl::string_view text_;
  const std::span<const v1::Value> values_;
  const std::span<const int> lines_;
  const std::vector<Site> sites_;
  std::vector<bool> as_text_;  // of each blank
};

}  // namespace

absl::StatusOr<std::string> FillBlanks(const FileFormat& format, absl::string_view text,
                                       std::span<const v1::Value> values,
                                       std::span<const int> lines) {
  const Form form(format, text, values, lines);
  RAVINE_ASSIGN_OR_RETURN(std::string filled, form.Write(values.size()));
  // A template that the parser refuses whatever the values is in some dialect, such as JSON with
  // comments. Its values are escaped all the same.
  if (format.read == nullptr || form.ReadsBack(values.size()) || !form.ReadsBack(0)) return filled;
  size_t good = 0;
  for (size_t bad = values.size(); bad - good > 1;) {
    const size_t middle = (good + bad) / 2;
    (form.ReadsBack(middle) ? good : bad) = middle;
  }
  return OnLine(lines[good], CannotStand(FormatValue(values[good]), "it would not read back"));
}

Site ValueSite(size_t at, std::function<absl::StatusOr<std::string>(const v1::Value&)> write) {
  return {
      at, at + 1, /*as_text=*/false,
      [write = std::move(write)](std::span<const v1::Value> values) { return write(values[0]); }};
}

Site TextSite(size_t at, std::function<absl::StatusOr<std::string>(const std::string&)> write) {
  return {at, at + 1, /*as_text=*/true,
          [write = std::move(write)](std::span<const v1::Value> values) {
            return write(FormatValue(values[0]));
          }};
}

Site WordSite(size_t at) {
  return TextSite(at, [](const std::string& text) -> absl::StatusOr<std::string> {
    static const LazyRE2 kWord = {R"([\pL\pM\pN_./+-]+)"};
    if (RE2::FullMatch(text, *kWord)) return text;
    return CannotStand(text, "only a plain word or a number can");
  });
}

Site CommentSite(size_t at) {
  return TextSite(at, [](std::string text) {
    static const LazyRE2 kUnprintable = {R"([\pC\x{2028}\x{2029}\x{FFFE}\x{FFFF}])"};
    RE2::GlobalReplace(&text, *kUnprintable, " ");
    return absl::StrReplaceAll(text, {{"*/", "* /"}});
  });
}

std::string Interpolate(absl::string_view text, std::span<const v1::Value> values,
                        const std::function<std::string(std::string)>& write) {
  std::string filled;
  size_t next = 0;
  for (const char letter : text) {
    if (letter == kBlank) {
      filled += write(FormatValue(values[next++]));
    } else {
      filled += letter;
    }
  }
  return filled;
}

bool EndsInEscape(absl::string_view text) {
  return (text.size() - (text.find_last_not_of('\\') + 1)) % 2 == 1;
}

}  // namespace ravine::cli
