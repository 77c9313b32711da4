#include "ravine/session/spec/yaml_tree.h"

#include <yaml.h>

#include <algorithm>

#include "absl/cleanup/cleanup.h"
#include "absl/container/flat_hash_map.h"
#include "absl/strings/numbers.h"
#include "absl/strings/str_format.h"
#include "absl/strings/str_split.h"
#include "ravine/common/limits.h"
#include "ravine/common/text.h"

namespace ravine::session {
namespace {

std::string Text(const yaml_char_t* text) {
  return text == nullptr ? "" : reinterpret_cast<const char*>(text);
}

// JSON writes a character past U+FFFF as two escapes, which libyaml refuses. YAML has one for it.
std::string JoinSurrogates(const std::string& text) {
  const size_t first = text.find_first_not_of(" \t\n");
  if (first == std::string::npos || text[first] != '{') return text;
  std::string joined;
  for (size_t i = 0; i < text.size(); ++i) {
    uint32_t high = 0;
    uint32_t low = 0;
    const auto escape = [&](size_t at, uint32_t& code) {
      return at + 6 <= text.size() && text.compare(at, 2, "\\u") == 0 &&
             absl::SimpleHexAtoi(text.substr(at + 2, 4), &code);
    };
    if (escape(i, high) && high >> 10 == 0x36 && escape(i + 6, low) && low >> 10 == 0x37) {
      absl::StrAppendFormat(&joined, "\\U%08X", 0x10000 + ((high & 0x3FF) << 10) + (low & 0x3FF));
      i += 11;
      continue;
    }
    joined += text[i];
    if (text[i] == '\\' && i + 1 < text.size()) joined += text[++i];
  }
  return joined;
}

absl::Status SyntaxError(const yaml_parser_t& parser, const std::string& text) {
  size_t line = parser.problem_mark.line;
  if (parser.error == YAML_READER_ERROR) {
    line =
        std::count(text.data(), text.data() + std::min(parser.problem_offset, text.size()), '\n');
  }
  const std::vector<absl::string_view> lines = absl::StrSplit(text, '\n');
  const absl::string_view content = lines[std::min(line, lines.size() - 1)];
  if (content.find('\t') < content.find_first_not_of(" \t")) {
    return Invalid("line ", line + 1, ": it is indented with a tab; YAML takes spaces only");
  }
  const bool earlier = parser.context != nullptr && parser.context_mark.line != line;
  return Invalid(
      "line ", line + 1, ": ", parser.problem != nullptr ? parser.problem : "not YAML",
      earlier ? absl::StrCat(" ", parser.context, " from line ", parser.context_mark.line + 1)
              : "");
}

class Builder {
 public:
  absl::Status Take(const yaml_event_t& event) {
    auto node = std::make_shared<YamlNode>();
    node->line = static_cast<int>(event.start_mark.line) + 1;
    switch (event.type) {
      case YAML_SCALAR_EVENT:
        node->text.assign(reinterpret_cast<const char*>(event.data.scalar.value),
                          event.data.scalar.length);
        node->plain = event.data.scalar.style == YAML_PLAIN_SCALAR_STYLE &&
                      !Text(event.data.scalar.tag).ends_with(":str");
        NoteSpacing(event, *node);
        return Add({node, 1, node->text.size(), 0}, Text(event.data.scalar.anchor), *node);
      case YAML_ALIAS_EVENT: {
        const auto found = anchors_.find(Text(event.data.alias.anchor));
        if (found == anchors_.end())
          return node->Error("no anchor is named ", Quote(Text(event.data.alias.anchor)));
        return Add(found->second, "", *node);
      }
      case YAML_SEQUENCE_START_EVENT:
        node->tuple = Text(event.data.sequence_start.tag).ends_with(":python/tuple");
        return Begin(std::move(node), YamlNode::Kind::kList,
                     Text(event.data.sequence_start.anchor));
      case YAML_MAPPING_START_EVENT:
        return Begin(std::move(node), YamlNode::Kind::kMap, Text(event.data.mapping_start.anchor));
      case YAML_SEQUENCE_END_EVENT:
      case YAML_MAPPING_END_EVENT:
        return End();
      default:
        return absl::OkStatus();
    }
  }

  YamlNode::Pointer root() const { return root_; }

 private:
  // A node with its size as if its aliases were written out.
  struct Sized {
    YamlNode::Pointer node;
    int64_t nodes;
    size_t bytes;
    size_t depth;
  };
  struct Open {
    std::shared_ptr<YamlNode> node;
    std::string anchor;
    int64_t nodes_before;
    size_t bytes_before;
    size_t depth = 1;
    absl::flat_hash_map<std::string, int> key_lines;
    size_t scalar_end = 0;
    std::string whole_number;   // the last item, if it was one
    std::string split_number;   // such as "0,5"
    bool spaced_items = false;  // elsewhere, items have a space between them
  };

  static bool AllDigits(absl::string_view text) {
    return !text.empty() && std::ranges::all_of(text, absl::ascii_isdigit);
  }

