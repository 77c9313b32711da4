#include "ravine/engine/methods/large_scale/lm_ma_es.h"

#include <algorithm>
#include <cmath>

#include "ravine/common/status.h"
#include "ravine/engine/base/lagrangian.h"
#include "ravine/engine/base/stall.h"
#include "ravine/engine/base/strategy.h"
#include "ravine/engine/base/two_point.h"
#include "ravine/engine/methods/cma/rates.h"
#include "ravine/engine/numerics/dense.h"
#include "ravine/engine/numerics/spans.h"
#include "ravine/engine/numerics/spectrum.h"

namespace ravine::engine {
namespace {

using Eigen::MatrixXd;
using Eigen::VectorXd;
using enum Transpose;

int OrDefault(int given, int dimension) {
  return given > 0 ? given : CmaRates::DefaultPopulation(dimension);
}

// A gene is the point, and below it the normal draw z that it came from.
class LmMaEs final : public Strategy {
 public:
  LmMaEs(const Domain& domain, const RunSettings& settings, const LmMaEsOptions& options)
      : Strategy(domain, settings),
        dimension_(domain.dimension()),
        options_(options),
        population_(OrDefault(options.population, dimension_)),
        constraints_(settings.constraints),
        noisy_(settings.noisy),
        by_two_points_(TwoPointAdaptation::Suits(dimension_, population_) && !noisy_) {
    StartRun(domain.start);
  }

  Insight Describe(bool model) const override {
    Insight insight{.state = {{"generation", generation()}, {"step_size", step_size_}}};
    restarts_.Describe(insight);
    if (!model) return insight;
    // To first order, each path stretches the distribution along itself.
    MatrixXd root = paths_;
    for (int j = 0; j < root.cols(); ++j)
      root.col(j) *= std::sqrt(Pull(j) * (2 + Pull(j) * paths_.col(j).squaredNorm()));
    const VectorXd spread = step_size_ * AsVector(domain().sigma).array() *
                            (1 + root.rowwise().squaredNorm().array()).sqrt();
    insight.spread.assign(spread.begin(), spread.end());
    root.array().colwise() *= AsVector(domain().sigma).array();
    insight.directions = LeadingDirections(root);
    return insight;
  }

  double TypicalSpread() const override { return step_size_ * AsVector(domain().sigma).mean(); }

 private:
  int population() const override { return population_; }
  double Pull(int path) const {
    return 1 / (std::pow(1.5, path) * std::max(dimension_, 2));
  }  // c_d

  void StartRun(std::span<const double> start) {
    MoveTo(start);
    step_size_ = 1;
    step_path_.setZero(dimension_);
    paths_.setZero(dimension_, OrDefault(options_.paths, dimension_));
    age_ = 0;
    stall_ =
        StallDetector(dimension_, population_, CmaOptions().value_tolerance, constraints_ == 0);
    two_point_ = TwoPointAdaptation();
    lagrangian_ = AugmentedLagrangian(constraints_, noisy_);
  }

