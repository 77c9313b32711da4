#include <algorithm>
#include <cmath>

#include "ravine/engine/base/tuner.h"
#include "ravine/engine/methods/tuning/methods.h"
#include "ravine/engine/surrogate/moves.h"

namespace ravine::engine {
namespace {

// The distribution indices (η) of the paper: higher keeps a child nearer its parents.
constexpr double kCrossoverIndex = 20;
constexpr double kMutationIndex = 20;

// The Tuner's history holds parents and children, and drops to the better half when it is full. The
// parents are the better half at any moment, so a good child breeds at once.
class Nsga2 final : public Tuner {
 public:
  Nsga2(const Problem& problem, const Nsga2Options& options)
      : Tuner(problem, {options.population, 2 * options.population, /*best_share=*/1,
                        /*most_per_ask=*/INT32_MAX}),
        options_(options) {}

  int NaturalBatch() const override { return options_.population; }

 private:
  Unit Suggest() override {
    constexpr int kTries = 10;
    Unit child = Breed();
    for (int attempt = 1; attempt < kTries && Taken(child); ++attempt) child = Breed();
    return Taken(child) ? cube().Draw(random()) : child;
  }

  // A tournament of two.
  const Unit& PickParent() {
    const int64_t parents = std::min<int64_t>(options_.population, std::ssize(observations()));
    const int64_t first = random().Below(parents);
    return observations()[Ranking()[std::min(first, random().Below(parents))]].unit;
  }

  Unit Breed() {
    Unit child = PickParent();
    const Unit& other = PickParent();
    const bool cross = random().Uniform() < options_.crossover_rate;
    const int variables = ModelledDimension(cube().space());
    for (int i = 0; i < cube().dimension(); ++i) {
      if (cross && random().Uniform() < 0.5)
        child[i] = cube().axis(i).ordered ? Blend(child[i], other[i]) : other[i];
      if (!cube().axis(i).item && random().Below(variables) == 0) child[i] = Mutate(i, child[i]);
    }
    cube().Snap(child, random());
    if (cube().space().arranged() && random().Below(2) == 0) {
      if (const auto move = ItemMove::Draw(cube(), child, random())) move->Apply(cube(), child);
      cube().Snap(child, random());
    }
    return child;
  }

  // Simulated binary crossover: one of the two children, at random.
  double Blend(double a, double b) {
    if (std::isnan(a) || std::isnan(b)) return std::isnan(a) ? b : a;
    const double u = random().Uniform();
    const double spread = std::pow(u < 0.5 ? 2 * u : 0.5 / (1 - u), 1 / (kCrossoverIndex + 1));
    return (a + b) / 2 + (random().Uniform() < 0.5 ? spread : -spread) * (a - b) / 2;
  }

  // Polynomial mutation. A discrete value moves by at least a level.
  double Mutate(int index, double unit) {
    const Axis& axis = cube().axis(index);
    if (!axis.ordered || std::isnan(unit)) return random().Uniform();
    const double size = 1 - std::pow(random().Uniform(), 1 / (kMutationIndex + 1));
    const int sign = random().Uniform() < 0.5 ? -1 : 1;
    return (axis.discrete() ? cube().Shift(index, unit, sign) : unit) + sign * size;
  }

  const Nsga2Options options_;
};

}  // namespace

void Nsga2Options::Declare(OptionSet& set) {
  set.Add("population", population, 4, 2000,
          "How many trials breed. More cover a front better, and converge later.");
  set.Add("crossover_rate", crossover_rate, 0, 1, "The share of children that have two parents.");
}

double Nsga2Options::Bytes(const Problem& problem) const {
  return 3.0 * sizeof(double) * population * (problem.space.dimension() + 8);
}

std::unique_ptr<Optimizer> MakeNsga2(const Problem& problem, const Nsga2Options& options) {
  return std::make_unique<Nsga2>(problem, options);
}

}  // namespace ravine::engine
