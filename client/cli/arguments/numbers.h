#pragma once

#include <optional>

#include "absl/status/statusor.h"
#include "absl/strings/string_view.h"

// Numbers as programs and spreadsheets write them in any locale.
namespace ravine::cli {

enum class DecimalMark { kUnknown, kPoint, kComma };

// What `text` shows of its source's habit: "0,5" and "1.234,5" tell, but "1,234" and "1.234" do
// not.
DecimalMark DecimalMarkOf(absl::string_view text);

// `usual` is what the rest of the source has shown. Where it is unknown, a point is a decimal
// point, and "1,234" is an error that says why.
absl::StatusOr<double> ReadLocalNumber(absl::string_view text,
                                       DecimalMark usual = DecimalMark::kUnknown);

}  // namespace ravine::cli
