#pragma once

#include <map>
#include <set>
#include <string>
#include <vector>

#include "ravine/storage/store.h"
#include "records.pb.h"
#include "tests/simulation/world.h"

namespace ravine::simulation {

// The objective of every simulated session.
double Evaluate(const v1::Trial& trial);

// A simple model of one session. It sees each write that the store accepts and each answer that a
// worker gets, and holds them against the server's promises.
class Oracle {
 public:
  // A `changing` session has outages, revisions and corrections.
  Oracle(World& world, std::string file, bool changing = false);

  const std::string& file() const { return file_; }
  const std::string& name() const { return name_; }
  bool changing() const { return changing_; }
  bool situated() const { return spec_.parameters().rbegin()->context(); }
  int64_t last_id() const { return summary_.last_id(); }
  const v1::Trial& trial(int64_t id) const { return trials_.at(id).trial(); }
  int64_t budget() const { return summary_.status().budget(); }
  bool finished() const { return summary_.status().has_finish(); }

  // Goes on from the trial's checkpoint, unless that is lost, and gives the epochs that it took.
  double Train(const v1::Trial& trial);

  void SeeWrite(const storage::Change& change);
  // With `prompt`, nothing was wrong with the servers during the call or just before it.
  void SeeAsk(const v1::AskRequest& request, const v1::AskResponse& response, bool prompt);
  void SeeTell(const v1::TellRequest& request, const v1::TellResponse& response);
  void SeeOutage(const std::string& worker, bool broken);
  void SeeAddition(const v1::AddTrialsRequest& request, const v1::AddTrialsResponse& response);
  // What the store holds at the end.
  void SeeEnd(storage::Store& store);

  // Trials whose workers live, and keep renewing them.
  std::set<std::pair<int64_t, std::string>> held;

 private:
  void SeeTrial(int64_t id, const session::TrialRecord& record);
  void CheckFit();
  void CheckRace(const std::string& name, const v1::Trial& before,
                 const session::TrialRecord& record);
  void CheckSummary();
  void CheckCost();
  void CheckClimb(const v1::Trial& trial);
  // Whether a limit may be what keeps a worker waiting.
  bool NearTheEnd() const;

  World& world_;
  const std::string file_;
  const bool changing_;
  v1::SessionSpec spec_;  // as last revised
  std::string name_;
  std::vector<std::vector<double>>
      undisturbed_;  // a strict session's points, from the engine alone

  session::Summary summary_;
  std::map<int64_t, session::TrialRecord> trials_;
  std::map<int64_t, std::string> settings_;                     // as first handed out
  std::map<std::pair<int64_t, int>, std::string> requests_;     // by trial and attempt
  std::map<std::string, int64_t> checkpoints_;                  // the level that each holds
  std::map<std::string, std::map<int64_t, v1::Trial>> climbs_;  // by setting and id
  std::set<int64_t> recorded_;
  int64_t added_ = 0;
  absl::Time open_since_ = absl::InfiniteFuture();  // from when there has been room for a trial
};

}  // namespace ravine::simulation
