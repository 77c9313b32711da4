#include "ravine/session/spec/claim.h"

#include <cmath>

#include "absl/strings/str_format.h"
#include "ravine/common/limits.h"
#include "ravine/common/status.h"
#include "ravine/common/text.h"
#include "ravine/engine/core/fingerprint.h"

namespace ravine::session {
namespace {

// With a value for every active parameter.
absl::StatusOr<ParameterMap> Completed(const char* what, const Codec& codec,
                                       const ParameterMap& given) {
  const absl::StatusOr<std::vector<double>> point = codec.Encode(given, /*partial=*/true);
  if (!point.ok()) return Invalid(what, ": ", point.status().message());
  ParameterMap whole;
  codec.Decode(*point, whole);
  for (const auto& [name, value] : given) {
    if (!whole.contains(name))
      return Invalid(what, ": ", Quote(name),
                     " is inactive there, so give the values that its `when` needs too");
  }
  if (const int axis = codec.space().instance(); axis >= 0) {
    const std::string& name = codec.space().parameters()[codec.space().axes()[axis].parameter].name;
    if (given.contains(name))
      return Invalid(what, ": leave out ", Quote(name), ", since each pair gets another instance");
    whole.erase(name);
  }
  return whole;
}

// Those that were set aside depend on the seed and the starts, which a verification changes.
void NameHeldOut(const Codec& codec, v1::SessionSpec& spec) {
  const int axis = codec.space().instance();
  if (axis < 0) return;
  const int index = codec.space().axes()[axis].parameter;
  v1::Instances& instances = *spec.mutable_parameters(index)->mutable_instances();
  instances.clear_held_out();
  for (const double instance : codec.space().parameters()[index].held_out)
    codec.Decode(index, &instance, *instances.add_held_out());
  instances.set_use_all(instances.held_out().empty());
}

}  // namespace

absl::StatusOr<v1::SessionSpec> VerifyingSpec(v1::SessionSpec spec, const v1::Verify& verify) {
  constexpr int64_t kBudget = 100;  // decides a gain of one deviation of a measurement, mostly
  if (verify.request_id().empty()) return Invalid("verify needs a request_id");
  RAVINE_ASSIGN_OR_RETURN(const Codec codec, Codec::Create(spec));
  NameHeldOut(codec, spec);
  *spec.mutable_claim() = verify.claim();
  RAVINE_ASSIGN_OR_RETURN(*spec.mutable_claim()->mutable_parameters(),
                          Completed("the setting to verify", codec, verify.claim().parameters()));
  if (!verify.against().empty()) {
    RAVINE_ASSIGN_OR_RETURN(const ParameterMap against,
                            Completed("the setting to compare with", codec, verify.against()));
    for (v1::Parameter& parameter : *spec.mutable_parameters()) {
      if (against.contains(parameter.name()))
        *parameter.mutable_start() = against.at(parameter.name());
    }
  }
  const std::string suffix =
      absl::StrFormat("-verify-%08x", engine::Fingerprint(verify.request_id()) >> 32);
  spec.set_name(absl::StrCat(Truncate(spec.name(), limits::kNameBytes - suffix.size()), suffix));
  spec.set_budget(verify.has_budget() ? verify.budget() : kBudget);
  spec.set_keep_points(v1::KEEP_POINTS_UNSPECIFIED);
  spec.clear_algorithm();
  spec.clear_seed();  // or every verification would have the same order
  spec.clear_target();
  spec.clear_time_limit();
  spec.clear_cost();
  spec.clear_cost_limit();
  spec.clear_pruner();
  spec.clear_stall();
  spec.clear_simplify();
  spec.clear_learn_from();
  return spec;
}

absl::StatusOr<std::optional<engine::Claim>> ReadClaim(const v1::SessionSpec& spec,
                                                       const Codec& codec) {
  if (!spec.has_claim()) return std::nullopt;
  if (spec.objectives_size() > 1) return Invalid("verify needs a session with one objective");
  if (spec.has_simplify() || spec.has_target() || spec.has_pruner() || spec.has_stall())
    return Invalid("claim: it does not go with simplify, target, pruner or stall");
  if (!codec.space().contexts().empty())
    return Invalid(
        "verify does not go with a context, which could change between its two settings");
  if (codec.space().instance() >= 0 && codec.space().fidelity() >= 0)
    return Invalid("a fidelity does not go with instances");
  if (!spec.learn_from().empty()) return Invalid("claim: it does not go with learn_from");
  if (!codec.space().has_start()) {
    return Invalid(
        "verify needs a setting to compare with: give the parameters a `start`, or name one "
        "(--against, or against= in Python)");
  }
  RAVINE_RETURN_IF_ERROR(CheckVerificationBudget(spec.budget()));
  if (!std::isfinite(spec.claim().min_gain())) return Invalid("min_gain must be a finite number");
  absl::StatusOr<std::vector<double>> setting =
      codec.Encode(spec.claim().parameters(), /*partial=*/true);
  if (!setting.ok()) return Invalid("claim: ", setting.status().message());
  if (codec.space().fidelity() >= 0 && codec.space().IsPartial(*setting))
    return Invalid("verify measures at the top level of a fidelity, so leave that parameter out");
  return engine::Claim{*std::move(setting), spec.claim().min_gain(), spec.claim().relative(),
                       /*exact=*/spec.has_noisy() && !spec.noisy()};
}

absl::Status CheckVerificationBudget(int64_t budget) {
  if (budget >= 2 && budget <= limits::kVerificationRuns) return absl::OkStatus();
  return Invalid("budget is ", budget, "; a verification takes 2 to ", limits::kVerificationRuns,
                 " runs");
}

}  // namespace ravine::session
