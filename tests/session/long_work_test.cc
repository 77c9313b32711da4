// Work that is no longer wanted stops, and a correction reads only the trials that it must.

#include <random>
#include <set>

#include "tests/session/hub_fixture.h"

namespace ravine::session {
namespace {

class LongWork : public WithHub {
 protected:
  static constexpr const char* kTwoObjectives =
      "algorithm: random\nobjectives: {a: minimize, b: minimize}\n";

  static void SetValues(double a, double b,
                        google::protobuf::RepeatedPtrField<v1::NamedValue>& to) {
    *to.Add() = Named("a", a);
    *to.Add() = Named("b", b);
  }

  void Add(const std::vector<std::pair<double, double>>& results) {
    v1::AddTrialsRequest request;
    for (const auto& [a, b] : results) {
      v1::Trial& trial = *request.add_trials();
      for (const char* name : {"x", "y"}) (*trial.mutable_parameters())[name] = NumberValue(0);
      SetValues(a, b, *trial.mutable_values());
    }
    ASSERT_EQ(Call(&Hub::AddTrials, request).status(), absl::OkStatus());
  }

  void Correct(int64_t id, std::pair<double, double> result) {
    v1::TellRequest request;
    v1::Result& told = *request.add_results();
    told.set_trial_id(id);
    told.set_correct(true);
    SetValues(result.first, result.second, *told.mutable_values());
    ASSERT_EQ(Call(&Hub::Tell, request).status(), absl::OkStatus());
  }

  // The caller goes once the hub has looked for it this many times.
  template <typename Request, typename Response, typename... More>
  absl::Status Abandon(void (Hub::*method)(const Request&, Response&, Done, Cancelled, More...),
                       const Request& given, int looks) {
    Request request;
    request.CopyFrom(given);
    if constexpr (requires { request.set_session("s"); }) request.set_session("s");
    Response response;
    absl::Status status = absl::UnknownError("no answer");
    (*hub_.*method)(
        request, response, [&](absl::Status answer) { status = std::move(answer); },
        [&] { return looks-- <= 0; }, More()...);
    executor_.Run();
    return status;
  }
};

TEST_P(LongWork, ACallThatWasAbandonedBeforeItsTurnDoesNothing) {
  Start(kPlane);
  const int64_t commits = store_->commits;
  v1::CreateSessionRequest creation;
  creation.set_file(kPlane);
  v1::AddTrialsRequest addition;
  addition.add_trials();
  for (const absl::Status& status :
       {Abandon(&Hub::CreateSession, creation, 0), Abandon(&Hub::AddTrials, addition, 0),
        Abandon(&Hub::UpdateSession, {}, 0), Abandon(&Hub::DeleteSession, {}, 0),
        Abandon(&Hub::Ask, {}, 0), Abandon(&Hub::Status, {}, 0), Abandon(&Hub::ListTrials, {}, 0),
        Abandon(&Hub::ListSessions, {}, 0)})
    EXPECT_TRUE(absl::IsCancelled(status)) << status;
  EXPECT_EQ(store_->commits, commits);
  EXPECT_EQ(Call(&Hub::ListSessions).value().sessions_size(), 1);
}

TEST_P(LongWork, ARecommendationOrImportanceStopsReadingAndIsNotRemembered) {
  Start(absl::StrCat(kPlane, "algorithm: random\n"));
  Work(40);
  v1::StatusRequest request;
  for (const bool importance : {false, true}) {
    request.set_include_importance(importance);
    store_->rows_read = 0;
    EXPECT_TRUE(absl::IsCancelled(Abandon(&Hub::Status, request, 10)));
    EXPECT_LE(store_->rows_read, 11);
  }
  EXPECT_TRUE(absl::IsCancelled(Abandon(&Hub::Status, request, 60)));  // once the trials are read
  EXPECT_EQ(Call(&Hub::Status, request).value().importance(0).name(), "x");
}

TEST_P(LongWork, ARevisionThatIsAbandonedAtAnyPointChangesNothing) {
  Start(absl::StrCat(kPlane, "algorithm: random\n"));
  Work(10);
  const std::string before = Call(&Hub::ListTrials).value().DebugString();
  v1::CreateSessionRequest request;
  request.set_file("{name: s, algorithm: random, parameters: {x: {float: [0, 1]}}}");
  request.set_revise(true);
  int looks = 0;
  for (; !Abandon(&Hub::CreateSession, request, looks).ok(); ++looks) {
    ASSERT_LT(looks, 100);
    ASSERT_EQ(Call(&Hub::UpdateSession).status(), absl::OkStatus());  // writes what memory holds
    ASSERT_EQ(Call(&Hub::ListTrials).value().DebugString(), before);
  }
  EXPECT_GT(looks, 10);
  EXPECT_NE(Call(&Hub::ListTrials).value().DebugString(), before);
}

TEST_P(LongWork, ACorrectionRanksOnlyTheTrialsThatItMayUncover) {
  Start(absl::StrCat(kPlane, kTwoObjectives));
  std::vector<std::pair<double, double>> results = {{0, 9}, {1, 5}, {2, 0}, {1.5, 6}};
  for (int i = 0; i < 2000; ++i) results.emplace_back(3 + i, 1);
  Add(results);
  store_->rows_ranked = 0;
  Correct(500, {7, 7});
  EXPECT_EQ(store_->rows_ranked, 0);
  Correct(2, {8, 8});
  EXPECT_LE(store_->rows_ranked, 100);
  EXPECT_EQ(Status().front(2).id(), 4);
}

TEST_P(LongWork, TheFrontStaysExactThroughCorrections) {
  Start(absl::StrCat(kPlane, kTwoObjectives, "noisy: false\n"));
  std::mt19937 random(1);  // NOLINT(bugprone-random-generator-seed)
  const auto draw = [&] {  // from few values, so that there are ties
    const double a = random() % 30;
    return std::pair<double, double>(a, 30 - a + random() % 12);
  };
  std::vector<std::pair<double, double>> results(300);
  std::ranges::generate(results, draw);
  Add(results);
  for (int round = 0; round < 100; ++round) {
    const v1::SessionStatus status = Status();
    std::set<std::pair<double, double>> found;
    for (const v1::Trial& trial : status.front())
      found.emplace(trial.values(0).value(), trial.values(1).value());
    std::set<std::pair<double, double>> expected;
    for (const auto& result : std::set(results.begin(), results.end())) {
      if (expected.empty() || result.second < expected.rbegin()->second) expected.insert(result);
    }
    ASSERT_EQ(found, expected) << round;
    const int64_t id = status.front(static_cast<int>(random() % found.size())).id();
    Correct(id, results[id - 1] = draw());
  }
}

RAVINE_ON_EVERY_STORE(LongWork);

}  // namespace
}  // namespace ravine::session
