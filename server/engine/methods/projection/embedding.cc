#include "ravine/engine/methods/projection/embedding.h"

#include <cmath>
#include <map>

#include "ravine/engine/base/rounds.h"
#include "ravine/engine/methods/constrained/sqp.h"
#include "ravine/engine/numerics/dense.h"
#include "ravine/engine/numerics/spans.h"

namespace ravine::engine {
namespace {

// One may be unlucky, or be cut off by the bounds. Where more are needed, more directions matter.
constexpr int kMostEmbeddings = 3;

// Along random directions, the curvature of a bowl of effective rank r varies as χ² with r degrees
// of freedom. So the spread of a few curvatures gives the rank, however many variables there are.
class RankTest final : public Rounds {
 public:
  RankTest() { StartRound(1 + 2 * kEmbeddingDimension); }

  bool low() const { return low_; }

 private:
  static constexpr double kStep = 0.5;  // wide, to see past rounding and ripples
  static constexpr double kMostRank = 0.75 * kEmbeddingDimension;

  void WriteProbe(int index, std::span<double> point) const override {
    std::ranges::fill(point, 0);
    if (index > 0) point[(index - 1) / 2] = index % 2 == 0 ? kStep : -kStep;
  }

  void Advance(const std::vector<double>& values) override {
    Eigen::ArrayXd curvatures(kEmbeddingDimension);
    for (int i = 0; i < kEmbeddingDimension; ++i)
      curvatures[i] = values[2 * i + 1] + values[2 * i + 2] - 2 * values[0];
    const double variance = (curvatures / curvatures.mean() - 1).square().mean();
    low_ = (curvatures > 0).all() && 2 / variance < kMostRank;
    StartRound(0);
  }

  void SerializeModel(Archive& archive) override { archive(low_); }

  bool low_ = false;
};

class EmbeddedDescent final : public Optimizer {
 public:
  EmbeddedDescent(Domain domain, const RunSettings& settings)
      : domain_(std::move(domain)),
        settings_(settings),
        random_(settings.seed, /*stream=*/3),
        best_(domain_.start),
        genes_(kEmbeddingDimension) {}

  void Ask(int count, Batch& batch) override {
    if (Finished()) return;
    if (Due()) Embed();
    genes_.Clear(batch.next_id());
    inner().Ask(count, genes_);
    for (int i = 0; i < genes_.size(); ++i) {
      outstanding_[genes_.id(i)].assign(genes_.point(i).begin(), genes_.point(i).end());
      Express(genes_.point(i), batch.Append());
    }
  }

  int NaturalBatch() const override {
    return descent_ == nullptr ? test_.NaturalBatch() : Due() ? 1 : descent_->NaturalBatch();
  }

  int Lookahead() const override {
    return descent_ == nullptr ? test_.Lookahead() : overtaken_ ? 0 : descent_->Lookahead();
  }

  void Tell(TrialId id, const Outcome& outcome) override {
    const auto awaited = outstanding_.extract(id);
    if (awaited.empty()) return;
    inner().Tell(id, outcome);
    // By id among equals, so that the order of results does not matter.
    if (std::pair(Fitness::Of(outcome), id) >= std::pair(fitness_, best_id_)) return;
    std::tie(fitness_, best_id_) = std::pair(Fitness::Of(outcome), id);
    Express(awaited.mapped(), best_);
  }

  void Observe(std::span<const double> point, const Outcome& outcome) override {
    if (!(Fitness::Of(outcome) < fitness_)) return;
    std::tie(fitness_, best_id_) = std::pair(Fitness::Of(outcome), 0);
    best_.assign(point.begin(), point.end());
    overtaken_ = true;
  }

  void Retract(std::span<const double> /*point*/, const Outcome& outcome) override {
    if (Fitness::Of(outcome) == fitness_) fitness_ = Fitness();
  }

  double DeservedShare() const override { return descent_ == nullptr ? 1 : 0; }

  std::optional<Stop> Finished() const override {
    if (test_.Finished() && !test_.low()) return Stop{.message = "many directions matter"};
    if (descents_ == kMostEmbeddings && Due()) return Stop{.message = "no embedding is left"};
    return std::nullopt;
  }

  void Serialize(Archive& archive) override {
    archive(random_, seed_, origin_, test_, descents_, best_, fitness_, best_id_, overtaken_,
            outstanding_);
    if (archive.loading() && !origin_.empty()) {
      if (origin_.size() != domain_.dimension()) return archive.Fail();
      Draw();
    }
    if (descent_ != nullptr) archive(*descent_);
  }

 private:
  Optimizer& inner() { return descent_ != nullptr ? *descent_ : test_; }

  // Whether the next point needs a new embedding.
  bool Due() const {
    if (descent_ == nullptr) return origin_.empty() || test_.Finished();
    return outstanding_.empty() && (overtaken_ || descent_->Finished());
  }

  void Embed() {
    descents_ += origin_.empty() ? 0 : 1;
    seed_ = random_.Bits();
    origin_ = best_;
    overtaken_ = false;
    Draw();
    if (!embedding_.isZero(0)) return;
    for (double& coordinate : origin_) coordinate /= 2;  // in a corner nothing has room
    Draw();
  }

  // A variable moves in proportion to its room, since a bound would put a kink in the function.
  void Draw() {
    embedding_.resize(domain_.dimension(), kEmbeddingDimension);
    Random(seed_).FillNormal(AsSpan(embedding_));
    for (int i = 0; i < domain_.dimension(); ++i) {
      const double room =
          std::min({origin_[i] - domain_.lower[i], domain_.upper[i] - origin_[i], 1.0});
      embedding_.row(i) *= domain_.grain[i] == 0 ? room / std::sqrt(kEmbeddingDimension) : 0;
    }
    if (descents_ > 0)
      descent_ = MakeSqp(Domain::Box(kEmbeddingDimension), settings_, {.restarts = false});
  }

  void Express(std::span<const double> gene, std::span<double> point) const {
    std::ranges::copy(origin_, point.begin());
    Multiply(embedding_, Transpose::kNo, AsVector(gene), Transpose::kNo, AsMutableVector(point),
             1.0, 1.0);
    domain_.Clip(point);
  }

  const Domain domain_;
  const RunSettings settings_;
  Random random_;
  uint64_t seed_ = 0;           // of the embedding
  std::vector<double> origin_;  // empty until the first point is asked for
  Eigen::MatrixXd embedding_;
  RankTest test_;
  int descents_ = 0;
  std::unique_ptr<Optimizer> descent_;  // null during the test
  std::vector<double> best_;
  Fitness fitness_;
  TrialId best_id_ = 0;
  bool overtaken_ = false;  // by a point from elsewhere
  std::map<TrialId, std::vector<double>> outstanding_;
  Batch genes_;
};

}  // namespace

std::unique_ptr<Optimizer> MakeEmbeddedDescent(const Domain& domain, const RunSettings& settings) {
  return std::make_unique<EmbeddedDescent>(domain, settings);
}

}  // namespace ravine::engine
