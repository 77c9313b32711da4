#include "ravine/engine/surrogate/orders.h"

#include <algorithm>
#include <cmath>

#include "ravine/engine/surrogate/order_kernels.h"

namespace ravine::engine {
namespace {

constexpr Eigen::Index kOrdersInBlock = OrderKernels::kBlock;

// Pairs cost the square of the items. With more than the kernels take, the differences of the
// items' positions stand in for them, which a Design has anyway.
Eigen::Index WordsPerItem(Eigen::Index items) {
  const Eigen::Index words = (items + 63) / 64;
  return words > OrderKernels::kMostWords ? 0 : words;
}

}  // namespace

Orders::Orders(const Arrangement& arrangement)
    : arrangement_(arrangement),
      words_(WordsPerItem(arrangement.size)),
      item_weights_(Eigen::VectorXd::Ones(arrangement.size)) {}

// The last item counts as next to the first. An inactive order shares nothing with an active one.
void Orders::Describe(const Unit& unit, std::vector<int16_t>& items,
                      std::vector<uint64_t>& bits) const {
  const Eigen::Index size = arrangement_.size;
  items.resize(items.size() + 3 * size, -1);
  bits.resize(bits.size() + size * words_);
  if (std::isnan(unit[arrangement_.first])) return;
  const std::span<int16_t> own = std::span(items).last(3 * size);
  const std::vector<int> order = arrangement_.Items(unit);
  for (Eigen::Index place = 0, previous = order.back(); place < size; previous = order[place++]) {
    const Eigen::Index item = order[place];
    own[3 * item] = static_cast<int16_t>(place);
    own[3 * previous + 1] = static_cast<int16_t>(item);
    own[3 * item + 2] = static_cast<int16_t>(previous);
  }
  const std::span<uint64_t> before = std::span(bits).last(size * words_);
  for (Eigen::Index place = 1; place < size && words_ > 0; ++place) {
    const int previous = order[place - 1];
    std::copy_n(&before[previous * words_], words_, &before[order[place] * words_]);
    before[order[place] * words_ + previous / 64] |= uint64_t{1} << previous % 64;
  }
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
  return Compare(&items_[3 * point * arrangement_.size], BitsOf(point), first, count);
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
  gaps.col(kPrecedence).setZero();
  if (words_ > 0)
    kernels.weigh_pairs({BitsOf(first), bits, count, size, words_}, item_weights_.data(),
                        gaps.col(kPrecedence).data());
  gaps.col(kPrecedence) *= 2 * each * each;
  return gaps;
}

Eigen::VectorXd Orders::PrecedenceByItem(Eigen::Index point, const Eigen::VectorXd& factors) const {
  const Eigen::Index size = arrangement_.size;
  Eigen::VectorXd sums = Eigen::VectorXd::Zero(size);
  if (words_ > 0)
    ActiveOrderKernels().add_pairs_by_item(
        {BitsOf(point), BitsOf(point), factors.size(), size, words_}, factors.data(), sums.data());
  return 2 / static_cast<double>(size * size) * sums.cwiseProduct(item_weights_);
}

}  // namespace ravine::engine