  // In brackets "0,5" is two items. Where the others are spaced out, it was meant as one.
  void NoteSpacing(const yaml_event_t& event, const YamlNode& scalar) {
    if (open_.empty()) return;
    Open& parent = open_.back();
    const bool tight = event.start_mark.index == parent.scalar_end + 1;
    if (tight && !parent.whole_number.empty() && scalar.plain && !scalar.text.empty() &&
        absl::ascii_isdigit(scalar.text[0])) {
      parent.split_number = parent.whole_number + "," + scalar.text;
    } else if (parent.scalar_end > 0 && (!tight || parent.node->is_map())) {
      parent.spaced_items = true;
    }
    parent.scalar_end = event.end_mark.index;
    parent.whole_number =
        scalar.plain && AllDigits(absl::StripPrefix(scalar.text, "-")) ? scalar.text : "";
  }

  absl::Status Begin(std::shared_ptr<YamlNode> node, YamlNode::Kind kind, std::string anchor) {
    if (open_.size() >= limits::kSpecDepth) return TooDeep(*node);
    node->kind = kind;
    open_.push_back({std::move(node), std::move(anchor), nodes_, bytes_});
    return absl::OkStatus();
  }

  absl::Status End() {
    const Open done = std::move(open_.back());
    open_.pop_back();
    if (!done.split_number.empty() && done.spaced_items) {
      return done.node->Error(
          Quote(done.split_number),
          " has a comma; write decimals with a point "
          "and thousands with nothing, or put a space after the comma if these are two numbers");
    }
    if (done.node->is_map()) RAVINE_RETURN_IF_ERROR(Merge(done));
    const Sized sized{done.node, nodes_ - done.nodes_before + 1, bytes_ - done.bytes_before,
                      done.depth};
    nodes_ = done.nodes_before;
    bytes_ = done.bytes_before;
    return Add(sized, done.anchor, *done.node);
  }

  // "<<: *defaults" brings in the entries that the map does not have itself.
  static absl::Status Merge(const Open& open) {
    YamlNode& map = *open.node;
    const auto key =
        std::ranges::find_if(map.keys, [](const auto& k) { return k->plain && k->text == "<<"; });
    if (key == map.keys.end()) return absl::OkStatus();
    const auto item = map.items.begin() + (key - map.keys.begin());
    const YamlNode::Pointer source = std::move(*item);
    if (!source->is_map()) return (*key)->Error("<< takes one map");
    map.items.erase(item);
    map.keys.erase(key);
    for (size_t i = 0; i < source->keys.size(); ++i) {
      if (open.key_lines.contains(source->keys[i]->text)) continue;
      map.keys.push_back(source->keys[i]);
      map.items.push_back(source->items[i]);
    }
    return absl::OkStatus();
  }

  absl::Status Add(const Sized& sized, const std::string& anchor, const YamlNode& place) {
    nodes_ += sized.nodes;
    bytes_ += sized.bytes;
    if (nodes_ > limits::kSpecNodes || bytes_ > limits::kSpecBytes) {
      return place.Error("with its aliases written out, the file passes the limit of ",
                         limits::kSpecNodes, " values or ", limits::kSpecBytes, " bytes");
    }
    if (open_.size() + sized.depth > limits::kSpecDepth) return TooDeep(place);
    if (!anchor.empty()) anchors_.insert_or_assign(anchor, sized);
    if (open_.empty()) {
      if (root_ == nullptr) root_ = sized.node;
      const bool empty = sized.node->is_scalar() && sized.node->text.empty();
      return root_ == sized.node || empty ? absl::OkStatus()
                                          : place.Error("a second document starts here; keep one");
    }
    Open& parent = open_.back();
    parent.depth = std::max(parent.depth, sized.depth + 1);
    if (parent.node->is_list() || parent.node->keys.size() > parent.node->items.size()) {
      parent.node->items.push_back(sized.node);
      return absl::OkStatus();
    }
    if (!sized.node->is_scalar()) return place.Error("a key must be a name, not a list or a map");
    const auto [first, added] = parent.key_lines.emplace(sized.node->text, place.line);
    if (!added)
      return place.Error(Quote(sized.node->text), " is repeated from line ", first->second,
                         "; keep one");
    parent.node->keys.push_back(sized.node);
    return absl::OkStatus();
  }

  static absl::Status TooDeep(const YamlNode& place) {
    return place.Error("the nesting passes the limit of ", limits::kSpecDepth, " levels");
  }

  std::vector<Open> open_;
  absl::flat_hash_map<std::string, Sized> anchors_;
  YamlNode::Pointer root_;
  int64_t nodes_ = 0;
  size_t bytes_ = 0;
};

}  // namespace

absl::StatusOr<YamlNode::Pointer> ParseYaml(const std::string& text) {
  const std::string input = JoinSurrogates(text);
  yaml_parser_t parser;
  if (yaml_parser_initialize(&parser) == 0) return absl::ResourceExhaustedError("out of memory");
  const absl::Cleanup free_parser = [&parser] { yaml_parser_delete(&parser); };
  yaml_parser_set_input_string(&parser, reinterpret_cast<const unsigned char*>(input.data()),
                               input.size());
  Builder builder;
  for (bool ended = false; !ended;) {
    yaml_event_t event;
    if (yaml_parser_parse(&parser, &event) == 0) return SyntaxError(parser, input);
    const absl::Cleanup free_event = [&event] { yaml_event_delete(&event); };
    RAVINE_RETURN_IF_ERROR(builder.Take(event));
    ended = event.type == YAML_STREAM_END_EVENT;
  }
  if (builder.root() == nullptr)
    return Invalid("the session file is empty; it needs at least `parameters:`");
  return builder.root();
}

}  // namespace ravine::session
