#include <gmock/gmock.h>

#include "ravine/cli/command_template.h"
#include "ravine/cli/text_template.h"
#include "ravine/common/values.h"
#include "ravine/session/session_file.h"

namespace ravine::cli {
namespace {

using testing::ElementsAre;
using testing::HasSubstr;

class Templates : public testing::Test {
 protected:
  Templates() {
    trial_.set_id(12);
    trial_.mutable_parameters()->insert({{"fast", BooleanValue(true)},
                                         {"safe", BooleanValue(false)},
                                         {"odd", BooleanValue(true)},
                                         {"rate", NumberValue(1e-6)},
                                         {"text", TextValue(R"(a "b" 'c' $d \ <e>)")},
                                         {"word", TextValue("no")}});
  }

  std::vector<std::string> Command(const std::vector<std::string>& arguments) {
    return CommandTemplate::Parse(arguments, {spec_}).value().Fill(filling_);
  }

  std::string File(const std::string& ending, const std::string& text) {
    const absl::StatusOr<std::string> filled =
        TextTemplate::ForFile(text, SyntaxOf(ending), {spec_}).value().Fill(filling_);
    return filled.value_or(filled.status().ToString());
  }

  const v1::SessionSpec spec_ = session::ParseSessionFile(
                                    "parameters: {fast: {flag: --fast}, safe: {flag: --safe}, odd: "
                                    "{flag: -DA=a b}, rate: {float: [0, 1]}, "
                                    "text: {choice: [x]}, word: {choice: [x]}, idle: {int: [1, "
                                    "2]}, mode: {choice: [--up, --down]}}")
                                    .value()
                                    .spec;
  v1::Trial trial_;
  const Filling filling_{spec_, trial_, 3, "/trials/12", ""};
};

TEST_F(Templates, AFlagIsItsWordOrNoArgument) {
  EXPECT_THAT(Command({"-v", "{safe}", "{fast}"}), ElementsAre("-v", "--fast"));
  EXPECT_THAT(Command({"cc", "{flags}", "a.c"}), ElementsAre("cc", "--fast", "-DA=a b", "a.c"));
  EXPECT_THAT(Command({"CFLAGS=-O2 {safe}{fast}"}), ElementsAre("CFLAGS=-O2 --fast"));
}

TEST_F(Templates, AnInactiveSwitchTakesNoOtherWithIt) {
  EXPECT_THAT(Command({"--verbose", "{mode}", "--count", "{idle}"}), ElementsAre("--verbose"));
}

TEST_F(Templates, OurPlaceholdersLeaveAShellsVariablesAlone) {
  EXPECT_THAT(
      Command({"{trial}/{worker}", "{folder}", "${trial}${flags}", "{{trial}}", "{config}"}),
      ElementsAre("12/3", "/trials/12", "${trial}${flags}", "{trial}", "{config}"));
}

TEST_F(Templates, ValuesAreEscapedForTheirFormatAndPlace) {
  EXPECT_EQ(File(".json", R"({"a": {rate}, "b": "{word}!", "c": {idle}, "d": {"e": {safe}}})"),
            R"({"a": 1.0e-06, "b": "no!", "c": null, "d": {"e": false}})");
  EXPECT_EQ(File(".yaml", "a: {word} # it's\nb: runs/{word}\nc: {idle}\nd: [{rate}, '{text}']\n"),
            "a: \"no\" # it's\nb: runs/no\nd: [1.0e-06, 'a \"b\" ''c'' $d \\ <e>']\n");
  EXPECT_EQ(File(".toml", "a = {text}"), R"(a = "a \"b\" 'c' $d \\ <e>")");
  EXPECT_EQ(File(".py", "a = {fast}"), "a = True");
  EXPECT_EQ(File(".xml", "<a b='{text}'/>"),
            R"(<a b='a &quot;b&quot; &apos;c&apos; $d \ &lt;e&gt;'/>)");
  EXPECT_EQ(File(".conf", "a = {word}\r\nb = {idle}\r\n"), "a = no\r\n");
}

TEST_F(Templates, AnInactiveParameterTakesNothingElseOutOfAFile) {
  EXPECT_EQ(File(".yaml", "a: {b: 1, c: {idle}}\nd: {fast} # not {idle}\n"),
            "a: {b: 1, c: null}\nd: true # not \n");
  EXPECT_THAT(File(".toml", "a = {b = {fast}, c = {idle}}"),
              HasSubstr("give it a line of its own"));
}

TEST_F(Templates, TextThatWouldBreakAFileIsRefused) {
  (*trial_.mutable_parameters())["text"] = TextValue("a\nb: c");
  EXPECT_THAT(File(".ini", "\nkey = {text}"),
              HasSubstr("line 2: \"a\\x0ab: c\" cannot stand there"));
  EXPECT_THAT(File(".yaml", "key: x{text}"), HasSubstr("put it inside double quotes"));
  EXPECT_EQ(File(".yaml", "key: \"x{text}\""), R"(key: "xa\nb: c")");
}

}  // namespace
}  // namespace ravine::cli
