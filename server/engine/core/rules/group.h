#pragma once

#include <optional>
#include <span>
#include <utility>
#include <vector>

#include "ravine/engine/core/rules/network.h"
#include "ravine/engine/core/rules/solutions.h"

namespace ravine::engine {

// Rules that share variables, directly or through others. Each group is solved by itself.
struct Group {
  int root = 0;                // the node that holds when they all do
  std::vector<int> variables;  // their nodes, parents first
  int64_t size = 0;            // the work of evaluating it once
  bool continuous = false;     // some variable is
  bool ordered = false;        // some variable has a slope that a projection can follow

  // Comparisons of continuous variables that need not hold, being alternatives or being counted.
  std::vector<int> alternatives;
  // Discrete variables whose allowed values may lie far apart, as divisors do; sorted.
  std::vector<int> sparse;
  // Choices, and what decides whether a variable is active; sorted. They are listed only if some of
  // their values may bring in an equality, which a draw of all the variables would never meet.
  std::vector<int> switches;
  // Pairs of variables with the same prior, of which the first must not be the greater. They are
  // given by their places in `variables`.
  std::vector<std::pair<int, int>> orders;
  std::optional<Solutions> solutions;  // if they are few
};

// The parts of the conditions `rules` that must hold whatever the others do, sorted.
std::vector<int> ClausesOf(const Network& network, std::span<const int> rules);

// Splits the conditions `rules` into groups, and adds the groups' roots to the network. `point` is
// any point of the space.
std::vector<Group> SplitIntoGroups(std::span<const int> rules, std::span<const double> point,
                                   Network& network);

}  // namespace ravine::engine
