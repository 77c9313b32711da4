"""What the server says, as plain Python values."""

import datetime
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from google.protobuf.struct_pb2 import ListValue, Struct
from numpy.typing import NDArray

from ravine._values import decode, decode_parameters, enum_word
from ravine.v1 import ravine_pb2 as pb


@dataclass(frozen=True)
class Trial:
    id: int
    params: dict[str, Any]
    """Without inactive parameters. A vector is a NumPy array. Empty if the point was not kept."""
    state: str
    """queued, running, complete, failed, infeasible, pruned, lost or withdrawn."""
    values: dict[str, float]
    """The objectives, then the constraints, then whatever else was told."""
    reason: str = ""
    worker: str = ""
    attempts: int = 0
    start_time: datetime.datetime | None = field(default=None, repr=False)
    end_time: datetime.datetime | None = field(default=None, repr=False)
    intermediate_values: dict[int, float] = field(default_factory=dict, repr=False)
    purpose: str | None = field(default=None, repr=False)
    """Unless it is a trial of the search: race, ablation, confirmation, baseline or probe."""
    notes: dict[str, Any] = field(default_factory=dict, repr=False)
    """Text and lists that were returned beside the values."""
    output: str = field(default="", repr=False)
    """The end of what a command printed."""
    excluded: str = field(default="", repr=False)
    """If it no longer fits the spec: why."""
    dropped_params: dict[str, Any] = field(default_factory=dict, repr=False)
    earlier: list["Trial"] = field(default_factory=list, repr=False)
    """What it held before each correction."""
    source: str = field(default="measured", repr=False)
    """measured, imported, or earlier: from before the program changed."""
    cost: float | None = field(default=None, repr=False)
    """What it used: the result that the spec names as the cost, or else its seconds."""
    checkpoint: str = field(default="", repr=False)
    """Under `fidelity: resume`, a name for its saved state that is safe in a path."""
    partial: bool = field(default=False, repr=False)
    """It is from below the top level of a fidelity or from one instance, so it cannot be best."""
    cap: float | None = field(default=None, repr=False)
    """Where its run may be stopped. A value at or over this means "at least this"."""
    by_hand: bool = field(default=False, repr=False)
    """A person took it, with no lease."""
    user: str = field(default="", repr=False)
    """The named user who last added it, took it or changed its result."""

    @property
    def value(self) -> float:
        """Of the first objective; NaN if there is none."""
        return next(iter(self.values.values()), float("nan"))


@dataclass(frozen=True)
class Parameter:
    """What the spec says of a parameter for people. What it leaves out is empty."""

    name: str
    unit: str
    description: str


@dataclass(frozen=True)
class ConstraintEstimate:
    name: str
    """Of the result."""
    text: str
    """Such as "p99 <= 5"."""
    value: float
    """An estimate of the result's mean."""
    interval: tuple[float, float]
    """The 95% bounds of that."""


@dataclass(frozen=True)
class Change:
    """A parameter in which a setting differs from the start."""

    name: str
    start: Any
    """None if the parameter has none, and is inactive at the start."""
    value: Any
    loss: float | None
    """What undoing this change alone would lose, in the objective's units, if that is known."""
    measured: bool
    """Whether the undoing was measured. If not, `loss` is a model's estimate."""
    interval: tuple[float, float] | None
    """The 95% bounds of a measured loss."""
    obstacle: str
    """What else stands in the way of undoing it, such as a constraint."""


@dataclass(frozen=True)
class InstanceResult:
    """A setting and the start on one instance."""

    instance: Any
    held_out: bool
    value: float | None
    start_value: float | None
    capped: bool
    """Whether `value` is only a lower bound."""
    start_capped: bool


