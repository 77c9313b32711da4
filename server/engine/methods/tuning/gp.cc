#include <algorithm>
#include <cmath>

#include "ravine/engine/base/tuner.h"
#include "ravine/engine/methods/tuning/acquisition.h"
#include "ravine/engine/methods/tuning/methods.h"
#include "ravine/engine/methods/tuning/models.h"
#include "ravine/engine/surrogate/costs.h"
#include "ravine/engine/surrogate/surrogate.h"

namespace ravine::engine {
namespace {

using Eigen::VectorXd;

constexpr ptrdiff_t kMostPending = 128;  // that the models take into account

constexpr double kWidestRadius = 0.4;
constexpr double kNarrowestRadius = 0.005;  // then it opens again
constexpr double kRadiusGrowth = 1.5;
// Failures that halve the radius: one per variable, and at least this many.
constexpr int kLeastPatience = 4;

// In more variables than this, all random points are far apart and equally poor, and a model of
// them learns nothing. So it opens near the start, and never leaves its region (Papenmeier,
// Poloczek and Nardi 2025). That does not hold where few of them are expected to matter.
constexpr int kMostGlobalVariables = 20;
constexpr double kLocalOpening = 0.3;  // of each range
constexpr double kLocalRadius = 0.1;   // at first

bool Local(const Problem& problem, const GpOptions& options) {
  return ModelledDimension(problem.space) > kMostGlobalVariables && options.trust_region &&
         problem.settings.objectives == 1 && !problem.settings.simplify;
}

Surrogate::Use ObjectiveUse(const Problem& problem, const GpOptions& options) {
  using enum Surrogate::Use;
  const RunSettings& settings = problem.settings;
  if (problem.space.arranged() && settings.objectives == 1) return kItems;
  if (settings.simplify) return kSparse;
  if (settings.objectives > 1) return kFront;
  // Here most results are rough estimates. Bolder steps did worse on real solvers' instances.
  if (settings.over_instances || settings.screening) return kSearch;
  if (Local(problem, options)) return kLocalSearch;
  return settings.noisy && !IsGuided(problem) ? kNoisySearch : kSearch;  // hints say where to look
}

// Sources of hints take the opening's place, for as long as they are trusted.
int StartupTrials(const Problem& problem, const GpOptions& options) {
  return options.startup_trials > 0 ? options.startup_trials
         : IsGuided(problem)        ? 2
                                    : DefaultOpening(problem.space);
}

// Under noise a step beside the best teaches little. So it begins boldly, and has settled by the
// time that the repeats begin. A short search could not make use of what that finds, and one with
// no limit may be stopped at any time.
double DaringUnderNoise(double results, int64_t budget, const Prices* prices) {
  constexpr double kSearchedShare = 0.63;  // of a budget of 100
  constexpr double kFullLength = 63;       // results; a longer search settles as soon
  constexpr double kSettled = 1.5;
  constexpr double kPerResultLeft = 0.07;
  double length = budget > 0 || prices != nullptr ? kFullLength : std::min(results, kFullLength);
  if (budget > 0) length = std::min(length, kSearchedShare * static_cast<double>(budget));
  if (prices != nullptr) length = std::min(length, results + prices->trials);
  return std::lerp(1.0, kSettled, length / kFullLength) +
         kPerResultLeft * std::max(length - results, 0.0);
}

class Gp final : public Tuner {
 public:
  Gp(const Problem& problem, const GpOptions& options)
      : Tuner(problem,
              {StartupTrials(problem, options), options.max_observations, /*best_share=*/0.6,
               /*most_per_ask=*/8, Local(problem, options) ? kLocalOpening : 1}),
        options_(options),
        local_(Local(problem, options)),
        guided_(IsGuided(problem) && options.startup_trials == 0),
        scalars_(static_cast<int>(std::ranges::count(problem.space.axes(), false, &Axis::item))),
        use_(ObjectiveUse(problem, options)),
        models_(cube(), problem, use_),
        radius_(local_ ? kLocalRadius : kWidestRadius) {}

  Insight Describe(bool model) const override {
    Insight insight = Tuner::Describe(model);
    insight.state.emplace_back("noise", std::sqrt(process(0).noise()));
    if (confined()) insight.state.emplace_back("trust_radius", radius_);
    return insight;
  }

