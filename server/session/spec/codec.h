#pragma once

#include <span>
#include <string>
#include <vector>

#include "absl/container/flat_hash_map.h"
#include "ravine/engine/space.h"
#include "ravine/session/spec/labels.h"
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
  // Unknown items are left out, and those that an order lacks come last.
  std::vector<double> Nearest(int parameter, const v1::Value& value) const;
  // False for a list of this parameter's items that has them in another order than the spec.
  bool InListedOrder(int parameter, const v1::Value& value) const;

 private:
  Codec(engine::Space space, std::vector<Labels> labels);
  absl::Status Place(int parameter, const v1::Value& value, std::span<double> point) const;

  engine::Space space_;
  std::vector<Labels> labels_;  // by parameter
  absl::flat_hash_map<std::string, int> indices_;
  size_t most_bytes_ = 0;
};

}  // namespace ravine::session
