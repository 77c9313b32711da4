#include "ravine/engine/wrappers/promotion.h"

#include <algorithm>
#include <numeric>

#include "ravine/engine/wrappers/thrift.h"

namespace ravine::engine {
namespace {

// The last evaluations of a budget bring the best settings to the top.
constexpr int64_t kLastEvaluations = 2;

}  // namespace

Promotion::Promotion(Situation situation)
    : situation_(std::move(situation)),
      tariff_(situation_.fidelity, situation_.climbers),
      route_(situation_.fidelity, tariff_, situation_.climbers),
      top_(situation_.fidelity.top()),
      free_(situation_.allowance.cost),
      busy_(situation_.climbers.size()) {
  const auto& [fidelity, climbers, flights, started, allowance, evaluations] = situation_;
  std::vector<double> rates;
  for (const Climber& climber : climbers) {
    if (const std::optional<double> rate = tariff_.Rate(climber)) rates.push_back(*rate);
  }
  std::ranges::sort(rates);
  if (!rates.empty()) usual_rate_ = rates[rates.size() / 2];
  for (const Flight* flight : flights) {
    const auto own = std::ranges::find(climbers, flight->setting, &Climber::setting);
    any_at_top_ |= fidelity.RungOf(flight->level) == top_;
    if (own != climbers.end()) busy_[own - climbers.begin()] = flight;
    free_ -= (own != climbers.end() ? tariff_.Rate(*own).value_or(usual_rate_) : usual_rate_) *
             tariff_.Work(flight->resumed, fidelity.Effort(flight->level));
  }
  for (const int index : RankClimbers(fidelity, climbers)) {
    const Climber& climber = climbers[index];
    const int rung =
        fidelity.RungOf(busy_[index] != nullptr ? busy_[index]->level : climber.level());
    any_at_top_ |= rung == top_ && climber.runs.back().outcome.has_values();
    if (rung == top_ || !climber.runs.back().outcome.has_values()) continue;
    if (busy_[index] == nullptr) waiting_.push_back(index);
    if (leader_ < 0 && !route_.misleads[rung] && Fits(Rest(index), Room())) leader_ = index;
  }
}

int Promotion::NextRung(const Climber& climber) const {
  return *std::ranges::upper_bound(route_.rungs, situation_.fidelity.RungOf(climber.level()));
}

double Promotion::Cost(const Climber& climber, int rung) const {
  const Fidelity& fidelity = situation_.fidelity;
  return tariff_.Rate(climber).value_or(usual_rate_) *
         tariff_.Work(climber.saved, fidelity.Effort(fidelity.LevelAt(rung)));
}

double Promotion::Rest(int climber) const {
  const Climber& own = situation_.climbers[climber];
  if (busy_[climber] == nullptr || !situation_.fidelity.resumes()) return Cost(own, top_);
  return tariff_.Rate(own).value_or(usual_rate_) *
         tariff_.Work(situation_.fidelity.Effort(busy_[climber]->level), 1);
}

// Under a limit on time, whether it must go straight to the top to get there.
bool Promotion::Late(int climber) const {
  constexpr double kDetours = 1.5;  // what stopping on the way may add
  return kDetours * Rest(climber) >= situation_.allowance.longest;
}

// What the settings that reach a rung will have cost after its next run, against its share. The
// lowest goes first.
double Promotion::Lag(size_t place) const {
  const Fidelity& fidelity = situation_.fidelity;
  const double work = tariff_.Work(0, fidelity.Effort(fidelity.LevelAt(route_.rungs[place])));
  return static_cast<double>(situation_.started[route_.rungs[place]] + 1) * work /
         route_.shares[place];
}

std::optional<Promotion::Move> Promotion::MoveTo(size_t place) const {
  const Fidelity& fidelity = situation_.fidelity;
  const int rung = route_.rungs[place];
  const double reserve = leader_ < 0 ? 0 : tariff_.margin() * Rest(leader_);
  if (place == 0) {
    const double cost = usual_rate_ * tariff_.Work(0, fidelity.Effort(fidelity.LevelAt(rung)));
    return leader_ < 0 || Fits(cost + reserve, free_) ? std::optional(Move{kNewSetting, rung})
                                                      : std::nullopt;
  }

  for (const int index : waiting_) {
    const Climber& climber = situation_.climbers[index];
    if (NextRung(climber) != rung || route_.misleads[fidelity.RungOf(climber.level())] ||
        !Fits(Rest(index), Room()))
      continue;
    if (Late(index)) return Move{index, top_};
    // The leader's own last step must leave as much again. So the last to reach the top goes once
    // all else has been spent on choosing it.
    const bool on_its_way = index == leader_ && rung < top_ && fidelity.resumes();
    if (Fits((on_its_way ? 0 : Cost(climber, rung)) + reserve, free_)) return Move{index, rung};
    break;
  }
  return std::nullopt;
}

void Promotion::AddLastMoves(std::vector<Move>& moves) const {
  // They are the last, so all that could change the choice must be in.
  const auto low = [&](const Flight* one) { return situation_.fidelity.RungOf(one->level) < top_; };
  if (std::ranges::any_of(situation_.flights, low)) return;
  for (const int index : waiting_) {
    if (Fits(Rest(index), Room())) return moves.push_back({index, top_});
  }
  // A run that ends without any true result would be all in vain.
  if (!waiting_.empty() && situation_.flights.empty() && !any_at_top_)
    moves.push_back({waiting_[0], top_});
}

std::vector<Promotion::Move> Promotion::Moves() const {
  const bool last = situation_.evaluations <= kLastEvaluations;
  if (leader_ >= 0 && busy_[leader_] == nullptr && (last || Late(leader_)))
    return {{leader_, top_}};
  // The first setting is the middle of the ranges. It goes to the top on no merit of its own, as a
  // start does. That shows what the top costs, and gives a fair result if the low levels mislead.
  if (!situation_.fidelity.resumes() && !any_at_top_ && std::ranges::count(waiting_, 0) > 0 &&
      Fits(Rest(0), Room()))
    return {{0, top_}};
  std::vector<Move> moves;
  if (last) {
    // The leader is still out, and it is its turn next.
    if (leader_ >= 0) return moves;
    moves.push_back({kNewSetting, top_});
  }
  std::vector<size_t> places(last ? 0 : route_.rungs.size());
  std::iota(places.begin(), places.end(), 0);
  std::ranges::stable_sort(places, {}, [&](size_t place) { return Lag(place); });
  for (const size_t place : places) {
    if (const std::optional<Move> move = MoveTo(place)) moves.push_back(*move);
  }
  AddLastMoves(moves);
  return moves;
}

}  // namespace ravine::engine
