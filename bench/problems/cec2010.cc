#include "ravine/bench/problems/cec2010.h"

#include <cmath>
#include <cstring>
#include <fstream>
#include <numeric>

#include "absl/strings/str_format.h"
#include "ravine/bench/problems/base_functions.h"
#include "ravine/bench/problems/rotation.h"
#include "ravine/common/status.h"

namespace ravine::bench {
namespace {

absl::Status CheckNumber(int number) {
  if (number >= 1 && number <= Cec2010::kFunctions) return absl::OkStatus();
  return Invalid("the function is ", number, "; CEC'2010 has 1 to 20");
}

absl::StatusOr<std::vector<double>> ReadNumbers(const std::string& folder, int number,
                                                const char* suffix, int count) {
  const std::string path = absl::StrFormat("%s/f%02d_%s.txt", folder, number, suffix);
  std::ifstream file(path);
  std::vector<double> numbers(count);
  for (double& value : numbers) file >> value;
  if (!file)
    return absl::NotFoundError(absl::StrCat("cannot read ", count, " numbers from ", path));
  return numbers;
}

}  // namespace

Cec2010::Cec2010(int number, int dimension, int group_size)
    : shift_(dimension),
      order_(dimension),
      z_(dimension, std::nan("")),
      next_(dimension),
      rotated_(group_size) {
  std::iota(order_.begin(), order_.end(), 0);
  if (number <= 3 || number >= 19) {
    terms_.push_back({static_cast<Base>(number <= 3 ? number - 1 : number - 16), 0, dimension});
  } else {
    // f4 to f8 have one group, f9 to f13 fill half the variables with groups, and f14 to f18 all.
    const auto base = static_cast<Base>((number - 4) % 5);
    const bool rotated = base <= Base::kAckley;
    const int grouped = number <= 8 ? group_size : number <= 13 ? dimension / 2 : dimension;
    for (int first = 0; first < grouped; first += group_size) {
      terms_.push_back({base, first, group_size, rotated, number <= 8 ? 1e6 : 1});
    }
    if (grouped < dimension) {
      terms_.push_back({rotated ? base : Base::kSphere, grouped, dimension - grouped});
    }
  }
  for (Term& term : terms_) {
    for (int i = 0; term.base == Base::kElliptic && i < term.size; ++i) {
      term.weights.push_back(std::pow(1e6, i / (term.size - 1.0)));
    }
  }
}

absl::StatusOr<Cec2010> Cec2010::Load(int number, const std::string& folder) {
  constexpr int kDimension = 1000;
  constexpr int kGroup = 50;
  RAVINE_RETURN_IF_ERROR(CheckNumber(number));
  Cec2010 function(number, kDimension, kGroup);
  const bool permuted = function.terms_.size() > 1;
  RAVINE_ASSIGN_OR_RETURN(
      const std::vector<double> numbers,
      ReadNumbers(folder, number, permuted ? "op" : "o", kDimension * (permuted ? 2 : 1)));
  for (int i = 0; i < kDimension; ++i) {
    function.shift_[i] = numbers[i];
    if (!permuted) continue;
    const double place = numbers[kDimension + i];
    if (!(place >= 1 && place <= kDimension)) return Invalid("the permutation holds ", place);
    function.order_[i] = static_cast<int>(place) - 1;
  }
  if (function.terms_[0].rotated) {
    RAVINE_ASSIGN_OR_RETURN(function.rotation_, ReadNumbers(folder, number, "m", kGroup * kGroup));
  }
  return function;
}

absl::StatusOr<Cec2010> Cec2010::Generate(int number, uint64_t seed, int dimension,
                                          int group_size) {
  RAVINE_RETURN_IF_ERROR(CheckNumber(number));
  if (group_size < 2 || dimension < 2 * group_size || dimension % (2 * group_size) != 0) {
    return Invalid("the dimension is ", dimension, " and the group size ", group_size,
                   "; the dimension must be an even multiple of a group size of at least 2");
  }
  Cec2010 function(number, dimension, group_size);
  engine::Random random(seed, number);
  // The margin leaves room for Rosenbrock's optimum, which lies 1 beyond the shift.
  for (double& shift : function.shift_) shift = random.Uniform(-0.98, 0.98) * function.bound();
  if (function.terms_.size() > 1) random.Shuffle(function.order_);
  if (function.terms_[0].rotated)
    function.rotation_ = RandomRotation(group_size, group_size, random);
  return function;
}

double Cec2010::bound() const {
  const Base base = terms_[0].base;
  return base == Base::kRastrigin ? 5 : base == Base::kAckley ? 32 : 100;
}

engine::Space Cec2010::space() const {
  return *engine::Space::Create({engine::Parameter::Vector("x", dimension(), -bound(), bound())});
}

std::vector<double> Cec2010::Optimum() const {
  std::vector<double> x = shift_;
  for (const Term& term : terms_) {
    for (int i = 0; term.base == Base::kRosenbrock && i < term.size; ++i)
      x[order_[term.first + i]] += 1;
  }
  return x;
}

double Cec2010::operator()(std::span<const double> x) {
  RAVINE_CHECK(x.size() == shift_.size());
  for (size_t i = 0; i < x.size(); ++i) next_[i] = x[order_[i]] - shift_[order_[i]];
  z_.swap(next_);
  double sum = 0;
  for (Term& term : terms_) {
    if (std::memcmp(&z_[term.first], &next_[term.first], term.size * sizeof(double)) != 0) {
      term.value = term.factor * Evaluate(term);
    }
    sum += term.value;
  }
  return sum;
}

double Cec2010::Evaluate(const Term& term) {
  const double* z = &z_[term.first];
  if (term.rotated) {
    Rotate(z, rotation_.data(), term.size, rotated_.data());
    z = rotated_.data();
  }
  switch (term.base) {
    case Base::kElliptic:
      return WeightedSphere(z, term.weights.data(), term.size);
    case Base::kRastrigin:
      return Rastrigin(z, term.size);
    case Base::kAckley:
      return Ackley(z, term.size);
    case Base::kSchwefel:
      return Schwefel12(z, term.size);
    case Base::kRosenbrock:
      return Rosenbrock(z, term.size);
    case Base::kSphere:
      break;
  }
  return Sphere(z, term.size);
}

}  // namespace ravine::bench
