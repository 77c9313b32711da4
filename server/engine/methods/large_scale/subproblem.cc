#include "ravine/engine/methods/large_scale/subproblem.h"

#include <algorithm>

namespace ravine::engine {
namespace {

using Aim = Schedule::Aim;

// A turn pays one evaluation for its context, and must be long enough to show a rate: two central
// gradients, or some generations.
constexpr int kLeastTurn = 200;
constexpr int kTurnPerVariable = 4;
constexpr double kRateMemory = 1.0 / 8;  // a strategy gains in bursts, so one idle turn is forgiven

// A change is no real one within this many roundings, or this share of the value, which is where a
// descent in double precision ends.
constexpr double kNegligibleRoundings = 4;
constexpr double kNegligibleShare = 4e-11;
// In a narrow valley a descent stops this many roundings above the bottom.
constexpr double kHiddenRoundings = 1e4;
constexpr double kSameMinimum = 1e-9;  // as a share of the gap between different ones

constexpr double kEffortPerConfirmation = 8;
constexpr int kMostConfirmations = 4;  // even then, it gets a turn in the very long run

// A strategy has converged on a worse basin when its values span a hundredth of its gap.
constexpr double kHopelessGap = 100;
constexpr int kRoundsToSettle = 20;
constexpr int kMostFlatRounds = 5;
constexpr double kFlatRoundings = 8;

double Difference(const Fitness& worse, const Fitness& better) {
  const double difference = worse.scalar() - better.scalar();
  return std::isfinite(difference) ? difference : 0;
}

}  // namespace

Subproblem::Subproblem(const Domain& domain, Context& context, std::vector<int> variables,
                       Schedule::Shape shape, double effect)
    : domain_(domain),
      context_(context),
      variables_(std::move(variables)),
      schedule_(shape),
      rate_(effect / std::max(static_cast<double>(variables_.size()), 1.0)) {}

double Subproblem::Negligible(double value) const {
  return std::max(kNegligibleRoundings * context_.precision.Rounding(value),
                  kNegligibleShare * std::abs(value));
}

// Once the value has fallen by a quarter of its digits.
bool Subproblem::PolishDue() const {
  if (settled_at_ == 0) return false;
  const double fall = std::pow(context_.precision.Rounding(settled_at_) / settled_at_, 0.25);
  return std::abs(context_.best.scalar()) < std::min(fall, 0.1) * settled_at_;
}

bool Subproblem::descending() const {
  return run_ != nullptr ? step_.aim == Aim::kDescend : spent_ == 0 || PolishDue();
}

double Subproblem::Contribution() const {
  const double by_restart = potential_.value_or(0) / static_cast<double>(spent_ + 1);
  if (run_ != nullptr || spent_ == 0) return std::max(rate_, by_restart);
  const double hidden =
      PolishDue() ? kHiddenRoundings * context_.precision.Rounding(settled_at_) : 0;
  return std::max(by_restart, hidden / static_cast<double>(variables_.size()));
}

double Subproblem::Effort() const {
  return static_cast<double>(spent_) / static_cast<double>(variables_.size()) *
         std::pow(kEffortPerConfirmation, std::min(confirmations_, kMostConfirmations));
}

void Subproblem::MakeRun() {
  run_ = std::make_unique<Run>(step_.recipe.Make(domain_.Select(variables_), context_.precision),
                               variables_);
}

void Subproblem::StartTurn(double allowance, Random& random) {
  // Where a method for kinks ends depends little on where it began.
  if (std::exchange(overtaken_, false) && !passing_kinks()) {
    run_.reset();
    schedule_.DescendNext();
  }
  for (bool started = false; !started;) {
    if (run_ == nullptr) {
      Schedule::Situation situation{.domain = domain_.Select(variables_),
                                    .allowance = allowance,
                                    .noisy = context_.precision.noisy()};
      for (const int variable : variables_) situation.best.push_back(context_.point[variable]);
      step_ = PolishDue() ? schedule_.Polish(situation, random) : schedule_.Next(situation, random);
      MakeRun();
      progress_ = Progress();
    }
    run_->Rebase(context_.point);
    started = run_->StartRound();
    if (!started) EndRun();
  }
  expected_ = context_.best;
  turn_gain_ = 0;
  turn_evaluations_ = 0;
}

// A turn begins by evaluating the context vector, which other subproblems have changed since.
void Subproblem::TakeContext(const Fitness& fitness) {
  reference_ = fitness;
  if (fitness < context_.best) {
    context_.best = fitness;
    context_.best_point = run_->context();
  }
  // If their gains did not add up, some interaction was missed, and the best point is the safer
  // one.
  if (expected_ < fitness &&
      (fitness.violation > 0 || Difference(fitness, expected_) > Negligible(expected_.value)))
    context_.point = context_.best_point;
}

// A round may improve on the whole problem's best, and on this subproblem's.
void Subproblem::TakeRound(const Run::Round& round) {
  const auto place = [&](std::vector<double>& point) {
    for (size_t i = 0; i < variables_.size(); ++i) point[variables_[i]] = round.best_point[i];
  };
  if (round.best < context_.best) {
    context_.best = round.best;
    place(context_.best_point = run_->context());
    // It is ahead again of the point from outside, and need not give way.
    if (overtaken_) context_.point = context_.best_point;
    overtaken_ = false;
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
  if (!overtaken_) place(context_.point);
}

// A population method cannot tell by itself, since the context shifts its values.
bool Subproblem::Stagnant() const {
  // Its steps overshoot, so it may go some gradients per variable without a gain.
  constexpr int64_t kIdleRoundsPerVariable = 8;
  constexpr int64_t kLeastIdleRounds = 100;
  if (method() == Method::kDilation)
    return progress_.idle_rounds >
           kLeastIdleRounds + kIdleRoundsPerVariable * std::ssize(variables_);
  if (!run_->uses_ranks()) return false;
  const Run::Round& round = run_->round();
  const bool hopeless = round.best.violation == 0 && progress_.rounds > kRoundsToSettle &&
                        kHopelessGap * (round.worst - round.best.value) < progress_.gap &&
                        progress_.gap > Negligible(round.best.value);
  // About the window of the strategies' own test; see StallDetector.
  const auto patience = static_cast<int64_t>(150 + 30 * variables_.size() / step_.recipe.size);
  return hopeless || progress_.flat_rounds >= kMostFlatRounds ||
         progress_.idle_rounds > std::max(patience, progress_.rounds / 3);
}

void Subproblem::EndRound() {
  const Run::Round& round = run_->round();
  if (round.context) TakeContext(*round.context);
  TakeRound(round);
  spent_ += round.evaluations;
  turn_evaluations_ += round.evaluations;
  ++progress_.rounds;
  const double flat = std::max(kFlatRoundings * Precision::DoubleRounding(round.best.value),
                               context_.precision.Rounding(round.best.value));
  progress_.flat_rounds = round.best.violation == 0 && round.worst - round.best.value <= flat
                              ? progress_.flat_rounds + 1
                              : 0;

  const bool turn_over =
      run_->AtRest() &&
      (overtaken_ || turn_evaluations_ >= kLeastTurn + kTurnPerVariable * std::ssize(variables_));
  const bool ended = Stagnant() || (!turn_over && !run_->StartRound()) || run_->method().Finished();
  if (!turn_over && !ended) return;
  rate_ = std::max(turn_gain_ / static_cast<double>(turn_evaluations_), kRateMemory * rate_);
  if (ended) EndRun();
}

void Subproblem::EndRun() {
  const double size = std::isfinite(reference_.scalar()) ? std::abs(reference_.value) : 0;
  const bool gained = progress_.gain > Negligible(size);
  if (gained || step_.aim == Aim::kDescend) settled_at_ = size;
  schedule_.Learn(step_, gained, run_->method());
  if (step_.aim != Aim::kDescend && gained) {
    potential_ = progress_.gain;
    confirmations_ = 0;
  } else if (step_.aim == Aim::kRestart) {
    const bool same =
        progress_.gap <= std::max(Negligible(size), kSameMinimum * potential_.value_or(0));
    confirmations_ += same ? 1 : 0;
    potential_ = std::min({potential_.value_or(Fitness::kWorst), progress_.gap, 1e150});
  }
  run_.reset();
  rate_ = 0;
}

void Subproblem::Serialize(Archive& archive) {
  bool running = run_ != nullptr;
  archive(variables_, schedule_, step_, running, progress_, overtaken_, reference_, expected_,
          turn_gain_, turn_evaluations_, spent_, rate_, potential_, confirmations_, settled_at_);
  const auto known = [&](int variable) { return variable >= 0 && variable < domain_.dimension(); };
  if (variables_.empty() || !std::ranges::all_of(variables_, known) ||
      !step_.recipe.Fits(variables_.size()))
    archive.Fail();
  if (!running || !archive.ok()) return;
  if (archive.loading()) MakeRun();
  archive(*run_);
}

}  // namespace ravine::engine
