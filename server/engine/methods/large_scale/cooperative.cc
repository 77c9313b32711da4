#include "ravine/engine/methods/large_scale/cooperative.h"

#include <algorithm>
#include <numeric>

#include "absl/strings/str_cat.h"
#include "ravine/engine/methods/large_scale/allocation.h"
#include "ravine/engine/methods/large_scale/lm_ma_es.h"
#include "ravine/engine/methods/large_scale/screening.h"

namespace ravine::engine {
namespace {

// Evaluations per variable that a run must have for grouping, which can take up to 30. Where most
// pairs interact it can only split off a small part, so there it must cost next to nothing.
constexpr int kGroupingBudget = 60;
constexpr int kDenseGroupingBudget = 400;
constexpr int kLeastHorizon = 300;  // per variable: what it plans for at first, with no budget
// It groups again when rounding has fallen this far, and it has since spent ten times the three
// evaluations per variable that this takes if nothing is new.
constexpr double kRegroupingFall = 100;
constexpr int kRegroupingInterval = 30;
// At kinks, and after probes that failed, it looks again each time the run has grown this much.
constexpr int kGrowthBetweenSurveys = 3;
// No search of the whole keeps up with searches of true parts, but their gains come late and at
// once. The rest is for the case that the parts are wrong.
constexpr double kShareWhenApart = 0.8;

class Cooperative final : public Optimizer {
 public:
  Cooperative(Domain domain, const RunSettings& settings, const CooperativeOptions& options)
      : domain_(std::move(domain)),
        strict_(settings.strict),
        seed_(settings.seed),
        options_(options),
        budget_(settings.budget),
        random_(settings.seed, /*stream=*/3),
        context_{.point = domain_.start, .best_point = domain_.start},
        survey_start_(domain_.start),
        subproblems_(domain_, context_) {
    StartSurvey(Method::kScreening);
    survey_->StartRound();
  }

  void Ask(int count, Batch& batch) override {
    for (; count > 0; --count) {
      const int owner = NextOwner();
      if (owner == kNobody) return;
      owners_[batch.next_id()] = owner;
      ++proposed_;
      if (owner == kSpare) {
        AskSpare(batch);
      } else if (owner == kSurvey) {
        ++spending_[static_cast<int>(survey_method_)];
        survey_->Emit(batch);
      } else {
        ++spending_[static_cast<int>(subproblems_[owner].method())];
        subproblems_.CountEvaluation(owner);
        subproblems_[owner].run()->Emit(batch);
      }
    }
  }

  int NaturalBatch() const override {
    if (survey_ != nullptr) return std::max(survey_->ready(), 1);
    const std::vector<int>& turns = subproblems_.turns();
    return turns.empty() ? 1 : std::max(subproblems_[turns[0]].run()->ready(), 1);
  }

  int Lookahead() const override {
    if (survey_ != nullptr) return survey_->ready();
    const std::vector<int>& turns = subproblems_.turns();
    return turns.size() == 1 ? subproblems_[turns[0]].run()->ready() : 0;
  }

  void Tell(TrialId id, const Outcome& given) override {
    const auto found = owners_.extract(id);
    if (found.empty()) return;
    const int owner = found.mapped();
    const Outcome outcome = Transformed(given);
    if (outcome.has_values()) context_.precision.Note(outcome.objectives[0]);
    if (owner == kSpare) {
      spare_->Tell(id, given);
      Offer(spare_points_.extract(id).mapped(), Fitness::Of(outcome));
    } else if (owner == kSurvey) {
      if (survey_->Tell(id, outcome, retries_)) EndSurveyRound();
    } else if (subproblems_[owner].run()->Tell(id, outcome, retries_)) {
      subproblems_.EndRound(owner);
    }
  }

  // Several subproblems go on with their runs, and take a better point up as their context.
  void Observe(std::span<const double> point, const Outcome& outcome) override {
    if (!Offer(point, Fitness::Of(Transformed(outcome))) || subproblems_.size() != 1) return;
    context_.point = context_.best_point;
    subproblems_[0].Overtake();
  }

