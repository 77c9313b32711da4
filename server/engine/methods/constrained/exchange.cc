#include "ravine/engine/methods/constrained/exchange.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>
#include <set>
#include <tuple>

#include "ravine/engine/base/rounds.h"
#include "ravine/engine/base/stall.h"
#include "ravine/engine/methods/constrained/additive_model.h"

namespace ravine::engine {
namespace {

using Levels = std::vector<int64_t>;

constexpr double kFirstStride = 0.125;  // of a number's range
// Moves of a number, in strides. All but the polled ones are read off a parabola.
constexpr std::array kMultiples = {0.5, 1.0, 2.0, 3.0};
constexpr int64_t kMostAlternatives = 8;   // of a choice, in one poll
constexpr double kLeastReach = 2;          // an exchange
constexpr int kMostMarginCorrections = 2;  // at one reach
constexpr int kLeastTries = 8;  // of combinations; more while that is cheaper than a new poll

class Exchange final : public Rounds {
 public:
  Exchange(const Problem& problem, const SqpOptions& options)
      : Rounds(problem.settings.constraints),
        space_(problem.space),
        width_(1 + problem.settings.constraints),
        options_(options),
        random_(problem.settings.seed) {
    StartRun(LevelsOf(space_.Start()));
  }

  // It moves to a better point as soon as that wastes no poll.
  void Observe(std::span<const double> point, const Outcome& outcome) override {
    const Fitness fitness = Fitness::Of(outcome);
    if (!(fitness < std::min(offered_fitness_, best_fitness_)) || Finished()) return;
    offered_ = LevelsOf(point);
    offered_fitness_ = fitness;
    if (phase_ != Phase::kCombination && !round_begun()) StartPoll();
  }

  // A poll gains nothing by itself, which a rate over the last few results would take for a stall.
  // Gains that fall far short of the model's earn no share, since noise gives those too.
  double DeservedShare() const override {
    return polls_ == gained_at_ || phase_ == Phase::kCombination ? SqpOptions::kShareWhileGaining
                                                                 : 0;
  }

  Insight Describe(bool /*model*/) const override {
    Insight insight{.state = {{"iteration", polls_}, {"stride", stride_}}};
    restarts_.Describe(insight);
    return insight;
  }

 private:
  enum class Phase { kCentre, kPoll, kCombination };

  // The tries after one poll.
  struct Search {
    void Serialize(Archive& archive) { archive(model, tried, margins, corrections); }
    AdditiveModel model;
    std::vector<AdditiveModel::Combination> tried;  // the last is being evaluated
    std::vector<double> margins;                    // added to the centre's values
    int corrections = 0;
  };

  const Axis& axis(int variable) const { return space_.axes()[variable]; }
  bool IsNumber(int variable) const { return axis(variable).ordered && axis(variable).levels > 2; }
  int64_t StrideOf(int variable) const {
    return std::max(std::llround(stride_ * static_cast<double>(axis(variable).levels)), 1LL);
  }
  double FirstReach() const { return std::max<double>(space_.dimension(), kLeastReach); }
  bool Holds(int variable, int64_t level) const {
    return level >= 0 && level < axis(variable).levels;
  }

  Levels LevelsOf(std::span<const double> point) const {
    Levels levels(point.size());
    for (int i = 0; i < space_.dimension(); ++i) levels[i] = axis(i).LevelOf(point[i]);
    return levels;
  }

  static Fitness FitnessOf(std::span<const double> values) {
    Fitness fitness{0, values[0]};
    for (const double excess : values.subspan(1)) fitness.violation += std::max(excess, 0.0);
    return fitness;
  }

  void StartRun(Levels start) {
    centre_ = std::move(start);
    values_.clear();
    stride_ = kFirstStride;
    reach_ = FirstReach();
    StartPoll();
  }

  // The next run draws some of the best point's variables anew: from two to all, and mostly few.
  void EndRun() {
    if (!options_.restarts) return StartRound(0);
    restarts_.Note({Stop::Cause::kConverged, "no exchange gains any more"});
    const double share =
        best_.empty() ? 1 : std::pow(kLeastReach / (space_.dimension() + 1.0), random_.Uniform());
    Levels start = best_.empty() ? centre_ : best_;
    for (int i = 0; i < space_.dimension(); ++i) {
      if (random_.Uniform() < share) start[i] = random_.Below(axis(i).levels);
    }
    StartRun(std::move(start));
  }

