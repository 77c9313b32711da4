#include "ravine/engine/methods/pursuit/pursuit.h"

#include "ravine/common/status.h"
#include "ravine/common/text.h"
#include "ravine/engine/base/line_search.h"
#include "ravine/engine/methods/pursuit/momentum.h"
#include "ravine/engine/numerics/spans.h"

namespace ravine::engine {
namespace {

// An iteration searches from `base_` along a random direction. Plain pursuit goes on from where it
// arrives; SARP goes on from a point that momentum picks, whose value must be asked for too.
class Pursuit final : public Stepwise {
 public:
  Pursuit(const Domain& domain, const RunSettings& settings, const PursuitOptions& options,
          std::optional<Momentum> momentum)
      : Stepwise(domain, settings, options),
        use_line_search_(options.line_search),
        first_momentum_(std::move(momentum)),
        direction_(Eigen::VectorXd::Zero(dimension())) {}

  Insight Describe(bool model) const override {
    Insight insight = Stepwise::Describe(model);
    if (momentum_) insight.state.emplace_back("condition", momentum_->condition());
    return insight;
  }

 private:
  void StartRun() override {
    base_.setZero(dimension());
    base_fitness_.reset();
    momentum_ = first_momentum_;
    StartIteration();
  }

  void StartIteration() {
    random().FillNormal(AsSpan(direction_));
    refining_.reset();
    if (!base_fitness_) Probe() = base_;
    Probe() = base_ + step_size() * direction_;
    if (use_line_search_) Probe() = base_ - step_size() * direction_;
  }

  void Advance(std::span<const Fitness> results) override {
    if (!base_fitness_) {
      base_fitness_ = results[0];
      results = results.subspan(1);
    }
    if (use_line_search_) return ContinueLineSearch(results, *base_fitness_);
    const bool success = results[0] <= *base_fitness_;
    const double length = success ? step_size() : 0;
    AdaptStep(success);
    Move(length, std::min(results[0], *base_fitness_));
  }

  void ContinueLineSearch(std::span<const Fitness> results, const Fitness& at_base) {
    if (refining_) {
      line_.Add(*refining_, results[0]);
    } else {
      line_ = LineSearch();
      line_.Add(0, at_base);
      line_.Add(step_size(), results[0]);
      line_.Add(-step_size(), results[1]);
    }
    refining_ = line_.Next();
    if (refining_) {
      Probe() = base_ + *refining_ * direction_;
      return;
    }
    // On a plateau it walks on with longer strides, as the step rule does.
    const double length = line_.flat() ? step_size() : line_.best().place;
    SetStep(line_.flat() ? 2 * length : 0.7 * step_size() + 0.6 * std::abs(length));
    Move(length, line_.best().fitness);
  }

  void Move(double length, Fitness reached) {
    direction_ *= length;
    if (momentum_) {
      base_fitness_ = momentum_->Advance(direction_, reached, base_);
    } else {
      base_ += direction_;
      base_fitness_ = reached;
    }
    StartIteration();
  }

  void SerializeModel(Archive& archive) override {
    archive(base_, base_fitness_, direction_, line_, refining_, momentum_);
  }

  const bool use_line_search_;
  const std::optional<Momentum> first_momentum_;
  Eigen::VectorXd base_;  // x, or SARP's y
  std::optional<Fitness> base_fitness_;
  Eigen::VectorXd direction_;  // u
  LineSearch line_;
  std::optional<double> refining_;  // the place on the line that is being evaluated
  std::optional<Momentum> momentum_;
};

}  // namespace

void PursuitOptions::Declare(OptionSet& set) {
  set.Add("line_search", line_search,
          "Search each line for its minimum, at three evaluations or more, instead of trying one "
          "step.");
  StepwiseOptions::Declare(set);
}

void SarpOptions::Declare(OptionSet& set) {
  set.Add(
      "least_curvature", least_curvature, 0, 1e300,
      "A lower bound (m) on the Hessian's eigenvalues. 0: unknown; the ratio L/m is then adapted.");
  set.Add("most_curvature", most_curvature, 0, 1e300, "An upper bound (L) on them. 0: unknown.");
  set.Add("gain", gain, 0, 1,
          "The share of the paper's momentum gain. 0: all with a line search, and otherwise half, "
          "since the step rule makes the whole unstable.");
  PursuitOptions::Declare(set);
}

absl::Status SarpOptions::Check(int /*dimension*/) const {
  if ((least_curvature == 0) != (most_curvature == 0)) {
    return Invalid("give both options least_curvature and most_curvature, or neither");
  }
  if (least_curvature > most_curvature || most_curvature > 1e16 * least_curvature) {
    return Invalid("option most_curvature is ", FormatNumber(most_curvature),
                   "; it must be 1 to 1e16 times least_curvature, which is ",
                   FormatNumber(least_curvature));
  }
  return absl::OkStatus();
}

std::unique_ptr<Optimizer> MakeRandomPursuit(const Domain& domain, const RunSettings& settings,
                                             const PursuitOptions& options) {
  return std::make_unique<Pursuit>(domain, settings, options, std::nullopt);
}

std::unique_ptr<Optimizer> MakeSarp(const Domain& domain, const RunSettings& settings,
                                    const SarpOptions& options) {
  const double condition =
      options.least_curvature > 0 ? options.most_curvature / options.least_curvature : 0;
  const double gain = options.gain > 0 ? options.gain : options.line_search ? 1 : 0.5;
  return std::make_unique<Pursuit>(domain, settings, options,
                                   Momentum(domain.dimension(), condition, gain));
}

}  // namespace ravine::engine
