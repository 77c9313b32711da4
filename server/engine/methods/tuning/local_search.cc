#include <algorithm>
#include <cmath>
#include <map>
#include <numeric>

#include "ravine/engine/methods/tuning/methods.h"
#include "ravine/engine/methods/tuning/rung_reader.h"
#include "ravine/engine/surrogate/cube.h"

namespace ravine::engine {
namespace {

// Moves along one axis that count as having tried it: for a choice of many values, and for a
// number, which needs each direction at several scales.
constexpr int64_t kMostTries = 24;
constexpr double kLongestMove = 0.5;     // of the range
constexpr double kShortestMove = 0.002;  // on a continuous axis; other methods do the polishing
constexpr double kRestartShare = 0.2;    // of perturbations, which keep nothing of the best
// The first climb decides the basin, and the middle of a list of choices is arbitrary. So with no
// start it begins at the best of some random points, at a small part of the cost of one pass.
constexpr int kVariablesPerOpeningPoint = 6;

int64_t Tries(const Axis& axis) {
  if (!axis.discrete()) return kMostTries;
  const int64_t scales = std::llround(3 * std::log2(axis.levels));
  return std::min({axis.levels - 1, kMostTries, axis.ordered ? scales : kMostTries});
}

class LocalSearch final : public Optimizer {
 public:
  explicit LocalSearch(const Problem& problem)
      : cube_(problem.space),
        strict_(problem.settings.strict),
        random_(problem.settings.seed),
        current_{cube_.Encode(problem.space.Start())},
        best_(current_),
        opening_(problem.space.has_start() ? 0 : cube_.dimension() / kVariablesPerOpeningPoint),
        tried_(cube_.dimension()),
        turns_(cube_.dimension()) {
    cube_.Snap(current_.unit, random_);
    for (int i = 0; i < turns_.size(); ++i)
      turns_[i] = random_.Below(std::max<int64_t>(cube_.axis(i).levels, 1));
  }

  void Ask(int count, Batch& batch) override {
    for (; count > 0 && !(strict_ && !pending_.empty()); --count) {
      Move move = Next();
      const TrialId id = batch.next_id();
      cube_.Decode(move.unit, batch.Append());
      pending_[id] = std::move(move);
    }
  }

  void Tell(TrialId id, const Outcome& outcome) override {
    if (!pending_.contains(id)) return;
    const Fitness fitness = Read(outcome);
    const Move move = std::move(pending_.extract(id).mapped());
    if (fitness < best_.fitness || (move.climb == climbs_ && fitness < current_.fitness)) {
      Adopt(move.unit, fitness);
    } else if (move.climb == climbs_ && move.from != Fitness() && fitness < move.from &&
               move.axis >= 0) {
      Unit merged = current_.unit;
      merged[move.axis] = move.unit[move.axis];
      if (merged != move.unit) again_.emplace_back(move.axis, move.unit[move.axis]);
    } else if (move.from == current_.fitness && fitness == current_.fitness &&
               move.climb == climbs_) {
      if (!outcome.failed())
        current_.unit = move.unit;  // drifting over a plateau may find its edge
    }
  }

  void Observe(std::span<const double> point, const Outcome& outcome) override {
    const Fitness fitness = Read(outcome);
    if (!(fitness < best_.fitness)) return;
    Adopt(cube_.Encode(point), fitness);
    evaluated_ = true;
    opening_ = 0;
  }

  void Retract(std::span<const double> /*point*/, const Outcome& outcome) override {
    for (Point* point : {&best_, &current_}) {
      if (point->fitness == Fitness::Of(outcome)) point->fitness = Fitness();
    }
  }

  Insight Describe(bool /*model*/) const override { return {.state = {{"restarts", climbs_}}}; }

  void Serialize(Archive& archive) override {
    archive(random_, current_, best_, opening_, evaluated_, tried_, turns_, queue_, again_,
            pending_, climbs_, reader_);
  }

 private:
  struct Point {
    void Serialize(Archive& archive) { archive(unit, fitness); }
    Unit unit;
    Fitness fitness;
  };
  struct Move {
    void Serialize(Archive& archive) { archive(unit, axis, from, climb); }
    Unit unit;
    int axis = -1;
    Fitness from;
    int64_t climb = 0;
  };

  Fitness Read(const Outcome& outcome) {
    const auto [fitness, new_rung] = reader_.Read(outcome);
    if (!new_rung) return fitness;
    current_.fitness = best_.fitness = Fitness();
    for (auto& [id, move] : pending_) move.from = Fitness();
    return fitness;
  }

