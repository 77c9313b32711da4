#include <gmock/gmock.h>

#include <cmath>
#include <random>

#include "absl/strings/match.h"
#include "absl/strings/str_split.h"
#include "ravine/cli/templates/command_template.h"
#include "ravine/cli/templates/config_template.h"
#include "ravine/common/values.h"
#include "ravine/session/spec/session_file.h"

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
    return CommandTemplate::Parse(arguments, {spec_}).value().Fill(filling_).value();
  }

  std::string File(const std::string& ending, const std::string& text) {
    const absl::StatusOr<std::string> filled =
        ConfigTemplate::Parse(text, "a" + ending, {spec_}).value().Fill(filling_);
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
            "a: \"no\" # it's\nb: runs/no\nd: [1.0e-06, "
            R"("a \"b\" 'c' $d \\ <e>"])"
            "\n");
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
  EXPECT_THAT(File(".toml", "a = 1\nkey = '{text}'"), HasSubstr("line 2: "));
  EXPECT_EQ(File(".yaml", "key: x{text}"), R"(key: "xa\nb: c")");
  EXPECT_EQ(File(".yaml", "key: \"x{text}\""), R"(key: "xa\nb: c")");
}

TEST_F(Templates, InfinityIsANumber) {
  (*trial_.mutable_parameters())["rate"] = NumberValue(-INFINITY);
  EXPECT_EQ(File(".yaml", "a: {rate}"), "a: -1.0e+999");
  EXPECT_EQ(File(".toml", "a = {rate}"), "a = -inf");
}

TEST_F(Templates, AFileKeepsItsLookWhereValuesAllow) {
  EXPECT_EQ(File(".yaml", "a: >- # note\n  run\n  {word}\nb: 'x {word}'\n"),
            "a: >- # note\n  run\n  no\nb: 'x no'\n");
  EXPECT_EQ(File(".env", "A={word} # it\nB=\"$HOME/{word}\"\n"), "A=no # it\nB=\"$HOME/no\"\n");
  EXPECT_EQ(File(".sh", "#!/bin/sh\n#SBATCH --comment={word}\nrun {word}\n"),
            "#!/bin/sh\n#SBATCH --comment=no\nravine_1_word=no\nrun \"${ravine_1_word}\"\n");
}

TEST_F(Templates, ADialectThatTheParserRefusesIsStillFilled) {
  EXPECT_EQ(File(".json", "// it's\n{\"a\": {word},}"), "// it's\n{\"a\": \"no\",}");
  EXPECT_EQ(File(".yaml", "{% if a %}\nb: {word}\n{% endif %}"),
            "{% if a %}\nb: \"no\"\n{% endif %}");
}

TEST_F(Templates, AScriptsTextIsTheSameForEverySetting) {
  const std::vector<std::string> command = {"env",      "bash", "-eo",
                                            "pipefail", "-c",   "cc {flags} {word} '{rate}'"};
  const std::vector<std::string> first = Command(command);
  trial_.clear_parameters();
  const std::vector<std::string> second = Command(command);
  EXPECT_NE(first, second);
  EXPECT_EQ(first[5], second[5]);
}

TEST_F(Templates, AnOptionThatNamesAShellStartsNoScript) {
  EXPECT_THAT(Command({"train", "--shell", "bash", "-c", "{word}"}),
              ElementsAre("train", "--shell", "bash", "-c", "no"));
}

// Half-written templates are ordinary input.
TEST_F(Templates, AnyJumbleOfSyntaxIsFilledOrRefusedWithItsLine) {
  const std::vector<std::string> parts = absl::StrSplit(
      R"({text}~{word}~{rate}~{idle}~{flags}~{text}~ ~ ~\~"~'~"""~`~$~$(~$((~${~$[~$'~(~)~[~]~{~})"
      R"(~<~>~<<~<<'E'~E~|~&~;~;;~#~=~a=~: ~- ~*~!~case a in~esac~[[~eval ~sh -c~f"~r'~/*~é)"
      "~<!--~<![CDATA[~\n~\n~\n  ~\r\n~\t~\xFF~export ~for ~printf ~..",
      '~');
  std::mt19937 random(0);  // NOLINT(bugprone-random-generator-seed): the same on each run
  for (int round = 0; round < 4000; ++round) {
    std::string text;
    for (size_t length = 1 + random() % 10; length > 0; --length)
      text += parts[random() % parts.size()];
    for (const char* name : {"a.json", "a.yaml", "a.toml", "a.py", "a.xml", "a.env", "a.properties",
                             "a.sh", "a.bash"}) {
      const absl::StatusOr<ConfigTemplate> parsed = ConfigTemplate::Parse(text, name, {spec_});
      const absl::StatusOr<std::string> filled =
          parsed.ok() ? parsed->Fill(filling_) : parsed.status();
      ASSERT_TRUE(filled.ok() ? filled->find('\0') == std::string::npos
                              : absl::StartsWith(filled.status().message(), "line "))
          << name << ": " << text;
    }
  }
}

}  // namespace
}  // namespace ravine::cli
