#pragma once

#include <vector>

#include "ravine/engine/base/domain.h"
#include "ravine/engine/methods/constrained/local_model.h"
#include "ravine/engine/numerics/random.h"
#include "ravine/engine/outcome.h"

namespace ravine::engine {

// Moves the stepped variables of sequential quadratic programming, in the manner of Exler and
// Schittkowski (2007). Their slopes come from whole steps. Once the continuous variables have
// nearly settled, it solves the model as if all were continuous, and rounds the stepped ones a few
// at a time, so that the others make up for it. The search goes on from there even if that is
// worse.
class Leaper {
 public:
  explicit Leaper(std::vector<int> stepped) : stepped_(std::move(stepped)) {}

  const std::vector<int>& stepped() const { return stepped_; }

  // Takes an iteration that has led from `before` to `after`. Returns whether to leave the present
  // steps.
  bool Due(const Fitness& before, const Fitness& after);
  // Whether so many leaps have failed that the search should start afresh.
  bool Spent() const;
  // Whether leaps have lately gained, or have yet to show that they do not.
  bool Fruitful() const { return !stepped_.empty() && credit_ > 0; }
  // From `x`, whose fitness is `reached`. At least one stepped variable changes.
  LocalModel::Step Leap(const Domain& domain, const LocalModel& model, const Eigen::VectorXd& x,
                        const Eigen::VectorXd& constraints, const Fitness& reached, Random& random);
  void Reset() {
    fruitless_ = 0;
    gained_ = 0;
  }

  void Serialize(Archive& archive) { archive(best_, fruitless_, credit_, radius_, gained_); }

 private:
  static constexpr double kWidestLeap = 0.5;  // a quarter of the range
  static constexpr int kCreditPerGain = 4;    // in leaps that gain nothing

  std::vector<int> stepped_;
  Fitness best_;       // that it has leapt from
  int fruitless_ = 0;  // in a row
  int credit_ = kCreditPerGain;
  double radius_ = kWidestLeap;
  double gained_ = 0;  // by this run's iterations, without its leaps
};

}  // namespace ravine::engine
