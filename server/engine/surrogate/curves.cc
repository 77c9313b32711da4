#include "ravine/engine/surrogate/curves.h"

#include <Eigen/Core>
#include <algorithm>
#include <cmath>
#include <map>
#include <numeric>

#include "ravine/common/limits.h"
#include "ravine/engine/numerics/dense.h"
#include "ravine/engine/numerics/normal.h"
#include "ravine/engine/surrogate/surrogate.h"

namespace ravine::engine {
namespace {

constexpr int kResultRung = INT32_MAX;

// For one measured value: who has been on each rung, and with what.
struct Entry {
  int setting;
  double value;
};
using Rungs = std::map<int, std::vector<Entry>>;

// `quantity` counts through the objectives, and then the constraints.
Rungs RungsOf(std::span<Outcome* const> outcomes, size_t quantity) {
  Rungs rungs;
  for (int i = 0; i < outcomes.size(); ++i) {
    const Outcome& outcome = *outcomes[i];
    if (outcome.failed()) continue;
    for (const Outcome::Stage& stage : outcome.curve) {
      if (quantity < stage.values.size())
        rungs[stage.rung].push_back({i, std::fmin(stage.values[quantity], INFINITY)});
    }
    const size_t objectives = outcome.objectives.size();
    if (outcome.pruned || outcome.partial || quantity >= objectives + outcome.constraints.size())
      continue;
    rungs[kResultRung].push_back({i, quantity < objectives
                                         ? outcome.objectives[quantity]
                                         : outcome.constraints[quantity - objectives]});
  }
  return rungs;
}

// Gives each of the values one of the rising `scores`, in their order. Ties share theirs.
std::vector<double> DealOut(std::span<const double> values, std::span<const double> scores) {
  std::vector<int> order(values.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::sort(order, {}, [&](int i) { return values[i]; });
  std::vector<double> dealt(values.size());
  for (size_t first = 0, end = 0; first < order.size(); first = end) {
    while (end < order.size() && values[order[end]] == values[order[first]]) ++end;
    for (size_t i = first; i < end; ++i) dealt[order[i]] = scores[(first + end - 1) / 2];
  }
  return dealt;
}

// In the value's own units. A setting that stopped on a rung is taken to change from there as much
// as those that went on usually did. Where none did, a pruned one gets NaN.
std::vector<double> CarryOver(const Rungs& rungs, std::span<Outcome* const> outcomes) {
  std::vector<double> results(outcomes.size(), NAN);
  double shift = 0;
  for (auto rung = rungs.rbegin(); rung != rungs.rend(); ++rung) {
    std::vector<double> changes;
    for (const auto& [setting, value] : rung->second) {
      if (std::isfinite(results[setting] - value)) changes.push_back(results[setting] - value);
    }
    std::ranges::sort(changes);
    if (!changes.empty()) shift = changes[changes.size() / 2];
    for (const auto& [setting, value] : rung->second) {
      const bool linked = !changes.empty() || !outcomes[setting]->pruned;
      if (std::isnan(results[setting]) && linked) results[setting] = value + shift;
    }
  }
  return results;
}

// Each setting's place among all, as a normal score. Those that go on from a rung keep the scores
// that they had between them, and deal them out anew by their next values. So a setting is not
// punished for meeting only good rivals on a high rung.
class RungScores {
 public:
  RungScores(const Rungs& rungs, size_t settings) : scores_(settings, NAN), steps_left_(settings) {
    int left = static_cast<int>(rungs.size());
    for (const auto& [rung, entries] : rungs) Climb(entries, --left);
  }

  // Some kinds of setting start slowly and gain places at every step, as a low learning rate does.
  // A ridge regression on the steps so far says which, and credits them for the steps to come.
  void AllowForDrift(const Cube& cube, std::span<const Unit* const> units) {
    constexpr double kRidge = 20;    // the steps that it takes to believe half of a trend
    constexpr double kCredit = 0.5;  // of a step's drift, since it fades towards the end
    constexpr int kMostSteps = 3;
    const int dimension = cube.dimension();
    if (steps_.empty() || dimension > limits::kModelledVariables) return;
    Eigen::MatrixXd places(dimension, units.size());
    for (int i = 0; i < places.cols(); ++i) places.col(i) = Standardized(cube, *units[i]);
    Eigen::MatrixXd gram = kRidge * Eigen::MatrixXd::Identity(dimension + 1, dimension + 1);
    Eigen::VectorXd slopes = Eigen::VectorXd::Zero(dimension + 1);
    for (const std::vector<Step>& steps : steps_) AddSteps(places, steps, gram, slopes);
    if (!Cholesky(gram)) return;
    SolveLower(gram, Transpose::kNo, slopes);
    SolveLower(gram, Transpose::kYes, slopes);
    Eigen::VectorXd drifts(places.cols());
    for (int i = 0; i < drifts.size(); ++i) drifts[i] = places.col(i).dot(slopes.head(dimension));
    double usual = 0;
    for (const Step& step : steps_[0]) usual += drifts[step.setting];
    usual /= static_cast<double>(steps_[0].size());
    for (int i = 0; i < drifts.size(); ++i)
      scores_[i] += kCredit * std::min(steps_left_[i], kMostSteps) * (drifts[i] - usual);
  }

  const std::vector<double>& scores() const { return scores_; }  // NaN for one without values

 private:
  struct Step {
    int setting;
    double before;
    double after;
  };

  void Climb(const std::vector<Entry>& entries, int steps_left) {
    std::vector<double> values;
    std::vector<double> pool;
    for (const auto& [setting, value] : entries) {
      values.push_back(value);
      if (!std::isnan(scores_[setting])) pool.push_back(scores_[setting]);
    }
    const size_t newcomers = entries.size() - pool.size();
    for (size_t i = 0; i < newcomers; ++i)
      pool.push_back(
          NormalQuantile((static_cast<double>(i) + 0.5) / static_cast<double>(newcomers)));
    std::ranges::sort(pool);
    const std::vector<double> dealt = DealOut(values, pool);
    std::vector<Step> steps;
    for (size_t i = 0; i < entries.size(); ++i) {
      const int setting = entries[i].setting;
      if (!std::isnan(scores_[setting])) steps.push_back({setting, scores_[setting], dealt[i]});
      scores_[setting] = dealt[i];
      steps_left_[setting] = steps_left;
    }
    if (steps.size() > 1) steps_.push_back(std::move(steps));
  }

  // With a deviation of 1 over the space. A choice among many has no direction.
  static Eigen::VectorXd Standardized(const Cube& cube, const Unit& unit) {
    Eigen::VectorXd place(cube.dimension());
    for (int i = 0; i < place.size(); ++i) {
      const bool directed = cube.axis(i).ordered || cube.axis(i).levels == 2;
      place[i] = directed && !std::isnan(unit[i]) ? (unit[i] - 0.5) * std::sqrt(12) : 0;
    }
    return place;
  }

  // The last feature is the score before the step. It takes up the fall of the lucky towards the
  // mean, which is no drift, and is scaled so that the ridge hardly holds it back.
  static void AddSteps(const Eigen::MatrixXd& places, const std::vector<Step>& steps,
                       Eigen::MatrixXd& gram, Eigen::VectorXd& moments) {
    constexpr double kScoreScale = 5;
    Eigen::MatrixXd features(gram.rows(), steps.size());
    for (int i = 0; i < features.cols(); ++i)
      features.col(i) << places.col(steps[i].setting), kScoreScale * steps[i].before;
    features.colwise() -= features.rowwise().mean().eval();
    AddGram(features, Transpose::kNo, gram, 1.0);
    for (int i = 0; i < features.cols(); ++i)
      moments += features.col(i) * (steps[i].after - steps[i].before);
  }

  std::vector<double> scores_;
  std::vector<int> steps_left_;
  std::vector<std::vector<Step>> steps_;  // by rung
};

// Keeps the values as a whole, and gives them to the settings in the order of their scores.
void Reorder(const std::vector<double>& scores, std::vector<double>& results) {
  std::vector<double> known_scores;
  std::vector<double> values;
  for (size_t i = 0; i < results.size(); ++i) {
    if (std::isnan(results[i])) continue;
    known_scores.push_back(scores[i]);
    values.push_back(results[i]);
  }
  std::ranges::sort(values);
  const std::vector<double> dealt = DealOut(known_scores, values);
  auto next = dealt.begin();
  for (double& result : results) result = std::isnan(result) ? result : *next++;
}

}  // namespace

void Extrapolate(const Cube& cube, std::span<const Unit* const> units,
                 std::span<Outcome* const> outcomes) {
  size_t objectives = 0;
  size_t quantities = 0;
  for (const Outcome* outcome : outcomes) {
    if (!IsUnfinished(*outcome)) continue;
    objectives = outcome->objectives.size();
    quantities = std::max(quantities, objectives + outcome->constraints.size());
  }
  std::vector<std::vector<double>> results;
  for (size_t quantity = 0; quantity < quantities; ++quantity) {
    const Rungs rungs = RungsOf(outcomes, quantity);
    results.push_back(CarryOver(rungs, outcomes));
    if (quantity >= objectives) continue;
    RungScores standings(rungs, outcomes.size());
    standings.AllowForDrift(cube, units);
    Reorder(standings.scores(), results.back());
  }
  for (size_t i = 0; i < outcomes.size(); ++i) {
    Outcome& outcome = *outcomes[i];
    if (!IsUnfinished(outcome) || std::isnan(results[0][i])) continue;
    outcome.partial = true;
    for (size_t q = 0; q < objectives + outcome.constraints.size(); ++q) {
      double& value = q < objectives ? outcome.objectives[q] : outcome.constraints[q - objectives];
      if (!std::isnan(results[q][i])) value = results[q][i];
    }
  }
}

void Extrapolate(const Space& space, std::span<Observation> observations) {
  const Cube cube(space);
  std::vector<Unit> units;
  std::vector<Outcome*> outcomes;
  for (Observation& observation : observations) {
    units.push_back(cube.Encode(observation.setting));
    outcomes.push_back(&observation.outcome);
  }
  Extrapolate(cube, Pointers(units), outcomes);
}

}  // namespace ravine::engine
