#pragma once

#include <optional>
#include <string>
#include <vector>

#include "ravine/session/state/session.h"

// Changing what a trial holds. Its earlier record is kept. Every id must be in the ledger.
namespace ravine::session {

// Empty if its point was not kept.
ParameterMap ParametersOf(const Definition& definition, const TrialRecord& record);

// Parameters as a trial keeps them: as a point, or as they are with the reason why they make none.
struct Setting {
  static Setting Of(const Definition& definition, ParameterMap parameters, bool partial = false);
  void WriteTo(TrialRecord& record) &&;

  std::vector<double> point;
  ParameterMap parameters;
  std::string excluded;
};

// The trial's setting with `used` in place, or none if that changes nothing.
absl::StatusOr<std::optional<Setting>> MovedSetting(const Definition& definition,
                                                    const TrialRecord& record,
                                                    const ParameterMap& used);
// Gives an open trial the setting that was really used, just before `verdict` is recorded.
void Move(Session& session, int64_t id, Setting setting, const v1::Result& verdict);

// The correction, with what it leaves out taken from the trial.
v1::Result FillCorrection(const v1::SessionSpec& spec, const v1::Trial& trial,
                          v1::Result correction);
// Replaces a finished trial's notes. Nothing is worked out from those, so nothing else changes.
void Annotate(Session& session, int64_t id, const google::protobuf::Struct& notes);
// Takes back a finished trial's result, just before another is recorded.
void Reopen(Session& session, int64_t id);

// Takes back a trial and what it cost. What the optimiser knows of it is for the caller to mend.
void Withdraw(Session& session, int64_t id, const std::string& reason);
// Withdraws the ledger's obsolete trials.
void WithdrawObsolete(Session& session);
// For a failure that was just withdrawn: the optimiser forgets it, and its setting is queued.
void RunAgain(Session& session, int64_t id);

// Has the front and the search made anew from the trials, before anything more is handed out.
void DistrustSearch(Session& session);

}  // namespace ravine::session
