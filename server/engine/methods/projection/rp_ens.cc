#include "ravine/engine/methods/projection/rp_ens.h"

#include <algorithm>
#include <cmath>

#include "ravine/common/status.h"
#include "ravine/engine/base/generational.h"
#include "ravine/engine/base/stall.h"
#include "ravine/engine/methods/projection/selection.h"
#include "ravine/engine/methods/projection/tails.h"
#include "ravine/engine/numerics/dense.h"
#include "ravine/engine/numerics/spans.h"
#include "ravine/engine/numerics/spectrum.h"

namespace ravine::engine {
namespace {

using Eigen::MatrixXd;
using Eigen::VectorXd;

int SubspacesToCover(int variables, int k) { return (variables + k - 1) / k; }

Ensemble MakeEnsemble(const RpEnsOptions& options, int dimension) {
  const int k = options.subspace_dimension;
  const int subspaces =
      options.subspaces > 0 ? options.subspaces : SubspacesToCover(3 * dimension, k);
  return {options.projection, k, options.infinite ? 0 : subspaces, options.freedom};
}

int Populations(const RpEnsOptions& options) {
  return options.adaptation == TailRule::kAdf ? options.list_length : 1;
}

class RpEns final : public Generational {
 public:
  RpEns(const Domain& domain, const RunSettings& settings, const RpEnsOptions& options)
      : Generational(domain, settings), dimension_(domain.dimension()), options_(options) {
    StartRun();
  }

  // A good point from outside competes for the elite's place.
  void Observe(std::span<const double> point, const Outcome& outcome) override {
    selection_.Offer(AsVector(point), Fitness::Of(outcome));
  }

  double TypicalSpread() const override { return size_ / std::sqrt(dimension_); }

  Insight Describe(bool model) const override {
    Insight insight{.state = {{"generation", generation()}}};
    restarts_.Describe(insight);
    if (options_.projection == Projection::kStudent)
      insight.state.emplace_back("freedom", freedom_);
    if (!fitted()) return insight;
    insight.state.emplace_back("spread", TypicalSpread());
    if (!model) return insight;
    const double own = options_.subspace_dimension + 1 + EnsembleWith(freedom_).Kurtosis();
    const VectorXd spread =
        size_ * ((1 + own * centred_.rowwise().squaredNorm().array()) / dimension_).sqrt();
    insight.spread.assign(spread.begin(), spread.end());
    insight.directions = LeadingDirections(centred_);
    return insight;
  }

 private:
  // ADF draws a population for each ν on its list, and selects from them all.
  int population() const override { return options_.population * Populations(options_); }
  bool fitted() const { return centred_.size() > 0; }

  Ensemble EnsembleWith(double freedom) const {
    Ensemble ensemble = MakeEnsemble(options_, dimension_);
    ensemble.freedom = freedom;
    return ensemble;
  }

  void StartRun() {
    centred_.resize(0, 0);
    selection_ = Selection();
    stall_ = StallDetector(dimension_, population(), 1e-13);
    previous_.clear();
    freedom_ = options_.freedom;
    freedoms_.clear();
    for (int i = 0; options_.adaptation == TailRule::kAdf && i < options_.list_length; ++i) {
      freedoms_.push_back(freedom_ + 1 + i);
    }
  }

  void Sample(MatrixXd& genes) override {
    genes.resize(dimension_, population());
    if (!fitted()) return SampleFirst(genes);
    steps_.resize(dimension_, options_.population);
    for (int i = 0; i < Populations(options_); ++i) {
      sampler_.Sample(EnsembleWith(freedoms_.empty() ? freedom_ : freedoms_[i]), centred_, random(),
                      steps_);
      for (int j = 0; j < steps_.cols(); ++j) {
        auto gene = genes.col(i * steps_.cols() + j);
        gene = mean_ + size_ * steps_.col(j).cast<double>();
        domain().Clip(AsSpan(gene));
      }
    }
  }

  void SampleFirst(MatrixXd& genes) {
    const bool anywhere = !domain().has_start || restarts_.any();
    for (auto gene : genes.colwise()) {
      for (int i = 0; i < dimension_; ++i) {
        gene[i] = anywhere && domain().bounded(i)
                      ? random().Uniform(-1, 1)
                      : domain().start[i] + domain().sigma[i] * random().Normal();
      }
      domain().Clip(AsSpan(gene));
    }
  }

  void Update(std::vector<Member>& ranked) override {
    if (fitted()) AdaptTails(ranked);
    previous_.clear();
    for (const Member& member : ranked) previous_.push_back(member.fitness);

    selection_.Fit(ranked, options_.selected_share, mean_, centred_);
    size_ = centred_.norm();
    centred_ /= size_;

    std::optional<Stop> stop =
        stall_.Check(previous_[0], previous_[previous_.size() / 2], TypicalSpread());
    if (!stop) return;
    StartRun();
    if (!options_.restarts) return Finish(*std::move(stop));
    restarts_.Note(*stop);
  }