  // The next turn evaluates the context again.
  void Retract(std::span<const double> /*point*/, const Outcome& outcome) override {
    if (Fitness::Of(Transformed(outcome)) == context_.best) context_.best = Fitness();
  }

  void SetBudget(int64_t budget) override { budget_ = budget; }

  double DeservedShare() const override {
    if (survey_ != nullptr) return 1;
    const bool apart = structure_.obstacle == Obstacle::kNone &&
                       !HasDominantGroup(domain_.dimension() - structure_.idle.variables.size());
    // The gains of the methods for kinks come late too.
    const bool kinks = subproblems_.size() == 1 && subproblems_[0].passing_kinks();
    return apart || kinks ? kShareWhenApart : 0;
  }

  Insight Describe(bool model) const override {
    Insight insight{.reason = Explain()};
    if (subproblems_.size() > 0) {
      insight.state = {{"groups", structure_.groups.size()},
                       {"separable", structure_.separable.variables.size()},
                       {"idle", structure_.idle.variables.size()}};
    }
    for (int method = 0; method < kMethods; ++method) {
      if (spending_[method] > 0)
        insight.spending.emplace_back(MethodName(static_cast<Method>(method)), spending_[method]);
    }
    if (spare_spending_ > 0) insight.spending.emplace_back("spare lm-ma-es", spare_spending_);
    if (!model) return insight;
    for (const Structure::Group& group : structure_.groups)
      insight.groups.push_back(group.variables);
    insight.separable = structure_.separable.variables;
    insight.idle = structure_.idle.variables;
    return insight;
  }

  void Serialize(Archive& archive) override {
    const uint32_t version = archive.Version("cooperative", 3, /*oldest=*/2);
    if (!archive.ok()) return;
    if (version >= 3) archive(survey_start_);
    if (survey_start_.size() != domain_.dimension()) return archive.Fail();
    bool surveying = survey_ != nullptr;
    bool spare = spare_ != nullptr;
    archive(surveying, survey_method_, spare, budget_, random_, transform_, context_, structure_,
            grouped_at_, grouped_rounding_, retries_, owners_, spare_points_, proposed_, spending_,
            spare_spending_, subproblems_);
    if (archive.loading()) {
      spending_.resize(kMethods);  // earlier releases had fewer
      survey_.reset();
      if (surveying) StartSurvey(survey_method_, {domain_.start, domain_.start});
      if (spare) spare_ = MakeLmMaEs(domain_, {}, {});
    }
    if (surveying) archive(*survey_);
    if (spare) archive(*spare_);
  }

 private:
  // Owners of a trial, beside the subproblems' indices.
  static constexpr int kNobody = -1;
  static constexpr int kSurvey = -2;
  static constexpr int kSpare = -3;

  std::vector<int> AllVariables() const {
    std::vector<int> all(domain_.dimension());
    std::iota(all.begin(), all.end(), 0);
    return all;
  }

  // Whether one holds over three quarters of this many variables.
  bool HasDominantGroup(size_t variables) const {
    return std::ranges::any_of(structure_.groups, [&](const Structure::Group& group) {
      return 4 * group.variables.size() > 3 * variables;
    });
  }

  Domain SurveyedDomain() const {
    Domain domain = domain_;
    domain.start = survey_start_;
    return domain;
  }

  Outcome Transformed(Outcome outcome) const {
    if (!outcome.failed()) outcome.objectives[0] = transform_(outcome.objectives[0]);
    return outcome;
  }

  // Returns whether it is the best so far.
  bool Offer(std::span<const double> point, const Fitness& fitness) {
    if (!(fitness < context_.best)) return false;
    context_.best = fitness;
    context_.best_point.assign(point.begin(), point.end());
    if (subproblems_.size() == 0) context_.point = context_.best_point;
    return true;
  }

  void StartSurvey(Method method, Corners corners = {},
                   const std::vector<Structure::Group>& known = {}) {
    survey_method_ = method;
    std::unique_ptr<Optimizer> survey;
    if (method == Method::kScreening) {
      survey = std::make_unique<Screening>(SurveyedDomain(), context_.precision, seed_);
    } else {
      survey = std::make_unique<Grouping>(std::move(corners), context_.precision, known);
    }
    survey_ = std::make_unique<Run>(std::move(survey), AllVariables());
  }

