#include "ravine/engine/tuning/importance.h"

#include <algorithm>
#include <numeric>

#include "ravine/engine/numerics/random.h"

namespace ravine::engine {
namespace {

using Points = std::vector<std::vector<double>>;

// A regression tree with random cuts (Geurts, Ernst and Wehenkel 2006).
class Tree {
 public:
  Tree(const Space& space, const Points& points, const std::vector<double>& targets,
       std::span<int> rows, Random& random)
      : space_(space), points_(points), targets_(targets) {
    Grow(rows, random);
  }

  // With `parameter`'s coordinates taken from `other`.
  double Predict(const std::vector<double>& point, int parameter,
                 const std::vector<double>& other) const {
    const Node* node = nodes_.data();
    while (node->axis >= 0) {
      const bool swapped = space_.axes()[node->axis].parameter == parameter;
      node = &nodes_[GoesLeft(*node, swapped ? other : point) ? node->left : node->right];
    }
    return node->mean;
  }

  std::vector<bool> ParametersUsed() const {
    std::vector<bool> used(space_.parameters().size());
    for (const Node& node : nodes_) {
      if (node.axis >= 0) used[space_.axes()[node.axis].parameter] = true;
    }
    return used;
  }

 private:
  struct Node {
    int axis = -1;  // a leaf
    double cut = 0;
    double mean = 0;
    int left = 0;
    int right = 0;
  };

  bool GoesLeft(const Node& node, const std::vector<double>& point) const {
    return space_.axes()[node.axis].ordered ? point[node.axis] <= node.cut
                                            : point[node.axis] == node.cut;
  }

  // The fall in squared error.
  double Gain(const Node& node, std::span<const int> rows) const {
    double sum = 0;
    double count = 0;
    for (const int row : rows) {
      if (!GoesLeft(node, points_[row])) continue;
      sum += targets_[row] - node.mean;
      ++count;
    }
    const double others = static_cast<double>(rows.size()) - count;
    return others > 0 ? sum * sum * (1 / count + 1 / others) : 0;
  }

  int Grow(std::span<int> rows,
           Random& random) {  // NOLINT(misc-no-recursion): as deep as there are rows
    constexpr size_t kLeastToSplit = 4;
    Node best;
    for (const int row : rows) best.mean += targets_[row] / static_cast<double>(rows.size());
    double most = 0;
    const int tries = rows.size() < kLeastToSplit ? 0 : std::clamp(2 * space_.dimension(), 8, 64);
    for (int attempt = 0; attempt < tries; ++attempt) {
      Node node{.axis = static_cast<int>(random.Below(space_.dimension())), .mean = best.mean};
      node.cut = points_[rows[random.Below(std::ssize(rows))]][node.axis];
      if (const double gain = Gain(node, rows); gain > most) {
        most = gain;
        best = node;
      }
    }
    const int index = static_cast<int>(nodes_.size());
    nodes_.push_back(best);
    if (best.axis < 0) return index;
    const size_t left =
        std::stable_partition(rows.begin(), rows.end(),
                              [&](int row) { return GoesLeft(best, points_[row]); }) -
        rows.begin();
    best.left = Grow(rows.first(left), random);
    best.right = Grow(rows.subspan(left), random);
    nodes_[index] = best;
    return index;
  }

  const Space& space_;
  const Points& points_;
  const std::vector<double>& targets_;
  std::vector<Node> nodes_;
};

// Ranks, so that one diverged run does not make its parameter the only one that matters.
std::vector<double> Ranks(const std::vector<double>& values) {
  std::vector<double> sorted = values;
  std::ranges::sort(sorted);
  std::vector<double> ranks;
  ranks.reserve(values.size());
  for (const double value : values) {
    const auto equal = std::ranges::equal_range(sorted, value);
    ranks.push_back(
        static_cast<double>((equal.begin() - sorted.begin()) + (equal.end() - sorted.begin())));
  }
  return ranks;
}

}  // namespace

std::vector<double> ParameterImportance(const Space& space, const Points& points,
                                        const std::vector<double>& values) {
  constexpr int kTrees = 48;
  if (points.size() < 10) return {};
  const std::vector<double> targets = Ranks(values);
  std::vector<double> shares(space.parameters().size());
  std::vector<int> rows(points.size());
  std::iota(rows.begin(), rows.end(), 0);
  Random random;
  for (int round = 0; round < kTrees; ++round) {
    random.Shuffle(rows);
    const std::span<int> unseen = std::span(rows).first(rows.size() / 3);
    const Tree tree(space, points, targets, std::span(rows).subspan(unseen.size()), random);
    const auto error = [&](int parameter) {
      double sum = 0;
      for (size_t i = 0; i < unseen.size(); ++i) {
        const double miss =
            targets[unseen[i]] -
            tree.Predict(points[unseen[i]], parameter, points[unseen[(i + 1) % unseen.size()]]);
        sum += miss * miss;
      }
      return sum;
    };
    const double plain = error(-1);
    const std::vector<bool> used = tree.ParametersUsed();
    for (int parameter = 0; parameter < shares.size(); ++parameter) {
      if (used[parameter]) shares[parameter] += error(parameter) - plain;
    }
  }
  for (double& share : shares) share = std::max(share, 0.0);
  const double total = std::accumulate(shares.begin(), shares.end(), 0.0);
  if (total == 0) return {};
  for (double& share : shares) share /= total;
  return shares;
}

}  // namespace ravine::engine
