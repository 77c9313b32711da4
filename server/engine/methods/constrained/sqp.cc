#include "ravine/engine/methods/constrained/sqp.h"

#include <algorithm>
#include <cmath>

#include "ravine/common/limits.h"
#include "ravine/engine/base/precision.h"
#include "ravine/engine/base/rounds.h"
#include "ravine/engine/base/stall.h"
#include "ravine/engine/methods/constrained/leaper.h"
#include "ravine/engine/methods/constrained/local_model.h"
#include "ravine/engine/methods/constrained/switcher.h"
#include "ravine/engine/numerics/spans.h"

namespace ravine::engine {
namespace {

using Eigen::MatrixXd;
using Eigen::VectorXd;

constexpr double kFinestDifference = 1e-8;  // the root of double precision
constexpr double kWidestDifference = 0.05;  // beyond it, a slope is no longer local

// Noise is measured on a line that is long enough to change the fourth digit, and still smooth.
constexpr int kNoiseProbes = 8;
constexpr double kNoiseLine = 2e-3;

constexpr double kFirstRadius = 0.25;   // an eighth of the range
constexpr double kLeastRadius = 1e-14;  // the rounding of a coordinate
constexpr double kResize = 2.5;         // of a step that is tried again
constexpr int kMostResizes = 8;         // a factor of 1500, past which the slopes must be wrong
constexpr double kNearlyLinear = 0.7;   // of the linear gain: a longer step should gain more
constexpr int kMostCorrections = 6;     // each should remove most of the excess
constexpr double kOvershoot = 0.25;  // of a correction, so that it ends inside and not just short
constexpr double kLeastMargin = 1e-13;  // in the variables' units: clear of a constraint's rounding
constexpr int kMostIdleIterations = 10;  // infeasible points may go round in circles

struct Point {
  bool known() const { return values.size() > 0; }
  auto constraints() const { return values.tail(values.size() - 1); }
  Fitness fitness() const {
    return known() ? Fitness{constraints().cwiseMax(0).sum(), values[0]} : Fitness();
  }
  void Serialize(Archive& archive) { archive(x, values); }

  VectorXd x;
  VectorXd values;  // the objective and the constraints
};

class Sqp final : public Rounds {
 public:
  Sqp(Domain domain, const RunSettings& settings, const SqpOptions& options, CoarseVariables coarse,
      int borders)
      : Rounds(settings.constraints),
        domain_(std::move(domain)),
        width_(1 + settings.constraints),
        borders_(borders),
        options_(options),
        random_(settings.seed),
        leaper_(std::move(coarse.stepped)),
        switcher_(std::move(coarse.switches)) {
    for (int i = 0; i < domain_.dimension(); ++i) {
      if (domain_.grain[i] <= 2.0 / Domain::kFineLevels) continuous_.push_back(i);
    }
    StartRun(AsVector(domain_.start));
  }

  // It moves to a better point as soon as that wastes no gradient.
  void Observe(std::span<const double> point, const Outcome& outcome) override {
    const Fitness fitness = Fitness::Of(outcome);
    if (!(fitness < std::min(offered_fitness_, record_)) || Finished() || IsRepairedProbe(point))
      return;
    offered_ = AsVector(point);
    offered_fitness_ = fitness;
    if (phase_ != Phase::kStep && !round_begun()) StartGradient();
  }

  // Its gains then come in lumps, which a rate over the last few results would miss.
  double DeservedShare() const override {
    return leaper_.Fruitful() || switcher_.Fruitful() ? SqpOptions::kShareWhileGaining : 0;
  }

  Insight Describe(bool /*model*/) const override {
    Insight insight{.state = {{"iteration", iterations_}, {"trust_radius", radius_}}};
    restarts_.Describe(insight);
    return insight;
  }

 private:
  enum class Phase { kCentre, kNoise, kGradient, kStep };

