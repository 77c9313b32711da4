#pragma once

#include <Eigen/Core>
#include <optional>
#include <vector>

#include "absl/container/flat_hash_map.h"
#include "ravine/engine/base/domain.h"
#include "ravine/engine/numerics/random.h"
#include "ravine/engine/optimizer.h"

namespace ravine::engine {

// One of a generation's points.
struct Member {
  void Serialize(Archive& archive) {
    archive(gene, fitness, draw);
    if (archive.Version("generation", 2) >= 2) archive(constraints);
  }
  Eigen::VectorXd gene;
  Fitness fitness;
  int64_t draw = 0;  // its place in the generation's order of drawing, from 0
  std::vector<double> constraints;
};

// The book-keeping of every population method: a subclass draws genes and learns from ranked ones.
//
// Once a whole population is out, further requests are served from the same distribution. The
// generation ends, at the next Ask, when a population's worth of results is in and no more are
// outstanding than in. So it grows with the number of workers, and a straggler holds nobody up;
// results of an ended generation no longer reach the model. In strict mode exactly one population
// is drawn, and awaited.
class Generational : public Optimizer {
 public:
  void Ask(int count, Batch& batch) final;
  void Tell(TrialId id, const Outcome& outcome) final;
  int NaturalBatch() const final { return population() - static_cast<int>(drawn_ % population()); }
  int Lookahead() const final { return drawn_ < population() ? unused_ : 0; }
  std::optional<Stop> Finished() const final { return stop_; }
  void Serialize(Archive& archive) final;

  // A variable's typical standard deviation at present, or 0 if the method has no such thing.
  virtual double TypicalSpread() const { return 0; }

 protected:
  Generational(Domain domain, const RunSettings& settings);

  // May change in Update, but nowhere else.
  virtual int population() const = 0;
  // Resizes `genes` and fills it with population() columns from the present distribution.
  virtual void Sample(Eigen::MatrixXd& genes) = 0;
  // Writes the point of the Domain that a gene stands for. By default they are the same.
  virtual void Express(const Eigen::VectorXd& gene, std::span<double> point) const;
  // Learns from at least population() members, best first. It may move their genes away.
  virtual void Update(std::vector<Member>& ranked) = 0;
  virtual void SerializeModel(Archive& archive) = 0;

  // Forgets the points that are out, for when the distribution has been moved.
  void DropGeneration();
  void Finish(Stop stop) { stop_ = std::move(stop); }

  const Domain& domain() const { return domain_; }
  Random& random() { return random_; }
  int64_t generation() const { return generation_; }  // updates so far
  int64_t proposed() const { return proposed_; }      // points so far

 private:
  const Domain domain_;
  const bool strict_;
  Random random_;
  Eigen::MatrixXd block_;  // drawn genes; the last `unused_` have not gone out
  int unused_ = 0;
  int64_t drawn_ = 0;  // handed out in this generation
  int64_t generation_ = 0;
  int64_t proposed_ = 0;
  absl::flat_hash_map<TrialId, Member> outstanding_;
  std::vector<Member> results_;
  std::optional<Stop> stop_;
  std::vector<Eigen::VectorXd> spare_genes_;  // only for their memory
};

}  // namespace ravine::engine
