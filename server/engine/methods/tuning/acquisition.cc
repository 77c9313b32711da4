#include "ravine/engine/methods/tuning/acquisition.h"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "ravine/engine/core/changes.h"
#include "ravine/engine/core/ranking.h"
#include "ravine/engine/numerics/lbfgs.h"
#include "ravine/engine/numerics/normal.h"
#include "ravine/engine/numerics/threads.h"
#include "ravine/engine/surrogate/costs.h"
#include "ravine/engine/surrogate/moves.h"

namespace ravine::engine {
namespace {

using Eigen::MatrixXd;
using Eigen::VectorXd;

// In deviations of each objective. A narrow margin fills the known front in, but would never leave
// one piece of a broken front; a wide one takes in all that has been seen.
constexpr double kMargin = 0.1;
constexpr double kWideMargin = 10;
constexpr int kWideMarginEvery = 4;  // suggestions, on average

// A trial that is in doubt of finishing would be held back, so its promise must fall steeply.
constexpr double kPriceSteepness = 3;

// A cautious score is the mean plus this many deviations, and keeps this many inside each limit.
constexpr double kCautiousDoubt = 0.25;
constexpr double kCautiousRoom = 2.2;
constexpr double kCautiousSteepness = 10;

// Starts where a random ray meets the front, and pushes each coordinate up until a point is in the
// way.
VectorXd RandomCorner(const std::vector<VectorXd>& front, const VectorXd& ideal,
                      const VectorXd& limit, Random& random) {
  VectorXd ray = limit - ideal;
  for (double& part : ray) part *= 1e-3 - std::log(1 - random.Uniform());
  double reach = (limit - ideal).cwiseQuotient(ray).minCoeff();
  for (const VectorXd& point : front)
    reach = std::min(reach, (point - ideal).cwiseQuotient(ray).maxCoeff());
  VectorXd corner = ideal + (reach - 1e-9) * ray;
  std::vector<int> order(ideal.size());
  std::iota(order.begin(), order.end(), 0);
  random.Shuffle(order);
  for (const int objective : order) {
    corner[objective] = limit[objective];
    for (const VectorXd& point : front) {
      if ((point.array() < corner.array()).all()) corner[objective] = point[objective];
    }
  }
  return corner;
}

class Maximizer {
 public:
  Maximizer(const Acquisition& acquisition, const Cube& cube, const Region& region,
            absl::FunctionRef<bool(const Unit&)> taken, Random& random)
      : acquisition_(acquisition), cube_(cube), region_(region), taken_(taken), random_(random) {}

  Unit Run(const std::vector<const Unit*>& seeds) {
    constexpr int kCandidates = 384;
    constexpr int kRefined = 4;
    constexpr int kItemsClimbed = 4;
    std::vector<Unit> candidates;
    candidates.reserve(kCandidates);
    for (int i = 0; i < kCandidates; ++i)
      candidates.push_back(i % 3 == 0
                               ? Anywhere()
                               : Near(*seeds[i % 2 == 0 ? 0 : random_.Below(std::ssize(seeds))]));
    const VectorXd scores = Score(candidates);
    // The best of the far ones gets a place, though before refining it rarely scores as well.
    std::vector<int> order(kCandidates);
    std::iota(order.begin(), order.end(), 0);
    std::ranges::stable_sort(order, std::greater(), [&](int i) { return scores[i]; });
    const auto far =
        std::find_if(order.begin() + kRefined - 1, order.end(), [](int i) { return i % 3 == 0; });
    std::iter_swap(order.begin() + kRefined - 1, far);

    std::vector<Scored> refined;
    for (const int index : std::span(order).first(kRefined))
      refined.push_back({candidates[index], scores[index]});
    const uint64_t seed = random_.Bits();
    ParallelFor(kRefined, [&](int i) {
      Random random(seed, i);
      Maximizer climber(acquisition_, cube_, region_, taken_, random);
      climber.ClimbItems(kItemsClimbed, refined[i]);
      climber.Climb(refined[i]);
      if (climber.ClimbLevels(refined[i])) climber.Climb(refined[i]);
    });
    const Scored& best = *std::ranges::max_element(refined, {}, &Scored::score);
    return std::isfinite(best.score) ? best.unit : cube_.Draw(random_);
  }