  // The tries of one iteration.
  struct Search {
    void Serialize(Archive& archive) {
      archive(step, best, best_step, residuals, margins, excess, stretch, resizes, corrections,
              improved, shrunk);
    }
    LocalModel::Step step;  // being evaluated
    Point best;             // unknown unless better than the centre
    LocalModel::Step best_step;
    VectorXd residuals;  // what the linear constraints missed at the last try
    VectorXd margins;
    double excess = 0;  // of the last try
    double stretch = 1;
    int resizes = 0;
    int corrections = 0;    // at this size
    bool improved = false;  // at this size
    bool shrunk = false;
  };

  // One that broke a rule comes back on its border. To move there for a gain in the last digits
  // would undo the step that leaves the border, again and again.
  bool IsRepairedProbe(std::span<const double> point) const {
    if (borders_ == 0 || !round_begun() || phase_ == Phase::kCentre || phase_ == Phase::kStep)
      return false;
    const double reach = 2 * (phase_ == Phase::kNoise ? kNoiseLine : difference_) *
                         std::max(centre_.x.lpNorm<Eigen::Infinity>(), 1.0);
    return (AsVector(point) - centre_.x).lpNorm<Eigen::Infinity>() <= reach;
  }

  void StartRun(const VectorXd& start) {
    centre_ = {start};
    model_ = LocalModel();
    arrived_by_.reset();
    radius_ = kFirstRadius;
    central_ = false;
    noise_.reset();
    failures_ = idle_ = 0;
    record_ = Fitness();
    leaper_.Reset();
    switcher_.Reset();
    leap_due_ = false;
    StartGradient();
  }

  void EndRun() {
    if (!options_.restarts) return StartRound(0);
    restarts_.Note({Stop::Cause::kConverged, "no step gains any more"});
    StartRun(AsVector(domain_.RandomStart(random_)));
  }

  void StartGradient() {
    if (switcher_.screening()) return Start(Phase::kCentre, 1);  // an offer waits for its end
    if (const Fitness offered = std::exchange(offered_fitness_, {}); offered < record_) {
      record_ = offered;
      if (centre_.known())
        radius_ = std::max(radius_, (offered_ - centre_.x).lpNorm<Eigen::Infinity>());
      radius_ = std::min(radius_, kFirstRadius);
      centre_ = {offered_};
      leap_due_ = false;
      arrived_by_.reset();
    } else if (centre_.known() && offered == centre_.fitness()) {
      // The centre broke a rule, and this is where it was evaluated.
      if (arrived_by_) arrived_by_->move += offered_ - centre_.x;
      centre_.x = offered_;
    }
    if (!centre_.known()) return Start(Phase::kCentre, 1);
    if (continuous_.empty()) return EndRun();
    if (!noise_) return Start(Phase::kNoise, kNoiseProbes);
    // These balance rounding against the first term that a difference leaves out.
    const double size = std::max(std::abs(centre_.values[0]), slope_);
    const double rounding =
        std::max(size > 0 ? precision_.Rounding(centre_.values[0]) / size : 0, *noise_);
    difference_ = std::clamp(central_ ? std::cbrt(rounding) / 10 : std::sqrt(rounding),
                             kFinestDifference, kWidestDifference);
    Start(Phase::kGradient, continuous_.size() * sides() + 2 * leaper_.stepped().size());
  }

  void Start(Phase phase, size_t probes) {
    phase_ = phase;
    StartRound(probes);
  }

  int sides() const { return central_ ? 2 : 1; }

  // Both sides lie inward at a bound.
  double Offset(int variable, int side) const {
    const double x = centre_.x[variable];
    double size = difference_ * std::max(std::abs(x), 1.0);
    if (const double grain = domain_.grain[variable]; grain > 0)
      size = grain * std::ceil(size / grain);
    const double first = x + size <= domain_.upper[variable] ? size : -size;
    return side == 0 ? first : std::abs(x - first) <= domain_.upper[variable] ? -first : 2 * first;
  }

