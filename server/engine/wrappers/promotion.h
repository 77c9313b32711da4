#pragma once

#include <span>
#include <vector>

#include "ravine/engine/allowance.h"
#include "ravine/engine/wrappers/route.h"

namespace ravine::engine {

// A run that is out.
struct Flight {
  void Serialize(Archive& archive) { archive(setting, level, resumed, inner_ids); }

  std::vector<double> setting;
  double level = 0;
  double resumed = 0;              // as in Climber::Run
  std::vector<TrialId> inner_ids;  // under which the method awaits it
};

// What the ladder may do next. As in asynchronous successive halving (Li et al. 2020), nothing
// waits for a rung to fill. The rung that is furthest behind its share of the cost takes the most
// promising setting from below, and enough is kept back to bring the leader to the top.
class Promotion {
 public:
  struct Move {
    int climber;  // or kNewSetting
    int rung;
  };
  static constexpr int kNewSetting = -1;

  struct Situation {
    const Fidelity& fidelity;
    std::span<const Climber> climbers;
    std::vector<const Flight*> flights;
    std::span<const int64_t> started;  // runs of the search so far, by rung
    Allowance allowance;
    int64_t evaluations;  // that are left
  };

  // All that the situation refers to must outlive it.
  explicit Promotion(Situation situation);

  // Best first. Only a new setting can turn out to be impossible, if the method has none.
  std::vector<Move> Moves() const;
  // Whether some setting could go on, but for the allowance.
  bool Wanting() const { return !waiting_.empty(); }

  const Tariff& tariff() const { return tariff_; }
  const Route& route() const { return route_; }
  int NextRung(const Climber& climber) const;
  // The most that one setting may still cost.
  double Room() const { return std::min(free_, situation_.allowance.longest); }

 private:
  double Cost(const Climber& climber, int rung) const;
  // From where it is, or will be once its run is in, straight to the top.
  double Rest(int climber) const;
  double Lag(size_t place) const;
  std::optional<Move> MoveTo(size_t place) const;
  bool Late(int climber) const;
  void AddLastMoves(std::vector<Move>& moves) const;

  const Situation situation_;
  const Tariff tariff_;
  const Route route_;
  const int top_;
  double usual_rate_ = 0;
  double free_;
  bool any_at_top_ = false;          // or on its way there
  std::vector<const Flight*> busy_;  // by climber, or null
  std::vector<int> waiting_;         // those that could go on, best first
  int leader_ = -1;                  // the best that can still reach the top
};

}  // namespace ravine::engine
