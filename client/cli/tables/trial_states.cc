#include "ravine/cli/tables/trial_states.h"

#include <algorithm>
#include <string>

#include "absl/container/flat_hash_map.h"
#include "absl/strings/ascii.h"
#include "absl/strings/str_replace.h"
#include "absl/strings/str_split.h"
#include "ravine/common/values.h"

namespace ravine::cli {
namespace {

// Of Optuna, Weights & Biases, MLflow, Ax, Ray Tune, Vizier and Hyperopt, and the usual words of
// job schedulers.
absl::flat_hash_map<std::string, v1::TrialState> OtherToolsStates() {
  const std::initializer_list<std::pair<v1::TrialState, const char*>> names = {
      {v1::TRIAL_STATE_COMPLETE, "completed finished terminated succeeded success ok done"},
      {v1::TRIAL_STATE_FAILED,
       "fail failure crashed error errored killed broken invalid timeout timedout memoryout "
       "outofmemory"},
      {v1::TRIAL_STATE_PRUNED, "earlystopped stopped"},
      {v1::TRIAL_STATE_WITHDRAWN,
       "abandoned stale canceled cancelled aborted interrupted preempted"},
      {v1::TRIAL_STATE_RUNNING,
       "active inprogress dispatched paused suspended stopping preempting"},
      {v1::TRIAL_STATE_QUEUED, "waiting pending scheduled candidate staged requested new"}};
  absl::flat_hash_map<std::string, v1::TrialState> states;
  for (const auto& [state, words] : names) {
    for (const absl::string_view word : absl::StrSplit(words, ' ')) states.emplace(word, state);
  }
  return states;
}

}  // namespace

std::optional<v1::TrialState> ReadState(absl::string_view word) {
  static const auto kOthers = OtherToolsStates();
  // Python writes a member of an enum after its type, as in TrialStatus.FAILED.
  if (const size_t dot = word.find('.'); dot != absl::string_view::npos)
    word.remove_prefix(dot + 1);
  const std::string key =
      absl::StrReplaceAll(absl::AsciiStrToLower(word), {{"_", ""}, {"-", ""}, {" ", ""}});
  const auto found = kOthers.find(key);
  return found == kOthers.end() ? ParseTrialState(key) : found->second;
}

}  // namespace ravine::cli