  void WriteProbe(int index, std::span<double> point) const override {
    AsMutableVector(point) = centre_.x;
    if (phase_ == Phase::kStep) {
      AsMutableVector(point) += search_.step.move;
    } else if (phase_ == Phase::kGradient) {
      // Stepped variables come last, and always have two sides.
      const int stepped = index - static_cast<int>(continuous_.size()) * sides();
      const int variable =
          stepped < 0 ? continuous_[index / sides()] : leaper_.stepped()[stepped / 2];
      point[variable] += Offset(variable, stepped < 0 ? index % sides() : stepped % 2);
    } else if (phase_ == Phase::kNoise) {
      // The steps grow, since even ones may each round a straight function alike.
      const double place = (index + 1.0) / kNoiseProbes;
      const double length = kNoiseLine * place * (1 + place) / 2;
      for (const int i : continuous_)
        point[i] -= std::copysign(length * std::max(std::abs(point[i]), 1.0), point[i]);
    }
    domain_.Clip(point);
  }

  void Advance(const std::vector<double>& values) override {
    const Eigen::Map<const MatrixXd> results(values.data(), width_, std::ssize(values) / width_);
    for (const double value : results.row(0)) precision_.Note(value);
    if (phase_ == Phase::kStep) return TakeStep(results.col(0));
    if (phase_ == Phase::kGradient) return TakeGradient(results);
    if (phase_ == Phase::kNoise) return TakeNoise(results);
    if (switcher_.Screen(centre_.x, results.col(0))) return Switch();
    if (!results.allFinite()) return EndRun();
    centre_.values = results.col(0);
    // An offered point on a rule's border measures as just past it, and must not be taken up again.
    record_ = arrived_by_ ? centre_.fitness() : std::min(record_, centre_.fitness());
    StartGradient();
  }

  // A constraint is often a printed figure less its limit, whose digits no longer show its
  // rounding.
  void TakeNoise(const Eigen::Map<const MatrixXd>& results) {
    noise_ = 0;
    for (int row = 0; row < width_ && results.allFinite(); ++row) {
      const auto line = results.row(row);
      const double size =
          std::max(std::abs(line[0]), (line.maxCoeff() - line.minCoeff()) / kNoiseLine);
      if (size > 0) noise_ = std::max(*noise_, NoiseAlong({line.begin(), line.end()}) / size);
    }
    StartGradient();
  }

  // From a column for each side. A variable whose probes failed gets no slope.
  VectorXd SlopesAlong(int variable, const Eigen::Ref<const MatrixXd>& probed) const {
    const auto slope = [&](int side) -> VectorXd {
      return (probed.col(side) - centre_.values) / Offset(variable, side);
    };
    VectorXd found = slope(0);
    if (const VectorXd other = probed.cols() == 2 ? slope(1) : found;
        probed.cols() == 2 && other.allFinite()) {
      const double weight = Offset(variable, 0) / (Offset(variable, 0) - Offset(variable, 1));
      found = found.allFinite() ? VectorXd(found + weight * (other - found)) : other;
    }
    return found.allFinite() ? found : VectorXd::Zero(width_);
  }

  void TakeGradient(const Eigen::Map<const MatrixXd>& results) {
    MatrixXd slopes = MatrixXd::Zero(domain_.dimension(), width_);
    Eigen::Index used = 0;
    for (const int i : continuous_)
      slopes.row(i) =
          SlopesAlong(i, results.middleCols(std::exchange(used, used + sides()), sides()));
    for (const int i : leaper_.stepped())
      slopes.row(i) = SlopesAlong(i, results.middleCols(std::exchange(used, used + 2), 2));
    slope_ = slopes.col(0).lpNorm<Eigen::Infinity>();
    // The probes around a new centre on a rule's border were moved, which spoils the objective's
    // slopes. So this step only leaves the border.
    if (!arrived_by_ && failures_ == 0 && (centre_.values.tail(borders_).array() > 0).any())
      slopes.col(0).setZero();
    model_.Update(std::move(slopes), arrived_by_ ? &*arrived_by_ : nullptr);
    arrived_by_.reset();
    ++iterations_;
    if (std::exchange(leap_due_, false)) return Leap();
    search_ =
        Search{.residuals = VectorXd::Zero(width_ - 1), .margins = VectorXd::Zero(width_ - 1)};
    Try();
  }