 private:
  bool confined() const { return options_.trust_region && settings().objectives == 1; }

  const GaussianProcess& process(int model) const { return models_.objective(model).process(); }

  Unit Suggest() override {
    const double trust = models_.Guide(observations());
    if (OpeningDue(trust)) {
      adapted_at_ = results() + 1;  // a draw's failure says nothing of the region
      return Opening();
    }
    ++modelled_;
    UpdateModels();
    const std::vector<Outcome> believed = Believed();
    RankBy(believed);
    AdaptRadius(Fitness::Of(believed[Ranking()[0]]));
    const std::vector<Acquisition::Limit> limits = models_.Limits();
    Acquisition acquisition(models_.Objectives(), limits, Reached(believed, limits), random());
    acquisition.set_price(Price());
    acquisition.set_daring(Daring());
    std::vector<const Unit*> seeds;
    const size_t wanted = settings().objectives == 1 ? 5 : 30;
    for (const int index : std::span(Ranking()).first(std::min(wanted, Ranking().size())))
      seeds.push_back(&observations()[index].unit);
    if (observations()[Ranking()[0]].outcome.failed()) return cube().Draw(random());
    const auto taken = [this](const Unit& candidate) { return Taken(candidate); };
    const std::optional<int> draws = Draws();
    const Region region = draws && !local_ ? Everywhere() : RegionAround(*seeds[0]);
    const std::optional<Unit> moved =
        ItemsDue(cube().space(), random())
            ? MoveOneItem(acquisition, cube(), Centre(believed), taken, random())
            : std::nullopt;
    Unit unit = moved   ? *moved
                : draws ? BestOfDraws(acquisition, cube(), region, *draws, taken, random())
                        : Maximize(acquisition, cube(), region, seeds, taken, random());
    unit = PreferTested(acquisition, trust, std::move(unit));
    if (settings().simplify) unit = NearerTheStart(acquisition, cube(), std::move(unit), taken);
    return HugsCorner(unit, Ranking()[0]) ? cube().Draw(random()) : unit;
  }

  double Daring() const {
    constexpr double kLocal = 1.6;  // less stays in the first basin of a rugged objective
    if (use_ == Surrogate::Use::kLocalSearch) return kLocal;
    if (use_ != Surrogate::Use::kNoisySearch) return 1;
    return DaringUnderNoise(static_cast<double>(results()), budget(), prices());
  }

  // The latest of the best, so that it drifts over a plateau. On a front it is any of the best few.
  const Unit& Centre(const std::vector<Outcome>& believed) {
    constexpr int64_t kOnFront = 10;
    const std::vector<int>& ranking = Ranking();
    if (settings().objectives > 1)
      return observations()[ranking[random().Below(std::min(std::ssize(ranking), kOnFront))]].unit;
    // Under noise the best result is partly luck.
    const auto rank = [&](int index) {
      const Fitness fitness = Fitness::Of(believed[index]);
      return std::tuple(fitness.violation,
                        settings().noisy ? process(0).fitted()[index] : fitness.value, -index);
    };
    return observations()[std::ranges::min(ranking, {}, rank)].unit;
  }

  // What is left of the opening is made up for if the sources soon prove to be of no use.
  bool OpeningDue(double trust) const {
    constexpr int64_t kLatest = 3;  // openings' worth of results
    return guided_ &&
           static_cast<double>(proposed() - modelled_) < GuidedOpening(cube().space(), trust) &&
           results() < kLatest * DefaultOpening(cube().space());
  }

  // Listed values are seldom as smooth as the model takes them to be. So at first, a setting that
  // has done well in a source is worth more than its promise says.
  Unit PreferTested(const Acquisition& acquisition, double trust, Unit unit) const {
    constexpr int64_t kFirstSuggestions = 20;
    constexpr double kLeastTrust = 0.3;
    constexpr double kBonus = 6;  // on the logarithm of the promise
    if (!guided_ || modelled_ > kFirstSuggestions || trust < kLeastTrust ||
        !cube().space().finite())
      return unit;
    std::vector<Unit> tested = models_.transfer()->Favourites(cube(), {});
    std::erase_if(tested, [this](const Unit& candidate) { return Taken(candidate); });
    Eigen::Index best = 0;
    const bool better = !tested.empty() &&
                        acquisition(tested).maxCoeff(&best) + kBonus > acquisition({&unit, 1})[0];
    return better ? tested[best] : unit;
  }