  Unit BestOf(int count) {
    std::vector<Unit> draws(count);
    for (Unit& draw : draws) draw = Anywhere();
    Scored best{cube_.Draw(random_), -INFINITY};
    TakeBest(draws, best);
    return best.unit;
  }

  std::optional<Unit> MoveOneItem(const Unit& centre) {
    constexpr int kMostItems = 16;  // that are tried for a move that is not taken
    // In an order, these may move too if that promises more. In subsets that did no better.
    constexpr int kFurtherItems = 3;
    Scored best{centre, -INFINITY};
    for (int item = 0; item < kMostItems && !std::isfinite(best.score); ++item) ClimbItems(1, best);
    if (!std::isfinite(best.score)) return std::nullopt;
    if (std::ranges::any_of(cube_.space().arrangements(), &Arrangement::permutation))
      ClimbItems(kFurtherItems, best);
    return best.unit;
  }

 private:
  struct Scored {
    Unit unit;
    double score;
  };

  VectorXd Score(const std::vector<Unit>& units) const {
    VectorXd scores = acquisition_(units);
    for (int i = 0; i < scores.size(); ++i) {
      if (std::isnan(scores[i]) || taken_(units[i])) scores[i] = -INFINITY;
    }
    return scores;
  }

  Unit Anywhere() {
    Unit unit(cube_.dimension());
    for (int i = 0; i < cube_.dimension(); ++i)
      unit[i] = cube_.axis(i).item ? NAN : random_.Uniform(region_.lower[i], region_.upper[i]);
    cube_.Snap(unit, random_);
    return unit;
  }

  // Changes a few axes or many, by a little or a lot.
  Unit Near(Unit unit) {
    const double share = std::pow(1.0 / ModelledDimension(cube_.space()), random_.Uniform());
    const double size = 0.3 * std::pow(0.03, random_.Uniform());
    for (int i = 0; i < cube_.dimension(); ++i) {
      if (std::isnan(unit[i]) || cube_.axis(i).item) continue;
      if (random_.Uniform() < share) {
        const Axis& axis = cube_.axis(i);
        const double least = axis.discrete() ? 0.7 / static_cast<double>(axis.levels) : 0;
        unit[i] = axis.ordered
                      ? unit[i] + std::max(size * (region_.upper[i] - region_.lower[i]), least) *
                                      random_.Normal()
                      : random_.Uniform();
      }
      unit[i] = std::clamp(unit[i], region_.lower[i], region_.upper[i]);
    }
    cube_.Snap(unit, random_);
    return unit;
  }

  // For each of some items in turn, takes the best of its moves if that gains.
  void ClimbItems(int items, Scored& start) {
    constexpr int kMoves = 64;
    // Some tens of milliseconds of repairs. After that, only moves that break no rule are scored.
    constexpr int64_t kMostRepairs = 2'000'000;
    for (; items > 0; --items) {
      const std::optional<ItemMove> move = ItemMove::Draw(cube_, start.unit, random_);
      if (!move) return;
      std::vector<Unit> units;
      for (int i = 0; i < kMoves; ++i) {
        Unit unit = start.unit;
        move->Alternative(cube_, unit, random_).Apply(cube_, unit);
        if (repairs_ > kMostRepairs && !cube_.Allows(unit)) continue;
        repairs_ += cube_.Snap(unit, random_);
        units.push_back(std::move(unit));
      }
      if (!units.empty()) TakeBest(units, start);
    }
  }

  void Climb(Scored& start) {
    cube_.space().rules() != nullptr ? ClimbByTrial(start) : ClimbGradient(start);
  }

  // A gradient would point out of the allowed region, while repaired variations follow its border.
  void ClimbByTrial(Scored& start) {
    constexpr int kRounds = 8;
    constexpr int kVariations = 16;
    double size = 0.1;
    for (int round = 0; round < kRounds; ++round) {
      std::vector<Unit> variations(kVariations, start.unit);
      for (Unit& unit : variations) {
        for (int i = 0; i < cube_.dimension(); ++i) {
          if (!cube_.axis(i).ordered || cube_.axis(i).item || std::isnan(unit[i]) ||
              random_.Below(2) == 0)
            continue;
          unit[i] =
              std::clamp(unit[i] + size * random_.Normal(), region_.lower[i], region_.upper[i]);
        }
        cube_.Snap(unit, random_);
      }
      if (!TakeBest(variations, start)) size /= 3;
    }
  }