  void Leap() {
    arrived_by_ = leaper_.Leap(domain_, model_, centre_.x,
                               centre_.constraints() + kLeastMargin * model_.steepness(),
                               centre_.fitness(), random_);
    centre_ = {centre_.x + arrived_by_->move};
    domain_.Clip(AsSpan(centre_.x));
    radius_ = kFirstRadius;
    failures_ = idle_ = 0;
    StartGradient();
  }

  // The continuous variables are nearly right, but the old curvature may not be.
  void Switch() {
    constexpr double kRadius = 0.04;  // a longer first step overshoots, and the switch looks poor
    centre_ = {switcher_.Next(domain_, random_)};
    arrived_by_.reset();
    model_.ForgetCurvature();
    record_ = Fitness();
    radius_ = kRadius;
    failures_ = idle_ = 0;
    StartGradient();
  }

  void Try() {
    VectorXd lower = VectorXd::Zero(domain_.dimension());
    VectorXd upper = lower;
    for (const int i : continuous_) {
      lower[i] = std::max(domain_.lower[i] - centre_.x[i], -radius_);
      upper[i] = std::min(domain_.upper[i] - centre_.x[i], radius_);
    }
    LocalModel::Step step = model_.Minimize(centre_.constraints() + search_.residuals +
                                                search_.margins + kLeastMargin * model_.steepness(),
                                            lower, upper, search_.stretch);
    // A step that is held by bounds or constraints does not change with its allowance.
    const bool same =
        search_.step.move.size() > 0 && (step.move - search_.step.move).norm() <
                                            (search_.corrections > 0 ? 0 : 0.01) * step.move.norm();
    if (same || !(step.move.lpNorm<Eigen::Infinity>() > kLeastRadius)) return EndIteration();
    search_.step = std::move(step);
    Start(Phase::kStep, 1);
  }

  // By how far the constraints are, so that their units do not matter, and then by value.
  Fitness Merit(const Point& point) const {
    return {point.constraints().cwiseMax(0).cwiseQuotient(model_.steepness()).sum(),
            point.values[0]};
  }

  void TakeStep(const VectorXd& values) {
    if (!values.allFinite()) return search_.best.known() ? EndIteration() : Resize(1 / kResize);
    Point tried{centre_.x + search_.step.move, values};
    domain_.Clip(AsSpan(tried.x));
    const Fitness merit = Merit(tried);
    const Fitness to_beat = Merit(search_.best.known() ? search_.best : centre_);
    if (merit < to_beat) {
      search_.best = tried;
      search_.best_step = search_.step;
      search_.improved = true;
    }
    const VectorXd change = model_.Change(search_.step.move);
    const bool promising = to_beat.violation > 0 || merit.value < to_beat.value;
    const bool converging = search_.corrections == 0 || merit.violation < search_.excess;
    if (merit.violation > 0 && search_.step.feasible && promising && converging &&
        search_.corrections < kMostCorrections)
      return Correct(tried, change);
    if (!search_.improved) return search_.best.known() ? EndIteration() : Resize(1 / kResize);
    const bool longer = merit.violation > 0
                            ? !search_.step.feasible
                            : merit.value - centre_.values[0] < kNearlyLinear * change[0];
    longer && !search_.shrunk ? Resize(kResize) : EndIteration();
  }

  // A second-order correction: the same program, with each constraint moved by what it missed.
  void Correct(const Point& tried, const VectorXd& change) {
    const VectorXd residuals = (tried.values - centre_.values - change).tail(width_ - 1);
    const double worst = tried.constraints().cwiseQuotient(model_.steepness()).maxCoeff();
    search_.margins = kOvershoot * ((residuals - search_.residuals).cwiseAbs() +
                                    kOvershoot * worst * model_.steepness());
    search_.residuals = residuals;
    search_.excess = Merit(tried).violation;
    ++search_.corrections;
    Try();
  }

  void Resize(double factor) {
    if (++search_.resizes > kMostResizes) return EndIteration();
    if (factor < 1) radius_ = std::min(radius_, search_.step.move.lpNorm<Eigen::Infinity>());
    radius_ = std::min(radius_ * factor, 2 * std::max(centre_.x.lpNorm<Eigen::Infinity>(), 1.0));
    search_.stretch *= factor;
    search_.residuals *= factor * factor;
    search_.margins.setZero();
    search_.corrections = 0;
    search_.improved = false;
    search_.shrunk |= factor < 1;
    Try();
  }