@dataclass(frozen=True)
class Recommendation:
    """The setting to use. If nothing is shown to beat the start, it is the start."""

    params: dict[str, Any]
    value: float
    """An estimate of the objective's mean."""
    interval: tuple[float, float]
    """The 95% bounds of that."""
    measurements: int
    gain: tuple[float, float] | None
    """The 95% bounds of its improvement over the start, positive where better."""
    start_value: float | None
    confirmed: bool
    """Whether the figures are from fresh measurements, not from a model or a single one."""
    summary: str
    trial_id: int
    verdict: str = "unknown"
    """How it compares with the start: better, same or unknown."""
    constraints: list[ConstraintEstimate] = field(default_factory=list)
    source: str = "measured"
    """If it is "imported", this setting has never been measured here."""
    contender: "Recommendation | None" = field(default=None, repr=False)
    """A setting that may be better, though that has not been shown."""
    at_bounds: list[str] = field(default_factory=list, repr=False)
    """The parameters that lie on an end of their range."""
    changes: list[Change] = field(default_factory=list, repr=False)
    hint: str = field(default="", repr=False)
    """Such as that `simplify` would help."""
    checkpoint: str = field(default="", repr=False)
    """Under `fidelity: resume`, the name of its trained state."""
    given: dict[str, Any] = field(default_factory=dict, repr=False)
    """The values that it is for. `trial_id` is then 0, unless it has been measured at them."""
    held_out: bool = field(default=False, repr=False)
    """With instances: whether the figures are from those that the search never saw."""
    relative_gain: tuple[float, float] | None = field(default=None, repr=False)
    """With instances, or where a verification asks for a share: the 95% bounds of the gain, as a
    share of the start's value."""
    instances: list[InstanceResult] = field(default_factory=list, repr=False)


@dataclass(frozen=True)
class Standing:
    """One setting in a race over instances."""

    params: dict[str, Any]
    trial_id: int
    value: float | None
    """An estimate of its mean, which allows for the difficulty of the instances that it has had."""
    runs: int
    capped: int
    failed: int
    start: bool
    obstacle: str
    """Why it cannot win, whatever its value."""


@dataclass(frozen=True)
class Standings:
    parameter: str
    """The name of the one that holds the instances."""
    instances: int
    """How many the search may use."""
    held_out: int
    geometric: bool
    settings: list[Standing]
    """The leader first, and up to 20 in all, with the start among them."""
    total: int
    """How many settings have been tried."""


@dataclass(frozen=True)
class HintSource:
    """Earlier trials that guide the search."""

    name: str
    """Of their session."""
    own: bool
    """Whether they are this session's own, from before a remeasurement."""
    matched: list[str]
    """The parameters that it has in common with this session."""
    settings: int
    """How many were copied."""
    trust: float | None
    """The chance that its order of settings says something about this session's."""


@dataclass(frozen=True)
class Verification:
    """What fresh measurements say of a setting. It is true only if the claim holds."""

    outcome: str
    """holds, does_not_hold or cannot_tell."""
    summary: str
    setting: Recommendation | None = field(default=None, repr=False)
    """Its figures, once there are any."""
    session: str = ""
    """The name of the session that holds the runs."""
    runs: int = 0

    def __bool__(self) -> bool:
        return self.outcome == "holds"


@dataclass(frozen=True)
class Edit:
    """An update or a revision of a session."""

    user: str
    """Empty for a token without a name."""
    time: datetime.datetime
    summary: str


@dataclass(frozen=True)
class Status:
    name: str
    state: str
    """active, paused or finished."""
    finish_cause: str | None
    """budget, target, time_limit, cost_limit, exhausted, converged, diverged, stalled, decided."""
    finish_message: str | None
    evaluations: int
    budget: int | None
    imported: int
    counts: dict[str, int]
    """Trials by state. "withdrawn" is there only if any is."""
    best: Trial | None
    front: list[Trial]
    note: str
    algorithm: str
    method: str
    reason: str
    """What is running now, and why that."""
    search_state: dict[str, float]
    spending: dict[str, float]
    seed: int
    keep_points: str
    active_seconds: float
    rebuilt: str = ""
    """If the search had to be rebuilt from the stored trials: when and why."""
    recommended: Recommendation | None = None
    """With one objective, once a trial is complete."""
    noisy: bool | None = None
    simplify: float | None = None
    """The share of the gain that may be given up, if the session simplifies."""
    verification: Verification | None = None
    """In a session that verifies a setting."""
    cost: float = 0
    """What the evaluations have cost together."""
    cost_limit: float | None = None
    sources: list[HintSource] = field(default_factory=list)
    standings: Standings | None = field(default=None, repr=False)
    """With instances, in place of `best`."""
    owner: str = ""
    """On a server with named users."""
    edits: list[Edit] = field(default_factory=list, repr=False)
    """The latest 20, oldest first, on such a server."""

    @property
    def finished(self) -> bool:
        return self.state == "finished"

    def _repr_html_(self) -> str:
        from ravine._html import status_html

        return status_html(self)


