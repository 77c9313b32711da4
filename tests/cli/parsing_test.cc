#include <gmock/gmock.h>

#include "absl/strings/str_replace.h"
#include "ravine/cli/programs/output_reader.h"
#include "ravine/cli/tables/trial_file.h"
#include "ravine/cli/templates/command_template.h"
#include "ravine/common/text.h"
#include "ravine/common/values.h"
#include "ravine/session/spec/session_file.h"

namespace ravine::cli {
namespace {

using testing::ElementsAre;
using testing::HasSubstr;

const v1::SessionSpec& Spec() {
  static const v1::SessionSpec kSpec =
      session::ParseSessionFile(
          "objectives: {loss: minimize}\nparameters: {rate: {float: [0, 2000]}, level: {int: "
          "[1, 9]}, "
          "solver: {choice: [sgd, '=x', 1, '1', true]}, v: {vector: 2, bounds: [0, 9]}}")
          .value()
          .spec;
  return kSpec;
}

std::string Result(const std::string& output, const std::string& metric = "") {
  OutputReader reader(OutputRules::Create(metric, "").value(), [](int64_t, const auto&) {});
  for (const char letter : output) reader.Feed(OutputReader::kOutput, {&letter, 1});
  const auto values = reader.Finish();
  if (!values.ok()) return values.status().ToString();
  std::string text;
  for (const auto& [name, value] : *values)
    absl::StrAppend(&text, name, "=", FormatNumber(value), ";");
  return text;
}

TEST(Output, TheWholeNumberIsRead) {
  for (const char* output :
       {"1.5e-07", "log 3\n1.5e-07\r\n\r\n", "\x1b[1;32m1.5e-07\x1b[0m\n\x1b[0m\n",
        "50%\r 1.5E-7 \n", "1,5e-07\n", "+0.00000015"}) {
    EXPECT_EQ(Result(output), "=1.5e-07;") << output;
  }
  EXPECT_EQ(Result("1,234,567.5\n"), "=1234567.5;");
  EXPECT_EQ(Result("-inf"), "=-inf;");
  EXPECT_EQ(Result("ravine-report 1 4\nravine-report 2 3\n"), "=3;");
  EXPECT_EQ(Result(R"({"a": NaN, "b": -Infinity, "c": 2, "note": "NaN is \" here"})"),
            "a=nan;b=-inf;c=2;");
}

TEST(Output, AnythingElseIsAnErrorThatShowsTheLine) {
  EXPECT_THAT(Result("3\ntook 1.5 s\n"), HasSubstr("\"took 1.5 s\" is not a number"));
  EXPECT_THAT(Result("loss: 1.0\n"), HasSubstr("add --metric 'loss: ("));
  EXPECT_THAT(Result("1,234\n"), HasSubstr("could be 1.234 or 1234"));
  EXPECT_THAT(Result("\n"), HasSubstr("printed no result"));
  EXPECT_THAT(Result("{\"a\": " + std::string(5000, '[')), HasSubstr("not a JSON object"));
  EXPECT_THAT(Result("done\n", "tps = (.+)"),
              HasSubstr("no line matches --metric; the last is \"done\""));
}

TEST(Output, AMetricIsItsLastMatch) {
  EXPECT_EQ(Result("tps = 1 tps = 2\ntps = 3 tps = 4.5\nbye\n", R"(tps = (\S+))"), "=4.5;");
  EXPECT_EQ(Result("a 1\nb 2\n", R"(a (?P<a>\d)|b (?P<b>\d))"), "a=1;b=2;");
}

std::vector<std::string> Filled(const std::vector<std::string>& arguments) {
  v1::Trial trial;
  trial.mutable_parameters()->insert({{"level", IntegerValue(7)},
                                      {"solver", TextValue("a b; {level}")},
                                      {"v", VectorValue(std::array{1.0, 2.5})}});
  const auto command = CommandTemplate::Parse(arguments, {Spec()});
  return command.ok() ? command->Fill({Spec(), trial}).value()
                      : std::vector{command.status().ToString()};
}

TEST(Command, ValuesFillPartsOfArgumentsAndOtherBracesStay) {
  EXPECT_THAT(Filled({"-{level}", "{solver}", "{v}", "{v[1]}", "{{level}}", "{print $1}",
                      "{{level}*2}", "${LEVEL}", ""}),
              ElementsAre("-7", "a b; {level}", "1,2.5", "2.5", "{level}", "{print $1}", "{7*2}",
                          "${LEVEL}", ""));
}

TEST(Command, AnInactiveParameterTakesItsOptionWithIt) {
  EXPECT_THAT(Filled({"run", "--rate", "{rate}", "-v", "--rate={rate}", "last"}),
              ElementsAre("run", "-v", "last"));
}

TEST(Command, AnInactiveParameterLeavesAScriptInPlace) {
  EXPECT_THAT(Filled({"perl", "-e", "run {level}, '{rate}'"}),
              ElementsAre("perl", "-e", "run 7, ''"));
}

TEST(Command, AStrayWordBesideAnUnusedParameterIsDoubted) {
  const auto doubt = [](const std::string& argument) {
    return Doubt(*ParsePieces(argument, {Spec()}), Spec());
  };
  EXPECT_THAT(doubt("{learning_speed}"), HasSubstr("gets {learning_speed} as it is"));
  EXPECT_THAT(doubt("gzip -${level}"), HasSubstr("write $level"));
  EXPECT_EQ(doubt("${HOME} {print $1}"), "");
}

TEST(Command, SlipsAreCaught) {
  EXPECT_THAT(Filled({"{levle}"}), ElementsAre(HasSubstr("did you mean {level}?")));
  EXPECT_THAT(Filled({"{v[2]}"}), ElementsAre(HasSubstr("has 2 coordinates")));
}

std::string Imported(const std::string& bytes) {
  std::string text;
  Intake intake(Spec(), [&](int line, const absl::StatusOr<v1::Trial>& trial) {
    if (!trial.ok()) {
      absl::StrAppend(&text, "unfit line ", line, "; ");
      return absl::OkStatus();
    }
    for (const char* name : {"rate", "solver"}) {
      const auto& parameters = trial->parameters();
      absl::StrAppend(&text, parameters.contains(name) ? DescribeValue(parameters.at(name)) : "-",
                      " ");
    }
    absl::StrAppend(
        &text, trial->values().empty() ? "none" : FormatNumber(trial->values(0).value()), "; ");
    return absl::OkStatus();
  });
  const absl::StatusOr<TextFile> file = TextFile::Open(bytes);
  const absl::Status read = file.ok() ? ReadTrials(*file, intake) : file.status();
  return read.ok() ? text : read.ToString();
}

// The file is decoded in steps of 64 KiB, and each byte of the last row falls on such an edge once.
TEST(Import, ARowReadsTheSameWhereverItStands) {
  const auto utf16 = [](const std::u16string& text) {
    return std::string(reinterpret_cast<const char*>(text.data()), 2 * text.size());
  };
  for (size_t before = (1 << 16) - 80; before < 1 << 16; ++before) {
    const std::string wide(before, ' ');
    EXPECT_EQ(Imported("solver,loss\r\n" + wide + "\r\n\"é\r\n😀\",2\r\nsgd,x"),
              "INVALID_ARGUMENT: line 5: column \"loss\": \"x\" is not a number");
    const std::string expected = "- \"é\n😀\" 2; ";
    EXPECT_EQ(Imported("solver,loss\r\n" + wide + "\r\n\"é\r\n😀\",2"), expected);
    EXPECT_EQ(Imported(utf16(u"\uFEFFsolver,loss\r\n" + std::u16string(before / 2, u' ') +
                             u"\r\n\"é\r\n😀\",2")),
              expected);
    EXPECT_EQ(
        Imported("[" + wide + "\n// {\n" + R"({"solver": "é\n😀", "a": "\"}\\", "loss": 2}])"),
        expected);
  }
}

