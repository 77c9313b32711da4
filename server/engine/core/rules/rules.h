#pragma once

#include <array>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <utility>
#include <vector>

#include "absl/functional/function_ref.h"
#include "absl/status/statusor.h"
#include "ravine/engine/space.h"

namespace ravine::engine {

class Network;
class RuleSystem;
class Workspace;

// The part of a space that its rules allow. Whatever moves a point depends on that point alone, and
// leaves it canonical. Immutable and thread-safe.
class Rules {
 public:
  // `box` has no rules, and `conditions` has its `when`. Errors start with `rule N: `, counted
  // from 1.
  static absl::StatusOr<std::shared_ptr<const Rules>> Create(const Space& box,
                                                             const Network& conditions,
                                                             std::vector<std::string> texts);
  ~Rules();

  bool Allows(std::span<const double> point) const { return FirstBroken(point) == nullptr; }
  // The text of the first rule that the point breaks, or null.
  const std::string* FirstBroken(std::span<const double> point) const;

  // Moves a point that breaks a rule to an allowed one, nearby if it can, which is on the border.
  // Returns its work, in steps of about ten nanoseconds, or 0 if the point was allowed.
  int64_t Repair(std::span<double> point) const;
  // The same without moving the `pinned` axes. Those of an arrangement stay only if all of them are
  // pinned. Returns whether it found a way.
  bool RepairAround(const std::vector<bool>& pinned, std::span<double> point) const;
  // Replaces the part of a point that breaks rules with a draw from all over what they allow.
  // Returns its work in the same way.
  int64_t Redraw(std::span<double> point) const;

  // Moves a point of a Lattice with this resolution on through its order, and calls `visit` at each
  // allowed one until that returns false. It also stops once its work reaches `effort`.
  // Returns false if it has passed the last point. The space must have no arrangements.
  bool Walk(int resolution, int64_t effort, std::span<double> point,
            absl::FunctionRef<bool()> visit) const;

  // A border is a comparison of continuous variables that must always hold. An equality has two,
  // and a limit on `max` or `abs` has one for each side of the corner.
  int borders() const { return static_cast<int>(borders_.size()); }
  bool only_borders() const { return only_borders_; }
  // Appends how far the point is past each, as a share of the size of its terms. That of an
  // inequality lies `room` inside it, and those of an equality `slack` to either side.
  void AddExcesses(std::span<const double> point, double room, double slack,
                   std::vector<double>& excesses) const;

  const std::vector<std::string>& texts() const { return texts_; }
  int size() const;  // the work of checking one point

  // The box's start, with the parameters that have none moved into the region.
  const std::vector<double>& start() const { return start_; }

  // The allowed points around one. Each costs by what it changes, and not by the number of rules.
  // The space must have no arrangements.
  class Neighbourhood {
   public:
    using Changes = std::vector<std::pair<int, double>>;  // axes with their new values

    // `rules` must outlive it, and allow the point.
    Neighbourhood(const Rules& rules, std::span<const double> point);
    ~Neighbourhood();

    // Adds the further changes that the rules then need. Where it finds none that will do, it keeps
    // as much of the given ones as it can. Later entries replace earlier ones.
    void Complete(Changes& changes);
    int64_t work() const;  // so far

   private:
    const RuleSystem& system_;
    const std::unique_ptr<Workspace> workspace_;
  };

 private:
  struct Term {
    int node = 0;
    double sign = 1;
  };
  // Its excess is the sum of its terms.
  struct Border {
    int comparison = 0;
    std::array<Term, 2> terms;
  };

  Rules(Space box, std::vector<std::string> texts);

  static std::vector<Term> WithoutCorners(const Network& network, Term term);

  absl::Status FindStart(const Network& network);
  void FindBorders(const Network& network);
  absl::Status Blame(const Network& network, std::vector<bool> pinned) const;
  absl::Status About(size_t index, const absl::Status& status) const;

  const Space box_;
  const std::vector<std::string> texts_;
  std::vector<int> nodes_;  // one for each text
  std::vector<Border> borders_;
  bool only_borders_ = true;
  std::unique_ptr<const RuleSystem> system_;
  std::vector<double> start_;
};

}  // namespace ravine::engine
