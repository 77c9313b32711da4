// Permutations and subsets: their values, their rules, and the methods that search them.

#include <algorithm>
#include <map>
#include <numeric>
#include <set>

#include "ravine/engine/surrogate/design.h"
#include "ravine/engine/surrogate/moves.h"
#include "tests/engine/testing.h"

namespace ravine::engine {
namespace {

using Items = std::vector<int>;
using Cost = std::function<double(const Items&)>;

// Of the space's first arrangement.
Points Search(const std::string& name, const Space& space, int budget, const Cost& cost,
              uint64_t seed = 0) {
  const auto optimizer = Make(name, space, {.budget = budget, .seed = seed});
  Points points;
  for (Batch batch(space.dimension()); points.size() < budget; batch.Clear()) {
    optimizer->Ask(1, batch);
    if (batch.empty()) break;
    points.emplace_back(batch.point(0).begin(), batch.point(0).end());
    optimizer->Tell(batch.id(0), Outcome::Of(cost(space.arrangements()[0].Items(points.back()))));
  }
  return points;
}

double LeastCost(const std::string& name, const Space& space, int budget, const Cost& cost) {
  double least = INFINITY;
  for (const std::vector<double>& point : Search(name, space, budget, cost))
    least = std::min(least, cost(space.arrangements()[0].Items(point)));
  return least;
}

double FirstItem(const Items& items) { return items.empty() ? 0 : items[0]; }
int IndexIn(const Items& items, int item) {
  return static_cast<int>(std::ranges::find(items, item) - items.begin());
}
bool Contains(const Items& items, int item) { return IndexIn(items, item) < items.size(); }

TEST(Items, EveryAlgorithmTakesThemOrRefuses) {
  const Space space = MakeSpace({Parameter::Permutation("order", 6)});
  for (const AlgorithmInfo& info : ListAlgorithms()) {
    if (info.support.items) {
      EXPECT_EQ(Search(info.name, space, 30, FirstItem).size(), 30) << info.name;
    } else {
      EXPECT_THAT(CreateOptimizer(info.name, {space}), IsInvalid("no permutation or subset"));
    }
  }
}

TEST(Items, RandomOrdersAndSizesAreEquallyLikely) {
  const Space space = MakeSpace({Parameter::Permutation("order", 3),
                                 Parameter::Subset("some", 30, 1, 6), Parameter::Float("x", 0, 1)});
  std::map<Items, int> orders;
  std::map<size_t, int> sizes;
  for (const std::vector<double>& point : Search("random", space, 6000, FirstItem)) {
    ++orders[space.arrangements()[0].Items(point)];
    ++sizes[space.arrangements()[1].Items(point).size()];
  }
  const auto even =
      testing::Each(testing::Pair(testing::_, testing::AllOf(testing::Gt(880), testing::Lt(1120))));
  EXPECT_THAT(orders, even);
  EXPECT_THAT(sizes, even);
}

struct RuleCase {
  std::vector<std::string> rules;
  std::function<bool(const Items& order, const Items& some)> allows;
};

TEST(Items, ASearchEndsWithJustTheSettingsThatTheRulesAllow) {
  const std::vector<RuleCase> cases = {
      {{}, [](const Items& /*p*/, const Items& /*s*/) { return true; }},
      {{"p.index(3) < p.index(0) < p.index(1)", "2 in s"},
       [](const Items& p, const Items& s) {
         return IndexIn(p, 3) < IndexIn(p, 0) && IndexIn(p, 0) < IndexIn(p, 1) && Contains(s, 2);
       }},
      {{"p[-1] in [0, 2]", "p.index(2) < p.index(3)", "not (0 in s and 1 in s)"},
       [](const Items& p, const Items& s) {
         return (p[3] == 0 || p[3] == 2) && IndexIn(p, 2) < IndexIn(p, 3) &&
                !(Contains(s, 0) && Contains(s, 1));
       }},
      {{"abs(p.index(0) - p.index(1)) == 1", "len(s) == 1 or p[0] == 3", "3 not in s"},
       [](const Items& p, const Items& s) {
         return std::abs(IndexIn(p, 0) - IndexIn(p, 1)) == 1 && (s.size() == 1 || p[0] == 3) &&
                !Contains(s, 3);
       }},
      {{"3 * (0 in s) + 2 * (1 in s) + (2 in s) >= 3 + p.index(1)"},
       [](const Items& p, const Items& s) {
         return 3 * Contains(s, 0) + 2 * Contains(s, 1) + Contains(s, 2) >= 3 + IndexIn(p, 1);
       }},
  };
  for (const auto& [rules, allows] : cases) {
    const Space space =
        Space::Create({Parameter::Permutation("p", 4), Parameter::Subset("s", 4, 1, 2)}, rules)
            .value();
    std::multiset<std::pair<Items, Items>> expected;
    Items order = {0, 1, 2, 3};
    do {
      for (const Items& some :
           {Items{0}, {1}, {2}, {3}, {0, 1}, {0, 2}, {0, 3}, {1, 2}, {1, 3}, {2, 3}}) {
        if (allows(order, some)) expected.emplace(order, some);
      }
    } while (std::ranges::next_permutation(order).found);
    for (const char* name : {"grid", "random", "annealing", "nsga-ii", "tpe", "auto"}) {
      if (rules.empty() && std::string(name) == "auto") continue;  // 240 suggestions are slow
      std::multiset<std::pair<Items, Items>> found;
      for (const std::vector<double>& point : Search(name, space, 1000, FirstItem)) {
        ASSERT_TRUE(space.arrangements()[0].IsLegal(point) &&
                    space.arrangements()[1].IsLegal(point));
        found.emplace(space.arrangements()[0].Items(point), space.arrangements()[1].Items(point));
      }
      EXPECT_EQ(found, expected) << name << " with " << testing::PrintToString(rules);
    }
  }
}

TEST(Items, AThousandKeepAThousandRules) {
  std::vector<std::string> rules = {"p[0] == 999"};
  for (int item = 1; item < 999; ++item)
    rules.push_back(absl::StrCat("p.index(", item, ") < p.index(", item / 2, ")"));
  const Space space = Space::Create({Parameter::Permutation("p", 1000)}, rules).value();
  for (const char* name : {"random", "auto"}) {
    const Points points = Search(name, space, 50, [](const Items& items) { return items[1]; });
    ASSERT_EQ(points.size(), 50);
    for (const std::vector<double>& positions : points) {
      ASSERT_TRUE(space.arrangements()[0].IsLegal(positions));
      ASSERT_EQ(positions[999], 0);
      for (int item = 1; item < 999; ++item) ASSERT_LT(positions[item], positions[item / 2]);
    }
  }
}

TEST(Items, RulesThatCannotBeMetOrReadAreRefused) {
  Parameter order = Parameter::Permutation("my order", 3);
  order.labels = {"fold", "inline", "unroll"};
  Parameter started = Parameter::Permutation("q", 3);
  started.start = {0, 1, 2};
  const auto create = [&](std::vector<std::string> rules) {
    return Space::Create(
        {order, started, Parameter::Subset("s", 4, 2, 2), Parameter::Permutation("p", 200)},
        std::move(rules));
  };
  EXPECT_TRUE(create({"`my order`.index('inline') < `my order`.index('fold')"}).ok());
  EXPECT_THAT(create({"`my order`[0] == 'inlin'"}), IsInvalid("did you mean \"inline\""));
  EXPECT_THAT(create({"p.index(0) < p.index(1)", "p.index(1) < p.index(0)"}),
              IsInvalid("rule 2: "));
  EXPECT_THAT(create({"p[0] == 1", "p[0] == 2"}), IsInvalid("rule 2: "));
  EXPECT_THAT(create({"0 in s and 1 in s", "2 in s"}), IsInvalid("rule 2: "));
  EXPECT_THAT(create({"q.index(1) < q.index(0)"}), IsInvalid("the start breaks it"));
  EXPECT_THAT(create({"q[3] == 1"}), IsInvalid("has 3 items"));
  EXPECT_THAT(create({"1 in q"}), IsInvalid("is a permutation; write q.index("));
  EXPECT_THAT(create({"s != []"}), IsInvalid("write len(NAME) == 0"));
  EXPECT_THAT(create({"s > 1"}), IsInvalid("is a subset; write 'a' in s"));
  std::vector<std::string> many(101);
  for (int item = 0; item < many.size(); ++item)
    many[item] = absl::StrCat("p.index(", item, ") > 0");
  EXPECT_THAT(create(many), IsInvalid("the limit is 100"));
}

TEST(Items, EveryMoveGivesAnotherLegalValue) {
  Random random(1);
  for (int size = 2; size < 12; ++size) {
    const Cube cube(
        MakeSpace({Parameter::Permutation("p", size), Parameter::Subset("s", size, 0, size),
                   Parameter::Subset("t", size, 1, size / 2)}));
    Unit unit = cube.Draw(random);
    std::vector<double> point(cube.dimension());
    for (int step = 0; step < 500; ++step) {
      const Unit before = unit;
      ItemMove::Draw(cube, unit, random)
          .value_or(ItemMove())
          .Alternative(cube, unit, random)
          .Apply(cube, unit);
      ASSERT_NE(unit, before);
      cube.Decode(unit, point);
      for (const Arrangement& one : cube.space().arrangements()) ASSERT_TRUE(one.IsLegal(point));
      ASSERT_EQ(cube.Encode(point), unit);
    }
  }
}

TEST(Items, TheMeasuresOfAnOrderCountWhatTheySay) {
  constexpr int kSize = 13;  // its pairs take more than a word
  const Cube cube(MakeSpace({Parameter::Permutation("p", kSize)}));
  const Arrangement& arrangement = cube.space().arrangements()[0];
  Random random(2);
  std::vector<Unit> units(70);
  for (Unit& unit : units) unit = cube.Draw(random);
  Orders orders(arrangement);
  orders.SetPoints(Pointers(units));
  const Orders::Gaps gaps = orders.From(units[0], 5, 65);
  const Items a = arrangement.Items(units[0]);
  for (int row = 0; row < gaps.rows(); ++row) {
    const Items b = arrangement.Items(units[5 + row]);
    Eigen::RowVector4d counts = Eigen::RowVector4d::Zero();
    for (int i = 0; i < kSize; ++i) {
      const int step = (IndexIn(b, a[(i + 1) % kSize]) - IndexIn(b, a[i]) + kSize) % kSize;
      counts += Eigen::RowVector4d(a[i] != b[i], step != 1, step != 1 && step != kSize - 1, 0);
      for (int j = 0; j < i; ++j)
        counts[3] += IndexIn(b, a[j]) > IndexIn(b, a[i]) ? 4.0 / kSize : 0;
    }
    EXPECT_TRUE(gaps.row(row).isApprox(counts / kSize))
        << gaps.row(row) << " for " << counts / kSize;
  }
}

TEST(Items, TheGradientByWeightsMatchesDifferences) {
  const Cube cube(MakeSpace({Parameter::Subset("s", 5, 1, 3), Parameter::Float("x", 0, 1),
                             Parameter::Permutation("p", 6)}));
  Random random(3);
  std::vector<Unit> units(40);
  for (Unit& unit : units) unit = cube.Draw(random);
  Design design(cube);
  design.SetPoints(Pointers(units));
  Eigen::MatrixXd factors = Eigen::MatrixXd::NullaryExpr(40, 40, [&] { return random.Normal(); });
  factors.triangularView<Eigen::Upper>().setZero();
  const Eigen::VectorXd weights =
      Eigen::VectorXd::NullaryExpr(design.weights(), [&] { return random.Uniform(0.5, 2); });
  const auto total = [&](const Eigen::VectorXd& at) {
    design.SetWeights(at);
    return design.Distances().cwiseProduct(factors).sum();
  };
  const double centre = total(weights);
  const Eigen::VectorXd gradient = design.GradientByWeights(factors);
  for (int i = 0; i < weights.size(); ++i) {
    Eigen::VectorXd doubled = weights;  // the total is linear in each weight
    doubled[i] *= 2;
    EXPECT_NEAR(total(doubled) - centre, gradient[i], 1e-9) << i;
  }
}

// Each has its least value 0 at a hidden order, and depends on one kind of feature alone.
TEST(Items, TheModelFindsOutWhetherPositionPrecedenceOrAdjacencyMatters) {
  constexpr int kSize = 14;
  const auto hidden = [](int item) { return item * 5 % kSize; };
  const auto summed = [](auto term) {
    return [term](const Items& items) {
      double sum = 0;
      for (int i = 0; i < kSize; ++i) sum += term(items, i);
      return sum;
    };
  };
  const std::map<std::string, Cost> costs = {
      {"position", summed([&](const Items& p, int i) { return hidden(p[i]) != i; })},
      {"precedence", summed([&](const Items& p, int i) {
         return std::count_if(p.begin(), p.begin() + i,
                              [&](int other) { return hidden(other) > hidden(p[i]); });
       })},
      {"adjacency", summed([&](const Items& p, int i) {
         return std::abs(std::remainder(hidden(p[i]) - hidden(p[(i + 1) % kSize]), kSize)) - 1;
       })}};
  const Space space = MakeSpace({Parameter::Permutation("p", kSize)});
  for (const auto& [name, cost] : costs) {
    EXPECT_LE(LeastCost("auto", space, 170, cost), 2) << name;
    EXPECT_GT(LeastCost("random", space, 2000, cost), 6) << name;
    EXPECT_EQ(LeastCost("annealing", space, 4000, cost), 0) << name;
  }
}

TEST(Items, TheBestSubsetIsFoundWhateverItsSize) {
  const Cost cost = [](const Items& items) {
    double sum = 6;
    for (const int item : items) sum += item % 7 == 0 ? -1 : 0.3;
    return sum;
  };
  EXPECT_EQ(LeastCost("auto", MakeSpace({Parameter::Subset("s", 40, 0, 40)}), 120, cost), 0);
  EXPECT_EQ(LeastCost("auto", MakeSpace({Parameter::Subset("s", 40, 4, 4)}), 80, cost), 2);
  const Space many = MakeSpace({Parameter::Subset("s", 1000, 0, 1000)});
  EXPECT_LT(LeastCost("annealing", many, 200, [](const Items& items) { return items.size(); }), 3);
}

}  // namespace
}  // namespace ravine::engine
