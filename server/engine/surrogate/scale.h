#pragma once

#include <Eigen/Core>
#include <span>
#include <vector>

namespace ravine::engine {

// Turns measured values into targets that a Gaussian process can fit, whatever their size and their
// outliers. There are three steps: measure from an origin in units of a width; compress what lies
// far out; and centre the result, with a spread of 1.
class Scale {
 public:
  enum class Shape {
    // For an objective. It is linear among the best values, and logarithmic beyond them.
    kFromBest,
    // For a constraint. It is linear around zero, and is negative where the constraint holds.
    kFromZero,
    // For shares of the variance. Only a run that diverged is moved, to the worst that did not.
    kLinear,
  };
  struct Options {
    Shape shape = Shape::kFromBest;
    double linear_share = 0.5;  // of the values lie within one width of the origin
    double stretch = 1;         // of that width
    // With kFromZero: the width takes in all feasible values. A search gathers its trials at the
    // limit, so the scale would otherwise bend within the noise there.
    bool spans_feasible = false;
    // With kFromZero: the values are noisy, so whole ones are no sign that their means are whole.
    bool scatters = false;
    // How far the centre lies from the mean towards the worst. It is what a model expects of the
    // unknown, so a little of this keeps trials out of the corners. Below zero it draws them on.
    double pessimism = 0;
  };

  Scale() = default;
  // The first two steps, for these values in the order of their trials. The width is at least
  // `least_width`.
  Scale(const Options& options, std::span<const double> values, double least_width = 0);

  double Compress(double value) const;
  // The derivative of Compress.
  double Slope(double value) const;
  // Whether Compress cuts this value off, so that Restore cannot give it back.
  bool Saturates(double value) const;

  // Two kinds of constraint for which a result of 0 is no near miss: one that gives 0 wherever it
  // holds, and an exact count.
  bool floored() const { return floored_; }
  bool counted() const { return step_ > 0; }
  double step() const { return step_; }  // between the values of a count

  // The third step, which it applies to these compressed values and remembers. Their spread is
  // taken to be at least `least_spread`.
  void Standardize(Eigen::VectorXd& targets, double least_spread = 0);
  double spread() const { return spread_; }

  // From a target back to a value.
  double Restore(double target) const;

 private:
  void FitZero(const std::vector<double>& sorted);
  void FitLinear(std::span<const double> values);
  double Widths(double value) const;

  Options options_;
  double origin_ = 0;
  double half_width_ = 0.5;  // halves, since a difference of two doubles can overflow
  bool floored_ = false;
  double step_ = 0;
  double least_ = 0;  // of what Compress gives
  double most_ = 0;
  double centre_ = 0;
  double spread_ = 1;
};

}  // namespace ravine::engine
