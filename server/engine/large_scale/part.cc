#include "ravine/engine/large_scale/part.h"

#include <algorithm>

namespace ravine::engine {
namespace {

double Difference(const Fitness& worse, const Fitness& better) {
  const double difference = worse.scalar() - better.scalar();
  return std::isfinite(difference) ? difference : 0;
}

}  // namespace

Part::Part(std::vector<int> variables, Ladder::Shape shape, double effect)
    : variables_(std::move(variables)),
      ladder_(shape),
      rate_(effect / static_cast<double>(variables_.size())) {}

bool Part::PolishDue(const Composite& composite) const {
  return std::abs(composite.best.scalar()) < 1e-4 * settled_at_;
}

bool Part::descending(const Composite& composite) const {
  return attempt_ != nullptr ? purpose_ == Ladder::Purpose::kDescend
                             : spent_ == 0 || PolishDue(composite);
}

double Part::Promise(const Composite& composite) const {
  const double fresh_start = potential_.value_or(0) / static_cast<double>(spent_ + 1);
  if (attempt_ != nullptr || spent_ == 0) return std::max(rate_, fresh_start);
  // What was hidden then is far more than the rounding itself, in a narrow valley.
  return std::max(fresh_start, PolishDue(composite) ? 1e4 * RoundingOf(settled_at_) /
                                                          static_cast<double>(variables_.size())
                                                    : 0);
}

double Part::Attention() const {
  return static_cast<double>(spent_) / static_cast<double>(variables_.size()) *
         std::pow(8, std::min(confirmations_, 4));
}

void Part::StartTurn(const Domain& domain, const Composite& composite, double allowance,
                     Random& random) {
  for (bool started = false; !started;) {
    if (attempt_ == nullptr) {
      Ladder::Situation situation{.domain = domain.Select(variables_), .allowance = allowance};
      for (const int variable : variables_) situation.best.push_back(composite.point[variable]);
      Ladder::Step step = PolishDue(composite) ? ladder_.Polish(situation, random)
                                               : ladder_.Next(situation, random);
      purpose_ = step.purpose;
      attempt_ = std::make_unique<Attempt>(domain, variables_, std::move(step.recipe));
      progress_ = Progress();
    }
    attempt_->Rebase(composite.point);
    started = attempt_->StartRound();
    if (!started) EndAttempt();
  }
  expected_ = composite.best;
  turn_gain_ = 0;
  turn_evaluations_ = 0;
}

void Part::Absorb(Composite& composite) {
  const Attempt::Round& round = attempt_->round();
  if (round.context) {
    reference_ = *round.context;
    if (reference_ < composite.best) composite = {composite.point, attempt_->context(), reference_};
    // The parts' gains did not add up, so some interaction was missed.
    if (expected_ < reference_ &&
        !(Difference(reference_, expected_) < 1e3 * RoundingOf(expected_.value) &&
          reference_.violation == 0)) {
      composite.point = composite.best_point;
    }
  }
  const auto place = [&](std::vector<double>& point) {
    for (size_t i = 0; i < variables_.size(); ++i) point[variables_[i]] = round.best_point[i];
  };
  if (round.best < composite.best) {
    composite.best = round.best;
    place(composite.best_point = attempt_->context());
  }
  const double gap =
      round.best.violation == 0 ? Difference(round.best, reference_) : Fitness::kWorst;
  const bool improved = round.best < reference_;
  progress_.idle_rounds = improved || gap < progress_.gap ? 0 : progress_.idle_rounds + 1;
  progress_.gap = std::clamp(gap, 0.0, progress_.gap);
  if (!improved) return;
  turn_gain_ -= std::min(gap, 0.0);
  progress_.gain -= std::min(gap, 0.0);
  reference_ = round.best;
  place(composite.point);
}

// A population method cannot tell by itself, since the context shifts its values.
bool Part::Spent() const {
  if (!attempt_->uses_ranks()) return false;
  const Attempt::Round& round = attempt_->round();
  const bool hopeless = round.best.violation == 0 && progress_.rounds > 20 &&
                        100 * (round.worst - round.best.value) < progress_.gap &&
                        progress_.gap > 1e3 * RoundingOf(round.best.value);
  const auto patience =
      static_cast<int64_t>(150 + 30 * variables_.size() / attempt_->recipe().size);
  return hopeless || progress_.flat_rounds >= 5 ||
         progress_.idle_rounds > std::max(patience, progress_.rounds / 3);
}

void Part::EndRound(Composite& composite) {
  Absorb(composite);
  const Attempt::Round& round = attempt_->round();
  spent_ += round.evaluations;
  turn_evaluations_ += round.evaluations;
  ++progress_.rounds;
  const bool flat = round.best.violation == 0 &&
                    round.worst - round.best.value <= 8 * RoundingOf(round.best.value);
  progress_.flat_rounds = flat ? progress_.flat_rounds + 1 : 0;

  const bool turn_over =
      attempt_->AtRest() && turn_evaluations_ >= 200 + 4 * std::ssize(variables_);
  const bool ended =
      Spent() || (!turn_over && !attempt_->StartRound()) || attempt_->method().Finished();
  if (!turn_over && !ended) return;
  rate_ = std::max(turn_gain_ / static_cast<double>(turn_evaluations_), rate_ / 8);
  if (ended) EndAttempt();
}

void Part::EndAttempt() {
  const double size = std::isfinite(reference_.scalar()) ? std::abs(reference_.value) : 0;
  const double negligible = 1e5 * RoundingOf(size);
  const bool gained = progress_.gain > negligible;
  if (gained || purpose_ == Ladder::Purpose::kDescend) settled_at_ = size;
  ladder_.Learn(attempt_->recipe(), purpose_, gained, attempt_->method());
  if (purpose_ != Ladder::Purpose::kDescend && gained) {
    potential_ = progress_.gain;
    confirmations_ = 0;
  } else if (purpose_ == Ladder::Purpose::kFreshStart) {
    const bool same = progress_.gap <= std::max(negligible, 1e-9 * potential_.value_or(0));
    confirmations_ += same ? 1 : 0;
    potential_ = std::min({potential_.value_or(Fitness::kWorst), progress_.gap, 1e150});
  }
  attempt_.reset();
  rate_ = 0;
}

void Part::Serialize(Archive& archive, const Domain& domain) {
  std::optional<Recipe> recipe =
      attempt_ != nullptr ? std::optional(attempt_->recipe()) : std::nullopt;
  archive(variables_, ladder_, recipe, purpose_, progress_, reference_, expected_, turn_gain_,
          turn_evaluations_, spent_, rate_, potential_, confirmations_, settled_at_);
  const auto known = [&](int variable) { return variable >= 0 && variable < domain.dimension(); };
  if (variables_.empty() || !std::ranges::all_of(variables_, known) ||
      (recipe && !recipe->Fits(variables_.size())))
    archive.Fail();
  if (!recipe || !archive.ok()) return;
  if (archive.loading())
    attempt_ = std::make_unique<Attempt>(domain, variables_, *std::move(recipe));
  archive(*attempt_);
}

}  // namespace ravine::engine