  // The paper applies d ← (1 - c) d + c m (mᵀd) path by path. The result is shrink · (z + M β), and
  // finding β from MᵀM turns the whole loop into matrix products.
  void Sample(MatrixXd& genes) override {
    genes.resize(2 * int64_t{dimension_}, population_);
    auto points = genes.topRows(dimension_);
    auto draws = genes.bottomRows(dimension_);
    for (auto draw : draws.colwise()) random().FillNormal(AsSpan(draw));
    if (by_two_points_) two_point_.Inject(draws);
    points = draws;
    double shrink = 1;
    if (const Eigen::Index used = std::min<int64_t>(age_, paths_.cols()); used > 0) {
      const auto paths = paths_.leftCols(used);
      MatrixXd system = MatrixXd::Zero(used, used);
      AddGram(paths, kYes, system, -1.0);
      for (int j = 0; j < used; ++j) {
        system(j, j) = (1 - Pull(j)) / Pull(j);
        shrink *= 1 - Pull(j);
      }
      MatrixXd shares(used, population_);  // β
      Multiply(paths, kYes, draws, kNo, shares);
      SolveLower(system, kNo, shares);
      Multiply(paths, kNo, shares, kNo, points, 1.0, 1.0);
    }
    for (auto point : points.colwise())
      point = mean_ + (step_size_ * shrink) * AsVector(domain().sigma).cwiseProduct(point);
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
    const CmaRates rates(dimension_, count, /*active=*/false, CovarianceForm::kDiagonal);
    VectorXd move = VectorXd::Zero(dimension_);
    VectorXd draw = VectorXd::Zero(dimension_);
    for (int i = 0; i < rates.parents; ++i) {
      move += rates.weights[i] * (ranked[i].gene.head(dimension_) - mean_);
      draw += rates.weights[i] * ranked[i].gene.tail(dimension_);
    }
    mean_ += move;
    const auto follow = [&](auto&& path, double rate) {
      path = (1 - rate) * path + std::sqrt(rates.effective_parents * rate * (2 - rate)) * draw;
    };
    // The paper's rates assume far more variables than points; the cap lets it run on any.
    const double share = std::min(static_cast<double>(count) / dimension_, 0.2);
    for (int j = 0; j < paths_.cols(); ++j) follow(paths_.col(j), share / std::pow(4, j));  // c_c
    follow(step_path_, 2 * share);                                                          // c_σ
    const double change = by_two_points_ ? two_point_.Update(ranked, draw)
                                         : share * (step_path_.squaredNorm() / dimension_ - 1);
    step_size_ *= std::exp(std::min(change + (plateau ? 0.2 : 0), 1.0));
    step_size_ = std::min(step_size_, domain().LargestStep());
    ++age_;

    std::optional<Stop> stop =
        stall_.Check(best, median, step_size_ * AsVector(domain().sigma).maxCoeff());
    if (!stop) return;
    if (!options_.restarts) return Finish(*std::move(stop));
    restarts_.Note(*stop);
    StartRun(domain().RandomStart(random()));
  }

  void SerializeModel(Archive& archive) override {
    archive(mean_, step_size_, step_path_, paths_, age_, stall_, restarts_, best_observed_);
    if (archive.Version("lm-ma-es", 2) >= 2) archive(two_point_, lagrangian_);
  }

  const int dimension_;
  const LmMaEsOptions options_;
  const int population_;
  const int constraints_;
  const bool noisy_;
  const bool by_two_points_;
  double step_size_ = 1;  // σ
  VectorXd step_path_;    // p_σ
  MatrixXd paths_;        // M, from the shortest memory to the longest
  int64_t age_ = 0;       // generations of this run
  TwoPointAdaptation two_point_;
  AugmentedLagrangian lagrangian_;
  StallDetector stall_;
  Restarts restarts_;
};

}  // namespace

void LmMaEsOptions::Declare(OptionSet& set) {
  set.Add("population", population, 0, 100'000,
          "Points per generation, at least 4. 0: 4 + 3 ln(variables).");
  set.Add("paths", paths, 0, 200, "How many directions (m) it learns. 0: 4 + 3 ln(variables).");
  set.Add("restarts", restarts,
          "Start afresh when a run converges, instead of ending the session.");
}

absl::Status LmMaEsOptions::Check(int /*dimension*/) const {
  return population == 0 || population >= 4
             ? absl::OkStatus()
             : Invalid("option population is ", population, "; it must be at least 4");
}

double LmMaEsOptions::Bytes(int dimension) const {
  return sizeof(double) *
         (4.0 * OrDefault(population, dimension) + 2.0 * OrDefault(paths, dimension) + 6) *
         dimension;
}

std::unique_ptr<Optimizer> MakeLmMaEs(const Domain& domain, const RunSettings& settings,
                                      const LmMaEsOptions& options) {
  return std::make_unique<LmMaEs>(domain, settings, options);
}

}  // namespace ravine::engine
