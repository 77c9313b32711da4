#pragma once

#include <cmath>
#include <cstdint>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <variant>
#include <vector>

#include "absl/status/statusor.h"

namespace ravine::engine {

class Network;
class Rules;

// What a level of an ordinal or a choice stands for: null, a boolean, a number or text.
using Label = std::variant<std::monostate, bool, double, std::string>;

enum class Kind { kFloat, kInt, kOrdinal, kChoice, kVector, kPermutation, kSubset };

// What a parameter is for. One that is not searched says how a setting is measured.
enum class Role {
  kSearched,
  // The two kinds of fidelity: low values are cheap, and only the highest gives a true result.
  kResume,    // a run at a higher value goes on from one at a lower
  kRestart,   // each run starts afresh
  kContext,   // measured, but not chosen
  kInstance,  // the inputs that a setting must be good on, as a choice
};

// Holds when the discrete parameter `parent` is active and has one of `values`, as in a point.
// Or else it has only an `expression` in the language of rules, such as "layers > 2".
struct Condition {
  std::string parent;
  std::vector<double> values;
  std::string expression;
};

struct Parameter {
  static Parameter Float(std::string name, double lower, double upper);
  static Parameter Int(std::string name, int64_t lower, int64_t upper);
  static Parameter Ordinal(std::string name, int levels);
  static Parameter Choice(std::string name, int levels);
  static Parameter Vector(std::string name, int size, double lower, double upper);
  static Parameter UnboundedVector(std::string name, int size, double start, double sigma);
  static Parameter Permutation(std::string name, int items);
  static Parameter Subset(std::string name, int items, int fewest, int most);

  bool has_items() const { return kind == Kind::kPermutation || kind == Kind::kSubset; }

  std::string name;
  Kind kind = Kind::kFloat;
  int size = 1;  // coordinates; a permutation or a subset has one for each item
  // These three hold one number for all coordinates, or one for each. Only a vector may leave its
  // bounds empty. An ordinal or a choice runs from 0 to its last index.
  std::vector<double> lower;
  std::vector<double> upper;
  std::vector<double> start;    // the user's present setting, if known
  std::optional<double> sigma;  // a vector's first spread around its start
  std::optional<double> step;   // none: continuous for a float, 1 for an int
  bool log = false;
  std::vector<Condition> when;  // the parameter is active when all hold
  // For rules: one for each level of an ordinal or a choice, or for each item. Without them, a
  // level or an item is its index.
  std::vector<Label> labels;
  Role role = Role::kSearched;
  // For instances: the indices of those that the search must not see, and the kind of mean.
  std::vector<int> held_out;
  bool geometric = false;
  // The number of items that a subset may hold.
  int fewest = 0;
  int most = 0;
};

// One coordinate of a point.
struct Axis {
  bool bounded() const { return std::isfinite(lower); }
  bool discrete() const { return levels > 0; }

  // Between a discrete axis' values and their indices. LevelOf picks the nearest.
  double ValueAt(int64_t level) const;
  int64_t LevelOf(double value) const;

  // Between a bounded axis' values and [0, 1], where uniform means the right prior: linear or
  // logarithmic, with a cell for each level. FromUnit clamps, and always gives a legal value.
  double FromUnit(double unit) const;
  double ToUnit(double value) const;

  bool Contains(double value) const;

  double lower = 0;
  double upper = 0;
  double step = 0;
  double decimal_scale = 0;  // makes `lower` and `step` whole, so that 0.8 + 0.1 is 0.9; or 0
  int64_t levels = 0;        // 0: continuous
  int parameter = 0;
  bool log = false;
  bool ordered = true;  // false for a choice, and in a subset
  bool item = false;    // it belongs to an Arrangement, and cannot be varied alone
};

// The axes of a permutation or a subset, one for each item. In a permutation an axis holds its
// item's position, from 0. In a subset it holds 1 if the item is in it, and else 0. The functions
// take whole points, and touch only these axes.
struct Arrangement {
  // The items in their order, or those that are in the subset.
  std::vector<int> Items(std::span<const double> point) const;
  void SetItems(std::span<const int> items, std::span<double> point) const;
  // Whether no position is taken twice, or the subset's size is in its range.
  bool IsLegal(std::span<const double> point) const;

