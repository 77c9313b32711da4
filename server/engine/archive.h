#pragma once

#include <algorithm>
#include <cstdint>
#include <cstring>
#include <map>
#include <optional>
#include <string>
#include <string_view>
#include <type_traits>
#include <utility>

namespace ravine::engine {

// Saves or restores state through one function, so the two directions cannot drift apart:
//
//   void Serialize(Archive& archive) { archive(mean_, step_size_, random_); }
//
// It takes numbers, enums, optionals, pairs, standard sequences and maps, Eigen matrices, and any
// class with such a Serialize. Numbers are stored little-endian. Reading past the end, or a length
// that the remaining bytes cannot hold, clears ok() and yields zeros.
//
// Fields are known by their position, so a class that changes them says so with Version.
class Archive {
 public:
  using Versions = std::map<std::string, uint32_t>;

  Archive() = default;
  explicit Archive(std::string_view saved, Versions versions = {})
      : loading_(true), input_(saved), versions_(std::move(versions)) {}

  // Gives the version of the state of `algorithm`, or of a part that several share: `current` when
  // saving, and what was saved when loading. Until a class first calls this, its version is 1.
  //
  //   if (archive.Version("tpe", 2) >= 2) archive(new_field_);  // still reads version 1
  //   archive.Version("gp", 3, /*oldest=*/3);                   // gives up on 1 and 2
  //
  // A version outside `oldest` to `current` clears ok(). A server then rebuilds the search from
  // the stored trials, so no old algorithm has to be kept alive.
  uint32_t Version(const std::string& algorithm, uint32_t current, uint32_t oldest = 1) {
    if (!loading_) return versions_[algorithm] = current;
    const auto found = versions_.find(algorithm);
    const uint32_t saved = found == versions_.end() ? 1 : found->second;
    if (saved < oldest || saved > current) Fail();
    asked_[algorithm] = saved;
    return saved;
  }
  const Versions& versions() const { return versions_; }
  // Whether every saved version was asked for. If not, a newer class wrote the state.
  bool knows_versions() const {
    return std::ranges::all_of(versions_,
                               [&](const auto& saved) { return asked_.contains(saved.first); });
  }

  bool loading() const { return loading_; }
  bool ok() const { return ok_; }
  bool at_end() const { return input_.empty(); }
  void Fail() { ok_ = false; }
  std::string Release() { return std::move(output_); }

  template <typename... Fields>
  void operator()(Fields&... fields) {
    (Visit(fields), ...);
  }

 private:
  template <typename T>
  static constexpr bool kPlain = std::is_arithmetic_v<T> || std::is_enum_v<T>;

  void Bytes(void* data, size_t size) {
    if (size == 0) return;
    if (!loading_) {
      output_.append(static_cast<const char*>(data), size);
    } else if (ok_ && size <= input_.size()) {
      std::memcpy(data, input_.data(), size);
      input_.remove_prefix(size);
    } else {
      ok_ = false;
      std::memset(data, 0, size);
    }
  }

  uint64_t Length(uint64_t length, uint64_t bytes_each) {
    Bytes(&length, sizeof length);
    if (loading_ && bytes_each > 0 && length > input_.size() / bytes_each) ok_ = false;
    return ok_ ? length : 0;
  }

  template <typename T>
  void Visit(std::optional<T>& field) {
    bool present = field.has_value();
    Visit(present);
    if (!present) return field.reset();
    Visit(field.has_value() ? *field : field.emplace());
  }

  template <typename A, typename B>
  void Visit(std::pair<A, B>& field) {
    (*this)(field.first, field.second);
  }

  template <typename T>
  void Visit(T& field) {
    if constexpr (std::is_same_v<T, bool>) {
      uint8_t byte = field ? 1 : 0;  // other bytes are no bool
      Bytes(&byte, 1);
      field = byte != 0;
    } else if constexpr (kPlain<T>) {
      Bytes(&field, sizeof field);
    } else if constexpr (requires { field.Serialize(*this); }) {
      field.Serialize(*this);
    } else if constexpr (requires { field.rows(); }) {
      VisitMatrix(field);
    } else if constexpr (requires { typename T::mapped_type; }) {
      VisitMap(field);
    } else {
      VisitSequence(field);
    }
  }

  template <typename Matrix>
  void VisitMatrix(Matrix& matrix) {
    constexpr uint64_t kScalar = sizeof(typename Matrix::Scalar);
    const uint64_t rows = Length(matrix.rows(), 0);
    if (rows > UINT32_MAX) return Fail();
    const uint64_t columns = Length(matrix.cols(), rows * kScalar);
    if (!ok_ || columns > UINT32_MAX || (Matrix::ColsAtCompileTime == 1 && columns != 1))
      return Fail();
    if (loading_) matrix.resize(rows, columns);
    Bytes(matrix.data(), rows * columns * kScalar);
  }

  template <typename Map>
  void VisitMap(Map& map) {
    const uint64_t size = Length(map.size(), 1);
    if (!loading_) {
      for (auto& [key, value] : map) {
        typename Map::key_type copy = key;
        (*this)(copy, value);
      }
      return;
    }
    map.clear();
    for (uint64_t i = 0; i < size && ok_; ++i) {
      typename Map::key_type key{};
      Visit(key);
      Visit(map[key]);
    }
  }

  template <typename Sequence>
  void VisitSequence(Sequence& sequence) {
    using Item = typename Sequence::value_type;
    const uint64_t size = Length(sequence.size(), kPlain<Item> ? sizeof(Item) : 1);
    if (loading_) sequence.resize(size);
    if constexpr (kPlain<Item> && requires { sequence.data(); }) {
      Bytes(sequence.data(), size * sizeof(Item));
    } else {
      for (Item& item : sequence) Visit(item);
    }
  }

  bool loading_ = false;
  bool ok_ = true;
  std::string_view input_;
  std::string output_;
  Versions versions_;
  Versions asked_;
};

}  // namespace ravine::engine
