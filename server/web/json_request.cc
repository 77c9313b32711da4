#include "ravine/web/json_request.h"

#include <google/protobuf/io/zero_copy_stream_impl_lite.h>
#include <google/protobuf/util/json_util.h>
#include <google/protobuf/util/type_resolver_util.h>

#include <algorithm>
#include <vector>

#include "absl/strings/strip.h"
#include "ravine/common/json.h"
#include "ravine/common/limits.h"
#include "ravine/common/status.h"
#include "ravine/common/text.h"
#include "ravine/rpc/decode.h"

namespace ravine::web {
namespace {

namespace protobuf = google::protobuf;

constexpr int kJsonValues = 10'000'000;  // more numbers than a binary request has room for

// Goes through a body once, before protobuf's parser does. That parser takes quadratic time on deep
// arrays, reads on after most errors, and takes null for 0. This stops at the limits, mends NaNs,
// and cuts the text into pieces between which the parser can be stopped. It checks no syntax.
class Preparation {
 public:
  absl::Status Read(absl::string_view body) {
    while (!body.empty()) {
      const absl::string_view token = body.substr(0, TokenLength(body));
      body.remove_prefix(token.size());
      Take(token);
      if (open_.size() > rpc::kRequestDepth)
        return Invalid("it has over ", rpc::kRequestDepth, " levels of nesting");
      if (values_ > kJsonValues) {
        return absl::ResourceExhaustedError(
            absl::StrCat("it has over ", kJsonValues, " values; send less at once"));
      }
    }
    return absl::OkStatus();
  }

  const std::vector<std::string>& pieces() const { return pieces_; }

 private:
  // A string in either kind of quotes that protobuf takes, a bare word or number, or one character.
  static size_t TokenLength(absl::string_view text) {
    const auto bare = [](char c) { return absl::ascii_isalnum(c) || c == '_' || c == '-'; };
    if (text[0] != '"' && text[0] != '\'')
      return std::max<size_t>(std::ranges::find_if_not(text, bare) - text.begin(), 1);
    size_t end = 1;
    while (end < text.size() && text[end] != text[0]) end += text[end] == '\\' ? 2 : 1;
    return end + 1;
  }

  void Take(absl::string_view token) {
    constexpr size_t kPieceBytes = 64 << 10;  // some milliseconds of parsing
    std::string& piece = pieces_.back();
    if (token == "NaN" || token == "Infinity" || token == "-Infinity") {
      absl::StrAppend(&piece, "\"", token, "\"");  // as Python writes them
    } else if (token == "null" && AtMeasuredValue()) {
      piece += "\"NaN\"";  // as JavaScript writes it
    } else {
      piece.append(token.data(), token.size());
    }
    const char first = token[0];
    if (first == '{' || first == '[') open_.emplace_back();
    if ((first == '}' || first == ']') && !open_.empty()) open_.pop_back();
    if (first == ':' && !open_.empty()) open_.back() = KeyOf(last_token_);
    values_ += first == ',' || first == '{' || first == '[' ? 1 : 0;
    if (first == ',' && piece.size() > kPieceBytes) pieces_.emplace_back();
    if (!absl::ascii_isspace(first)) last_token_ = token;
  }

  enum class Key { kNone, kOther, kResults, kValues, kValue };

  static Key KeyOf(absl::string_view token) {
    constexpr size_t kLongest = 64;  // with every letter as an escape
    if (token.size() > kLongest) return Key::kOther;
    std::string name(token.size() >= 2 && !absl::ascii_isalpha(token[0])
                         ? token.substr(1, token.size() - 2)
                         : token);
    if (name.find('\\') != std::string::npos) {
      const Json text = ParseJson(token);
      if (text.is_string()) name = text.get<std::string>();
    }
    return name == "results" || name == "trials" ? Key::kResults
           : name == "values"                    ? Key::kValues
           : name == "value"                     ? Key::kValue
                                                 : Key::kOther;
  }

  // Whether this is a Report's value, or that of a result or a trial.
  bool AtMeasuredValue() const {
    if (open_.empty() || open_.back() != Key::kValue) return false;
    std::vector<Key> path = open_;
    std::erase(path, Key::kNone);
    return path.size() == 1 || path == std::vector{Key::kResults, Key::kValues, Key::kValue};
  }

  std::vector<std::string> pieces_{""};
  std::vector<Key> open_;  // the latest key of each open object, and none for an array
  absl::string_view last_token_;
  int values_ = 0;
};

// Ends early once it is cancelled.
class PieceStream final : public protobuf::io::ZeroCopyInputStream {
 public:
  PieceStream(const std::vector<std::string>& pieces, const session::Cancelled& cancelled)
      : pieces_(pieces), cancelled_(cancelled) {}

  bool Next(const void** data, int* size) override {
    if (next_ > 0 && next_ < pieces_.size()) status_ = session::CheckWanted(cancelled_);
    if (next_ == pieces_.size() || !status_.ok()) return false;
    *data = pieces_[next_].data();
    *size = static_cast<int>(pieces_[next_++].size());
    return true;
  }
  // The JSON parser uses none of these.
  void BackUp(int /*count*/) override { RAVINE_CHECK(false); }
  bool Skip(int /*count*/) override { return false; }
  int64_t ByteCount() const override { return 0; }

  const absl::Status& status() const { return status_; }

 private:
  const std::vector<std::string>& pieces_;
  const session::Cancelled& cancelled_;
  size_t next_ = 0;
  absl::Status status_;
};

absl::StatusOr<std::string> ToBinary(absl::string_view body, const protobuf::Descriptor& type,
                                     const session::Cancelled& cancelled) {
  constexpr size_t kShown = 500;
  static auto* const kResolver = protobuf::util::NewTypeResolverForDescriptorPool(
      "type.googleapis.com", protobuf::DescriptorPool::generated_pool());
  const std::string context = "the body is no " + type.name();
  Preparation prepared;
  RAVINE_RETURN_IF_ERROR(Within(context, prepared.Read(body)));
  PieceStream input(prepared.pieces(), cancelled);
  std::string binary;
  protobuf::io::StringOutputStream output(&binary);
  const auto parsed = protobuf::util::JsonToBinaryStream(
      kResolver, "type.googleapis.com/" + type.full_name(), &input, &output);
  RAVINE_RETURN_IF_ERROR(input.status());
  if (!parsed.ok()) return Invalid(context, ": ", Truncate(parsed.message().as_string(), kShown));
  return binary;
}

}  // namespace

absl::Status ParseJsonRequest(absl::string_view body, protobuf::Message& request,
                              const session::Cancelled& cancelled) {
  body = absl::StripAsciiWhitespace(absl::StripPrefix(body, "\xEF\xBB\xBF"));
  if (body.empty()) return absl::OkStatus();
  if (body[0] != '{') return Invalid("the body must be a JSON object");
  RAVINE_ASSIGN_OR_RETURN(const std::string binary,
                          ToBinary(body, *request.GetDescriptor(), cancelled));
  return rpc::Decode(binary, limits::kMessageBytes, request);
}

}  // namespace ravine::web