  Acquisition::Price Price() const {
    constexpr double kNoLimit = 1e3;  // on the model's scale
    const GaussianProcess* model = prices() != nullptr ? prices()->costs.Process() : nullptr;
    if (model == nullptr) return {};
    return {model, prices()->weight * Costs::kLogScale,
            std::min(prices()->costs.Target(prices()->most), kNoLimit)};
  }

  // Estimates from early stages show where the good settings lie, but not which is the best. To
  // refine on them would fill the rungs with near copies of one fast starter. So while there are
  // few true results, a suggestion is only the best of this many draws. That does not suit items,
  // whose random draws are all poor.
  std::optional<int> Draws() const {
    constexpr double kFewest = 12;
    constexpr double kPerResult = 1.3;  // a factor
    constexpr double kMost = 400;       // about as many as Maximize scores
    if (cube().space().arranged()) return std::nullopt;
    double draws = kFewest;
    bool estimates = false;
    for (const Result& result : observations()) {
      estimates |= result.outcome.partial;
      if (result.outcome.has_values() && !result.outcome.partial) draws *= kPerResult;
    }

    return estimates && draws < kMost ? std::optional(static_cast<int>(draws)) : std::nullopt;
  }

  // Where the best setting lies on the bounds and nothing promises more, the most promising point
  // that is not taken is right beside it. That would only measure the same again.
  bool HugsCorner(const Unit& unit, int best) const {
    constexpr double kBeside = 0.01;  // of a range
    if (settings().noisy || settings().allow_repeats || settings().objectives > 1) return false;
    const Unit& corner = observations()[best].unit;
    for (int i = 0; i < cube().dimension(); ++i) {
      if (unit[i] == corner[i] || (std::isnan(unit[i]) && std::isnan(corner[i]))) continue;
      const bool on_bound = !cube().axis(i).discrete() && (corner[i] == 0 || corner[i] == 1);
      if (!on_bound || !(std::abs(unit[i] - corner[i]) < kBeside)) return false;
    }
    return observations()[best].outcome.feasible() &&
           process(0).PredictMeans({&unit, 1})[0] >= process(0).fitted()[best];
  }

  std::vector<Outcome> Believed() const {
    return WithMeanConstraints(
        observations(), settings().noisy ? models_.Constraints() : std::span<const Surrogate>());
  }

  void UpdateModels() {
    // Oldest first, so that one more extends the factor.
    std::vector<const Unit*> waiting;
    for (const auto& [id, unit] : pending()) waiting.push_back(&unit);
    waiting.erase(waiting.begin(), waiting.end() - std::min(std::ssize(waiting), kMostPending));
    // One more result moves the hyperparameters less and less. Once the model is full, a crowd of
    // workers shares a fit for half a round; any earlier, that slows the search.
    const ptrdiff_t shared = fitted_at_ >= options_.max_observations ? std::ssize(waiting) / 2 : 0;
    const bool refit = results() > fitted_at_ + std::max(std::ssize(observations()) / 40, shared);
    // After many results, as from an import, the last fit is a poor start.
    const int steps = !refit ? 0 : results() - fitted_at_ > 20 + shared ? 40 : 12;
    models_.Fit(observations(), steps, waiting);
    if (refit) fitted_at_ = results();
  }

  // What the models believe of the feasible and the pending points: with noise, the best result is
  // partly luck.
  Eigen::MatrixXd Reached(const std::vector<Outcome>& believed,
                          const std::vector<Acquisition::Limit>& limits) const {
    const int objectives = settings().objectives;
    const Eigen::Index total = process(0).fitted().size();
    Eigen::MatrixXd reached(objectives, total);
    Eigen::Index count = 0;
    for (int i = 0; i < total; ++i) {
      const auto believed_met = [&](const Acquisition::Limit& limit) {
        const VectorXd& fitted = limit.model->fitted();
        return fitted[fitted.size() - (total - i)] <= limit.level;
      };
      const bool feasible = i < believed.size() ? Fitness::Of(believed[i]).violation == 0
                                                : std::ranges::all_of(limits, believed_met);
      for (int m = 0; m < objectives && feasible; ++m) reached(m, count) = process(m).fitted()[i];
      count += feasible ? 1 : 0;
    }
    return reached.leftCols(count);
  }

