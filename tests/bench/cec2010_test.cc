#include "ravine/bench/problems/cec2010.h"

#include <gtest/gtest.h>

#include <cmath>
#include <cstdlib>
#include <fstream>

#include "absl/strings/str_split.h"

namespace ravine::bench {
namespace {

std::vector<double> CheckPoint(const Cec2010& function) {
  std::vector<double> x(function.dimension());
  for (int i = 0; i < x.size(); ++i) x[i] = function.bound() * std::sin(i + 1);
  return x;
}

TEST(Cec2010, GeneratedInstancesAreZeroAtTheirOptimumAndDependOnEveryVariable) {
  for (int number = 1; number <= Cec2010::kFunctions; ++number) {
    Cec2010 function = Cec2010::Generate(number, 5, 40, 10).value();
    std::vector<double> x = function.Optimum();
    EXPECT_LT(function(x), 1e-15) << "f" << number;
    for (double& coordinate : x) {
      ASSERT_LT(std::abs(coordinate), function.bound());
      const double kept = std::exchange(coordinate, coordinate + 0.1);
      EXPECT_GT(function(x), 1e-3) << "f" << number;
      coordinate = kept;
    }
  }
}

TEST(Cec2010, OfficialDataGivesTheCheckValues) {
  const char* folder = std::getenv("RAVINE_CEC2010_DATA");
  if (folder == nullptr) GTEST_SKIP() << "set RAVINE_CEC2010_DATA to the official data's folder";
  std::ifstream table(std::string(folder) + "/functions.csv");
  std::string line;
  std::getline(table, line);
  for (int number = 1; number <= Cec2010::kFunctions; ++number) {
    ASSERT_TRUE(std::getline(table, line));
    const std::vector<std::string> cells = absl::StrSplit(line, ',');
    Cec2010 function = Cec2010::Load(number, folder).value();
    EXPECT_NEAR(function(CheckPoint(function)) / std::stod(cells[4]), 1, 1e-11) << "f" << number;
  }
}

}  // namespace
}  // namespace ravine::bench
