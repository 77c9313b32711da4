#include "ravine/bench/problems/cec2010.h"

#include <gtest/gtest.h>
#include <unistd.h>

#include <cmath>
#include <filesystem>
#include <fstream>
#include <numbers>
#include <numeric>

#include "absl/strings/str_format.h"
#include "absl/strings/str_join.h"
#include "ravine/engine/numerics/random.h"

namespace ravine::bench {
namespace {

using Vector = std::vector<double>;

// The report's base functions, in its order: elliptic, Rastrigin, Ackley, Schwefel's 1.2,
// Rosenbrock, and the sphere.
double Base(int kind, const Vector& z) {
  const auto n = static_cast<double>(z.size());
  double sum = 0;
  double running = 0;
  for (size_t i = 0; i < z.size(); ++i) {
    const double wave = std::cos(2 * std::numbers::pi * z[i]);
    running += kind == 2 ? wave : z[i];
    if (kind == 0) sum += std::pow(1e6, static_cast<double>(i) / (n - 1)) * z[i] * z[i];
    if (kind == 1) sum += z[i] * z[i] - 10 * wave + 10;
    if (kind == 2 || kind == 5) sum += z[i] * z[i];
    if (kind == 3) sum += running * running;
    if (kind == 4 && i > 0)
      sum += 100 * std::pow(z[i - 1] * z[i - 1] - z[i], 2) + std::pow(z[i - 1] - 1, 2);
  }
  if (kind != 2) return sum;
  return 20 - 20 * std::exp(-0.2 * std::sqrt(sum / n)) + std::numbers::e - std::exp(running / n);
}

// Made-up data in the competition's files, and the functions as its report defines them.
struct Competition {
  static constexpr int kDimension = 1000;
  static constexpr int kGroup = 50;

  Competition() {
    engine::Random random(1);
    for (double& value : shift) value = random.Uniform(-4, 4);
    for (double& value : matrix) value = random.Normal() / 7;
    std::iota(places.begin(), places.end(), 1);
    random.Shuffle(places);
  }

  void Write(const std::string& stem) const {
    const auto row = [](const Vector& values) {
      return absl::StrJoin(values, " ", [](std::string* out, double value) {
        absl::StrAppendFormat(out, "%.17g", value);
      });
    };
    std::ofstream(stem + "_o.txt") << row(shift);
    std::ofstream(stem + "_op.txt") << row(shift) << "\n" << absl::StrJoin(places, " ");
    std::ofstream(stem + "_m.txt") << row(matrix);
  }

  double Value(int number, const Vector& x) const {
    const bool whole = number <= 3 || number >= 19;
    Vector z;
    for (int i = 0; i < kDimension; ++i) {
      const int variable = whole ? i : places[i] - 1;
      z.push_back(x[variable] - shift[variable]);
    }
    if (whole) return Base(number <= 3 ? number - 1 : number - 16, z);
    const int kind = (number - 4) % 5;
    const int groups = number <= 8 ? 1 : number <= 13 ? 10 : 20;
    double sum = 0;
    auto next = z.begin();
    for (int group = 0; group < groups; ++group, next += kGroup) {
      Vector part(next, next + kGroup);
      for (int column = 0; kind < 3 && column < kGroup; ++column) {
        part[column] = 0;
        for (int i = 0; i < kGroup; ++i) part[column] += next[i] * matrix[i * kGroup + column];
      }
      sum += (groups == 1 ? 1e6 : 1) * Base(kind, part);
    }
    return next == z.end() ? sum : sum + Base(kind < 3 ? kind : 5, {next, z.end()});
  }

  Vector shift = Vector(kDimension);
  Vector matrix = Vector(size_t{kGroup} * kGroup);
  std::vector<int> places = std::vector<int>(kDimension);
};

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

TEST(Cec2010, FilesInTheCompetitionsFormGiveTheFunctionsOfItsReport) {
  const std::string folder = absl::StrCat(testing::TempDir(), "cec2010-", getpid());
  std::filesystem::create_directory(folder);
  const Competition competition;
  for (int number = 1; number <= Cec2010::kFunctions; ++number) {
    competition.Write(absl::StrFormat("%s/f%02d", folder, number));
    Cec2010 function = Cec2010::Load(number, folder).value();
    Vector x(function.dimension());
    for (int i = 0; i < x.size(); ++i) x[i] = 5 * std::sin(i + 1);
    EXPECT_NEAR(function(x) / competition.Value(number, x), 1, 1e-11) << "f" << number;
    x[7] += 1;  // most groups keep their values
    EXPECT_NEAR(function(x) / competition.Value(number, x), 1, 1e-11) << "f" << number;
  }
  std::filesystem::remove_all(folder);
}

}  // namespace
}  // namespace ravine::bench