TEST(Import, RowsOfAnotherSpaceAreUnfitButFaultsOfTheFileAreErrors) {
  EXPECT_EQ(Imported("rate,loss,status\nauto,1,\n,2,\n3,,FINISHED\n4,NA,FAILED\nmean,n/a,\n"),
            "unfit line 2; unfit line 3; unfit line 4; unfit line 6; ");
  EXPECT_EQ(Imported("{\"rate\": {\"a\": 1}, \"loss\": 1}\n{\"rate\": \"auto\", \"loss\": 1}"),
            "unfit line 1; unfit line 2; ");
  EXPECT_THAT(Imported("rate,loss\n4,NA\n"), HasSubstr("line 2: column \"loss\""));
}

TEST(Import, SpreadsheetsReadLikeCleanFiles) {
  const std::string expected = "0.5 \"sgd\" 1.25; 1.234 true 3000; ";
  for (const char* file :
       {"rate,solver,loss\n0.5,sgd,1.25\n1.234,true,3000\n",
        "\xEF\xBB\xBFMy "
        "runs;;\r\n;;\r\nRate;SOLVER;Loss\r\n0,5;sgd;1,25\r\n\r\n1,234;TRUE;3.000\r\n;;\r\n",
        "sep=\t\nrate\tsolver\tvalue\tnotes\n 0.5 "
        "\t\"sgd\"\t1.25\t\"two\nlines\"\n1.234\tTrue\t3e3\t\n",
        "rate,solver,loss\n\"0,5\",sgd,\"1,25\"\n\"1,234\",true,\"3 000\"\n",
        ",number,value,params_rate,params_solver,state\n0,0,1.25,0.5,sgd,COMPLETE\n1,1,,1,sgd,"
        "RUNNING\n2,2,3000.0,1.234,True,COMPLETE\n",
        "{\"params\": {\"rate\": 0.5, \"solver\": \"sgd\"}, \"value\": 1.25}\n\n{\"params\": "
        "{\"rate\": 1.234, \"solver\": true}, \"values\": {\"loss\": 3000}}"}) {
    EXPECT_EQ(Imported(file), expected) << file;
  }
  EXPECT_EQ(Imported("solver\n'=x\n1\n'1\n"), "- \"=x\" none; - 1 none; - \"1\" none; ");
}

