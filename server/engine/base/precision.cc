#include "ravine/engine/base/precision.h"

#include <algorithm>
#include <array>
#include <bit>
#include <charconv>
#include <cmath>
#include <numeric>
#include <string_view>

namespace ravine::engine {
namespace {

constexpr int kDoubleBits = std::numeric_limits<double>::digits;
constexpr int kDoubleDigits = std::numeric_limits<double>::max_digits10;

}  // namespace

void Precision::Note(double value) {
  if (!std::isnormal(value)) return;
  value = std::abs(value);
  int exponent = 0;
  const auto mantissa =
      static_cast<uint64_t>(std::ldexp(std::frexp(value, &exponent), kDoubleBits));
  const int bits = kDoubleBits - std::countr_zero(mantissa);
  bits_ = std::max(bits_, bits);
  last_bit_ = std::min(last_bit_, std::ldexp(1.0, exponent - bits));

  // Printing is the slow part, and has nothing to add here.
  if (digits_ == kDoubleDigits && last_digit_ < value * 1e-17) return;
  std::array<char, 32> buffer{};
  const char* const end =
      std::to_chars(buffer.begin(), buffer.end(), value, std::chars_format::scientific).ptr;
  const std::string_view text(buffer.data(), end);  // the shortest, such as 1.25e-03
  const size_t mark = text.find('e');
  const int digits = std::max(static_cast<int>(mark) - 1, 1);
  std::from_chars(&text[mark + (text[mark + 1] == '+' ? 2 : 1)], end, exponent);
  digits_ = std::max(digits_, digits);
  last_digit_ = std::min(last_digit_, std::pow(10.0, exponent + 1 - digits));
}

double Precision::DoubleRounding(double value) {
  return 2 * std::numeric_limits<double>::epsilon() * std::abs(value);
}

double Precision::Rounding(double value) const {
  const double size = std::abs(value);
  const double least = std::max(DoubleRounding(size), noise_ * size);
  if (bits_ == 0 || !std::isfinite(size)) return least;
  // Two units in the last bit, since the sums behind a value were rounded too; one in the last
  // digit.
  const double binary = std::max(std::ldexp(size, 2 - bits_), last_bit_);
  const double decimal = digits_ < kDoubleDigits - 1 && size > 0
                             ? std::pow(10.0, std::floor(std::log10(size)) + 1 - digits_)
                             : 0;
  return std::max({least, binary, decimal, last_digit_});
}

// High differences of a smooth function vanish, and those of noise grow at a known rate.
double NoiseAlong(std::vector<double> line) {
  constexpr int kHighestOrder = 6;
  constexpr double kDeviations = 4;  // of noise, which count as its rounding
  double least = std::numeric_limits<double>::infinity();
  double growth = 1;  // (2k)! / k!²
  for (int order = 1; order <= kHighestOrder && line.size() > 1; ++order) {
    std::adjacent_difference(line.begin(), line.end(), line.begin());
    line.erase(line.begin());
    growth *= 2 * (2.0 * order - 1) / order;
    const double squares = std::inner_product(line.begin(), line.end(), line.begin(), 0.0);
    least = std::min(least, std::sqrt(squares / static_cast<double>(line.size()) / growth));
  }
  return kDeviations * least;
}

}  // namespace ravine::engine
