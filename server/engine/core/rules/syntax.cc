#include "ravine/engine/core/rules/syntax.h"

#include <algorithm>
#include <array>
#include <tao/pegtl.hpp>
#include <tao/pegtl/contrib/parse_tree.hpp>

#include "absl/strings/match.h"
#include "ravine/common/limits.h"
#include "ravine/common/status.h"
#include "ravine/common/text.h"

namespace ravine::engine {
namespace {

namespace peg = tao::pegtl;
using peg::must, peg::one, peg::opt, peg::plus, peg::seq, peg::sor, peg::star;

// Each alternative is told from the others by its first token, so parsing takes linear time.
template <typename Rule>
using Token = peg::pad<Rule, peg::space>;
template <typename Operand, typename Operator>
using Chain = seq<Operand, star<Token<Operator>, must<Operand>>>;
template <char kQuote>
using Quoted = seq<one<kQuote>, star<peg::not_one<kQuote>>, must<one<kQuote>>>;

struct Letter
    : sor<peg::identifier_first, peg::utf8::range<0xC0, 0x1FFF>, peg::utf8::range<0x3040, 0xFFFD>> {
};
struct NamePart : sor<Letter, peg::digit, one<'.'>> {};
template <char... kLetters>
using Word = seq<peg::string<kLetters...>, peg::not_at<NamePart>>;

struct Or : Word<'o', 'r'> {};
struct And : Word<'a', 'n', 'd'> {};
struct Not : Word<'n', 'o', 't'> {};
struct Relation : sor<seq<one<'<', '>'>, opt<one<'='>>>, seq<one<'=', '!'>, one<'='>>,
                      seq<opt<Word<'n', 'o', 't'>, plus<peg::space>>, Word<'i', 'n'>>> {};
struct Sign : one<'+', '-'> {};
struct Times : sor<peg::two<'/'>, one<'*', '/', '%'>> {};
struct Raise : sor<peg::two<'*'>, one<'^'>> {};

struct Digits : peg::list<plus<peg::digit>, one<'_'>> {};
struct Number : seq<sor<seq<Digits, opt<one<'.'>, opt<Digits>>>, seq<one<'.'>, Digits>>,
                    opt<one<'e', 'E'>, opt<one<'+', '-'>>, Digits>> {};
struct Text : sor<Quoted<'\''>, Quoted<'"'>> {};
struct Name : sor<seq<Letter, star<NamePart>>, seq<Quoted<'`'>, opt<one<'.'>, plus<Letter>>>> {};

struct Disjunction;
struct Items : peg::list_tail<Disjunction, one<','>, peg::space> {};
struct List : seq<one<'['>, must<Items, one<']'>>> {};
struct Bracketed : seq<one<'('>, must<Items, one<')'>>> {};
struct Reference : seq<Name, opt<star<peg::space>, sor<Bracketed, List>>> {};
struct Atom : Token<sor<Number, Text, List, Bracketed, Reference>> {};
struct Exponent : seq<opt<Token<Sign>>, Atom> {};
struct Power : seq<Atom, opt<Raise, must<Exponent>>> {};
struct Signed : seq<opt<Token<Sign>>, Power> {};
struct Product : Chain<Signed, Times> {};
struct Sum : Chain<Product, Sign> {};
struct Comparison : Chain<Sum, Relation> {};
struct Negation : seq<opt<Token<Not>>, Comparison> {};
struct Conjunction : Chain<Negation, And> {};
struct Disjunction : Chain<Conjunction, Or> {};
struct Rule : must<Disjunction, peg::eof> {};

template <typename Part>
using Kept = peg::parse_tree::selector<
    Part,
    peg::parse_tree::store_content::on<
        Or, And, Not, Relation, Sign, Times, Raise, Number, Text, Name, List, Bracketed, Reference,
        Exponent, Power, Signed, Product, Sum, Comparison, Negation, Conjunction, Disjunction>>;

Syntax Convert(const peg::parse_tree::node& node) {
  using enum Syntax::Kind;
  if (node.children.size() == 1 && !node.is_type<List>()) return Convert(*node.children[0]);
  Syntax syntax{.text = std::string(absl::StripAsciiWhitespace(node.string()))};
  if (node.is_type<Reference>()) {
    syntax.kind = node.children[1]->is_type<Bracketed>() ? kCall : kCoordinate;
    syntax.parts.push_back(Convert(*node.children[0]));
    for (const auto& item : node.children[1]->children) syntax.parts.push_back(Convert(*item));
    return syntax;
  }
  for (const auto& child : node.children) syntax.parts.push_back(Convert(*child));
  syntax.kind = node.is_type<Number>()                              ? kNumber
                : node.is_type<Text>()                              ? kText
                : node.is_type<Name>()                              ? kName
                : node.is_type<List>() || node.is_type<Bracketed>() ? kList
                : syntax.parts.empty()                              ? kOperator
                : syntax.parts.size() == 2                          ? kPrefixed
                                                                    : kChain;
  return syntax;
}

// The parser recurses at each bracket.
bool TooDeep(const std::string& text) {
  int depth = 0;
  char quote = 0;
  for (const char next : text) {
    if (quote != 0) {
      if (next == quote) quote = 0;
    } else if (absl::StrContains("'\"`", next)) {
      quote = next;
    } else if (next == ')' || next == ']') {
      --depth;
    } else if ((next == '(' || next == '[') && ++depth > limits::kRuleDepth) {
      return true;
    }
  }
  return false;
}

std::string Hint(absl::string_view rest) {
  constexpr std::array<std::pair<const char*, const char*>, 9> kSpellings = {{{"=<", "<="},
                                                                              {"=>", ">="},
                                                                              {"=", "=="},
                                                                              {"&", "and"},
                                                                              {"|", "or"},
                                                                              {"!", "not"},
                                                                              {"≤", "<="},
                                                                              {"≥", ">="},
                                                                              {"≠", "!="}}};
  for (const auto& [written, meant] : kSpellings) {
    if (absl::StartsWith(rest, written)) return absl::StrCat("; write ", meant);
  }
  return "";
}

}  // namespace

absl::StatusOr<Syntax> ParseRule(const std::string& text) {
  if (text.size() > limits::kRuleBytes)
    return Invalid("it has ", text.size(), " bytes; the limit is ", limits::kRuleBytes);
  if (TooDeep(text)) return Invalid("it nests deeper than the limit of ", limits::kRuleDepth);
  try {
    peg::memory_input input(text, "");
    return Convert(*peg::parse_tree::parse<Rule, Kept>(input));
  } catch (const peg::parse_error& error) {
    const absl::string_view rest =
        absl::StripLeadingAsciiWhitespace(absl::ClippedSubstr(text, error.positions()[0].byte));
    if (absl::StrContains(text, "= []"))
      return Invalid("it compares with []; write len(NAME) == 0 for an empty subset");
    return rest.empty() ? Invalid("it ends too soon")
                        : Invalid("it cannot be read from ", Quote(rest), Hint(rest));
  }
}

}  // namespace ravine::engine