@dataclass(frozen=True)
class Model:
    """Variables are numbered from 0, through the parameters in order."""

    spread: NDArray[np.float64]
    directions: list[NDArray[np.float64]]
    groups: list[list[int]]
    separable: list[int]
    idle: list[int]


@dataclass(frozen=True)
class Algorithm:
    name: str
    description: str
    options: dict[str, Any]
    """Their defaults."""


def named(values: Any) -> dict[str, float]:
    return {entry.name: entry.value for entry in values}


def _note(note: Any) -> Any:
    if isinstance(note, Struct):
        return {name: _note(note[name]) for name in sorted(note.keys())}
    if isinstance(note, ListValue):
        return [_note(item) for item in note.items()]
    whole = isinstance(note, float) and note.is_integer() and abs(note) <= 2**53
    return int(note) if whole else note


def _optional(message: Any, name: str) -> float | None:
    return float(getattr(message, name)) if message.HasField(name) else None


def _source(source: int) -> str:
    return enum_word(pb.TrialSource, source) if source else "measured"


def to_trial(trial: pb.Trial) -> Trial:
    def time(name: Any) -> datetime.datetime | None:
        if not trial.HasField(name):
            return None
        return datetime.datetime.fromtimestamp(
            getattr(trial, name).ToMicroseconds() / 1e6, datetime.timezone.utc
        )

    return Trial(
        id=trial.id,
        params=decode_parameters(trial),
        state=enum_word(pb.TrialState, trial.state),
        values=named(trial.values),
        reason=trial.reason,
        worker=trial.worker,
        attempts=trial.attempts,
        start_time=time("start_time"),
        end_time=time("end_time"),
        intermediate_values={point.step: point.value for point in trial.intermediate_values},
        purpose=enum_word(pb.TrialPurpose, trial.purpose) if trial.purpose else None,
        notes=_note(trial.notes) if trial.HasField("notes") else {},
        output=trial.output,
        excluded=trial.excluded,
        dropped_params={name: decode(value) for name, value in trial.dropped_parameters.items()},
        earlier=[replace(to_trial(record), id=trial.id) for record in trial.earlier],
        source=_source(trial.source),
        cost=trial.cost if trial.HasField("cost") else None,
        checkpoint=trial.checkpoint,
        partial=trial.partial,
        cap=_optional(trial, "cap"),
        by_hand=trial.by_hand,
        user=trial.user,
    )


def _change(given: pb.Change) -> Change:
    bounds = given.interval
    return Change(
        name=given.name,
        start=decode(given.start) if given.HasField("start") else None,
        value=decode(given.value) if given.HasField("value") else None,
        loss=given.loss if given.HasField("loss") else None,
        measured=given.measured,
        interval=(bounds.lower, bounds.upper) if given.HasField("interval") else None,
        obstacle=given.obstacle,
    )


def _instance_result(row: pb.InstanceResult) -> InstanceResult:
    values = _optional(row, "value"), _optional(row, "start_value")
    return InstanceResult(decode(row.instance), row.held_out, *values, row.capped, row.start_capped)


def _standings(given: pb.Standings) -> Standings:
    settings = [
        Standing(
            params=decode_parameters(one),
            trial_id=one.trial_id,
            value=_optional(one, "value"),
            runs=one.runs,
            capped=one.capped,
            failed=one.failed,
            start=one.start,
            obstacle=one.obstacle,
        )
        for one in given.settings
    ]
    counts = given.instances, given.held_out
    return Standings(given.parameter, *counts, given.geometric, settings, given.total)


