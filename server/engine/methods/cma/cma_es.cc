#include "ravine/engine/methods/cma/cma_es.h"

#include <algorithm>
#include <cmath>

#include "ravine/engine/base/lagrangian.h"
#include "ravine/engine/base/stall.h"
#include "ravine/engine/base/strategy.h"
#include "ravine/engine/base/two_point.h"
#include "ravine/engine/methods/cma/covariance.h"
#include "ravine/engine/methods/cma/rates.h"
#include "ravine/engine/numerics/spans.h"

namespace ravine::engine {
namespace {

using Eigen::MatrixXd;
using Eigen::VectorXd;

int FirstPopulation(int dimension, const CmaOptions& options) {
  return options.population > 0 ? options.population : CmaRates::DefaultPopulation(dimension);
}

// Restarts stop growing the population at 512 times the first, or at 64 MiB of genes.
int LargestPopulation(int dimension, const CmaOptions& options) {
  const int64_t first = FirstPopulation(dimension, options);
  if (!options.restarts) return static_cast<int>(first);
  return static_cast<int>(std::clamp<int64_t>((8 << 20) / dimension, first, 512 * first));
}

// Samples are mean + step_size · scale ∘ y, with y ~ N(0, C). Equation numbers are the tutorial's.
class CmaEs final : public Strategy {
 public:
  CmaEs(const Domain& domain, const RunSettings& settings, const CmaOptions& options,
        CovarianceForm form)
      : Strategy(domain, settings),
        dimension_(domain.dimension()),
        options_(options),
        form_(form),
        constraints_(settings.constraints),
        noisy_(settings.noisy),
        population_(FirstPopulation(dimension_, options)),
        rates_(dimension_, population_, options.active, form) {
    StartRun(domain.start);
  }

  Insight Describe(bool model) const override {
    Insight insight{.state = {{"generation", generation()},
                              {"population", population_},
                              {"step_size", step_size_},
                              {"spread", TypicalSpread()}}};
    restarts_.Describe(insight);
    if (model) {
      const VectorXd spread = Spread();
      insight.spread.assign(spread.begin(), spread.end());
      insight.directions = covariance_->Directions(scale_);
    }
    return insight;
  }

  double TypicalSpread() const override { return Spread().norm() / std::sqrt(dimension_); }

 private:
  int population() const override { return population_; }
  // Two ranks are too few to see through noise.
  bool by_two_points() const {
    return TwoPointAdaptation::Suits(dimension_, population_) && !noisy_;
  }

  void StartRun(std::span<const double> start) {
    MoveTo(start);
    scale_ = AsVector(domain().sigma);
    step_size_ = 1;
    step_path_ = VectorXd::Zero(dimension_);
    covariance_path_ = VectorXd::Zero(dimension_);
    covariance_.reset();  // before the new one is made, to keep the peak low
    covariance_ = Covariance::Create(dimension_, form_);
    stall_ = StallDetector(dimension_, population_, options_.value_tolerance, constraints_ == 0);
    path_variance_ = 0;
    two_point_ = TwoPointAdaptation();
    lagrangian_ = AugmentedLagrangian(constraints_, noisy_);
  }

  void Sample(MatrixXd& genes) override {
    genes.resize(dimension_, population_);
    random().FillNormal(AsSpan(genes));
    if (by_two_points()) two_point_.Inject(genes);
    covariance_->Colour(genes);
    for (auto gene : genes.colwise()) gene = mean_ + step_size_ * scale_.cwiseProduct(gene);
  }

  void Express(const VectorXd& gene, std::span<double> point) const override {
    Generational::Express(gene, point);
    domain().Fold(point);
  }

  void Update(std::vector<Member>& ranked) override {
    const int count = static_cast<int>(ranked.size());
    const Fitness best = ranked[0].fitness;
    best_observed_ = std::min(best_observed_, best);
    const Fitness median = ranked[count / 2].fitness;
    const bool plateau = best == ranked[count * 3 / 4].fitness;
    lagrangian_.Rerank(ranked, dimension_);
    if (count != rates_.weights.size())
      rates_ = CmaRates(dimension_, count, options_.active, form_);
    // Column 0 is kept for the covariance path, which joins the steps in one update of C.
    steps_.resize(dimension_, count + 1);
    steps_.col(0).setZero();
    const VectorXd inverse = (step_size_ * scale_).cwiseInverse();
    for (int i = 0; i < count; ++i)
      steps_.col(i + 1) = (ranked[i].gene - mean_).cwiseProduct(inverse);
    whitened_ = steps_;
    covariance_->Whiten(whitened_);

    VectorXd white = VectorXd::Zero(dimension_);
    for (int i = 0; i < rates_.parents; ++i) white += rates_.weights[i] * whitened_.col(i + 1);
    const bool path_held = MoveMeanAndPaths(white);
    const bool usable = AdaptCovariance(path_held);
    AdaptStepSize(ranked, white, plateau);
    const double spread = KeepSpreadUseful();

    std::optional<Stop> stop = stall_.Check(best, median, spread);
    if (!stop && !usable) stop = {Stop::Cause::kConverged, "the covariance became singular"};
    if (stop) EndRun(*std::move(stop));
  }

