#include "ravine/engine/methods/projection/remeda.h"

#include <algorithm>
#include <cmath>

#include "ravine/common/status.h"
#include "ravine/engine/base/generational.h"
#include "ravine/engine/base/stall.h"
#include "ravine/engine/methods/projection/selection.h"
#include "ravine/engine/numerics/dense.h"
#include "ravine/engine/numerics/spans.h"
#include "ravine/engine/numerics/spectrum.h"

namespace ravine::engine {
namespace {

using Eigen::MatrixXd;
using Eigen::VectorXd;
using enum Transpose;

constexpr double kTolerance = 1e-8;  // the paper's relative change for convergence
// One random embedding can be unlucky, so it takes this many larger ones in a row that do not help.
constexpr int kPatience = 3;

// The search for d stops where the selected points no longer determine a covariance.
int LargestEmbedding(const RemedaOptions& options, int dimension) {
  if (options.embedding_dimension > 0) return options.embedding_dimension;
  const int selected = static_cast<int>(options.selected_share * options.population);
  return std::clamp(selected - 1, 1, dimension);
}

class Remeda final : public Generational {
 public:
  Remeda(const Domain& domain, const RunSettings& settings, const RemedaOptions& options)
      : Generational(domain, settings),
        options_(options),
        bounded_(std::ranges::count(domain.lower, -1) > 0),
        embedding_dimension_(std::max(1, options.embedding_dimension)) {
    StartRun();
  }

  Insight Describe(bool model) const override {
    Insight insight{
        .state = {{"generation", generation()}, {"embedding_dimension", embedding_dimension_}}};
    restarts_.Describe(insight);
    if (centred_.size() == 0) return insight;
    insight.state.emplace_back("spread", centred_.norm());
    if (!model) return insight;
    MatrixXd root(embedding_.rows(), centred_.cols());
    Multiply(embedding_, kNo, centred_, kNo, root);
    const VectorXd spread = root.rowwise().norm();
    insight.spread.assign(spread.begin(), spread.end());
    insight.directions = LeadingDirections(root);
    return insight;
  }

 private:
  int population() const override { return options_.population; }

  void StartRun() {
    embedding_seed_ = random().Bits();
    DrawEmbedding();
    centred_.resize(0, 0);
    selection_ = Selection();
    stall_ = StallDetector(embedding_dimension_, population(), kTolerance);
  }

  void DrawEmbedding() {
    embedding_.resize(domain().dimension(), embedding_dimension_);
    Random(embedding_seed_).FillNormal(AsSpan(embedding_));
  }

  // The paper's √d puts nearly every coordinate of R y outside the bounds, where repair makes the
  // function flat or rugged. With 1/√d they spread as uniform points do.
  double Box() const {
    if (options_.box > 0) return options_.box;
    if (options_.intrinsic_dimension > 0) {
      return TheoremBox(embedding_dimension_, options_.intrinsic_dimension, options_.miss_chance);
    }
    return std::pow(embedding_dimension_, bounded_ ? -0.5 : 0.5);
  }

  void Sample(MatrixXd& genes) override {
    genes.resize(embedding_dimension_, population());
    if (centred_.size() == 0) {
      const double box = Box();
      for (double& y : AsSpan(genes)) y = random().Uniform(-box, box);
      return;
    }
    // Mixing the selected points needs no factor of a covariance that may be singular.
    MatrixXd mixture(centred_.cols(), population());
    random().FillNormal(AsSpan(mixture));
    genes.colwise() = mean_;
    Multiply(centred_, kNo, mixture, kNo, genes, 1.0, 1.0);
  }

  void Express(const VectorXd& gene, std::span<double> point) const override {
    std::ranges::copy(domain().start, point.begin());
    Multiply(embedding_, kNo, gene, kNo, AsMutableVector(point), 1.0, 1.0);
    if (options_.repair == RemedaOptions::Repair::kClip) return domain().Clip(point);
    domain().Mirror(point);
  }

  void Update(std::vector<Member>& ranked) override {
    const VectorXd previous = centred_.size() > 0 ? mean_ : VectorXd::Zero(embedding_dimension_);
    selection_.Fit(ranked, options_.selected_share, mean_, centred_);
    if (options_.centre == RemedaOptions::Centre::kPrevious ||
        (options_.centre == RemedaOptions::Centre::kAuto && bounded_)) {
      // Keeps the spread along a slope, so that a small first box does not trap the search.
      centred_.conservativeResize(Eigen::NoChange, centred_.cols() + 1);
      centred_.rightCols(1) = mean_ - previous;
    }
    std::optional<Stop> stop =
        stall_.Check(ranked[0].fitness, ranked[ranked.size() / 2].fitness, centred_.norm());
    if (stop) EndRun(*std::move(stop));
  }

