#include "ravine/engine/base/encoding.h"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "ravine/common/limits.h"

namespace ravine::engine {
namespace {

class Encoded final : public Optimizer {
 public:
  Encoded(Space space, const DomainFactory& create) : space_(std::move(space)) {
    Domain domain = Domain::Box(space_.dimension());
    domain.has_start = space_.has_start();
    const std::vector<double> start = space_.Start();
    for (int i = 0; i < space_.dimension(); ++i) {
      const Axis& axis = space_.axes()[i];
      const std::optional<double> sigma = space_.parameters()[axis.parameter].sigma;
      centre_.push_back(axis.bounded() ? std::midpoint(axis.lower, axis.upper) : start[i]);
      scale_.push_back(axis.bounded() ? (axis.upper - axis.lower) / 2 : sigma.value_or(1));
      lower_.push_back(std::max(axis.lower, -limits::kMagnitude));
      upper_.push_back(std::min(axis.upper, limits::kMagnitude));
      if (!axis.bounded()) {
        domain.lower[i] = axis.lower;
        domain.upper[i] = axis.upper;
      }
      if (axis.discrete()) domain.grain[i] = 2 / static_cast<double>(axis.levels);
      if (axis.discrete() || axis.log) {
        warped_.push_back(i);
      } else if (sigma) {
        domain.sigma[i] = *sigma / scale_[i];
      }
    }
    domain.start = Encode(start);
    units_.resize(warped_.size());
    inner_ = create(domain);
  }

  void Ask(int count, Batch& batch) override {
    const int first = batch.size();
    inner_->Ask(count, batch);
    for (int i = first; i < batch.size(); ++i) Decode(batch.point(i));
  }

  void Tell(TrialId id, const Outcome& outcome) override { inner_->Tell(id, outcome); }
  void Observe(std::span<const double> point, const Outcome& outcome) override {
    inner_->Observe(Encode(point), outcome);
  }
  void Retract(std::span<const double> point, const Outcome& outcome) override {
    inner_->Retract(Encode(point), outcome);
  }
  int NaturalBatch() const override { return inner_->NaturalBatch(); }
  int Lookahead() const override { return inner_->Lookahead(); }
  void SetBudget(int64_t budget) override { inner_->SetBudget(budget); }
  double DeservedShare() const override { return inner_->DeservedShare(); }
  std::optional<Stop> Finished() const override { return inner_->Finished(); }
  void Serialize(Archive& archive) override { archive(*inner_); }

  Insight Describe(bool model) const override {
    Insight insight = inner_->Describe(model);
    for (size_t i = 0; i < insight.spread.size(); ++i) insight.spread[i] *= scale_[i];
    const double largest = *std::ranges::max_element(scale_);
    for (std::vector<double>& direction : insight.directions) {
      double square = 0;
      for (size_t i = 0; i < direction.size(); ++i) {
        direction[i] *= largest > 0 ? scale_[i] / largest : 1;
        square += direction[i] * direction[i];
      }
      for (double& entry : direction) entry /= square > 0 ? std::sqrt(square) : 1;
    }
    return insight;
  }

 private:
  std::vector<double> Encode(std::span<const double> point) const {
    std::vector<double> encoded(point.size());
    for (size_t i = 0; i < point.size(); ++i) encoded[i] = (point[i] - centre_[i]) / scale_[i];
    for (const int i : warped_) encoded[i] = 2 * space_.axes()[i].ToUnit(point[i]) - 1;
    return encoded;
  }

  void Decode(std::span<double> point) {
    for (size_t j = 0; j < warped_.size(); ++j) units_[j] = (point[warped_[j]] + 1) / 2;
    for (size_t i = 0; i < point.size(); ++i) {
      // Written to vectorise, and so that NaN could not pass.
      const double x = centre_[i] + scale_[i] * point[i];
      const double raised = x > lower_[i] ? x : lower_[i];
      point[i] = raised < upper_[i] ? raised : upper_[i];
    }
    for (size_t j = 0; j < warped_.size(); ++j) {
      point[warped_[j]] = space_.axes()[warped_[j]].FromUnit(units_[j]);
    }
    space_.Canonicalize(point);
  }

  const Space space_;
  std::vector<double> centre_;
  std::vector<double> scale_;
  std::vector<double> lower_;
  std::vector<double> upper_;
  std::vector<int> warped_;    // axes that are discrete or logarithmic
  std::vector<double> units_;  // scratch for those
  std::unique_ptr<Optimizer> inner_;
};

}  // namespace

Plan PlanInDomain(const Space& space, double bytes, DomainFactory create) {
  constexpr double kBytesPerVariable = 9 * sizeof(double);  // our arrays and the Domain's
  return {bytes + kBytesPerVariable * space.dimension(),
          [space, create = std::move(create)] { return std::make_unique<Encoded>(space, create); }};
}

}  // namespace ravine::engine
