#include <algorithm>
#include <cmath>

#include "ravine/engine/methods/tuning/given.h"
#include "ravine/engine/methods/tuning/slice.h"
#include "ravine/engine/surrogate/transfer.h"

namespace ravine::engine {
namespace {

class Suggester {
 public:
  Suggester(const Slice& slice, std::vector<Result> results, std::vector<Unit> pending)
      : slice_(slice),
        cube_(slice.cube()),
        results_(std::move(results)),
        pending_(std::move(pending)),
        models_(cube_, slice.problem(), slice.ObjectiveUse()),
        trust_(models_.Guide(results_)),
        random_(slice.problem().settings.seed) {}

  std::optional<Unit> Next() {
    std::optional<Unit> unit = StartIfDue();
    if (!unit) unit = Guess();
    const bool opening = static_cast<double>(Known().size()) < GuidedOpening(cube_.space(), trust_);
    if (!unit) unit = opening || results_.size() < 2 ? Furthest() : MostPromising(Closed());
    if (IsAmong(*unit, Closed())) unit = Furthest();
    if (IsAmong(*unit, Closed())) {
      // Work in a context goes on whether or not there is anything new to learn.
      if (!Repeats() && cube_.space().contexts().empty()) return std::nullopt;
      if (results_.size() >= 2) unit = MostPromising({});
    }
    return pending_.emplace_back(*std::move(unit));
  }

 private:
  std::vector<Unit> Known() const {
    std::vector<Unit> known = pending_;
    for (const Result& result : results_) known.push_back(result.unit);
    return known;
  }

  bool Repeats() const {
    return slice_.problem().settings.noisy || slice_.problem().settings.allow_repeats;
  }
  std::vector<Unit> Closed() const { return Repeats() ? pending_ : Known(); }

  bool IsAmong(const Unit& unit, const std::vector<Unit>& others) const {
    return std::ranges::any_of(
        others, [&](const Unit& other) { return cube_.SquaredGap(unit, other) == 0; });
  }

  // A gain over the start can be told only near contexts in which the start has been measured.
  std::optional<Unit> StartIfDue() const {
    constexpr double kNear = 0.15;  // of a context's range
    constexpr size_t kEvery = 8;    // trials, at most
    std::optional<Unit> start = slice_.Start();
    if (cube_.space().contexts().empty() || !start || !cube_.HasGiven(*start)) return std::nullopt;
    const std::vector<Unit> known = Known();
    size_t runs = 0;
    for (const Unit& unit : known) {
      if (!slice_.SameSetting(unit, *start)) continue;
      if (cube_.SquaredGap(unit, *start) < kNear * kNear) return std::nullopt;
      ++runs;
    }
    return runs * kEvery <= known.size() ? start : std::nullopt;
  }

  std::optional<Unit> Guess() const {
    const Transfer* transfer = slice_.problem().transfer.get();
    const std::vector<Unit> known = Known();
    if (transfer == nullptr || known.size() > transfer->most_guesses()) return std::nullopt;
    return transfer->Guess(cube_, known, Weigh(*transfer, results_));
  }

  Unit Furthest() {
    constexpr int kDraws = 4;  // more would crowd into the corners
    const std::vector<Unit> known = Known();
    std::pair<double, Unit> best(-1, {});
    constexpr int kMostDraws = 200;  // to find one that is new
    for (int i = 0; i < (best.first > 0 ? kDraws : kMostDraws); ++i) {
      Unit draw = cube_.Draw(random_);
      double nearest = INFINITY;
      for (const Unit& unit : known) nearest = std::min(nearest, cube_.SquaredGap(draw, unit));
      if (nearest > best.first) best = {nearest, std::move(draw)};
    }
    return best.second;
  }

  Unit MostPromising(const std::vector<Unit>& closed) {
    constexpr size_t kMostPending = 64;
    const std::vector<const Unit*> pending = Pointers(pending_);
    models_.Fit(results_, std::exchange(fitted_, true) ? 0 : kFullFit,
                {pending.end() - static_cast<ptrdiff_t>(std::min(pending.size(), kMostPending)),
                 pending.end()});
    std::vector<Unit> projected = slice_.Project(results_, random_);
    for (const Unit& unit : pending_) {
      if (cube_.HasGiven(unit)) projected.push_back(unit);
    }
    const Acquisition acquisition(models_.Objectives(), models_.Limits(), Reached(projected),
                                  random_);
    const auto taken = [&](const Unit& unit) { return IsAmong(unit, closed); };
    if (ItemsDue(cube_.space(), random_)) {
      const Unit& centre = Centre(projected);
      const std::optional<Unit> moved = MoveOneItem(acquisition, cube_, centre, taken, random_);
      if (moved && cube_.SquaredGap(*moved, centre) > 0) return *moved;  // a given item stays put
    }
    return slice_.Best(acquisition, projected, taken, random_);
  }

  // The known setting that would do best here. On a front it is any of them.
  const Unit& Centre(const std::vector<Unit>& projected) {
    if (slice_.problem().settings.objectives > 1)
      return projected[random_.Below(std::ssize(projected))];
    Eigen::Index best = 0;
    Acquisition::Cautious(models_.objective(0).process(), models_.Limits())(projected).maxCoeff(
        &best);
    return projected[best];
  }

  // What the known settings would give here, as far as they would be feasible.
  Eigen::MatrixXd Reached(const std::vector<Unit>& projected) const {
    const std::vector<const GaussianProcess*> objectives = models_.Objectives();
    Eigen::MatrixXd means(objectives.size(), projected.size());
    for (int i = 0; i < means.rows(); ++i) means.row(i) = objectives[i]->PredictMeans(projected);
    Eigen::ArrayXd excess = Eigen::ArrayXd::Zero(means.cols());
    for (const auto& [model, level] : models_.Limits())
      excess = excess.max(model->PredictMeans(projected).array() - level);
    Eigen::Index count = 0;
    for (int j = 0; j < means.cols(); ++j) {
      if (excess[j] <= 0) means.col(count++) = means.col(j);
    }
    return means.leftCols(count);
  }

  const Slice& slice_;
  const Cube& cube_;
  const std::vector<Result> results_;
  std::vector<Unit> pending_;
  SearchModels models_;
  const double trust_;
  Random random_;
  bool fitted_ = false;
};

}  // namespace

std::vector<std::vector<double>> SuggestGiven(const Problem& problem, const Given& given,
                                              std::span<const Observation> observations,
                                              std::span<const std::vector<double>> pending,
                                              int count) {
  const Slice slice(problem, given);
  std::vector<Unit> out;
  out.reserve(pending.size());
  for (const std::vector<double>& point : pending) out.push_back(slice.UnitOf(point));
  Suggester suggester(slice, slice.ResultsOf(observations), std::move(out));
  std::vector<std::vector<double>> points;
  for (std::optional<Unit> unit; std::ssize(points) < count && (unit = suggester.Next());)
    points.push_back(slice.PointOf(*unit));
  return points;
}

}  // namespace ravine::engine
