#pragma once

#include <cstdint>

// The stated limits. docs/limits.md lists them for users.
namespace ravine::limits {

inline constexpr int kVariables = 1'000'000;
inline constexpr int kParameters = 10'000;
inline constexpr int kLevels = 100'000;  // values of one choice or ordinal
inline constexpr int kItems = 1000;      // of one permutation or subset
inline constexpr int kNameBytes = 256;
inline constexpr int kDescriptionBytes = 4096;
inline constexpr int64_t kInteger = int64_t{1} << 52;  // a double holds these, and their gaps
inline constexpr double kMagnitude = 1e300;            // of a bound; widths must stay finite
inline constexpr double kCost = 1e15;  // so that a sum can still have one taken back
inline constexpr int kObjectives = 32;
inline constexpr int kConstraints = 256;
inline constexpr int kSimplifiedVariables = 1000;
inline constexpr int kVerificationRuns = 2000;
// Beyond this, no two settings are neighbours, and a model of a few hundred says nothing of them.
inline constexpr int kModelledVariables = 200;
inline constexpr int kSources = 32;  // in learn_from
inline constexpr int kHintsPerSource = 120;
inline constexpr int kHintedVariables = 10'000;
inline constexpr int kGivenVariables = 1000;  // in a session that is asked with values given

inline constexpr int kRules = 1000;
inline constexpr int kRuleBytes = 4096;
inline constexpr int kRuleDepth = 32;
inline constexpr int kRuleTerms = 100'000;  // in all rules, with each coordinate of a vector
// Items of one permutation whose rules say more than which comes first. Each pair takes a term.
inline constexpr int kPlacedItems = 100;

inline constexpr int kSpecBytes = 2 << 20;
inline constexpr int kSpecDepth = 16;
inline constexpr int kSpecNodes = 500'000;  // with aliases expanded

inline constexpr int kBatch = 10'000;       // trials in one call
inline constexpr int kPageBytes = 3 << 20;  // under gRPC's default of 4 MiB
inline constexpr int kMessageBytes = 64 << 20;
inline constexpr int kOpenTrials = 1'000'000;  // queued or running, per session
inline constexpr int kResultValues = 1000;
inline constexpr int kReasonBytes = 4096;
inline constexpr int kOutputBytes = 2048;
inline constexpr int kNotesBytes = 16 << 10;
inline constexpr int kEarlierRecords = 10;      // of one trial
inline constexpr int kRevisedTrials = 100'000;  // that one revision rewrites
inline constexpr int64_t kRevisedBytes = 256 << 20;
inline constexpr int kDownloadedTrials = 100'000;  // the dashboard's server holds the whole file
inline constexpr int kDownloadedBytes = 64 << 20;
inline constexpr int kOpenSessions = 1000;
// For one named user: a fifth of the sessions in memory, and the trials of one call.
inline constexpr int kUserSessions = kOpenSessions / 5;
inline constexpr int kUserTrials = kBatch;
inline constexpr int kUserFileBytes = 1 << 20;
inline constexpr int kEdits = 20;  // of one session; they are rewritten with its every change
inline constexpr int64_t kAlgorithmBytes = int64_t{4} << 30;

}  // namespace ravine::limits
