#include "ravine/cli/templates/blanks.h"

#include "ravine/common/encoding.h"
#include "ravine/common/status.h"
#include "ravine/common/text.h"

namespace ravine::cli {

absl::Status CannotStand(absl::string_view value, absl::string_view why) {
  return Invalid(Quote(Printable(value)), " cannot stand there", why.empty() ? "" : ": ", why);
}

absl::Status OnLine(int line, const absl::Status& status) {
  return status.ok() ? status : Within(absl::StrCat("line ", line), status);
}

}  // namespace ravine::cli