  void MoveTo(Levels levels, std::vector<double> values) {
    centre_ = std::move(levels);
    values_ = std::move(values);
    if (const Fitness fitness = FitnessOf(values_); fitness < best_fitness_)
      std::tie(best_, best_fitness_) = std::pair(centre_, fitness);
  }

  void Start(Phase phase, size_t probes) {
    phase_ = phase;
    StartRound(probes);
  }

  void StartPoll() {
    if (const Fitness offered = std::exchange(offered_fitness_, {}); offered < best_fitness_) {
      best_ = centre_ = offered_;
      best_fitness_ = offered;
      values_.clear();
    }
    if (values_.empty()) return Start(Phase::kCentre, 1);
    polled_.clear();
    for (int i = 0; i < space_.dimension(); ++i) {
      for (const int64_t level : IsNumber(i) ? Sides(i) : Alternatives(i))
        polled_.emplace_back(i, level);
    }
    Start(Phase::kPoll, polled_.size());
  }

  // Both lie inward at a bound.
  Levels Sides(int variable) const {
    const int64_t at = centre_[variable];
    const int64_t stride = StrideOf(variable);
    const int64_t first = Holds(variable, at + stride) ? stride : -stride;
    return {at + first, Holds(variable, at - first) ? at - first : at + 2 * first};
  }

  Levels Alternatives(int variable) {
    const int64_t count = axis(variable).levels;
    std::set<int64_t> levels;
    while (std::ssize(levels) < std::min(count - 1, kMostAlternatives))
      levels.insert((centre_[variable] + 1 + random_.Below(count - 1)) % count);
    return {levels.begin(), levels.end()};
  }

  Levels Combined() const {
    Levels levels = centre_;
    for (const int index : search_.tried.back())
      levels[search_.model[index].variable] = search_.model[index].level;
    return levels;
  }

  void WriteProbe(int index, std::span<double> point) const override {
    Levels levels = phase_ == Phase::kCombination ? Combined() : centre_;
    if (phase_ == Phase::kPoll) levels[polled_[index].first] = polled_[index].second;
    for (int i = 0; i < space_.dimension(); ++i) point[i] = axis(i).ValueAt(levels[i]);
    space_.Canonicalize(point);
  }

  void Advance(const std::vector<double>& values) override {
    if (phase_ == Phase::kPoll) return TakePoll(values);
    if (phase_ == Phase::kCombination) return TakeCombination(values);
    if (std::isinf(values[0])) return EndRun();
    MoveTo(centre_, values);
    StartPoll();
  }

  void TakePoll(const std::vector<double>& results) {
    ++polls_;
    search_ = {.margins = std::vector<double>(width_)};
    std::vector<AdditiveModel::Move> own;  // of one variable
    for (size_t i = 0; i < polled_.size(); ++i) {
      const auto [variable, level] = polled_[i];
      if (const double* result = &results[i * width_]; std::isfinite(result[0])) {
        own.push_back({variable, level, 1, values_});
        for (int j = 0; j < width_; ++j) own.back().change[j] = result[j] - values_[j];
      }
      if (i + 1 < polled_.size() && polled_[i + 1].first == variable) continue;
      if (IsNumber(variable) && own.size() == 2) own = AlongParabola(own[0], own[1]);
      for (AdditiveModel::Move& move : std::exchange(own, {})) search_.model.Add(std::move(move));
    }
    TryCombination();
  }

  std::vector<AdditiveModel::Move> AlongParabola(const AdditiveModel::Move& first,
                                                 const AdditiveModel::Move& second) const {
    const int variable = first.variable;
    const auto stride = static_cast<double>(StrideOf(variable));
    const auto a = static_cast<double>(first.level - centre_[variable]);
    const auto b = static_cast<double>(second.level - centre_[variable]);
    std::set<int64_t> levels;
    for (const double multiple : kMultiples) {
      for (const int sign : {-1, 1}) {
        levels.insert(
            std::clamp<int64_t>(centre_[variable] + sign * std::llround(multiple * stride), 0,
                                axis(variable).levels - 1));
      }
    }
    levels.erase(centre_[variable]);
    std::vector<AdditiveModel::Move> moves;
    for (const int64_t level : levels) {
      const auto x = static_cast<double>(level - centre_[variable]);
      AdditiveModel::Move& move = moves.emplace_back(first);
      move.level = level;
      move.size = std::abs(x) / stride;
      for (int j = 0; j < width_; ++j) {
        move.change[j] = first.change[j] * (x * (x - b) / (a * (a - b))) +
                         second.change[j] * (x * (x - a) / (b * (b - a)));
      }
    }
    return moves;
  }

