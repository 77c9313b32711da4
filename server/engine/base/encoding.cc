#include "ravine/engine/base/encoding.h"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "ravine/common/limits.h"
#include "ravine/engine/core/wrapper.h"

namespace ravine::engine {
namespace {

// Between a space's points and its Domain's.
class Encoding {
 public:
  explicit Encoding(Space space) : space_(std::move(space)) {
    const std::vector<double> start = space_.Start();
    for (int i = 0; i < space_.dimension(); ++i) {
      const Axis& axis = space_.axes()[i];
      centre_.push_back(axis.bounded() ? std::midpoint(axis.lower, axis.upper) : start[i]);
      scale_.push_back(axis.bounded() ? (axis.upper - axis.lower) / 2 : Sigma(axis).value_or(1));
      lower_.push_back(std::max(axis.lower, -limits::kMagnitude));
      upper_.push_back(std::min(axis.upper, limits::kMagnitude));
      if (axis.discrete() || axis.log) warped_.push_back(i);
    }
    units_.resize(warped_.size());
  }

  const std::vector<double>& scale() const { return scale_; }

  Domain MakeDomain() const {
    Domain domain = Domain::Box(space_.dimension());
    domain.has_start = space_.has_start();
    domain.start = Encode(space_.Start());
    for (int i = 0; i < space_.dimension(); ++i) {
      const Axis& axis = space_.axes()[i];
      if (!axis.bounded()) {
        domain.lower[i] = axis.lower;
        domain.upper[i] = axis.upper;
      }
      if (axis.discrete()) domain.grain[i] = 2 / static_cast<double>(axis.levels);
      if (!axis.discrete() && !axis.log && Sigma(axis)) domain.sigma[i] = *Sigma(axis) / scale_[i];
    }
    return domain;
  }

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

 private:
  std::optional<double> Sigma(const Axis& axis) const {
    return space_.parameters()[axis.parameter].sigma;
  }

  Space space_;
  std::vector<double> centre_;
  std::vector<double> scale_;
  std::vector<double> lower_;
  std::vector<double> upper_;
  std::vector<int> warped_;    // axes that are discrete or logarithmic
  std::vector<double> units_;  // scratch for those
};

class Encoded final : public Wrapper {
 public:
  Encoded(Encoding encoding, const DomainFactory& create)
      : Wrapper(create(encoding.MakeDomain())), encoding_(std::move(encoding)) {}

  void Ask(int count, Batch& batch) override {
    const int first = batch.size();
    inner().Ask(count, batch);
    for (int i = first; i < batch.size(); ++i) encoding_.Decode(batch.point(i));
  }

  void Learn(const Observation& observation) override {
    Observation encoded = observation;
    encoded.setting = encoding_.Encode(observation.setting);
    inner().Learn(encoded);
  }
  void Reserve(std::span<const double> point) override { inner().Reserve(encoding_.Encode(point)); }
  void Retract(std::span<const double> point, const Outcome& outcome) override {
    inner().Retract(encoding_.Encode(point), outcome);
  }

  Insight Describe(bool model) const override {
    Insight insight = inner().Describe(model);
    const std::vector<double>& scale = encoding_.scale();
    for (size_t i = 0; i < insight.spread.size(); ++i) insight.spread[i] *= scale[i];
    const double largest = *std::ranges::max_element(scale);
    for (std::vector<double>& direction : insight.directions) {
      double square = 0;
      for (size_t i = 0; i < direction.size(); ++i) {
        direction[i] *= largest > 0 ? scale[i] / largest : 1;
        square += direction[i] * direction[i];
      }
      for (double& entry : direction) entry /= square > 0 ? std::sqrt(square) : 1;
    }
    return insight;
  }

 private:
  Encoding encoding_;
};

}  // namespace

Plan PlanInDomain(const Space& space, double bytes, DomainFactory create) {
  constexpr double kBytesPerVariable = 9 * sizeof(double);  // our arrays and the Domain's
  return {bytes + kBytesPerVariable * space.dimension(), [space, create = std::move(create)] {
            return std::make_unique<Encoded>(Encoding(space), create);
          }};
}

}  // namespace ravine::engine