  // Replaces any numbers by a legal value. The items are ordered by their numbers. A subset takes
  // those above one half, or the nearest count of the highest that its size allows.
  void FromKeys(std::span<double> point) const;
  // Replaces numbers that are uniform in [0, 1) by a draw: every order is as likely as any other,
  // and so is every size of a subset.
  void FromUniform(std::span<double> point) const;

  // These walk once through all values. Past the last, Next gives the first again and is false.
  void SetFirst(std::span<double> point) const;
  bool Next(std::span<double> point) const;
  double Count() const;  // which may be infinite

  int parameter = 0;
  int first = 0;  // axis
  int size = 0;
  bool permutation = true;
  int fewest = 0;  // of a subset
  int most = 0;
};

// What is searched. A point is a flat array with a double per axis: the value of a float, an int or
// a vector's coordinate, and the index of an ordinal or a choice; for the rest, see Arrangement.
// Inactive parameters hold a fixed value (see Canonicalize), so equal settings are equal points.
//
// Immutable, thread-safe and cheap to copy.
class Space {
 public:
  // Errors start with `parameter "name": `.
  static absl::StatusOr<Space> Create(std::vector<Parameter> parameters);
  // With rules such as "a + b <= 4", which no optimiser's point will break; docs/rules.md has the
  // language. Their errors start with `rule N: `, counted from 1.
  static absl::StatusOr<Space> Create(std::vector<Parameter> parameters,
                                      std::vector<std::string> rules);

  int dimension() const { return static_cast<int>(data_->axes.size()); }
  const std::vector<Parameter>& parameters() const { return data_->parameters; }
  const std::vector<Axis>& axes() const { return data_->axes; }
  int offset(int parameter) const { return data_->offsets[parameter]; }  // of its first axis
  const std::vector<int>& parents_first() const { return data_->order; }
  const std::vector<Arrangement>& arrangements() const { return data_->arrangements; }
  const Arrangement* ArrangementOf(int parameter) const;  // null for the other kinds

  bool bounded() const { return data_->bounded; }
  bool finite() const { return data_->finite; }  // every axis is discrete
  bool conditional() const { return data_->conditional; }
  bool arranged() const { return !arrangements().empty(); }
  bool has_start() const { return data_->has_start; }

  bool IsSearched(int axis) const {
    return parameters()[axes()[axis].parameter].role == Role::kSearched;
  }
  const std::vector<int>& contexts() const { return data_->contexts; }  // their axes
  int fidelity() const { return data_->fidelity; }                      // its axis, or -1
  int instance() const { return data_->instance; }                      // likewise
  // Whether its result is only a part of its setting's: it is below the top level of a fidelity, or
  // from one instance.
  bool IsPartial(std::span<const double> point) const {
    return !point.empty() &&
           (instance() >= 0 || (fidelity() >= 0 && point[fidelity()] < axes()[fidelity()].upper));
  }

  const Rules* rules() const { return rules_.get(); }  // null if there are none
  bool Allows(std::span<const double> point) const;

  // The parameters' starts, and where there is none the middle of the range, or as near to it as
  // the rules allow. A fidelity is at its top level, and the instance is the first that is not
  // held out. Items are in their listed order, and a subset has as many of the first as it may.
  // Not canonical.
  std::vector<double> Start() const;

  // A flag per parameter.
  std::vector<bool> Active(std::span<const double> point) const;
  // Gives each inactive parameter its lower bound, or 0 if it has none, or its first arrangement.
  void Canonicalize(std::span<double> point) const;

 private:
  struct Data {
    std::vector<Parameter> parameters;
    std::vector<Axis> axes;
    std::vector<int> offsets;
    std::vector<Arrangement> arrangements;
    std::shared_ptr<const Network> conditions;
    std::vector<int> order;
    bool bounded = true;
    bool finite = true;
    bool conditional = false;
    bool has_start = false;
    int fidelity = -1;
    int instance = -1;
    std::vector<int> contexts;
  };

  explicit Space(std::shared_ptr<const Data> data) : data_(std::move(data)) {}

  std::shared_ptr<const Data> data_;
  std::shared_ptr<const Rules> rules_;
};

}  // namespace ravine::engine
