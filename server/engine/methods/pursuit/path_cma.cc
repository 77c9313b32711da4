#include "ravine/engine/methods/pursuit/path_cma.h"

#include <cmath>

#include "ravine/engine/methods/pursuit/path_model.h"
#include "ravine/engine/numerics/spans.h"
#include "ravine/engine/numerics/spectrum.h"

namespace ravine::engine {
namespace {

class PathCma final : public Stepwise {
 public:
  PathCma(const Domain& domain, const RunSettings& settings, const OnePlusOneCmaOptions& options,
          std::unique_ptr<PathModel> model)
      : Stepwise(domain, settings, options),
        failure_decay_(options.failure_decay),
        model_(std::move(model)) {}

  Insight Describe(bool model) const override {
    Insight insight = Stepwise::Describe(model);
    if (!model || path_.size() == 0) return insight;
    double isotropic = 0;
    Eigen::MatrixXd root = model_->Root(path_, isotropic);
    AsMutableVector(insight.spread).array() *=
        (isotropic * isotropic + root.rowwise().squaredNorm().array()).sqrt();
    root.array().colwise() *= AsVector(domain().sigma).array();
    insight.directions = LeadingDirections(root);
    return insight;
  }

 private:
  void StartRun() override {
    point_ = path_ = step_ = Eigen::VectorXd::Zero(dimension());
    fitness_.reset();
    model_->Reset();
    Probe() = point_;
  }

  void Advance(std::span<const Fitness> results) override {
    if (fitness_) {
      Adapt(results[0] <= *fitness_, results[0] == *fitness_);
    }
    fitness_ = std::min(results[0], fitness_.value_or(Fitness()));
    model_->Draw(path_, random(), step_);
    Probe() = point_ + step_size() * step_;
  }

  void Adapt(bool success, bool tie) {
    if (success) point_ += step_size() * step_;
    // A tie says nothing about direction. Fed to the path, ties would inflate it without limit.
    if (success && !tie) {
      const double rate = 2.0 / (dimension() + 2);  // c_c
      path_ = (1 - rate) * path_ + std::sqrt(rate * (2 - rate)) * step_;
      // The path feeds on its own steps. Where nothing checks that, let the step size grow instead.
      const double length = path_.norm();
      if (length > kLongestPath) path_ *= kLongestPath / length;
    } else if (failure_decay_ > 0) {
      path_ *= 1 - failure_decay_;
    }
    model_->Learn(path_, success && !tie);
    AdaptStep(success);
  }

  void SerializeModel(Archive& archive) override {
    archive(point_, fitness_, path_, step_, *model_);
  }

  static constexpr double kLongestPath = 1e9;

  const double failure_decay_;
  std::unique_ptr<PathModel> model_;
  Eigen::VectorXd point_;  // x
  std::optional<Fitness> fitness_;
  Eigen::VectorXd path_;  // p
  Eigen::VectorXd step_;  // u
};

}  // namespace

void OnePlusOneCmaOptions::Declare(OptionSet& set) {
  set.Add("failure_decay", failure_decay, 0, 1,
          "The share of the path that a failed step erases. The paper's 1/12 measures far slower.");
  StepwiseOptions::Declare(set);
}

void EpCmaOptions::Declare(OptionSet& set) {
  set.Add("paths", paths, 1, 10'000, "How many evolution paths (m) shape the steps.");
  OnePlusOneCmaOptions::Declare(set);
}

std::unique_ptr<Optimizer> MakeOnePlusOneCma(const Domain& domain, const RunSettings& settings,
                                             const OnePlusOneCmaOptions& options) {
  return std::make_unique<PathCma>(domain, settings, options,
                                   std::make_unique<FullPathModel>(domain.dimension()));
}

std::unique_ptr<Optimizer> MakeEpCma(const Domain& domain, const RunSettings& settings,
                                     const EpCmaOptions& options) {
  return std::make_unique<PathCma>(
      domain, settings, options,
      std::make_unique<LimitedPathModel>(domain.dimension(), options.paths));
}

}  // namespace ravine::engine