  // As in TuRBO (Eriksson et al. 2019): the region grows on success and shrinks on failure.
  void AdaptRadius(const Fitness& best) {
    const auto fresh = static_cast<double>(
        std::max<int64_t>(results() - std::exchange(adapted_at_, results()), 0));
    if (std::exchange(best_, best) > best) {
      radius_ = std::min(radius_ * kRadiusGrowth, kWidestRadius);
    } else {
      radius_ *= std::pow(0.5, fresh / std::max(kLeastPatience, ModelledDimension(cube().space())));
    }
    if (radius_ < kNarrowestRadius) radius_ = kWidestRadius;
  }

  Region Everywhere() const {
    return {VectorXd::Zero(cube().dimension()), VectorXd::Ones(cube().dimension())};
  }

  Region RegionAround(const Unit& centre) const {
    const int dimension = cube().dimension();
    Region region = Everywhere();
    if (!confined() || (!local_ && proposed() % 3 == 0)) return region;
    double mean_log = 0;
    for (int i = 0; i < dimension; ++i) {
      if (!cube().axis(i).item) mean_log += std::log(process(0).length_scale(i)) / scalars_;
    }
    for (int i = 0; i < dimension; ++i) {
      const Axis& axis = cube().axis(i);
      if (!axis.ordered || axis.item || std::isnan(centre[i])) continue;
      // Where most length scales are very long, their mean would leave the others no room.
      constexpr double kShortestScale = 0.3;
      const double reach =
          settings().simplify
              ? radius_ * std::clamp(process(0).length_scale(i), kShortestScale, 1.0)
              : radius_ * process(0).length_scale(i) / std::exp(mean_log);
      region.lower[i] = std::max(centre[i] - reach, 0.0);
      region.upper[i] = std::min(centre[i] + reach, 1.0);
      if (!axis.discrete()) continue;
      region.lower[i] = std::min(region.lower[i], cube().Shift(i, centre[i], -2));
      region.upper[i] = std::max(region.upper[i], cube().Shift(i, centre[i], 2));
    }
    return region;
  }

  void SerializeModel(Archive& archive) override {
    // Version 1 had at most four models of constraints.
    archive.Version("gp", 2, /*oldest=*/settings().constraints > 4 ? 2 : 1);
    archive(models_, fitted_at_, adapted_at_, best_, radius_);
    if (guided_) archive(modelled_);
  }

  const GpOptions options_;
  const bool local_;
  const bool guided_;  // in place of an opening
  const int scalars_;  // axes that are no items
  const Surrogate::Use use_;
  SearchModels models_;
  int64_t modelled_ = 0;   // suggestions
  int64_t fitted_at_ = 0;  // results() at the time
  int64_t adapted_at_ = 0;
  Fitness best_;
  double radius_;
};

}  // namespace

void GpOptions::Declare(OptionSet& set) {
  set.Add("startup_trials", startup_trials, 0, 1'000'000,
          "Sobol points before the model takes over. 0: from 5 to 16, by the dimension.");
  set.Add("max_observations", max_observations, 20, 2000,
          "The most trials that it models: the best and the latest. Time grows with its cube.");
  set.Add("trust_region", trust_region,
          "Keep two suggestions in three near the best trial, and all past 20 variables. For one "
          "objective.");
}

double GpOptions::Bytes(const Problem& problem) const {
  const double rows = max_observations + static_cast<double>(kMostPending);
  constexpr int kScratch = 4;  // matrices while a model is fitted
  const double side_by_side = std::min(max_observations, SearchModels::kMostFittedAtOnce);
  const int models = SearchModels::Count(problem.settings);
  return sizeof(double) * (rows * (models + kScratch) * (rows + 2 * problem.space.dimension()) +
                           models * kScratch * side_by_side * side_by_side);
}

std::unique_ptr<Optimizer> MakeGp(const Problem& problem, const GpOptions& options) {
  return std::make_unique<Gp>(problem, options);
}

}  // namespace ravine::engine
