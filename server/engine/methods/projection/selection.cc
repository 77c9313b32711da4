#include "ravine/engine/methods/projection/selection.h"

#include <cmath>

#include "ravine/common/status.h"

namespace ravine::engine {
namespace {

int Count(size_t members, double share) {
  return static_cast<int>(std::lround(share * static_cast<double>(members)));
}

}  // namespace

absl::Status Selection::Check(int population, double share, int dimension) {
  const int selected = Count(population, share);
  if (selected > dimension) return absl::OkStatus();
  return Invalid("options population and selected_share select ", selected, " points; a model in ",
                 dimension, " dimensions needs at least ", dimension + 1);
}

void Selection::Fit(const std::vector<Member>& ranked, double share, Eigen::VectorXd& mean,
                    Eigen::MatrixXd& centred) {
  const int count = Count(ranked.size(), share);
  const Member& last = elite_.fitness < ranked[count - 1].fitness ? elite_ : ranked[count - 1];
  const auto gene = [&](int i) -> const Eigen::VectorXd& {
    return (i + 1 < count ? ranked[i] : last).gene;
  };
  // Summing differences from one of the points keeps the mean exact as they converge.
  Eigen::VectorXd shift = Eigen::VectorXd::Zero(last.gene.size());
  for (int i = 0; i < count; ++i) shift += gene(i) - last.gene;
  mean = last.gene + shift / count;
  // The papers say 1/T, but their tables come out with 1/(T - 1): the former shrinks the search
  // with every generation, whatever the function.
  const double scale = 1 / std::sqrt(count - 1);
  centred.resize(mean.size(), count);
  for (int i = 0; i < count; ++i) centred.col(i) = scale * (gene(i) - mean);
  Offer(ranked[0].gene, ranked[0].fitness);
}

void Selection::Offer(const Eigen::VectorXd& gene, const Fitness& fitness) {
  if (fitness < elite_.fitness) elite_ = {gene, fitness};
}

}  // namespace ravine::engine
