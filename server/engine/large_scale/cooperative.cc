#include "ravine/engine/large_scale/cooperative.h"

#include <algorithm>
#include <deque>
#include <numeric>

#include "absl/strings/str_cat.h"
#include "ravine/engine/large_scale/grouping.h"
#include "ravine/engine/large_scale/lm_ma_es.h"
#include "ravine/engine/large_scale/part.h"

namespace ravine::engine {
namespace {

constexpr int kGroupingBudget = 60;  // per variable: grouping can take up to half of that
constexpr int kFairShare = 4;        // evaluations given by promise for each one given by neglect
constexpr size_t kMostParts = 256;   // beyond it, small groups share a part

class Cooperative final : public Optimizer {
 public:
  Cooperative(Domain domain, const RunSettings& settings, const CooperativeOptions& options)
      : domain_(std::move(domain)),
        strict_(settings.strict),
        budget_(settings.budget),
        random_(settings.seed),
        all_(domain_.dimension()) {
    std::iota(all_.begin(), all_.end(), 0);
    composite_.point = composite_.best_point = domain_.start;
    if (options.grouping &&
        (budget_ == 0 || budget_ >= int64_t{kGroupingBudget} * domain_.dimension())) {
      grouping_ = std::make_unique<Attempt>(domain_, all_, Recipe{.seed = settings.seed});
      grouping_->StartRound();
    } else {
      structure_.doubt = Structure::Doubt::kBudget;
    }
  }

  void Ask(int count, Batch& batch) override {
    if (grouping_ == nullptr && parts_.empty()) MakeParts();
    for (; count > 0; --count) {
      const int owner = NextOwner();
      if (owner == kNobody) return;
      owners_[batch.next_id()] = owner;
      ++proposed_;
      if (owner == kSpare) {
        AskSpare(batch);
        continue;
      }
      Attempt& attempt = owner == kGrouping ? *grouping_ : *parts_[owner].attempt();
      ++spending_[static_cast<int>(attempt.recipe().method)];
      if (owner >= 0) ++(owner == fair_part_ ? fair_spending_ : greedy_spending_);
      attempt.Emit(batch);
    }
  }

  int NaturalBatch() const override {
    const Attempt* attempt = grouping_ != nullptr ? grouping_.get()
                             : turns_.empty()     ? nullptr
                                                  : parts_[turns_[0]].attempt();
    return attempt == nullptr ? 1 : std::max(attempt->ready(), 1);
  }

  void Tell(TrialId id, const Outcome& outcome) override {
    const auto owner = owners_.extract(id);
    if (owner.empty()) return;
    if (owner.mapped() == kSpare) {
      spare_->Tell(id, outcome);
      Offer(spare_points_.extract(id).mapped(), Fitness::Of(outcome));
    } else if (owner.mapped() == kGrouping) {
      if (grouping_->Tell(id, outcome, retries_)) EndGroupingRound();
    } else if (Part& part = parts_[owner.mapped()]; part.attempt()->Tell(id, outcome, retries_)) {
      part.EndRound(composite_);
      if (part.in_turn()) return;
      std::erase(turns_, owner.mapped());
      if (fair_part_ == owner.mapped()) fair_part_ = kNobody;
    }
  }

  void Observe(std::span<const double> point, const Outcome& outcome) override {
    Offer(point, Fitness::Of(outcome));
  }
  void SetBudget(int64_t budget) override { budget_ = budget; }

