#pragma once

#include <string>
#include <vector>

#include "ravine/engine/algorithm.h"

namespace ravine::engine {

// A method in a portfolio.
struct Entrant {
  enum class Role {
    kModel,        // learns from every result
    kFollower,     // goes on from the best point, whoever found it
    kIndependent,  // starts there, and then goes its own way
  };

  std::string method;
  std::string reason;  // for people: what it is there for
  Plan plan;
  Role role = Role::kModel;
  int64_t least_slice = 1;  // evaluations that it needs to show what it can do
  // If not 0, it retires when it finishes, or after this many evaluations of the whole portfolio.
  int64_t limit = 0;
};

// Runs the entrants in turns, and gives each turn to the one that is expected to improve most on
// the best value, by its recent progress. They enter in order. The last must not retire.
Plan PlanPortfolio(const Problem& problem, std::vector<Entrant> entrants);

}  // namespace ravine::engine
