#include "ravine/session/operations/columns.h"

#include <algorithm>
#include <bit>
#include <cmath>

#include "ravine/common/status.h"
#include "ravine/common/text.h"
#include "ravine/common/values.h"
#include "ravine/session/spec/cap.h"

namespace ravine::session {

static_assert(std::endian::native == std::endian::little, "points are sent as they lie in memory");

size_t MostPackedTrials(const Session& session) {
  constexpr size_t kIdBytes = 6;  // 40 bits as a varint
  const size_t numbers =
      session.definition().space().dimension() + (session.spec().has_cap() ? 1 : 0);
  const size_t room =
      limits::kPageBytes - std::min<size_t>(session.spec().ByteSizeLong(), limits::kPageBytes);
  return room / (kIdBytes + sizeof(double) * numbers);
}

void PackTrials(const Session& session, std::span<const int64_t> ids, v1::TrialColumns& columns) {
  const engine::Space& space = session.definition().space();
  *columns.mutable_parameters() = session.spec().parameters();
  columns.mutable_trial_ids()->Add(ids.begin(), ids.end());
  std::string& bytes = *columns.mutable_points();
  bytes.reserve(ids.size() * sizeof(double) * space.dimension());
  std::vector<double> masked;
  for (const int64_t id : ids) {
    const TrialRecord& record = session.ledger.Find(id)->record;
    if (session.spec().has_cap()) columns.add_caps(CapOf(session.spec(), record.trial()));
    std::span<const double> point = AsSpan(record.point());
    if (point.size() != space.dimension()) {  // a revision has excluded it
      masked.assign(space.dimension(), NAN);
      point = masked;
    } else if (space.conditional()) {
      masked.assign(point.begin(), point.end());
      const std::vector<bool> active = space.Active(point);
      for (int i = 0; i < active.size(); ++i) {
        if (!active[i]) std::fill_n(&masked[space.offset(i)], space.parameters()[i].size, NAN);
      }
      point = masked;
    }
    bytes.append(reinterpret_cast<const char*>(point.data()), point.size_bytes());
  }
}

absl::Status CheckColumns(const v1::ResultColumns& columns) {
  // Each name is repeated for every row, so these come before anything is unpacked.
  if (columns.columns_size() > limits::kResultValues)
    return Invalid("there are ", columns.columns_size(), " columns; the limit is ",
                   limits::kResultValues);
  size_t row_bytes = 0;
  for (const v1::ResultColumns::Column& column : columns.columns()) {
    row_bytes += column.name().size() + sizeof(double);
    if (!column.name().empty()) RAVINE_RETURN_IF_ERROR(CheckName("a column's name", column.name()));
    if (column.values_size() != columns.trial_ids_size()) {
      return Invalid("the column ", Quote(column.name()), " has ", column.values_size(),
                     " values for ", columns.trial_ids_size(), " trial_ids");
    }
  }
  if (row_bytes * columns.trial_ids_size() <= limits::kMessageBytes) return absl::OkStatus();
  return Invalid("as single results the columns pass the limit of ", limits::kMessageBytes,
                 " bytes; tell fewer at once");
}

void UnpackResult(const v1::ResultColumns& columns, int row, v1::Result& result) {
  result.Clear();
  result.set_trial_id(columns.trial_ids(row));
  for (const v1::ResultColumns::Column& column : columns.columns()) {
    v1::NamedValue& value = *result.add_values();
    value.set_name(column.name());
    value.set_value(column.values(row));
  }
}

}  // namespace ravine::session
