#include "ravine/engine/base/generational.h"

#include <algorithm>
#include <tuple>
#include <utility>

namespace ravine::engine {

Generational::Generational(Domain domain, const RunSettings& settings)
    : domain_(std::move(domain)), strict_(settings.strict), random_(settings.seed) {}

void Generational::Ask(int count, Batch& batch) {
  if (results_.size() >= std::max<size_t>(population(), outstanding_.size())) {
    // Ties go by the order of drawing, so that the order of arrival does not matter.
    std::ranges::sort(results_, [](const Member& a, const Member& b) {
      return std::tie(a.fitness, a.draw) < std::tie(b.fitness, b.draw);
    });
    Update(results_);
    ++generation_;
    for (Member& member : results_) spare_genes_.push_back(std::move(member.gene));
    DropGeneration();
  }
  for (; count > 0 && !stop_; --count) {
    if (unused_ == 0) {
      if (strict_ && drawn_ > 0) return;
      Sample(block_);
      unused_ = static_cast<int>(block_.cols());
    }
    Member& member = outstanding_[batch.next_id()];
    if (!spare_genes_.empty()) {
      member.gene = std::move(spare_genes_.back());
      spare_genes_.pop_back();
    }
    member.gene = block_.col(block_.cols() - unused_--);
    member.draw = drawn_++;
    ++proposed_;
    Express(member.gene, batch.Append());
  }
}

void Generational::Tell(TrialId id, const Outcome& outcome) {
  auto awaited = outstanding_.extract(id);
  if (awaited.empty()) return;
  awaited.mapped().fitness = Fitness::Of(outcome);
  if (outcome.has_values())
    awaited.mapped().constraints.assign(outcome.constraints.begin(), outcome.constraints.end());
  results_.push_back(std::move(awaited.mapped()));
}

void Generational::DropGeneration() {
  results_.clear();
  outstanding_.clear();
  unused_ = 0;
  drawn_ = 0;
}

void Generational::Express(const Eigen::VectorXd& gene, std::span<double> point) const {
  std::ranges::copy(std::span(gene.data(), point.size()), point.begin());
}

void Generational::Serialize(Archive& archive) {
  archive(random_, unused_, drawn_, generation_, proposed_, outstanding_, results_, stop_);
  if (unused_ > 0) archive(block_);
  SerializeModel(archive);
}

}  // namespace ravine::engine