  void TryCombination() {
    std::vector<double> values = values_;
    for (int j = 0; j < width_; ++j) values[j] += search_.margins[j];
    const auto most = std::max<size_t>(kLeastTries, polled_.size() / 2);
    std::optional<AdditiveModel::Combination> next;
    if (search_.tried.size() < most)
      next = search_.model.Best(values, reach_, search_.tried, random_);
    if (next) {
      search_.tried.push_back(*std::move(next));
      return Start(Phase::kCombination, 1);
    }
    reach_ = FirstReach();
    Refine() ? StartPoll() : EndRun();
  }

  // Halves the stride, and returns whether any number then has a shorter one.
  bool Refine() {
    bool coarse = false;
    for (int i = 0; i < space_.dimension(); ++i) coarse |= IsNumber(i) && StrideOf(i) > 1;
    if (coarse) stride_ /= 2;
    return coarse;
  }

  void TakeCombination(const std::vector<double>& values) {
    const AdditiveModel& model = search_.model;
    const AdditiveModel::Combination& moves = search_.tried.back();
    const std::vector<double> predicted = model.Predict(values_, moves);
    const Fitness before = model.Merit(values_);
    const bool failed = std::isinf(values[0]);
    if (!failed && model.Merit(values) < before) {
      const bool as_predicted =
          before.violation > 0 || values[0] < std::midpoint(values_[0], predicted[0]);
      reach_ = std::max(as_predicted ? 2 * reach_ : model.SizeOf(moves), kLeastReach);
      reach_ = std::min(reach_, kMultiples.back() * space_.dimension());
      const auto longest = [&](int move) { return model[move].size >= kMultiples.back(); };
      if (as_predicted && FitnessOf(values) < best_fitness_) gained_at_ = polls_;
      MoveTo(Combined(), values);
      if (before.violation == 0 && std::ranges::none_of(moves, longest)) Refine();
      return StartPoll();
    }
    // As in a second-order correction: the same problem, with each constraint moved by its miss.
    if (!failed && values[0] < values_[0] && search_.corrections++ < kMostMarginCorrections) {
      for (int j = 1; j < width_; ++j) {
        if (values[j] > 0) search_.margins[j] = std::max(values[j] - predicted[j], 0.0);
      }
    } else {
      reach_ = std::max(model.SizeOf(moves) / 2, kLeastReach);
      std::ranges::fill(search_.margins, 0);
      search_.corrections = 0;
    }
    TryCombination();
  }

  void SerializeModel(Archive& archive) override {
    archive.Version("exchange", 2, /*oldest=*/2);  // earlier releases saved another search here
    if (!archive.ok()) return;
    archive(random_, phase_, centre_, values_, stride_, reach_, polled_, search_, best_,
            best_fitness_, offered_, offered_fitness_, polls_, gained_at_, restarts_);
  }

  const Space space_;
  const int width_;
  const SqpOptions options_;
  Random random_;

  Phase phase_ = Phase::kCentre;
  Levels centre_;
  std::vector<double> values_;  // its objective and constraints, once they are known
  double stride_ = kFirstStride;
  double reach_ = 0;                             // the largest size of a combination
  std::vector<std::pair<int, int64_t>> polled_;  // variables and levels
  Search search_;

  Levels best_;  // of all runs
  Fitness best_fitness_;
  Levels offered_;
  Fitness offered_fitness_;
  int64_t polls_ = 0;
  int64_t gained_at_ = 0;  // polls_ when the model last led it to a best point
  Restarts restarts_;
};

}  // namespace

bool IsCoarse(const Space& space) {
  return std::ranges::all_of(space.axes(), [](const Axis& axis) {
    return axis.discrete() && axis.levels < Domain::kFineLevels;
  });
}

int64_t PollSize(const Space& space) {
  int64_t size = 0;
  for (const Axis& axis : space.axes())
    size += std::min(axis.levels - 1, axis.ordered ? 2 : kMostAlternatives);
  return size;
}

std::unique_ptr<Optimizer> MakeExchange(const Problem& problem, const SqpOptions& options) {
  return std::make_unique<Exchange>(problem, options);
}

}  // namespace ravine::engine
