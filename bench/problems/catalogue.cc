#include "ravine/bench/problems/catalogue.h"

#include <cmath>
#include <numbers>
#include <numeric>

#include "absl/strings/numbers.h"
#include "absl/strings/strip.h"
#include "ravine/bench/problems/base_functions.h"
#include "ravine/bench/problems/cec2010.h"
#include "ravine/bench/problems/rotation.h"
#include "ravine/common/status.h"
#include "ravine/engine/numerics/dense.h"

namespace ravine::bench {
namespace {

using engine::Parameter;
using engine::Random;
using Vector = std::vector<double>;

absl::StatusOr<TestProblem> On(Parameter parameter, Function function) {
  RAVINE_ASSIGN_OR_RETURN(engine::Space space, engine::Space::Create({std::move(parameter)}));
  return TestProblem{std::move(space), std::move(function)};
}

Vector Uniform(int size, double bound, Random& random) {
  Vector values(size);
  for (double& value : values) value = random.Uniform(-bound, bound);
  return values;
}

Vector EllipticWeights(int size, double condition) {
  Vector weights(size);
  for (int i = 0; i < size; ++i) weights[i] = std::pow(condition, i / (size - 1.0));
  return weights;
}

// rows · x, for row-major `rows`.
Vector Project(const Vector& rows, std::span<const double> x) {
  const ptrdiff_t size = std::ssize(x);
  const ptrdiff_t count = std::ssize(rows) / size;
  Vector z(count);
  engine::Multiply({rows.data(), size, count, size}, engine::Transpose::kYes,
                   {x.data(), size, 1, size}, engine::Transpose::kNo, {z.data(), count, 1, count},
                   1.0);
  return z;
}

// Table 1 of Stich (2014), from x = 1 with a step of 1. Rosenbrock's optimum is there, so it starts
// at 0.
absl::StatusOr<TestProblem> Stich(absl::string_view name, const ProblemChoice& choice) {
  const int n = choice.dimension;
  if (name == "rosen") {
    return On(Parameter::UnboundedVector("x", n, 0, 1),
              [n](auto x) { return Rosenbrock(x.data(), n); });
  }
  Vector weights = EllipticWeights(n, choice.condition);
  for (int i = 0; i < n; ++i) {
    if (name == "lin") weights[i] = 1 + i * (choice.condition - 1) / (n - 1);
    if (name == "two") weights[i] = i < n / 2 ? 1 : choice.condition;
  }
  if (name != "exp" && name != "lin" && name != "two")
    return Invalid("unknown problem ", choice.name);
  return On(Parameter::UnboundedVector("x", n, 1, 1),
            [weights, n](auto x) { return WeightedSphere(x.data(), weights.data(), n) / 2; });
}

double BraninGap(std::span<const double> unit) {
  constexpr double kPi = std::numbers::pi;
  const double x = 2.5 + 7.5 * unit[0];
  const double valley = 7.5 + 7.5 * unit[1] - 1.275 * x * x / (kPi * kPi) + 5 * x / kPi - 6;
  return valley * valley + (10 - 5 / (4 * kPi)) * (std::cos(x) + 1);
}

// Table 1 of the REMEDA paper: functions of two or five directions among many variables.
absl::StatusOr<TestProblem> Embedded(absl::string_view name, const ProblemChoice& choice) {
  constexpr int kSize = 5;
  Random random(choice.instance, 1);
  const double bound = name == "branin" ? 1 : name == "ackley" ? 32 : 100;
  const Vector shift = Uniform(kSize, name == "branin" ? 0 : 0.8 * bound, random);
  const Vector turn = RandomRotation(kSize, kSize, random);
  const Vector weights = EllipticWeights(kSize, 1e6);
  Function inner;
  if (name == "branin") inner = BraninGap;
  if (name == "sphere") inner = [](auto z) { return Sphere(z.data(), kSize); };
  if (name == "schwefel") inner = [](auto z) { return Schwefel12(z.data(), kSize); };
  if (name == "ackley") inner = [=](auto z) { return Ackley(Project(turn, z).data(), kSize); };
  if (name == "elliptic") {
    inner = [=](auto z) { return WeightedSphere(Project(turn, z).data(), weights.data(), kSize); };
  }
  if (name == "rosenbrock") inner = [](auto z) { return Rosenbrock(z.data(), kSize); };
  if (!inner || choice.dimension < kSize)
    return Invalid("unknown or too small problem ", choice.name);

  Vector rows = RandomRotation(kSize, choice.dimension, random);
  if (!choice.rotated) {
    std::vector<int> axes(choice.dimension);
    std::iota(axes.begin(), axes.end(), 0);
    random.Shuffle(axes);
    std::ranges::fill(rows, 0);
    for (int i = 0; i < kSize; ++i) rows[i * choice.dimension + axes[i]] = 1;
  }
  return On(choice.bounded ? Parameter::Vector("x", choice.dimension, -bound, bound)
                           : Parameter::UnboundedVector("x", choice.dimension, 0, bound),
            [=](auto x) {
              Vector z = Project(rows, x);
              for (int i = 0; i < kSize; ++i) z[i] -= shift[i];
              return inner(z);
            });
}

// Groups of 20 in a chain, each a rotated ellipsoid that shares 5 variables with the next.
Function Overlapping(int size, Random& random) {
  constexpr int kGroup = 20;
  constexpr int kStride = 15;
  return [size, turn = RandomRotation(kGroup, kGroup, random),
          weights = EllipticWeights(kGroup, 1e3), rotated = Vector(kGroup)](auto z) mutable {
    double sum = 0;
    for (int first = 0; first + kGroup - kStride < size; first += kStride) {
      Rotate(&z[std::min(first, size - kGroup)], turn.data(), kGroup, rotated.data());
      sum += WeightedSphere(rotated.data(), weights.data(), kGroup);
    }
    return sum;
  };
}

// Functions of a rotated point, none of them a quadratic or a function of one.
Function Curved(absl::string_view name, int size, Random& random) {
  const Vector weights = EllipticWeights(size, 10);
  std::function<double(double z, int i)> term;
  if (name == "kinked") term = [=](double z, int i) { return weights[i] * std::abs(z); };
  if (name == "powers")
    term = [=](double z, int i) { return std::pow(std::abs(z), 2 + 4.0 * i / (size - 1)); };
  if (name == "flattening") term = [=](double z, int i) { return std::log1p(weights[i] * z * z); };
  if (!term) return nullptr;
  return [=, turn = RandomRotation(size, size, random)](auto x) {
    const Vector z = Project(turn, x);
    double sum = 0;
    for (int i = 0; i < size; ++i) sum += term(z[i], i);
    return sum;
  };
}

// The largest of three absolute residuals per variable, as in a fit to the worst case.
Function Minimax(int size, Random& random) {
  Vector rows(size_t{3} * size * size);
  random.FillNormal(std::span(rows));
  return [=](auto x) {
    const auto [least, most] = std::ranges::minmax(Project(rows, x));
    return std::max(-least, most);
  };
}

// The loss of a regression for the 0.9 quantile, on four samples per variable. As at the optimum of
// a real one, one residual per variable is zero at the origin. A linear term makes that the
// optimum.
Function Quantile(int size, Random& random) {
  constexpr double kQuantile = 0.9;
  Vector rows(size_t{4} * size * size);
  random.FillNormal(std::span(rows));
  Vector residuals(size_t{4} * size);
  Vector slopes(residuals.size());
  for (int i = 0; i < residuals.size(); ++i) {
    residuals[i] = i < size ? 0 : random.Normal();
    slopes[i] = kQuantile - (i < size ? random.Uniform() : residuals[i] < 0 ? 1 : 0);
  }
  return [=](auto x) {
    const Vector moves = Project(rows, x);
    double sum = 0;
    for (size_t i = 0; i < moves.size(); ++i) {
      const double residual = residuals[i] + moves[i];
      sum += std::max(kQuantile * residual, (kQuantile - 1) * residual) - slopes[i] * residual;
    }
    return sum;
  };
}

// Shifted functions, each with a trait that could fool a method that probes for structure.
absl::StatusOr<TestProblem> Misleading(absl::string_view name, const ProblemChoice& choice) {
  const int n = choice.dimension;
  Random random(choice.instance, 2);
  Function shape;
  const Vector weights = EllipticWeights(n, 1e3);
  if (name == "noisy" || name == "failing") {
    shape = [=](auto z) { return WeightedSphere(z.data(), weights.data(), n); };
  } else if (name == "rotated") {
    shape = [=, turn = RandomRotation(n, n, random)](auto z) {
      return WeightedSphere(Project(turn, z).data(), weights.data(), n);
    };
  } else if (name == "overlapping" && n >= 20) {
    shape = Overlapping(n, random);
  } else if (name == "minimax") {
    shape = Minimax(n, random);
  } else if (name == "quantile") {
    shape = Quantile(n, random);
  } else {
    shape = Curved(name, n, random);
  }
  if (!shape) return Invalid("unknown or too small problem ", choice.name);
  const Function truth = [shape, shift = Uniform(n, 4, random), z = Vector(n)](auto x) mutable {
    for (size_t i = 0; i < z.size(); ++i) z[i] = x[i] - shift[i];
    return shape(z);
  };
  RAVINE_ASSIGN_OR_RETURN(TestProblem problem, On(Parameter::Vector("x", n, -5, 5), truth));
  if (name == "noisy") {
    problem.truth = truth;
    problem.function = [=](auto x) mutable { return truth(x) * (1 + 0.01 * random.Normal()); };
  } else if (name == "failing") {
    problem.function = [=](auto x) mutable {
      return random.Uniform() < 0.1 ? std::nan("") : truth(x);
    };
  }
  return problem;
}

}  // namespace

absl::StatusOr<TestProblem> MakeProblem(const ProblemChoice& choice) {
  absl::string_view name = choice.name;
  if (choice.dimension < 2) return Invalid("the dimension must be at least 2");
  if (absl::ConsumePrefix(&name, "stich-")) return Stich(name, choice);
  if (absl::ConsumePrefix(&name, "embedded-")) return Embedded(name, choice);
  if (absl::ConsumePrefix(&name, "mislead-")) return Misleading(name, choice);
  int number = 0;
  if (!absl::ConsumePrefix(&name, "cec-") || !absl::SimpleAtoi(name, &number)) {
    return Invalid("unknown problem ", choice.name);
  }
  RAVINE_ASSIGN_OR_RETURN(
      Cec2010 function, choice.data.empty() ? Cec2010::Generate(number, choice.instance,
                                                                choice.dimension, choice.group_size)
                                            : Cec2010::Load(number, choice.data));
  return TestProblem{function.space(), function};
}

}  // namespace ravine::bench