  void ClimbGradient(Scored& start) {
    constexpr int kFineLevels =
        64;  // an axis with more is climbed as if continuous, and then rounded
    std::vector<int> axes;
    for (int i = 0; i < cube_.dimension(); ++i) {
      const Axis& axis = cube_.axis(i);
      if (!std::isnan(start.unit[i]) && axis.ordered && !axis.item && !cube_.held(i) &&
          (!axis.discrete() || axis.levels > kFineLevels))
        axes.push_back(i);
    }
    if (axes.empty()) return;
    Unit probe = start.unit;
    VectorXd slopes;
    const auto place = [&](const VectorXd& x, Unit& unit) {
      for (int j = 0; j < x.size(); ++j) unit[axes[j]] = x[j];
    };
    const auto loss = [&](const VectorXd& x, VectorXd& gradient) {
      place(x, probe);
      const double score = acquisition_(probe, slopes);
      for (int j = 0; j < x.size(); ++j) gradient[j] = -slopes[axes[j]];
      return -score;
    };
    VectorXd x(axes.size());
    VectorXd lower(axes.size());
    VectorXd upper(axes.size());
    for (int j = 0; j < x.size(); ++j) {
      x[j] = start.unit[axes[j]];
      lower[j] = region_.lower[axes[j]];
      upper[j] = region_.upper[axes[j]];
    }
    Descend(
        loss, lower, upper,
        {/*evaluations=*/20, /*first_step=*/0.03 * (upper - lower).maxCoeff(), /*least_gain=*/1e-3},
        x);
    std::vector<Unit> reached = {start.unit};
    place(x, reached[0]);
    cube_.Snap(reached[0], random_);
    TakeBest(reached, start);
  }

  // Returns whether it moved.
  bool ClimbLevels(Scored& start) {
    constexpr int kMostMoves = 8;
    int moves = 0;
    for (; moves < kMostMoves; ++moves) {
      std::vector<Unit> neighbours;
      Variations variations(cube_, start.unit, random_);
      for (int i = 0; i < cube_.dimension(); ++i) {
        if (cube_.axis(i).levels > 1 && !cube_.axis(i).item && !std::isnan(start.unit[i]) &&
            !cube_.held(i))
          AddNeighbours(start.unit, i, variations, neighbours);
      }
      if (neighbours.empty() || !TakeBest(neighbours, start)) break;
    }
    return moves > 0;
  }

  void AddNeighbours(const Unit& unit, int index, Variations& variations,
                     std::vector<Unit>& neighbours) {
    constexpr int64_t kMostChoices = 12;
    const Axis& axis = cube_.axis(index);
    std::vector<double> places;
    if (axis.ordered) {
      for (const int shift : {-4, -2, -1, 1, 2, 4})
        places.push_back(cube_.Shift(index, unit[index], shift));
    } else {
      for (int64_t level = 0; level < std::min(axis.levels, kMostChoices); ++level) {
        places.push_back(axis.ToUnit(
            axis.ValueAt(axis.levels > kMostChoices ? random_.Below(axis.levels) : level)));
      }
    }
    places.erase(std::unique(places.begin(), places.end()), places.end());
    for (const double place : places) {
      if (place == unit[index] || place < region_.lower[index] || place > region_.upper[index])
        continue;
      neighbours.push_back(variations.With(index, {&place, 1}));
    }
  }

  bool TakeBest(const std::vector<Unit>& units, Scored& best) const {
    Eigen::Index index = 0;
    const double score = Score(units).maxCoeff(&index);
    if (!(score > best.score)) return false;
    best = {units[index], score};
    return true;
  }

