#pragma once

#include <google/protobuf/struct.pb.h>

#include <array>
#include <functional>
#include <map>
#include <memory>
#include <optional>
#include <string>

#include "absl/status/statusor.h"
#include "ravine/v1/ravine.pb.h"

namespace re2 {
class RE2;
}  // namespace re2

namespace ravine::cli {

// Where in a command's output the values stand.
struct OutputRules {
  // Either pattern may be empty.
  static absl::StatusOr<OutputRules> Create(const std::string& metric, const std::string& report);

  std::shared_ptr<const re2::RE2> metric;  // null: the last line
  std::shared_ptr<const re2::RE2> report;
  // If set, the match that is best in this objective is taken, and not the last.
  std::optional<v1::Objective> best_by;
};

// Reads one run's output as it comes, in bounded memory.
class OutputReader {
 public:
  enum Stream { kOutput, kError };
  // Gets each report, in which a bare number has the empty name. Without a step in the pattern,
  // they are counted from 1.
  using Reporter = std::function<void(int64_t step, const std::map<std::string, double>& values)>;

  OutputReader(OutputRules rules, Reporter reporter)
      : rules_(std::move(rules)), reporter_(std::move(reporter)) {}

  void Feed(Stream stream, absl::string_view bytes);

  // After the last Feed. A bare number has the empty name. The error shows what was there instead.
  absl::StatusOr<std::map<std::string, double>> Finish();

  // The end of the error output, or else the last line of the other.
  std::string Tail() const;
  // After Finish: the end of both streams, and what a JSON result held besides numbers.
  std::string Record() const;
  const google::protobuf::Struct& notes() const { return notes_; }

  // Whether what looks like the result has come since the last report.
  bool result_is_latest() const;

 private:
  void TakeLine(Stream stream, char ending);
  void Keep(Stream stream, const std::string& line, char ending);
  absl::StatusOr<std::map<std::string, double>> ReadObject(const std::string& line);
  void MatchMetric(const std::string& line);
  void TakeMatch(std::map<std::string, std::string> match);
  bool MatchReport(const std::string& line);

  const OutputRules rules_;
  const Reporter reporter_;
  std::array<std::string, 2> partial_;
  std::string last_line_;
  std::string error_tail_;
  std::string record_;
  std::array<std::string, 2> redrawn_;  // a line that the next may overwrite
  google::protobuf::Struct notes_;
  bool printed_since_report_ = false;
  std::map<std::string, std::string> matches_;
  std::optional<double> best_loss_;
  int64_t reports_ = 0;
  std::map<std::string, double> last_report_;  // the result, if nothing else is printed
};

}  // namespace ravine::cli
