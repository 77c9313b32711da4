#include "ravine/rpc/metrics.h"

#include <prometheus/counter.h>
#include <prometheus/gauge.h>
#include <prometheus/histogram.h>
#include <prometheus/registry.h>
#include <prometheus/text_serializer.h>

#include "absl/container/flat_hash_map.h"
#include "ravine/v1/ravine.pb.h"

namespace ravine::rpc {

struct Metrics::Series {
  struct Method {
    prometheus::Counter* succeeded;
    prometheus::Histogram* seconds;
  };

  template <typename Kind>
  prometheus::Family<Kind>& Family(prometheus::detail::Builder<Kind> builder, const char* name,
                                   const char* help) {
    return builder.Name(name).Help(help).Register(registry);
  }

  prometheus::Registry registry;
  prometheus::Family<prometheus::Counter>& calls =
      Family(prometheus::BuildCounter(), "ravine_calls_total", "gRPC calls, by their status code.");
  prometheus::Family<prometheus::Histogram>& seconds =
      Family(prometheus::BuildHistogram(), "ravine_call_seconds",
             "Time in the server, long polls included.");
  prometheus::Counter& handed_out =
      Family(prometheus::BuildCounter(), "ravine_trials_handed_out_total",
             "Trials given to workers.")
          .Add({});
  prometheus::Counter& recorded =
      Family(prometheus::BuildCounter(), "ravine_results_recorded_total", "Results made durable.")
          .Add({});
  prometheus::Gauge& open_sessions =
      Family(prometheus::BuildGauge(), "ravine_open_sessions", "Sessions held in memory.").Add({});
  absl::flat_hash_map<std::string, Method> methods;  // constant after construction
};

Metrics::Metrics() : series_(std::make_unique<Series>()) {
  const google::protobuf::ServiceDescriptor* service = v1::Trial::descriptor()->file()->service(0);
  const prometheus::Histogram::BucketBoundaries buckets = {
      0.0005, 0.001, 0.0025, 0.005, 0.01, 0.025, 0.1, 0.25, 1, 10, 60};
  for (int i = 0; i < service->method_count(); ++i) {
    const std::string& name = service->method(i)->name();
    series_->methods[name] = {&series_->calls.Add({{"method", name}, {"code", "OK"}}),
                              &series_->seconds.Add({{"method", name}}, buckets)};
  }
}

Metrics::~Metrics() = default;

void Metrics::CountCall(const std::string& method, absl::StatusCode code, absl::Duration time) {
  const Series::Method& series = series_->methods.at(method);
  series.seconds->Observe(absl::ToDoubleSeconds(time));
  (code == absl::StatusCode::kOk
       ? *series.succeeded
       : series_->calls.Add({{"method", method}, {"code", absl::StatusCodeToString(code)}}))
      .Increment();
}

void Metrics::CountTrials(int handed_out, int recorded) {
  series_->handed_out.Increment(handed_out);
  series_->recorded.Increment(recorded);
}

std::string Metrics::Render(int open_sessions) {
  series_->open_sessions.Set(open_sessions);
  return prometheus::TextSerializer().Serialize(series_->registry.Collect());
}

}  // namespace ravine::rpc