  const Acquisition& acquisition_;
  const Cube& cube_;
  const Region& region_;
  const absl::FunctionRef<bool(const Unit&)> taken_;
  Random& random_;
  int64_t repairs_ = 0;  // the work of those for moves of items
};

}  // namespace

Acquisition::Acquisition(std::vector<const GaussianProcess*> objectives, std::vector<Limit> limits,
                         const MatrixXd& reached, Random& random)
    : objectives_(std::move(objectives)), limits_(std::move(limits)) {
  if (reached.cols() == 0) return;
  const VectorXd ideal = reached.rowwise().minCoeff();
  if (objectives_.size() == 1) {
    corners_ = {ideal};
    return;
  }
  std::vector<VectorXd> front;
  VectorXd nadir = ideal;
  const auto column = [&](int j) { return std::span(reached.col(j).data(), reached.rows()); };
  for (int j = 0; j < reached.cols(); ++j) {
    bool dominated = false;
    for (int other = 0; other < reached.cols() && !dominated; ++other)
      dominated = Dominates(column(other), column(j));
    if (!dominated) nadir = nadir.cwiseMax(front.emplace_back(reached.col(j)));
  }
  // A margin beyond the front, so that extending it counts too.
  const bool wide = random.Below(kWideMarginEvery) == 0;
  const VectorXd margin = (kMargin * (nadir - ideal)).array() + (wide ? kWideMargin : kMargin);
  constexpr int kRays = 24;
  for (int ray = 0; ray < kRays; ++ray) {
    VectorXd corner = RandomCorner(front, ideal - margin, nadir + margin, random);
    if (std::ranges::find(corners_, corner) == corners_.end())
      corners_.push_back(std::move(corner));
  }
}

Acquisition Acquisition::Cautious(const GaussianProcess& objective, std::vector<Limit> limits) {
  return {objective, std::move(limits)};
}

double Acquisition::Room(double deviations) const {
  return cautious_ ? kCautiousSteepness * (deviations - kCautiousRoom) : deviations;
}

VectorXd Acquisition::operator()(std::span<const Unit> units) const {
  VectorXd means;
  VectorXd deviations;
  MatrixXd gains = MatrixXd::Zero(std::ssize(units), std::max<ptrdiff_t>(std::ssize(corners_), 1));
  for (int objective = 0; objective < objectives_.size() && !corners_.empty(); ++objective) {
    objectives_[objective]->Predict(units, means, deviations);
    deviations *= daring_;
    for (int i = 0; i < gains.rows(); ++i) {
      const double scale = std::log(deviations[i]);
      for (int box = 0; box < gains.cols(); ++box)
        gains(i, box) +=
            scale + LogExpectedImprovement((corners_[box][objective] - means[i]) / deviations[i]);
    }
  }
  VectorXd scores = gains.rowwise().maxCoeff();
  if (cautious_) {
    objectives_[0]->Predict(units, means, deviations);
    scores = -kCautiousSteepness * (means + kCautiousDoubt * deviations);
  }
  for (const auto& [model, level] : limits_) {
    model->Predict(units, means, deviations);
    for (int i = 0; i < scores.size(); ++i)
      scores[i] += LogNormalCdf(Room((level - means[i]) / deviations[i]));
  }
  if (price_.model == nullptr) return scores;
  price_.model->Predict(units, means, deviations);
  for (int i = 0; i < scores.size(); ++i) {
    const double room = (price_.level - means[i]) / deviations[i];
    scores[i] +=
        LogNormalCdf(kPriceSteepness * (room - Costs::kCaution)) - price_.weight * means[i];
  }
  return scores;
}

double Acquisition::operator()(const Unit& unit, VectorXd& gradient) const {
  std::vector<GaussianProcess::Prediction> predictions;
  for (int objective = 0; objective < objectives_.size() && !corners_.empty(); ++objective)
    predictions.push_back(objectives_[objective]->Predict(unit));
  gradient.setZero(std::ssize(unit));
  double score = corners_.empty() ? 0 : -INFINITY;
  for (const VectorXd& corner : corners_) {
    double gain = 0;
    VectorXd slopes = VectorXd::Zero(gradient.size());
    for (int objective = 0; objective < corner.size(); ++objective) {
      const auto& [mean, deviation, mean_slopes, deviation_slopes] = predictions[objective];
      const double z = (corner[objective] - mean) / (daring_ * deviation);
      const double improvement = LogExpectedImprovement(z);
      const double by_z = std::exp(LogNormalCdf(z) - improvement);
      gain += std::log(daring_ * deviation) + improvement;
      slopes += ((1 - z * by_z) * deviation_slopes - by_z / daring_ * mean_slopes) / deviation;
    }
    if (gain > score) std::tie(score, gradient) = std::pair(gain, slopes);
  }
  if (cautious_) {
    const auto [mean, deviation, mean_slopes, deviation_slopes] = objectives_[0]->Predict(unit);
    score = -kCautiousSteepness * (mean + kCautiousDoubt * deviation);
    gradient = -kCautiousSteepness * (mean_slopes + kCautiousDoubt * deviation_slopes);
  }
  for (const auto& [model, level] : limits_) {
    const auto [mean, deviation, mean_slopes, deviation_slopes] = model->Predict(unit);
    const double z = (level - mean) / deviation;
    const double room = Room(z);
    score += LogNormalCdf(room);
    gradient -= (cautious_ ? kCautiousSteepness : 1) *
                std::exp(LogNormalDensity(room) - LogNormalCdf(room)) / deviation *
                (mean_slopes + z * deviation_slopes);
  }
  if (price_.model == nullptr) return score;
  const auto [mean, deviation, mean_slopes, deviation_slopes] = price_.model->Predict(unit);
  const double room = (price_.level - mean) / deviation;
  const double z = kPriceSteepness * (room - Costs::kCaution);
  gradient -= kPriceSteepness * std::exp(LogNormalDensity(z) - LogNormalCdf(z)) / deviation *
                  (mean_slopes + room * deviation_slopes) +
              price_.weight * mean_slopes;
  return score + LogNormalCdf(z) - price_.weight * mean;
}

Unit Maximize(const Acquisition& acquisition, const Cube& cube, const Region& region,
              const std::vector<const Unit*>& seeds, absl::FunctionRef<bool(const Unit&)> taken,
              Random& random) {
  return Maximizer(acquisition, cube, region, taken, random).Run(seeds);
}

Unit BestOfDraws(const Acquisition& acquisition, const Cube& cube, const Region& region, int count,
                 absl::FunctionRef<bool(const Unit&)> taken, Random& random) {
  return Maximizer(acquisition, cube, region, taken, random).BestOf(count);
}

bool ItemsDue(const Space& space, Random& random) {
  return space.arranged() && random.Below(ModelledDimension(space)) >=
                                 std::ranges::count(space.axes(), false, &Axis::item);
}

std::optional<Unit> MoveOneItem(Acquisition acquisition, const Cube& cube, const Unit& centre,
                                absl::FunctionRef<bool(const Unit&)> taken, Random& random) {
  // Many moves change nothing, and a model that is taken at its word prefers those to a risk.
  constexpr double kDaring = 3;
  acquisition.set_daring(kDaring);
  return Maximizer(acquisition, cube, {}, taken, random).MoveOneItem(centre);
}

Unit NearerTheStart(const Acquisition& acquisition, const Cube& cube, Unit unit,
                    absl::FunctionRef<bool(const Unit&)> taken) {
  // With less, a parameter that the model has dismissed by chance would never be tried again.
  constexpr double kKeptPromise = 0.97;
  const Changes changes(cube.space());
  std::vector<double> point(cube.dimension());
  cube.Decode(unit, point);
  const auto score = [&](const Unit& candidate) { return acquisition({&candidate, 1})[0]; };
  std::vector<std::pair<double, int>> order;
  for (const int parameter : changes.ParametersOf(point)) {
    const auto undone = changes.UndoParameter(point, parameter);
    const double promise = undone ? score(cube.Encode(*undone)) : NAN;
    if (!std::isnan(promise)) order.emplace_back(-promise, parameter);
  }
  std::ranges::sort(order);
  const double least = score(unit) + std::log(kKeptPromise);
  for (const auto& [loss, parameter] : order) {
    std::optional<std::vector<double>> undone = changes.UndoParameter(point, parameter);
    if (!undone) continue;
    Unit nearer = cube.Encode(*undone);
    if (taken(nearer) || !(score(nearer) >= least)) continue;
    point = *std::move(undone);
    unit = std::move(nearer);
  }
  return unit;
}

}  // namespace ravine::engine
