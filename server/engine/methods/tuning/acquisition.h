#pragma once

#include <Eigen/Core>
#include <optional>
#include <vector>

#include "absl/functional/function_ref.h"
#include "ravine/engine/surrogate/gaussian_process.h"

namespace ravine::engine {

// How much a point promises: the logarithm of its expected improvement, plus that of its chance to
// be feasible. With several objectives, the improvement is the volume gained inside the best of
// some boxes that no known point reaches into, which bounds the hypervolume gained from below.
class Acquisition {
 public:
  // A constraint is met where its model is at or below this level.
  struct Limit {
    const GaussianProcess* model;
    double level = 0;
  };

  // Promise is divided by a power of the cost, and there is none in a trial that cannot finish.
  struct Price {
    const GaussianProcess* model = nullptr;  // of the cost; null if that does not matter
    double weight = 0;                       // of its mean
    double level = 0;                        // that it must stay under
  };

  // `reached` has a column of objectives for each feasible point. The models must outlive this.
  Acquisition(std::vector<const GaussianProcess*> objectives, std::vector<Limit> limits,
              const Eigen::MatrixXd& reached, Random& random);

  // For a setting to use rather than to try: it scores what can be relied on, and takes no chance
  // with a limit.
  static Acquisition Cautious(const GaussianProcess& objective, std::vector<Limit> limits);

  void set_price(const Price& price) { price_ = price; }
  // Takes the doubt about each objective to be this many times what its model says. More makes for
  // longer steps.
  void set_daring(double daring) { daring_ = daring; }

  Eigen::VectorXd operator()(std::span<const Unit> units) const;
  // The same for one point, with its derivative along each ordered axis.
  double operator()(const Unit& unit, Eigen::VectorXd& gradient) const;

 private:
  Acquisition(const GaussianProcess& objective, std::vector<Limit> limits)
      : objectives_{&objective}, limits_(std::move(limits)), cautious_(true) {}

  // What the room inside a limit counts for, in deviations of its model.
  double Room(double deviations) const;

  std::vector<const GaussianProcess*> objectives_;
  std::vector<Limit> limits_;
  Price price_;
  double daring_ = 1;
  bool cautious_ = false;
  std::vector<Eigen::VectorXd> corners_;  // the boxes' upper corners; none if nothing is feasible
};

// Where a suggestion may lie. Choices are not confined.
struct Region {
  Eigen::VectorXd lower;
  Eigen::VectorXd upper;
};

// Scores random points and variations of `seeds`, and refines the best few: by gradient on
// continuous axes, and from neighbour to neighbour on discrete ones and on items. The result is not
// `taken`, if it can help it; several threads may ask that at once.
Unit Maximize(const Acquisition& acquisition, const Cube& cube, const Region& region,
              const std::vector<const Unit*>& seeds, absl::FunctionRef<bool(const Unit&)> taken,
              Random& random);

// The most promising of a few random points. It is less greedy than Maximize.
Unit BestOfDraws(const Acquisition& acquisition, const Cube& cube, const Region& region, int count,
                 absl::FunctionRef<bool(const Unit&)> taken, Random& random);

// Picks one item of `centre` at random, and gives its most promising move, or none if all are
// taken. Left to pick the item too, a model keeps to those that it expects to lose least by moving.
std::optional<Unit> MoveOneItem(Acquisition acquisition, const Cube& cube, const Unit& centre,
                                absl::FunctionRef<bool(const Unit&)> taken, Random& random);
// Whether the next suggestion should move an item. Items and the other variables take turns at
// random, in proportion to their numbers.
bool ItemsDue(const Space& space, Random& random);

// Undoes as many of a suggestion's changes from the start as leave it most of its promise.
Unit NearerTheStart(const Acquisition& acquisition, const Cube& cube, Unit unit,
                    absl::FunctionRef<bool(const Unit&)> taken);

}  // namespace ravine::engine