  Insight Describe(bool model) const override {
    Insight insight{.reason = Explain()};
    if (!parts_.empty()) {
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
    bool grouping = grouping_ != nullptr;
    bool spare = spare_ != nullptr;
    uint64_t parts = parts_.size();
    archive(grouping, spare, parts, budget_, random_, composite_, structure_, retries_, turns_,
            fair_part_, fair_spending_, greedy_spending_, owners_, spare_points_, proposed_,
            spending_, spare_spending_);
    if (parts > all_.size() || (grouping && grouping_ == nullptr)) return archive.Fail();
    if (!grouping) grouping_.reset();
    if (grouping) archive(*grouping_);
    if (spare && spare_ == nullptr) spare_ = MakeLmMaEs(domain_, {}, {});
    if (spare) archive(*spare_);
    parts_.resize(parts);
    for (Part& part : parts_) part.Serialize(archive, domain_);
  }

 private:
  // Owners of a trial, beside the parts' indices.
  static constexpr int kNobody = -1;
  static constexpr int kGrouping = -2;
  static constexpr int kSpare = -3;

  void Offer(std::span<const double> point, const Fitness& fitness) {
    if (!(fitness < composite_.best)) return;
    composite_.best = fitness;
    composite_.best_point.assign(point.begin(), point.end());
    if (parts_.empty()) composite_.point = composite_.best_point;
  }

  void EndGroupingRound() {
    Offer(grouping_->round().best_point, grouping_->round().best);
    if (grouping_->StartRound()) return;
    structure_ = dynamic_cast<const Grouping&>(grouping_->method()).structure();
    grouping_.reset();
    MakeParts();
  }

  void MakeParts() {
    using Shape = Ladder::Shape;
    if (structure_.doubt != Structure::Doubt::kNone) {
      parts_.emplace_back(
          all_, structure_.doubt == Structure::Doubt::kNoise ? Shape::kNoisy : Shape::kGroup, 1);
      return;
    }
    Structure::Group shared;
    for (const Structure::Group& group : structure_.groups) {
      shared.variables.insert(shared.variables.end(), group.variables.begin(),
                              group.variables.end());
      shared.effect += group.effect;
      if (shared.variables.size() * kMostParts < all_.size() &&
          structure_.groups.size() > kMostParts && &group != &structure_.groups.back())
        continue;
      std::ranges::sort(shared.variables);
      parts_.emplace_back(std::exchange(shared.variables, {}), Shape::kGroup,
                          std::exchange(shared.effect, 0));
    }
    // What looked idle may only have been hidden by the rounding of a large value.
    for (const Structure::Group* single : {&structure_.separable, &structure_.idle}) {
      if (!single->variables.empty())
        parts_.emplace_back(single->variables, Shape::kSeparable, single->effect);
    }
  }

  // The turns under way come first. With workers to spare, other parts take a turn as well, and
  // those still left run a strategy on the whole problem, which never makes anybody wait.
  int NextOwner() {
    if (grouping_ != nullptr)
      return grouping_->ready() > 0 ? kGrouping : strict_ ? kNobody : kSpare;
    for (const int index : turns_) {
      if (parts_[index].attempt()->ready() > 0) return index;
    }
    if (strict_ && !turns_.empty()) return kNobody;
    if (turns_.size() == parts_.size()) return kSpare;
    const int index = ChoosePart();
    parts_[index].StartTurn(domain_, composite_, Allowance(parts_[index]), random_);
    return turns_.emplace_back(index);
  }

  // Mostly greedy. A fixed share goes to the most neglected part, since a promise is only a
  // guess.
  int ChoosePart() {
    std::vector<int> free;
    for (int index = 0; index < parts_.size(); ++index) {
      if (!parts_[index].in_turn()) free.push_back(index);
    }
    const auto attention = [&](int index) { return parts_[index].Attention(); };
    const auto promise = [&](int index) { return parts_[index].Promise(composite_); };
    const bool descents =
        std::ranges::any_of(free, [&](int index) { return parts_[index].descending(composite_); });
    if (fair_part_ == kNobody && fair_spending_ * kFairShare < greedy_spending_) {
      return fair_part_ = *std::ranges::min_element(free, {}, attention);
    }
    // With every basin finished, parts that have had no second start go first.
    const auto explored = [&](int index) { return parts_[index].explored(); };
    if (!descents && !std::ranges::all_of(free, explored)) {
      std::erase_if(free, explored);
      return *std::ranges::min_element(free, {}, attention);
    }
    const int best = *std::ranges::max_element(free, {}, promise);
    return promise(best) > 0 ? best : *std::ranges::min_element(free, {}, attention);
  }

  // Its share, by variables, of what is left. Without a budget, as much again as has been spent.
  double Allowance(const Part& part) const {
    double rivals = 0;
    for (const Part& other : parts_) {
      const bool negligible =
          other.confirmed() ||
          (other.explored() && other.Promise(composite_) < 1e-3 * part.Promise(composite_));
      if (&other == &part || !negligible) rivals += static_cast<double>(other.variables().size());
    }
    const int64_t left =
        budget_ > proposed_ ? budget_ - proposed_ : std::max(proposed_, 300 * std::ssize(all_));
    return static_cast<double>(left) * static_cast<double>(part.variables().size()) / rivals;
  }

  void AskSpare(Batch& batch) {
    if (spare_ == nullptr) {
      spare_ = MakeLmMaEs(domain_, {.seed = random_.Bits()}, {});
      spare_->Observe(composite_.point, Outcome::Of(0));
    }
    spare_->Ask(1, batch);
    const int last = batch.size() - 1;
    spare_points_[batch.id(last)].assign(batch.point(last).begin(), batch.point(last).end());
    ++spare_spending_;
  }

  std::string Explain() const {
    if (grouping_ != nullptr) return "finding which variables interact";
    switch (structure_.doubt) {
      case Structure::Doubt::kNoise:
        return "results are noisy, so evolution strategies search all variables together";
      case Structure::Doubt::kFailures:
        return "probes for structure failed, so all variables are searched together";
      case Structure::Doubt::kBudget:
        return "it has not probed for structure, so all variables are searched together";
      case Structure::Doubt::kNone:
        break;
    }
    return parts_.size() == 1 && !structure_.groups.empty()
               ? "all variables interact, so they are searched together"
               : absl::StrCat("it searches ", parts_.size(),
                              parts_.size() == 1 ? " part" : " independent parts");
  }

  const Domain domain_;
  const bool strict_;
  int64_t budget_;
  Random random_;
  std::vector<int> all_;
  Composite composite_;
  std::unique_ptr<Attempt> grouping_;  // while it lasts
  Structure structure_;
  std::deque<Part> parts_;  // an attempt points into its part, so they must not move
  RetryPolicy retries_;
  std::vector<int> turns_;   // parts in a turn, oldest first
  int fair_part_ = kNobody;  // the one in a turn that it got for being neglected
  int64_t fair_spending_ = 0;
  int64_t greedy_spending_ = 0;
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

// The largest population or axis search, and each part's context.
double CooperativeOptions::Bytes(int dimension) {
  return 16e7 * std::min(1.0, dimension / 100.0) +
         sizeof(double) * (1200.0 + kMostParts) * dimension;
}

std::unique_ptr<Optimizer> MakeCooperative(const Domain& domain, const RunSettings& settings,
                                           const CooperativeOptions& options) {
  return std::make_unique<Cooperative>(domain, settings, options);
}

}  // namespace ravine::engine
