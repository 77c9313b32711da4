#include "ravine/session/reading/history.h"

#include <algorithm>

#include "absl/strings/numbers.h"
#include "absl/strings/str_split.h"
#include "ravine/common/limits.h"
#include "ravine/common/status.h"
#include "ravine/common/text.h"
#include "ravine/common/values.h"
#include "ravine/engine/numerics/random.h"
#include "ravine/session/state/ledger.h"

namespace ravine::session {
namespace {

// A page token is the last trial's id and score.
absl::StatusOr<storage::TrialQuery> ToQuery(const v1::ListTrialsRequest& request) {
  using Request = v1::ListTrialsRequest;
  if (request.page_size() < 0 || request.page_size() > limits::kBatch) {
    return Invalid("page_size is ", request.page_size(), "; it must be 0 to ", limits::kBatch);
  }
  if (!Request::Order_IsValid(request.order()) || !v1::TrialState_IsValid(request.state())) {
    return Invalid("the order or the state is not one that this server knows");
  }
  storage::TrialQuery query{
      .by_score = request.order() >= Request::ORDER_BEST_FIRST,
      .descending = request.order() == Request::ORDER_NEWEST_FIRST ||
                    request.order() == Request::ORDER_WORST_FIRST,
      .limit = 1 + (request.page_size() > 0 ? request.page_size()
                                            : 1000)};  // one more shows if there are
  if (request.state() != v1::TRIAL_STATE_UNSPECIFIED) query.state = request.state();
  if (query.by_score &&
      query.state.value_or(v1::TRIAL_STATE_COMPLETE) != v1::TRIAL_STATE_COMPLETE) {
    return Invalid("only complete trials can be ordered by their value");
  }
  if (request.page_token().empty()) return query;
  const std::pair<std::string, std::string> parts = absl::StrSplit(request.page_token(), ':');
  int64_t id = 0;
  const std::optional<double> score = ParseNumber(parts.second);
  if (!absl::SimpleAtoi(parts.first, &id) || id < 0 || id >> 40 != 0 || !score) {
    return Invalid("page_token is ", Quote(request.page_token()),
                   "; pass a next_page_token as it came");
  }
  query.after_id = id;
  query.after_score = *score;
  return query;
}

}  // namespace

absl::StatusOr<History> History::Open(storage::Store& store, const storage::SessionRow& row,
                                      std::shared_ptr<const Definition> definition,
                                      Cancelled cancelled) {
  History history(store, row, std::move(definition));
  history.cancelled_ = std::move(cancelled);
  if (!history.summary_.ParseFromString(row.summary)) {
    return absl::DataLossError(
        absl::StrCat("the summary of session ", Quote(row.name), " is damaged in the store"));
  }
  history.summary_.mutable_status()->set_name(row.name);
  return history;
}

absl::StatusOr<TrialRecord> History::Parse(const storage::TrialRow& row) const {
  RAVINE_RETURN_IF_ERROR(CheckWanted(cancelled_));
  absl::StatusOr<TrialRecord> record = ParseTrial(row);
  if (!record.ok() || definition_ == nullptr || record->revision() <= summary_.revision())
    return record;
  return absl::UnavailableError("the session was revised during this call; try again");
}

absl::Status History::Read(std::span<const int64_t> ids, Visitor visit) const {
  absl::Status parsed;
  RAVINE_RETURN_IF_ERROR(store_->ReadTrials(key_, ids, [&](const storage::TrialRow& row) {
    const absl::StatusOr<TrialRecord> record = Parse(row);
    parsed = record.status();
    return record.ok() && visit(row.id, *record);
  }));
  return parsed;
}

absl::Status History::Status(bool brief, int64_t room, v1::SessionStatus& status) const {
  status = summary_.status();
  if (!brief) *status.mutable_edits() = summary_.edits();
  for (int i = 0; !brief && i < std::ssize(definition_->sources()); ++i) {
    v1::HintSource& source = *status.add_sources() = definition_->sources()[i];
    if (i < summary_.trust_size()) source.set_trust(summary_.trust(i));
    room -= static_cast<int64_t>(source.ByteSizeLong());
    if (room < 0) source.clear_matched();
  }
  const bool several = status.objectives_size() > 1;
  if (brief && several) return absl::OkStatus();
  return Read(AsSpan(summary_.front_ids()), [&](int64_t id, const TrialRecord& record) {
    if (record.trial().state() != v1::TRIAL_STATE_COMPLETE ||
        record.revision() > summary_.revision())
      return true;  // it was amended meanwhile
    v1::Trial& trial = several ? *status.add_front() : *status.mutable_best();
    if (brief) {
      trial = record.trial();
      trial.set_id(id);
      trial.clear_intermediate_values();
      return true;
    }
    definition_->Present(id, record, /*with_parameters=*/true, trial);
    room -= static_cast<int64_t>(trial.ByteSizeLong());
    if (room < 0 && status.front().size() > 1) status.mutable_front()->RemoveLast();
    return room >= 0;
  });
}

absl::Status History::ListTrials(const v1::ListTrialsRequest& request,
                                 v1::ListTrialsResponse& response) const {
  RAVINE_ASSIGN_OR_RETURN(storage::TrialQuery query, ToQuery(request));
  // PostgreSQL sends every row that is asked for, even past a full page.
  const int64_t fitting =
      limits::kPageBytes / (int64_t{sizeof(double)} * definition_->space().dimension());
  if (definition_->keep_points() == v1::KEEP_POINTS_ALL)
    query.limit = std::min(query.limit, fitting + 2);
  size_t bytes = 0;
  std::string token;
  absl::Status parsed;
  RAVINE_RETURN_IF_ERROR(store_->ScanTrials(key_, query, [&](const storage::TrialRow& row) {
    const absl::StatusOr<TrialRecord> record = Parse(row);
    parsed = record.status();
    if (!record.ok()) return false;
    v1::Trial trial;
    definition_->Present(row.id, *record, !request.omit_parameters(), trial);
    bytes += trial.ByteSizeLong();
    if (response.trials_size() + 1 == query.limit ||
        (bytes > limits::kPageBytes && !token.empty())) {
      response.set_next_page_token(token);
      return false;
    }
    *response.add_trials() = std::move(trial);
    token = absl::StrCat(row.id, ":", FormatNumber(row.score.value_or(0)));
    return true;
  }));
  // What was readable goes out first; the next page then meets the damage and reports it.
  if (!parsed.ok() && !token.empty()) response.set_next_page_token(token);
  return token.empty() ? parsed : absl::OkStatus();
}

// One id from each stretch, at a place that varies: a fixed stride could fall in step with the
// generations or the workers.
std::vector<int64_t> History::SampleIds(int count) const {
  std::vector<int64_t> ids;
  const int64_t stride = (summary_.last_id() + count - 1) / count;
  engine::Random random;
  for (int64_t first = 1; first <= summary_.last_id(); first += stride)
    ids.push_back(first + random.Below(stride));
  return ids;
}

absl::StatusOr<std::vector<int64_t>> History::RankAll(int objective) const {
  constexpr int kPage = 1000;
  constexpr int64_t kMostTrials = 200'000;  // about a second's reading
  if (summary_.status().counts().complete() > kMostTrials)
    return Invalid("past ", kMostTrials, " trials, only the first objective can be sorted by");
  std::vector<std::pair<double, int64_t>> losses;
  int64_t last = 0;
  for (int rows = kPage; rows == kPage;) {
    rows = 0;
    RAVINE_RETURN_IF_ERROR(store_->ScanTrials(
        key_, {.state = v1::TRIAL_STATE_COMPLETE, .after_id = last, .limit = kPage},
        [&](const storage::TrialRow& row) {
          const absl::StatusOr<TrialRecord> record = Parse(row);
          if (record.ok() && row.score && objective < record->trial().values_size())
            losses.emplace_back(
                definition_->Loss(objective, record->trial().values(objective).value()), row.id);
          last = row.id;
          return ++rows < kPage;
        }));
    RAVINE_RETURN_IF_ERROR(CheckWanted(cancelled_));
  }
  std::ranges::sort(losses);
  std::vector<int64_t> ids(losses.size());
  std::ranges::transform(losses, ids.begin(), &std::pair<double, int64_t>::second);
  return ids;
}

absl::StatusOr<std::vector<v1::Trial>> History::Sample(int count, bool with_parameters) const {
  std::vector<int64_t> ids = SampleIds(count);
  ids.insert(ids.end(), summary_.front_ids().begin(), summary_.front_ids().end());
  std::ranges::sort(ids);
  ids.erase(std::unique(ids.begin(), ids.end()), ids.end());
  std::vector<v1::Trial> trials;
  RAVINE_RETURN_IF_ERROR(Read(ids, [&](int64_t id, const TrialRecord& record) {
    definition_->Present(id, record, with_parameters, trials.emplace_back());
    return true;
  }));
  return trials;
}

absl::StatusOr<std::vector<int64_t>> History::BestIds(int count) const {
  std::vector<int64_t> ids;
  RAVINE_RETURN_IF_ERROR(store_->ScanTrials(key_,
                                            {.by_score = true, .limit = count, .records = false},
                                            [&](const storage::TrialRow& row) {
                                              ids.push_back(row.id);
                                              return true;
                                            }));
  return ids;
}

absl::StatusOr<std::vector<Mark>> History::Marks() const {
  RAVINE_ASSIGN_OR_RETURN(const std::vector<std::string> entries, store_->ReadMarks(key_));
  std::vector<Mark> marks;
  for (const std::string& entry : entries) {
    if (!marks.emplace_back().ParseFromString(entry)) marks.pop_back();  // a plot can spare one
  }
  return marks;
}

}  // namespace ravine::session
