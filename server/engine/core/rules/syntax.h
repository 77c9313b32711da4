#pragma once

#include <string>
#include <vector>

#include "absl/status/statusor.h"

namespace ravine::engine {

// A rule as it is written, in the manner of a Python expression.
struct Syntax {
  enum class Kind {
    kNumber,
    kText,
    kName,
    kCoordinate,  // a name and a number
    kCall,        // a name and the arguments
    kList,
    kOperator,
    kPrefixed,  // an operator and its operand
    kChain,     // operands, with operators of one precedence between them
  };

  std::string Unquoted() const {
    const bool quoted = kind == Kind::kText || (text.starts_with('`') && text.ends_with('`'));
    return quoted ? text.substr(1, text.size() - 2) : text;
  }

  Kind kind = Kind::kChain;
  std::string text;  // as written, with any quotes
  std::vector<Syntax> parts;
};

// The error names the place where it stops making sense.
absl::StatusOr<Syntax> ParseRule(const std::string& text);

}  // namespace ravine::engine