TEST(Import, JsonReadsInAnyUsualShape) {
  for (const char* file :
       {"// exported\n{\"params\": {\"rate\": 0.5, \"solver\": \"sgd\"}, \"value\": 2, \"reason\": "
        "null}",
        "```json\n{\"rate\": 0.5, \"solver\": \"sgd\", \"loss\": 2, \"host\": \"a}\"}\n```\n",
        "[\n  {\n    \"params\": {\"rate\": \"0.5\", \"solver\": \"sgd\"},\n    \"values\": [2],\n "
        "   \"state\": \"finished\"\n  }\n]",
        "[{\"rate\": 0.5, \"solver\": \"sgd\", \"level\": null, \"value\": 2}]",
        "```\nrate,solver,loss,note\n0.5,sgd,2,caf\xE9\n```"}) {
    EXPECT_EQ(Imported(file), "0.5 \"sgd\" 2; ") << file;
  }
  EXPECT_THAT(Imported("{\"rate\": 1}\n{\"rate\": 2\n{\"rate\": 3}"),
              HasSubstr("line 2: it is not a whole JSON object"));
}

TEST(Import, WhatIsWrongOrAmbiguousIsNamed) {
  EXPECT_THAT(Imported("rate;loss\n1,234;1\n"),
              HasSubstr("line 2: column \"rate\": \"1,234\" could be 1.234 or 1234"));
  EXPECT_THAT(
      Imported("rate,loss\n0,5,1\n"),
      HasSubstr("line 2: it has more cells than the header has names; is there a decimal comma"));
  EXPECT_THAT(Imported("rate,loss\n1,2\n\n1,fast\n"),
              HasSubstr("line 4: column \"loss\": \"fast\" is not a number"));
  EXPECT_THAT(Imported("rate,los\n1,2\n"), HasSubstr("did you mean \"loss\"?"));
  EXPECT_THAT(Imported("rate,loss,Rate\n1,2,3\n"), HasSubstr("two columns hold \"rate\""));
  EXPECT_THAT(Imported("rate,loss\n1,\"2\n3,4\n"), HasSubstr("line 2: a quote is never closed"));
  EXPECT_THAT(Imported("a,b\n1,2\n"), HasSubstr("no header names a parameter"));
  EXPECT_THAT(Imported("PK\x03\x04..."), HasSubstr("spreadsheet"));
  EXPECT_THAT(Imported("{\"params\": {\"rate\": 1}, \"valeu\": 2}"),
              HasSubstr("line 1: unknown key \"valeu\""));
}

}  // namespace
}  // namespace ravine::cli