def to_recommendation(given: pb.Recommendation) -> Recommendation:
    share = given.relative_gain
    return Recommendation(
        params=decode_parameters(given),
        value=given.value,
        interval=(given.interval.lower, given.interval.upper),
        measurements=given.measurements,
        gain=(given.gain.lower, given.gain.upper) if given.HasField("gain") else None,
        start_value=given.start_value if given.HasField("start_value") else None,
        confirmed=given.confirmed,
        summary=given.summary,
        trial_id=given.trial_id,
        verdict=enum_word(pb.Verdict, given.verdict or pb.VERDICT_UNKNOWN),
        constraints=[
            ConstraintEstimate(c.name, c.text, c.value, (c.interval.lower, c.interval.upper))
            for c in given.constraints
        ],
        source=_source(given.source),
        contender=to_recommendation(given.contender) if given.HasField("contender") else None,
        at_bounds=list(given.at_bounds),
        changes=[_change(change) for change in given.changes],
        hint=given.hint,
        checkpoint=given.checkpoint,
        given={name: decode(given.given[name]) for name in sorted(given.given)},
        held_out=given.held_out,
        relative_gain=(share.lower, share.upper) if given.HasField("relative_gain") else None,
        instances=[_instance_result(row) for row in given.instances],
    )


def to_verification(status: pb.SessionStatus) -> Verification:
    given = status.verification
    return Verification(
        outcome=enum_word(pb.Verification.Outcome, given.outcome or given.OUTCOME_CANNOT_TELL),
        summary=given.summary,
        setting=to_recommendation(given.setting) if given.HasField("setting") else None,
        session=status.name,
        runs=status.evaluations,
    )


def _hint_source(given: pb.HintSource) -> HintSource:
    trust = given.trust if given.HasField("trust") else None
    return HintSource(given.name, given.own, list(given.matched), given.settings, trust)


def _edit(given: pb.Edit) -> Edit:
    time = datetime.datetime.fromtimestamp(given.time.ToMicroseconds() / 1e6, datetime.timezone.utc)
    return Edit(given.user, time, given.summary)


def to_status(status: pb.SessionStatus) -> Status:
    finished = status.HasField("finish")
    counts = {f.name: getattr(status.counts, f.name) for f in pb.TrialCounts.DESCRIPTOR.fields}
    if not counts["withdrawn"]:
        del counts["withdrawn"]
    return Status(
        name=status.name,
        state=enum_word(pb.SessionState, status.state),
        finish_cause=enum_word(pb.FinishCause, status.finish.cause) if finished else None,
        finish_message=status.finish.message if finished else None,
        evaluations=status.evaluations,
        budget=status.budget if status.HasField("budget") else None,
        imported=status.imported,
        counts=counts,
        best=to_trial(status.best) if status.HasField("best") else None,
        front=[to_trial(trial) for trial in status.front],
        note=status.note,
        algorithm=status.search.algorithm,
        method=status.search.method,
        reason=status.search.reason,
        search_state=named(status.search.state),
        spending=named(status.search.spending),
        seed=status.seed,
        keep_points=enum_word(pb.KeepPoints, status.keep_points),
        active_seconds=status.active_time.ToMicroseconds() / 1e6,
        rebuilt=status.search.rebuilt,
        recommended=(
            to_recommendation(status.recommended) if status.HasField("recommended") else None
        ),
        noisy=status.noisy if status.HasField("noisy") else None,
        simplify=status.simplify.share if status.HasField("simplify") else None,
        verification=to_verification(status) if status.HasField("verification") else None,
        cost=status.cost,
        cost_limit=status.cost_limit if status.HasField("cost_limit") else None,
        sources=[_hint_source(source) for source in status.sources],
        standings=_standings(status.standings) if status.HasField("standings") else None,
        owner=status.owner,
        edits=[_edit(edit) for edit in status.edits],
    )


def to_model(model: pb.Model) -> Model:
    return Model(
        spread=np.array(model.spread),
        directions=[np.array(direction.values) for direction in model.directions],
        groups=[list(group.variables) for group in model.groups],
        separable=list(model.separable.variables),
        idle=list(model.idle.variables),
    )


def to_algorithm(algorithm: pb.Algorithm) -> Algorithm:
    options = {option.name: decode(option.default_value) for option in algorithm.options}
    return Algorithm(algorithm.name, algorithm.description, options)