  void EndRun(Stop stop) {
    Fitness needed = best_;
    if (std::isfinite(needed.value)) needed.value -= kTolerance * std::abs(needed.value);
    unhelpful_ = selection_.best() < needed ? 0 : unhelpful_ + 1;
    best_ = std::min(best_, selection_.best());
    // A fresh embedding that does better shows that d is still too small, so growth resumes.
    const bool grow = options_.embedding_dimension == 0 && unhelpful_ < kPatience &&
                      embedding_dimension_ < LargestEmbedding(options_, domain().dimension());
    if (grow) {
      ++embedding_dimension_;
    } else if (!options_.restarts) {
      return Finish(std::move(stop));
    }
    restarts_.Note(stop);
    StartRun();
  }

  void SerializeModel(Archive& archive) override {
    bool unused = false;  // keeps the layout of stored sessions
    archive(embedding_dimension_, unused, unhelpful_, embedding_seed_, mean_, centred_, selection_,
            stall_, best_, restarts_);
    if (embedding_dimension_ < 1 ||
        embedding_dimension_ > LargestEmbedding(options_, domain().dimension()))
      archive.Fail();
    if (archive.loading() && archive.ok()) DrawEmbedding();
  }

  const RemedaOptions options_;
  const bool bounded_;
  int embedding_dimension_;  // d
  int unhelpful_ = 0;        // runs in a row that did not improve on best_
  uint64_t embedding_seed_ = 0;
  MatrixXd embedding_;  // R
  VectorXd mean_;
  MatrixXd centred_;  // Σ = centred centredᵀ; empty before a run's first update
  Selection selection_;
  StallDetector stall_;
  Fitness best_;
  Restarts restarts_;
};

}  // namespace

double TheoremBox(int embedding, int intrinsic, double miss_chance) {
  const double margin =
      std::sqrt(embedding) - std::sqrt(intrinsic) - std::sqrt(-2 * std::log(miss_chance));
  return margin > 0 ? std::sqrt(intrinsic) / margin : 0;
}

void RemedaOptions::Declare(OptionSet& set) {
  set.Add("embedding_dimension", embedding_dimension, 0, 1000,
          "The dimension searched (d); about twice the number of directions that matter. 0: start "
          "at 1 and raise it after each run, while that helps.");
  set.Add("population", population, 4, 100'000, "Points per generation (N).");
  set.Add("selected_share", selected_share, 0, 0.9,
          "The share of them that the model is fitted to.");
  set.Add("box", box, 0, 1e6,
          "Half the width of the first generation's box. 0: √d without bounds, 1/√d with them.");
  set.Add("intrinsic_dimension", intrinsic_dimension, 0, 1000,
          "If known, the box is sized to hold an optimum. Needs embedding_dimension.");
  set.Add("miss_chance", miss_chance, 1e-12, 0.999, "The chance (ε) that this box holds none.");
  set.Add("repair", repair, {"mirror", "clip"}, "How a point is brought inside the bounds.");
  set.Add("centre", centre, {"auto", "selected", "previous"},
          "The mean about which the covariance is taken: the selected points', as in the paper, or "
          "the previous one, which travels further. auto: previous with bounds.");
  set.Add("restarts", restarts, "Go on with fresh embeddings, instead of ending the session.");
}

absl::Status RemedaOptions::Check(int dimension) const {
  if (embedding_dimension > dimension) {
    return Invalid("option embedding_dimension is ", embedding_dimension, "; it cannot exceed the ",
                   dimension, " variables");
  }
  if (intrinsic_dimension > 0 && box > 0) {
    return Invalid("options box and intrinsic_dimension exclude each other");
  }
  if (intrinsic_dimension > 0 &&
      TheoremBox(embedding_dimension, intrinsic_dimension, miss_chance) == 0) {
    const double root = std::sqrt(intrinsic_dimension) + std::sqrt(-2 * std::log(miss_chance));
    return Invalid("option embedding_dimension is ", embedding_dimension,
                   "; for this intrinsic_dimension and miss_chance it must be at least ",
                   std::floor(root * root) + 1);
  }
  return Selection::Check(population, selected_share, std::max(1, embedding_dimension));
}

double RemedaOptions::Bytes(int dimension) const {
  return sizeof(double) * (LargestEmbedding(*this, dimension) * (dimension + 3.0 * population) +
                           selected_share * population * population);
}

std::unique_ptr<Optimizer> MakeRemeda(const Domain& domain, const RunSettings& settings,
                                      const RemedaOptions& options) {
  return std::make_unique<Remeda>(domain, settings, options);
}

}  // namespace ravine::engine
