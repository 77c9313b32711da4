#include <expat.h>

#include "absl/cleanup/cleanup.h"
#include "absl/strings/match.h"
#include "absl/strings/str_replace.h"
#include "ravine/cli/templates/file_format.h"

namespace ravine::cli {
namespace {

// A parser turns tabs and line breaks in an attribute into spaces, unless they are references.
std::string XmlText(const std::string& text) {
  return absl::StrReplaceAll(text, {{"&", "&amp;"},
                                    {"<", "&lt;"},
                                    {">", "&gt;"},
                                    {"\"", "&quot;"},
                                    {"'", "&apos;"},
                                    {"\t", "&#9;"},
                                    {"\n", "&#10;"},
                                    {"\r", "&#13;"}});
}

// What a CDATA section cannot hold goes between two of them.
std::string CdataText(const std::string& text) {
  const bool fits = !absl::StrContains(text, "]]>") && !absl::StrContains(text, '\r') &&
                    !text.starts_with('>') && !text.ends_with(']');
  return fits ? text : absl::StrCat("]]>", XmlText(text), "<![CDATA[");
}

std::string XmlCommentText(const std::string& text) {
  const std::string spaced = absl::StrReplaceAll(text, {{"--", "- - "}});
  return spaced.ends_with('-') ? spaced + " " : spaced;
}

std::vector<Site> FindXmlSites(absl::string_view text) {
  std::vector<Site> sites;
  absl::string_view closer;  // of the comment, section or attribute that is open
  bool in_tag = false;
  for (size_t at = 0; at < text.size(); ++at) {
    const absl::string_view rest = text.substr(at);
    if (text[at] == kBlank) {
      sites.push_back(closer == "-->"            ? TextSite(at, XmlCommentText)
                      : closer == "]]>"          ? TextSite(at, CdataText)
                      : in_tag && closer.empty() ? WordSite(at)
                                                 : TextSite(at, XmlText));
    } else if (!closer.empty()) {
      if (absl::StartsWith(rest, closer)) closer = {};
    } else if (absl::StartsWith(rest, "<!--") || absl::StartsWith(rest, "<![CDATA[")) {
      closer = rest[2] == '-' ? "-->" : "]]>";
      in_tag = false;
    } else if (in_tag && (text[at] == '"' || text[at] == '\'')) {
      closer = rest.substr(0, 1);
    } else if (text[at] == '<' || text[at] == '>') {
      in_tag = text[at] == '<';
    }
  }
  return sites;
}

Strings ReadXmlStrings(const std::string& text) {
  using Found = std::vector<std::string>;  // the last is the text that is being read
  Found strings(1);
  XML_Parser parser = XML_ParserCreate(nullptr);
  const absl::Cleanup free_parser = [parser] { XML_ParserFree(parser); };
  XML_SetUserData(parser, &strings);
  XML_SetElementHandler(
      parser,
      [](void* data, const char* name, const char** attributes) {
        Found& found = *static_cast<Found*>(data);
        found.emplace_back(name);
        while (*attributes != nullptr) found.emplace_back(*attributes++);
        found.emplace_back();
      },
      [](void* data, const char* /*name*/) { static_cast<Found*>(data)->emplace_back(); });
  XML_SetCharacterDataHandler(parser, [](void* data, const char* part, int size) {
    static_cast<Found*>(data)->back().append(part, size);
  });
  const bool read =
      XML_Parse(parser, text.data(), static_cast<int>(text.size()), XML_TRUE) == XML_STATUS_OK;
  return read ? Strings(std::move(strings)) : std::nullopt;
}

}  // namespace

const FileFormat kXmlFormat = {FindXmlSites, ReadXmlStrings};

}  // namespace ravine::cli