  void EndSurveyRound() {
    Offer(survey_->round().best_point, survey_->round().best);
    if (survey_->StartRound()) return;
    const std::unique_ptr<Run> ended = std::move(survey_);
    if (survey_method_ == Method::kScreening) {
      TakeScreening(dynamic_cast<const Screening&>(ended->method()).findings());
    } else {
      TakeGrouping(dynamic_cast<const Grouping&>(ended->method()).structure());
    }
  }

  void TakeScreening(const Screening::Findings& findings) {
    // A second screening sees values that the first one's transform has already mended.
    if (transform_ == Transform() && findings.transform != Transform()) {
      transform_ = findings.transform;
      context_.best.value = transform_(context_.best.value);
      context_.precision = Precision();
    }
    context_.precision.set_noise(findings.noise);
    structure_.obstacle = findings.obstacle;
    if (findings.obstacle == Obstacle::kDense) structure_.groups = {{AllVariables()}};
    if (findings.obstacle == Obstacle::kNone) structure_.obstacle = Obstacle::kUnprobed;
    GroupingDue() ? Group() : subproblems_.Divide(structure_);
  }

  void TakeGrouping(Structure found) {
    grouped_at_ = proposed_;
    if (structure_.obstacle == Obstacle::kNone) {
      const auto sets = [](const Structure& structure) {
        return structure.groups.size() + structure.separable.variables.size() +
               structure.idle.variables.size();
      };
      structure_.blurred = found.blurred;
      if (found.obstacle != Obstacle::kNone || sets(found) == sets(structure_)) return;
      found.effects = std::move(structure_.effects);  // these were of whole moves
    }
    structure_ = std::move(found);
    subproblems_.Divide(structure_);
  }

  // The largest of several terms hides their interactions, except where two of them meet. With many
  // variables, even parts that are not quite independent do better than a search of the whole.
  bool KinksInDoubt() const {
    constexpr int kMostVariables = 200;
    return domain_.dimension() <= kMostVariables && subproblems_.Kinked();
  }

  bool GroupingDue() const {
    const int64_t n = domain_.dimension();
    if (!options_.grouping) return false;
    switch (structure_.obstacle) {
      case Obstacle::kUnprobed:
        return budget_ == 0 || budget_ >= kGroupingBudget * n;
      case Obstacle::kDense:
        return std::max(budget_, proposed_) >= kDenseGroupingBudget * n;
      case Obstacle::kNone:
        if (proposed_ > kGrowthBetweenSurveys * grouped_at_ && KinksInDoubt()) return true;
        return structure_.blurred && proposed_ - grouped_at_ > kRegroupingInterval * n &&
               kRegroupingFall * context_.precision.Rounding(context_.best.scalar()) <
                   grouped_rounding_;
      case Obstacle::kFailures:
        return proposed_ > kGrowthBetweenSurveys * grouped_at_ &&
               std::isfinite(context_.best.scalar()) && context_.best_point != survey_start_;
      default:
        return false;
    }
  }

  // The start may lie in a region that fails, so the best point takes its place.
  void ScreenAgain() {
    grouped_at_ = proposed_;
    survey_start_ = context_.best_point;
    StartSurvey(Method::kScreening);
    survey_->StartRound();
  }

  void Group() {
    if (structure_.obstacle == Obstacle::kFailures) return ScreenAgain();
    grouped_rounding_ = context_.precision.Rounding(context_.best.scalar());
    if (structure_.obstacle == Obstacle::kNone && KinksInDoubt()) {
      // Probes can miss what kinks hide, and beside a dominant group the rest costs little more.
      const bool whole = HasDominantGroup(domain_.dimension());
      StartSurvey(Method::kGrouping, Corners::Close(domain_, context_.best_point, random_),
                  whole ? std::vector<Structure::Group>{{AllVariables()}} : structure_.groups);
    } else if (structure_.obstacle == Obstacle::kNone) {
      StartSurvey(Method::kGrouping,
                  Corners::Balanced(domain_, context_.best_point, structure_.effects,
                                    std::abs(context_.best.value), random_),
                  structure_.groups);
    } else {
      StartSurvey(Method::kGrouping, Corners::NearStart(SurveyedDomain(), random_));
    }
    survey_->StartRound();
  }

