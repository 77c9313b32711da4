#pragma once

#include <cmath>
#include <cstdint>
#include <span>
#include <vector>

namespace ravine::engine {

using TrialId = int64_t;

// Why a point is proposed. All but the first are the intensifier's. The numbers are the protocol's.
enum class Purpose : uint8_t {
  kSearch,
  kRace,          // a contender
  kConfirmation,  // the winner, afresh
  kBaseline,      // the start, beside it
  kAblation = 5,  // the winner with changes undone, or with rounder numbers
};

// Whether it is one of the pairs that are measured after the choice.
inline bool IsFresh(Purpose purpose) {
  return purpose == Purpose::kConfirmation || purpose == Purpose::kBaseline;
}

// Proposed points, end to end in one reusable buffer, with consecutive ids. Ids belong to the
// caller, so an optimiser made of others passes them straight through.
class Batch {
 public:
  explicit Batch(int dimension, TrialId first_id = 1)
      : dimension_(dimension), first_id_(first_id) {}

  // Empties the batch and keeps its memory. Ids go on from where they were, or from `first_id`.
  void Clear() { Clear(next_id()); }
  void Clear(TrialId first_id) {
    first_id_ = first_id;
    size_ = 0;
  }

  // Adds the point with id next_id(), for the caller to fill. Earlier spans may move.
  std::span<double> Append(Purpose purpose = Purpose::kSearch, double cap = INFINITY) {
    purposes_.resize(size_);
    purposes_.push_back(purpose);
    caps_.resize(size_);
    caps_.push_back(cap);
    const size_t needed = (static_cast<size_t>(size_) + 1) * dimension_;
    if (values_.size() < needed) values_.resize(needed);
    return point(size_++);
  }

  int dimension() const { return static_cast<int>(dimension_); }
  int size() const { return size_; }
  bool empty() const { return size_ == 0; }
  TrialId id(int index) const { return first_id_ + index; }
  Purpose purpose(int index) const { return purposes_[index]; }
  // Where its run may be stopped, if that is sooner than RunSettings::cap. Tell it as pruned then.
  double cap(int index) const { return caps_[index]; }
  TrialId next_id() const { return id(size_); }
  std::span<double> point(int index) { return {values_.data() + index * dimension_, dimension_}; }
  std::span<const double> point(int index) const {
    return {values_.data() + index * dimension_, dimension_};
  }

 private:
  size_t dimension_;
  TrialId first_id_;
  int size_ = 0;
  std::vector<double> values_;
  std::vector<Purpose> purposes_;
  std::vector<double> caps_;
};

}  // namespace ravine::engine
