#include "ravine/session/spec/session_file.h"

#include <gmock/gmock.h>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_replace.h"
#include "ravine/common/values.h"
#include "ravine/session/spec/definition.h"
#include "ravine/session/state/front.h"

namespace ravine::session {
namespace {

using testing::HasSubstr;

constexpr const char* kClean =
    "name: café\nobjectives: {bytes: maximize}\nalgorithm: {name: cma-es, population: "
    "8}\nparameters:\n"
    "  rate: {float: [1e-5, 1], log: true}\n  Solver: {choice: [SGD, adam]}\n";

// The spec, or the error.
std::string Read(const std::string& bytes) {
  absl::StatusOr<SessionFile> file = ParseSessionFile(bytes);
  if (!file.ok()) return file.status().ToString();
  if (file->spec.name().empty()) file->spec.set_name("s");
  const auto definition = Definition::Create(file->spec);
  const absl::Status status = definition.ok()
                                  ? (*definition)->CreateOptimizer(0, false, 1 << 30).status()
                                  : definition.status();
  return status.ok() ? (*definition)->spec().DebugString() : file->Locate(status).ToString();
}

std::string Utf16(const std::u16string& text, bool big_endian) {
  std::string bytes;
  for (const char16_t unit : text)
    bytes += {static_cast<char>(unit >> (big_endian ? 8 : 0)),
              static_cast<char>(unit >> (big_endian ? 0 : 8))};
  return bytes;
}

TEST(SessionFile, ReadsTheSameHoweverItWasSaved) {
  const std::string expected = Read(kClean);
  ASSERT_THAT(expected, HasSubstr("lower: 1e-05"));
  std::u16string wide;
  for (const unsigned char letter : absl::StrReplaceAll(kClean, {{"é", "\xE9"}})) wide += letter;
  for (const std::string& variant :
       {absl::StrCat("\xEF\xBB\xBF", kClean), absl::StrReplaceAll(kClean, {{"\n", "\r\n"}}),
        absl::StrReplaceAll(kClean, {{"\n", "\r"}}), Utf16(u"\uFEFF" + wide, false),
        Utf16(u"\uFEFF" + wide, true), Utf16(wide, false), absl::StrCat("---\n", kClean, "...\n"),
        absl::StrReplaceAll(kClean, {{"name", "NAME"},
                                     {"float", "Float"},
                                     {"true", "TRUE"},
                                     {"maximize", "Maximise"},
                                     {"cma-es", "CMA_ES"},
                                     {"population", "Population"}}),
        std::string("{\n\t\"name\": \"caf\\u00e9\", \"objectives\": {\"bytes\":\"maximize\"}, "
                    "\"algorithm\": {\"name\":\"cma-es\",\"population\":8},\n"
                    "\t\"parameters\": {\"rate\": {\"float\":[0.00001,1],\"log\":true}, "
                    "\"Solver\": {\"choice\": [\"SGD\",\"adam\"]}}}")}) {
    EXPECT_EQ(Read(variant), expected);
  }
}

TEST(SessionFile, ChoicesKeepTheirTypes) {
  const SessionFile file =
      ParseSessionFile(
          R"({parameters: {c: {choice: [true, 1, 1.0, "1", null, no, 007, "\ud83d\ude00"]}}})")
          .value();
  std::vector<std::string> shown;
  for (const v1::Value& value : file.spec.parameters(0).choice().values())
    shown.push_back(DescribeValue(value));
  EXPECT_THAT(shown, testing::ElementsAre("true", "1", "1.0", "\"1\"", "null", "\"no\"", "\"007\"",
                                          "\"😀\""));
}

TEST(SessionFile, AnchorsAndMergesWork) {
  EXPECT_EQ(Read("parameters:\n  a: &r {float: [1, 2], log: true}\n  b: {<<: *r, log: false}\n"),
            Read("parameters:\n  a: {float: [1, 2], log: true}\n  b: {float: [1, 2]}\n"));
}

TEST(SessionFile, EachErrorNamesItsLineAndCause) {
  const std::string x = "parameters:\n  x: {float: [0, 1]}\n";
  const std::vector<std::pair<std::string, std::string>> cases = {
      {"", "empty"},
      {"parameters:\n\tx: {float: [0, 1]}\n", "line 2: it is indented with a tab"},
      {"parameters:\n  x: {float: [0,5, 1]}\n", "line 2: \"0,5\" has a comma"},
      {"parameters:\n  x: {ordinal: [0,25, 1,5]}\n", "has a comma"},
      {"parameters:\n  x: {float: [0, 1], step: 0,1}\n", "line 2: \"0,1\" has a comma"},
      {x + "target: 0,5\n", "line 3: target is \"0,5\"; it must be a number, with a decimal point"},
      {x + "budget: 10.000\n", "line 3: budget is \"10.000\""},
      {x + "  x: {int: [0, 1]}\n", "line 3: \"x\" is repeated from line 2"},
      {x + "budget: 1\nBudget: 2\n", "line 4: \"Budget\" is repeated"},
      {x + "budgte: 5\n",
       "line 3: the session file has the unknown key \"budgte\"; did you mean \"budget\"?"},
      {x + "budget: 0\n", "line 3: budget is 0"},
      {x + "algorithm: cmaes\n", "line 3: unknown algorithm \"cmaes\"; did you mean \"cma-es\"?"},
      {x + "algorithm: {name: cma-es, populaton: 9}\n",
       "line 3: algorithm cma-es: unknown option \"populaton\"; did you mean"},
      {x + "lease: soon\n", "line 3: lease: \"soon\" is not a duration"},
      {x + "pruner: {name: median, reduction: 2}\n", "line 3: pruner: unknown option"},
      {x + "objectives: {a: min, b: max}\ntarget: 1\n",
       "line 4: target needs a session with one objective"},
      {x + "  y: {float: [0, 1], log: true}\n",
       "line 3: parameter \"y\": the range is [0, 1]; with log"},
      {x + "  y: {int: [0.5, 3]}\n", "line 3: parameter \"y\": int's lower end is \"0.5\""},
      {x + "  y: {choice: [a, a]}\n", "line 3: parameter \"y\": it lists \"a\" twice"},
      {x + "  y: {choice: [a], step: 1}\n", "step does not go with choice"},
      {x + "  y: {vector: 3}\n", "needs bounds, or a sigma"},
      {x + "  y: {vector: 3, bounds: [[0, 1], [0, 2]]}\n", "bounds has 2 entries"},
      {x + "  y: {choice: [adam]}\n  z: {int: [0, 1], when: {y: adan}}\n",
       "line 4: parameter \"z\": when \"y\": \"adan\" is not one of its values; did you mean "
       "\"adam\"?"},
      {x + "name: caf\xE9\n", "line 3 is not UTF-8"},
      {x + "---\nbudget: 3\n", "a second document"},
      {x + "  y: {float: [0, 1}\n", "line 3: "}};
  for (const auto& [file, message] : cases) EXPECT_THAT(Read(file), HasSubstr(message)) << file;
}

TEST(SessionFile, InputPastALimitIsRefused) {
  EXPECT_THAT(Read(std::string(1 << 20, '[')), HasSubstr("nesting passes the limit"));
  EXPECT_THAT(Read(std::string(3 << 20, ' ')), HasSubstr("the limit is 2097152"));
  std::string bomb = "a0: &a0 [x, x, x, x, x, x, x, x, x, x]\n";
  std::string deep = "a0: &a0 [x]\n";
  for (int i = 1; i < 30; ++i) {
    absl::StrAppend(
        &bomb, "a", i, ": &a", i, " [",
        absl::StrReplaceAll("#, #, #, #, #, #, #, #", {{"#", absl::StrCat("*a", i - 1)}}), "]\n");
    absl::StrAppend(&deep, "a", i, ": &a", i, " [*a", i - 1, "]\n");
  }
  EXPECT_THAT(Read(bomb), HasSubstr("with its aliases written out"));
  EXPECT_THAT(Read(deep), HasSubstr("nesting passes the limit"));
  EXPECT_THAT(Read("a: &a [*a]\n"), HasSubstr("no anchor"));
  EXPECT_THAT(Read("parameters: {x: {vector: 1000001, bounds: [0, 1]}}"),
              HasSubstr("1 to 1000000"));
  std::string many = "parameters:\n";
  for (int i = 0; i <= 10'000; ++i) absl::StrAppend(&many, "  p", i, ": {int: [0, 1]}\n");
  EXPECT_THAT(Read(many), HasSubstr("10001 entries"));
}

TEST(Front, HoldsWhatNothingBeatsAndStaysBounded) {
  Front front;
  EXPECT_TRUE(front.Offer({1, {1, 3}}));
  EXPECT_TRUE(front.Offer({2, {3, 1}}));
  EXPECT_FALSE(front.Offer({3, {3, 1}}));
  EXPECT_TRUE(front.Offer({4, {1, 2}}));
  EXPECT_EQ(front.members().size(), 2);
  for (int i = 0; i < 1100; ++i) front.Offer({5 + i, {-1.0 - i, -2000.0 + i}});
  EXPECT_EQ(front.members().size(), Front::kLimit);
  EXPECT_EQ(front.members()[0].id, 5);  // the best in the second objective
}

}  // namespace
}  // namespace ravine::session
