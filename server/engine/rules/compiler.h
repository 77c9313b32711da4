#pragma once

#include <map>
#include <string>

#include "absl/container/flat_hash_map.h"
#include "absl/status/statusor.h"
#include "ravine/engine/rules/formula.h"
#include "ravine/engine/rules/syntax.h"

namespace ravine::engine {

// Gives rules their meaning in one space: it finds the names, and checks what is done with them.
class RuleCompiler {
 public:
  // `space` must outlive it.
  explicit RuleCompiler(const Space& space);

  absl::StatusOr<Formula> Compile(const std::string& rule);
  int64_t terms() const { return terms_; }  // in all the rules so far

 private:
  using Table = std::shared_ptr<const std::vector<double>>;

  absl::StatusOr<Formula> Condition(const Syntax& syntax, bool negated);
  absl::StatusOr<Formula> Compare(const Syntax& left, const std::string& relation,
                                  const Syntax& right, bool negated);
  absl::StatusOr<std::pair<Term, Term>> Sides(const Syntax& left, const Syntax& right,
                                              bool ordered);
  absl::StatusOr<std::pair<Term, Term>> LabelSides(const Syntax& listed, const Syntax& other,
                                                   bool ordered);
  absl::StatusOr<Term> Number(const Syntax& syntax);
  absl::StatusOr<Term> Arithmetic(const Syntax& chain);
  absl::StatusOr<Term> Named(const Syntax& name);
  absl::StatusOr<Term> Coordinate(const Syntax& syntax);
  absl::StatusOr<Term> Call(const Syntax& syntax);

  // The index of the parameter that it names, or -1.
  int Find(const Syntax& syntax) const;
  std::optional<Label> Literal(const Syntax& syntax) const;
  absl::Status Unknown(const Syntax& name) const;
  // A listed parameter's values: as numbers, or as codes that are equal where the labels are.
  Table Values(int parameter, bool as_codes);
  double Code(const Label& label);
  absl::Status Count(int64_t terms);

  const Space& space_;
  absl::flat_hash_map<std::string, int> indices_;
  std::map<Label, double> codes_;
  std::map<std::pair<int, bool>, Table> tables_;
  int64_t terms_ = 0;
};

}  // namespace ravine::engine