  void EndIteration() {
    bool gained = search_.best.known();
    const Fitness before = Merit(centre_);
    if (gained) {
      gained = Merit(centre_).violation > 0 ||
               centre_.values[0] - search_.best.values[0] > precision_.Rounding(centre_.values[0]);
      centre_ = std::move(search_.best);
      arrived_by_ = std::move(search_.best_step);
      radius_ = std::max(radius_ / 2, 2 * arrived_by_->move.lpNorm<Eigen::Infinity>());
    }
    idle_ = centre_.fitness() < record_ ? 0 : idle_ + 1;
    record_ = std::min(record_, centre_.fitness());
    failures_ = gained ? 0 : failures_ + 1;
    const Fitness after = gained && idle_ == 0 ? Merit(centre_) : before;
    const bool leaps = !leaper_.stepped().empty() && !leaper_.Spent();
    if (leaps ? leaper_.Due(before, after) : switcher_.active() && switcher_.Due(before, after)) {
      switcher_.Note(centre_.x, centre_.fitness(), centre_.values, search_.step.multipliers);
      leap_due_ = leaps && (!switcher_.active() || random_.Below(2) == 0);
      return leap_due_ ? StartGradient() : Switch();
    }
    // Each remedy in turn: central differences, then a fresh Hessian, then a fresh start.
    if (failures_ > 2 || idle_ > kMostIdleIterations) return EndRun();
    if (failures_ > 0) {
      noise_.reset();
      if (std::exchange(central_, true)) model_.ForgetCurvature();
      radius_ = std::min(radius_ * std::pow(kResize, search_.resizes), kFirstRadius);
    }
    StartGradient();
  }

  void SerializeModel(Archive& archive) override {
    archive(random_, precision_, noise_, centre_, model_, arrived_by_, radius_, slope_, difference_,
            central_, phase_, search_, failures_, idle_, record_, offered_, offered_fitness_,
            iterations_, restarts_);
    archive(switcher_);
    if (leaper_.stepped().empty()) return;
    archive.Version("leaps", 3, /*oldest=*/3);  // earlier releases had fewer probes in a round
    archive(leaper_, leap_due_);
  }

  const Domain domain_;
  const int width_;
  const int borders_;
  const SqpOptions options_;
  std::vector<int> continuous_;
  Random random_;
  Leaper leaper_;
  Switcher switcher_;
  bool leap_due_ = false;        // after the next gradient
  Precision precision_;          // of the objective
  std::optional<double> noise_;  // the most in any result, as a share of its size or slope

  Point centre_;
  LocalModel model_;
  std::optional<LocalModel::Step> arrived_by_;
  double radius_ = kFirstRadius;  // the most that any variable moves
  double slope_ = 0;              // the objective's steepest
  double difference_ = 0;
  bool central_ = false;
  Phase phase_ = Phase::kCentre;
  Search search_;

  int failures_ = 0;  // iterations in a row that gained nothing
  int idle_ = 0;      // iterations since record_
  Fitness record_;    // the best centre of this run
  VectorXd offered_;
  Fitness offered_fitness_;
  int64_t iterations_ = 0;
  Restarts restarts_;
};

}  // namespace

void SqpOptions::Declare(OptionSet& set) {
  set.Add("restarts", restarts,
          "Start afresh when a run converges, instead of ending the session.");
}

// Some copies of the Hessian, and of the results of a gradient.
double SqpOptions::Bytes(int dimension, int constraints) {
  return sizeof(double) * (5.0 * dimension + 8.0 * std::max(constraints, limits::kConstraints)) *
         dimension;
}

std::unique_ptr<Optimizer> MakeSqp(const Domain& domain, const RunSettings& settings,
                                   const SqpOptions& options, CoarseVariables coarse, int borders) {
  return std::make_unique<Sqp>(domain, settings, options, std::move(coarse), borders);
}

}  // namespace ravine::engine
