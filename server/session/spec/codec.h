#pragma once

#include <span>
#include <string>
#include <vector>

#include "absl/container/flat_hash_map.h"
#include "ravine/engine/space.h"
#include "ravine/v1/ravine.pb.h"

namespace ravine::session {

using ParameterMap = google::protobuf::Map<std::string, v1::Value>;

// Between the protocol's named, typed values and the engine's flat points. Immutable.
class Codec {
 public:
  // Errors start with `parameter "name"` `parameters` or `rule`.
  static absl::StatusOr<Codec> Create(const v1::SessionSpec& spec);

  const engine::Space& space() const { return space_; }
  // No point's parameters take more than this on the wire.
  size_t most_bytes() const { return most_bytes_; }

  void Decode(std::span<const double> point, ParameterMap& parameters) const;
  // One parameter's value, from the first of its numbers.
  void Decode(int parameter, const double* first, v1::Value& value) const;
  int IndexOf(const std::string& name) const;  // or -1
  // A missing parameter takes its start. With `partial` it need not have one, and may give way to
  // the rules. Values of inactive parameters are ignored. A setting that does not fit the space is
  // OUT_OF_RANGE, and an unknown name INVALID_ARGUMENT.
  absl::StatusOr<std::vector<double>> Encode(const ParameterMap& parameters, bool partial) const;

  // These values in their places, and NaN elsewhere. The errors are those of Encode.
  absl::StatusOr<std::vector<double>> Place(const ParameterMap& parameters) const;
  // The numbers for a value from another spec, or none if it makes no sense here. They may lie
  // outside a range, and an ordinal's number that is not listed becomes the nearest that is.
  std::vector<double> Nearest(int parameter, const v1::Value& value) const;

 private:
  // The values of an ordinal or a choice.
  struct Labels {
    absl::Status Index(const v1::ValueList& list);
    // 1 and 1.0 stand for each other, unless the list has both.
    absl::StatusOr<double> Find(const v1::Value& value) const;

    std::vector<v1::Value> values;
    absl::flat_hash_map<std::string, int> indices;
    absl::flat_hash_map<std::string, int> loose_indices;
  };

  Codec(engine::Space space, std::vector<Labels> labels);
  // The numbers that a point holds for `value`. One number may stand for a whole vector.
  static absl::StatusOr<std::vector<double>> Numbers(const v1::Value& value, const Labels& labels);
  static absl::StatusOr<engine::Parameter> Convert(const v1::Parameter& given, Labels& labels);
  static absl::StatusOr<std::vector<int>> HeldOut(const v1::SessionSpec& spec,
                                                  const v1::Parameter& given, const Labels& labels);
  absl::Status Place(int parameter, const v1::Value& value, std::span<double> point) const;

  engine::Space space_;
  std::vector<Labels> labels_;  // by parameter
  absl::flat_hash_map<std::string, int> indices_;
  size_t most_bytes_ = 0;
};

}  // namespace ravine::session