  // The turns under way come first. With workers to spare, other subproblems take a turn as well,
  // and those still left run a strategy on the whole problem, which never makes anybody wait.
  int NextOwner() {
    const int idle = strict_ ? kNobody : kSpare;
    const std::vector<int>& turns = subproblems_.turns();
    if (survey_ == nullptr && turns.empty() && GroupingDue()) Group();
    if (survey_ != nullptr) return survey_->ready() > 0 ? kSurvey : idle;
    for (const int index : turns) {
      if (subproblems_[index].run()->ready() > 0) return index;
    }
    if (!turns.empty() && (strict_ || turns.size() == subproblems_.size() || GroupingDue()))
      return idle;
    // Without a budget, as much again as has been spent.
    const int64_t left = budget_ > proposed_
                             ? budget_ - proposed_
                             : std::max(proposed_, int64_t{kLeastHorizon} * domain_.dimension());
    return subproblems_.StartTurn(static_cast<double>(left), random_);
  }

  void AskSpare(Batch& batch) {
    if (spare_ == nullptr) {
      spare_ = MakeLmMaEs(domain_, {.seed = random_.Bits()}, {});
      spare_->Observe(context_.point, Outcome::Of(0));  // only to start there; any value would do
    }
    spare_->Ask(1, batch);
    const int last = batch.size() - 1;
    spare_points_[batch.id(last)].assign(batch.point(last).begin(), batch.point(last).end());
    ++spare_spending_;
  }

  std::string Explain() const {
    if (survey_ != nullptr) return "finding which variables interact";
    switch (structure_.obstacle) {
      case Obstacle::kNoise:
        return "results are noisy, so evolution strategies search all variables together";
      case Obstacle::kSlightNoise:
        return "noise would hide interactions, so all variables are searched together";
      case Obstacle::kFailures:
        return "probes for structure failed, so all variables are searched together";
      case Obstacle::kUnprobed:
        return "it has not probed for structure, so all variables are searched together";
      default:
        break;
    }
    return subproblems_.size() == 1 && !structure_.groups.empty()
               ? "all variables interact, so they are searched together"
               : absl::StrCat("it searches ", subproblems_.size(),
                              subproblems_.size() == 1 ? " part" : " independent parts");
  }

  const Domain domain_;
  const bool strict_;
  const uint64_t seed_;
  const CooperativeOptions options_;
  int64_t budget_;
  Random random_;
  Transform transform_;  // of every value that the subproblems see
  Context context_;

  std::unique_ptr<Run> survey_;       // while one lasts
  std::vector<double> survey_start_;  // near which it probes
  Method survey_method_ = Method::kScreening;
  Structure structure_;
  int64_t grouped_at_ = 0;  // proposed_ at the time
  double grouped_rounding_ = 0;

  Allocation subproblems_;
  RetryPolicy retries_;
  absl::flat_hash_map<TrialId, int> owners_;
  std::unique_ptr<Optimizer> spare_;
  absl::flat_hash_map<TrialId, std::vector<double>> spare_points_;
  int64_t proposed_ = 0;
  std::vector<int64_t> spending_ = std::vector<int64_t>(kMethods);
  int64_t spare_spending_ = 0;
};

}  // namespace

void CooperativeOptions::Declare(OptionSet& set) {
  set.Add("grouping", grouping,
          "Probe for which variables interact, if the budget has 60 evaluations per variable.");
}

// The largest population or axis search, and each subproblem's context.
double CooperativeOptions::Bytes(int dimension) {
  return 16e7 * std::min(1.0, dimension / 100.0) +
         sizeof(double) * (1200.0 + kMostSubproblems) * dimension;
}

std::unique_ptr<Optimizer> MakeCooperative(const Domain& domain, const RunSettings& settings,
                                           const CooperativeOptions& options) {
  return std::make_unique<Cooperative>(domain, settings, options);
}

}  // namespace ravine::engine