  // Judged on the new points alone, before the elite joins them.
  void AdaptTails(const std::vector<Member>& ranked) {
    std::vector<Fitness> values;
    switch (options_.adaptation) {
      case TailRule::kFixed:
        return;
      case TailRule::kAvs:
        freedom_ =
            NextFreedom(freedom_, ranked[0].fitness < selection_.best(), options_.adaptation_rate);
        return;
      case TailRule::kOneFifth:
        for (const Member& member : ranked) values.push_back(member.fitness);
        freedom_ =
            NextFreedom(freedom_, OverAFifthImproved(previous_, values), options_.adaptation_rate);
        return;
      case TailRule::kAdf:
        values.resize(freedoms_.size());
        for (const Member& member : ranked) {
          Fitness& best = values[member.draw % population() / options_.population];
          best = std::min(best, member.fitness);
        }
        freedom_ = freedoms_[std::ranges::min_element(values) - values.begin()];
        return AdaptFreedoms(values, freedoms_);
    }
  }

  void SerializeModel(Archive& archive) override {
    archive(mean_, centred_, size_, selection_, stall_, previous_, freedom_, freedoms_, restarts_);
  }

  const int dimension_;
  const RpEnsOptions options_;
  VectorXd mean_;
  MatrixXd centred_;  // Σ = size² centred centredᵀ; empty before a run's first update
  double size_ = 0;   // sqrt(tr Σ)
  Selection selection_;
  StallDetector stall_;
  std::vector<Fitness> previous_;  // the last generation's, sorted
  double freedom_ = 0;             // ν; under ADF, the last winner
  std::vector<double> freedoms_;   // ADF's list
  Restarts restarts_;
  EnsembleSampler sampler_;
  Eigen::MatrixXf steps_;
};

}  // namespace

void RpEnsOptions::DeclareShared(OptionSet& set) {
  set.Add("population", population, 4, 100'000, "Points per generation (N).");
  set.Add("selected_share", selected_share, 0, 0.9,
          "The share of them that the model is fitted to.");
  set.Add("subspace_dimension", subspace_dimension, 1, 1000, "The dimension of each subspace (k).");
  set.Add("subspaces", subspaces, 0, 10'000'000,
          "How many subspaces (M), at least variables / k. 0: three times that.");
  set.Add("infinite", infinite,
          "Use the limit of infinitely many subspaces, which is the cheapest.");
  set.Add("restarts", restarts,
          "Start afresh when a run converges, instead of ending the session.");
}

void RpEnsOptions::Declare(OptionSet& set) {
  DeclareShared(set);
  set.Add("projection", projection, {"gaussian", "sparse", "binary", "haar"},
          "The random matrices. All but gaussian cost time quadratic in the variables.");
}

void TrpEnsOptions::Declare(OptionSet& set) {
  DeclareShared(set);
  set.Add("adaptation", adaptation, {"fixed", "avs", "one-fifth", "adf"},
          "How the degrees of freedom change: not at all, by whether the best improved, by the 1/5 "
          "success rule, or by trying a list of values in each generation.");
  set.Add("freedom", freedom, kLeastFreedom, kMostFreedom,
          "The first degrees of freedom (ν); fewer give a wider search. The list of adf starts one "
          "higher.");
  set.Add("adaptation_rate", adaptation_rate, 0.01, 0.999, "The factor η of avs and one-fifth.");
  set.Add("list_length", list_length, 2, 100, "How many values adf tries (L), a population each.");
}

absl::Status RpEnsOptions::Check(int dimension) const {
  const int k = subspace_dimension;
  if (k >= dimension) {
    return Invalid("option subspace_dimension is ", k, "; it must be less than the ", dimension,
                   " variables");
  }
  if (subspaces > 0 && infinite)
    return Invalid("options subspaces and infinite exclude each other");
  if (subspaces > 0 && subspaces < SubspacesToCover(dimension, k)) {
    return Invalid("option subspaces is ", subspaces,
                   "; it must be at least variables / k = ", SubspacesToCover(dimension, k),
                   ", or the subspaces cannot cover the space");
  }
  if (infinite && (projection == Projection::kBinary || projection == Projection::kHaar)) {
    return Invalid("option infinite needs gaussian or sparse projections");
  }
  return Selection::Check(population, selected_share, k);
}

double RpEnsOptions::Bytes(int dimension) const {
  const double points = 1.0 * population * Populations(*this);
  const double selected = selected_share * points;
  return sizeof(double) * (2 * points + selected + population / 2.0) * dimension +
         EnsembleSampler::Bytes(MakeEnsemble(*this, dimension), dimension, selected, population);
}

std::unique_ptr<Optimizer> MakeRpEns(const Domain& domain, const RunSettings& settings,
                                     const RpEnsOptions& options) {
  return std::make_unique<RpEns>(domain, settings, options);
}

}  // namespace ravine::engine