  void Adopt(const Unit& unit, const Fitness& fitness) {
    current_ = {unit, fitness};
    if (fitness < best_.fitness) best_ = current_;
    std::ranges::fill(tried_, 0);
  }

  Move Next() {
    Move move{.unit = current_.unit, .from = current_.fitness, .climb = climbs_};
    if (!std::exchange(evaluated_, true)) return move;
    if (opening_ > 0) {
      --opening_;
      return {.unit = cube_.Draw(random_), .climb = climbs_};
    }
    if (!again_.empty()) {
      std::tie(move.axis, move.unit[again_.back().first]) = again_.back();
      again_.pop_back();
    } else if (move.axis = NextAxis(); move.axis >= 0) {
      ++tried_[move.axis];
      Vary(move.axis, move.unit);
    } else {
      Perturb();
      return {.unit = current_.unit, .climb = climbs_};
    }
    cube_.Snap(move.unit, random_);
    return move;
  }

  // Axes take turns in a random order. Returns -1 at a local optimum.
  int NextAxis() {
    const auto open = [&](int i) {
      return !std::isnan(current_.unit[i]) && tried_[i] < Tries(cube_.axis(i));
    };
    while (!queue_.empty() && !open(queue_.back())) queue_.pop_back();
    if (queue_.empty()) {
      for (int i = 0; i < cube_.dimension(); ++i) {
        if (open(i)) queue_.push_back(i);
      }
      if (queue_.empty()) return -1;
      random_.Shuffle(queue_);
    }
    const int axis = queue_.back();
    queue_.pop_back();
    return axis;
  }

  // Few values are each tried in turn. A number goes up and down in turn, by a little or a lot.
  void Vary(int index, Unit& unit) {
    const Axis& axis = cube_.axis(index);
    int64_t& turn = ++turns_[index];
    if (axis.levels > 1 && (!axis.ordered || Tries(axis) == axis.levels - 1)) {
      if (turn % axis.levels == axis.LevelOf(axis.FromUnit(unit[index]))) ++turn;
      unit[index] = axis.ToUnit(axis.ValueAt(turn % axis.levels));
      return;
    }
    const double shortest = axis.discrete()
                                ? std::min(0.5 / static_cast<double>(axis.levels), kLongestMove)
                                : kShortestMove;
    const double length = shortest * std::pow(kLongestMove / shortest, random_.Uniform());
    int sign = turn % 2 == 0 ? 1 : -1;
    const auto moved = [&] {
      if (!axis.discrete()) return std::abs(std::remainder(unit[index] + sign * length, 2));
      return cube_.Shift(
          index, unit[index],
          sign * std::max(std::llround(length * static_cast<double>(axis.levels)), 1LL));
    };
    if (moved() == unit[index]) sign = -sign;
    unit[index] = moved();
  }

  // Draws some of the best point's variables anew: from two to all, and mostly few.
  void Perturb() {
    const double dimension = cube_.dimension();
    const bool restart = random_.Uniform() < kRestartShare || best_.fitness == Fitness();
    const double share = restart ? 1 : std::pow(std::min(2 / dimension, 1.0), random_.Uniform());
    std::vector<int> axes(cube_.dimension());
    std::iota(axes.begin(), axes.end(), 0);
    random_.Shuffle(axes);
    Unit unit = best_.unit;
    for (const int axis : std::span(axes).first(std::lround(share * dimension)))
      unit[axis] = std::nan("");
    cube_.Snap(unit, random_);
    Adopt(unit, Fitness());
    ++climbs_;
  }

  const Cube cube_;
  const bool strict_;
  Random random_;
  Point current_;
  Point best_;
  int opening_;                 // random points still to come
  bool evaluated_ = false;      // the start
  std::vector<int> tried_;      // moves along each axis since the last gain
  std::vector<int64_t> turns_;  // which of its values or directions is next
  std::vector<int> queue_;      // axes, from the back
  // Moves that gained, but were overtaken by another worker's. They are likely to gain again.
  std::vector<std::pair<int, double>> again_;
  std::map<TrialId, Move> pending_;
  int64_t climbs_ = 0;
  RungReader reader_;
};

}  // namespace

std::unique_ptr<Optimizer> MakeLocalSearch(const Problem& problem) {
  return std::make_unique<LocalSearch>(problem);
}

}  // namespace ravine::engine