  // Returns whether the covariance path was held back (h_σ = 0).
  bool MoveMeanAndPaths(const VectorXd& white) {
    VectorXd step = VectorXd::Zero(dimension_);
    for (int i = 0; i < rates_.parents; ++i) step += rates_.weights[i] * steps_.col(i + 1);  // (41)
    mean_ += step_size_ * scale_.cwiseProduct(step);                                         // (42)

    const auto gain = [&](double c) { return std::sqrt(c * (2 - c) * rates_.effective_parents); };
    const double c = rates_.step_path;
    step_path_ = (1 - c) * step_path_ + gain(c) * white;  // (43)
    path_variance_ = (1 - c) * (1 - c) * path_variance_ + c * (2 - c);
    const bool held = step_path_.norm() / std::sqrt(path_variance_) >=
                      (1.4 + 2.0 / (dimension_ + 1)) * rates_.expected_length;
    covariance_path_ *= 1 - rates_.covariance_path;  // (45)
    if (!held) covariance_path_ += gain(rates_.covariance_path) * step;
    return held;
  }

  bool AdaptCovariance(bool path_held) {
    VectorXd weights(steps_.cols());
    steps_.col(0) = covariance_path_;
    weights[0] = rates_.rank_one;
    for (int j = 1; j < weights.size(); ++j) {
      weights[j] = rates_.rank_mu * rates_.weights[j - 1];
      // (46); the floor is for a step that rounding has erased.
      if (weights[j] < 0) weights[j] *= dimension_ / std::max(whitened_.col(j).squaredNorm(), 1e-9);
    }
    const double lost = path_held ? rates_.covariance_path * (2 - rates_.covariance_path) : 0;
    const double keep = 1 + rates_.rank_one * (lost - 1) - rates_.rank_mu * rates_.weight_sum;
    return covariance_->Update(keep, steps_, weights, rates_.parents + 1);  // (47)
  }

  void AdaptStepSize(const std::vector<Member>& ranked, const VectorXd& white, bool plateau) {
    const double rate = rates_.step_path / rates_.step_damping;
    double change = by_two_points()
                        ? two_point_.Update(ranked, white)
                        : rate * (step_path_.norm() / rates_.expected_length - 1);  // (44)
    if (plateau) change += 0.2 + rate;  // ranks say nothing here, or all failed: look further
    step_size_ *= std::exp(std::min(change, 1.0));
  }

  VectorXd Spread() const {
    return step_size_ * scale_.cwiseProduct(covariance_->Variances().cwiseSqrt());
  }

  // Keeps a discrete variable's neighbours within reach, and a bounded one from folding over many
  // times, which would turn the function into noise. Returns the largest spread.
  double KeepSpreadUseful() {
    const VectorXd spread = Spread();
    const double reach = std::min(0.2, rates_.effective_parents / dimension_);
    double largest = 0;
    for (int i = 0; i < dimension_; ++i) {
      const double grain = domain().grain[i];
      const double wanted = std::clamp(spread[i], reach * grain, domain().upper[i]);
      if (wanted != spread[i] && spread[i] > 0) scale_[i] *= wanted / spread[i];
      largest = wanted < largest ? largest : wanted;  // keeps NaN, for the stall detector
    }
    return largest;
  }

  void EndRun(Stop stop) {
    if (!options_.restarts) return Finish(std::move(stop));
    restarts_.Note(stop);
    population_ =
        static_cast<int>(std::min<double>(std::ceil(population_ * options_.population_growth),
                                          LargestPopulation(dimension_, options_)));
    StartRun(domain().RandomStart(random()));
  }

  void SerializeModel(Archive& archive) override {
    archive(population_, mean_, scale_, step_size_, step_path_, covariance_path_, path_variance_,
            *covariance_, stall_, restarts_, best_observed_);
    if (archive.Version("cma-es", 2) >= 2) archive(two_point_, lagrangian_);
  }

  const int dimension_;
  const CmaOptions options_;
  const CovarianceForm form_;
  const int constraints_;
  const bool noisy_;
  int population_;  // λ
  CmaRates rates_;  // for the size of the last generation
  VectorXd scale_;
  double step_size_ = 1;      // σ
  VectorXd step_path_;        // p_σ
  VectorXd covariance_path_;  // p_c
  double path_variance_ = 0;  // of p_σ under random selection; it rises to 1
  std::unique_ptr<Covariance> covariance_;
  TwoPointAdaptation two_point_;
  AugmentedLagrangian lagrangian_;
  StallDetector stall_;
  Restarts restarts_;
  MatrixXd steps_;     // scratch: y by rank
  MatrixXd whitened_;  // scratch: A⁻¹ y
};

}  // namespace

void CmaOptions::Declare(OptionSet& set) {
  set.Add("population", population, 0, 1'000'000,
          "Points per generation, at least 4. 0: 4 + 3 ln(variables). Raise it for rugged or noisy "
          "functions.");
  set.Add("active", active, "Also learn from the worst points.");
  set.Add("restarts", restarts,
          "Start afresh when a run converges, instead of ending the session.");
  set.Add("population_growth", population_growth, 1, 10,
          "The population's factor at each restart.");
  set.Add("value_tolerance", value_tolerance, 0, 1,
          "A run has converged when its values keep differing by less than this share.");
}

std::unique_ptr<Optimizer> MakeCmaEs(const Domain& domain, const RunSettings& settings,
                                     const CmaOptions& options, CovarianceForm form) {
  return std::make_unique<CmaEs>(domain, settings, options, form);
}

double CmaEsBytes(int dimension, const CmaOptions& options, CovarianceForm form) {
  // C and its factor, twice over while a snapshot is taken; five arrays the size of a population.
  const double columns = (form == CovarianceForm::kFull ? 4.0 * dimension : 0) + 16 +
                         5.0 * LargestPopulation(dimension, options);
  return sizeof(double) * columns * dimension;
}

}  // namespace ravine::engine
