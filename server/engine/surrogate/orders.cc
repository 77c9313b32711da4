#include "ravine/engine/surrogate/orders.h"

#include <algorithm>
#include <cmath>

#include "ravine/engine/surrogate/order_kernels.h"

namespace ravine::engine {
namespace {

constexpr Eigen::Index kOrdersInBlock = OrderKernels::kBlock;
// Pairs cost the square of the items. Past this many, the differences of the items' positions stand
// in for them, which a Design has anyway.
constexpr Eigen::Index kMostItemsForPairs = 200;

Eigen::Index WordsForPairs(Eigen::Index items) {
  return items > kMostItemsForPairs ? 0 : (items * (items - 1) / 2 + 63) / 64;
}

}  // namespace

Orders::Orders(const Arrangement& arrangement)
    : arrangement_(arrangement), words_(WordsForPairs(arrangement.size)) {}

// The last item counts as next to the first. An inactive order shares nothing with an active one.
void Orders::Describe(const Unit& unit, std::vector<int16_t>& items,
                      std::vector<uint64_t>& bits) const {
  const Eigen::Index size = arrangement_.size;
  items.resize(items.size() + 3 * size, -1);
  bits.resize(bits.size() + words_);
  if (std::isnan(unit[arrangement_.first])) return;
  const std::span<int16_t> own = std::span(items).last(3 * size);
  const std::vector<int> order = arrangement_.Items(unit);
  for (Eigen::Index place = 0, previous = order.back(); place < size; previous = order[place++]) {
    const Eigen::Index item = order[place];
    own[3 * item] = static_cast<int16_t>(place);
    own[3 * previous + 1] = static_cast<int16_t>(item);
    own[3 * item + 2] = static_cast<int16_t>(previous);
  }
  if (words_ == 0) return;
  uint64_t* word = &bits[bits.size() - words_];
  uint64_t filling = 0;
  for (Eigen::Index i = 1, pairs = 0; i < size; ++i) {
    for (Eigen::Index j = 0; j < i; ++j) {
      filling = 2 * filling + (own[3 * i] < own[3 * j] ? 1 : 0);
      if (++pairs % 64 == 0) *word++ = std::exchange(filling, 0);
    }
  }
  if (filling != 0) *word = filling;
}

void Orders::SetPoints(const std::vector<const Unit*>& units) {
  items_.clear();
  bits_.clear();
  for (const Unit* unit : units) Describe(*unit, items_, bits_);
  const Eigen::Index size = arrangement_.size;
  const Eigen::Index count = std::ssize(units);
  blocks_.assign((count + kOrdersInBlock - 1) / kOrdersInBlock * kOrdersInBlock * 2 * size, 0);
  for (Eigen::Index point = 0; point < count; ++point) {
    const Eigen::Index lane = point % kOrdersInBlock;
    int16_t* block = &blocks_[(point - lane) * 2 * size + lane];
    for (Eigen::Index item = 0; item < size; ++item) {
      block[2 * item * kOrdersInBlock] = items_[3 * (point * size + item)];
      block[(2 * item + 1) * kOrdersInBlock] = items_[3 * (point * size + item) + 1];
    }
  }
}

Orders::Gaps Orders::From(const Unit& unit, Eigen::Index first, Eigen::Index count) const {
  std::vector<int16_t> items;
  std::vector<uint64_t> bits;
  Describe(unit, items, bits);
  return Compare(items.data(), bits.data(), first, count);
}

Orders::Gaps Orders::From(Eigen::Index point, Eigen::Index first, Eigen::Index count) const {
  return Compare(&items_[3 * point * arrangement_.size], bits_.data() + point * words_, first,
                 count);
}

Orders::Gaps Orders::Compare(const int16_t* items, const uint64_t* bits, Eigen::Index first,
                             Eigen::Index count) const {
  const OrderKernels& kernels = ActiveOrderKernels();
  const Eigen::Index size = arrangement_.size;
  const auto each = 1 / static_cast<double>(size);
  Gaps gaps(count, kMeasures);
  Eigen::Matrix<int16_t, kOrdersInBlock, kPrecedence> counts;
  for (Eigen::Index done = 0; done < count;) {
    const Eigen::Index lane = (first + done) % kOrdersInBlock;
    const Eigen::Index rows = std::min(kOrdersInBlock - lane, count - done);
    kernels.compare_items(&blocks_[(first + done - lane) * 2 * size], items, size, counts.data());
    gaps.block(done, 0, rows, kPrecedence) = each * counts.middleRows(lane, rows).cast<double>();
    done += rows;
  }
  kernels.compare_bits(bits_.data() + first * words_, bits, words_, count,
                       gaps.col(kPrecedence).data());
  gaps.col(kPrecedence) *= 4 * each * each;
  return gaps;
}

}  // namespace ravine::engine
