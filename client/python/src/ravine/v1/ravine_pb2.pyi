from google.protobuf import duration_pb2 as _duration_pb2
from google.protobuf import struct_pb2 as _struct_pb2
from google.protobuf import timestamp_pb2 as _timestamp_pb2
from google.protobuf.internal import containers as _containers
from google.protobuf.internal import enum_type_wrapper as _enum_type_wrapper
from google.protobuf import descriptor as _descriptor
from google.protobuf import message as _message
from typing import ClassVar as _ClassVar, Iterable as _Iterable, Mapping as _Mapping, Optional as _Optional, Union as _Union

DESCRIPTOR: _descriptor.FileDescriptor
FIDELITY_RESTART: Fidelity
FIDELITY_RESUME: Fidelity
FIDELITY_UNSPECIFIED: Fidelity
FINISH_CAUSE_BUDGET: FinishCause
FINISH_CAUSE_CONVERGED: FinishCause
FINISH_CAUSE_COST_LIMIT: FinishCause
FINISH_CAUSE_DECIDED: FinishCause
FINISH_CAUSE_DIVERGED: FinishCause
FINISH_CAUSE_EXHAUSTED: FinishCause
FINISH_CAUSE_STALLED: FinishCause
FINISH_CAUSE_TARGET: FinishCause
FINISH_CAUSE_TIME_LIMIT: FinishCause
FINISH_CAUSE_UNSPECIFIED: FinishCause
GOAL_MAXIMIZE: Goal
GOAL_MINIMIZE: Goal
GOAL_UNSPECIFIED: Goal
KEEP_POINTS_ALL: KeepPoints
KEEP_POINTS_BEST: KeepPoints
KEEP_POINTS_UNSPECIFIED: KeepPoints
SESSION_STATE_ACTIVE: SessionState
SESSION_STATE_FINISHED: SessionState
SESSION_STATE_PAUSED: SessionState
SESSION_STATE_UNSPECIFIED: SessionState
TRIAL_PURPOSE_ABLATION: TrialPurpose
TRIAL_PURPOSE_BASELINE: TrialPurpose
TRIAL_PURPOSE_CONFIRMATION: TrialPurpose
TRIAL_PURPOSE_PROBE: TrialPurpose
TRIAL_PURPOSE_RACE: TrialPurpose
TRIAL_PURPOSE_UNSPECIFIED: TrialPurpose
TRIAL_SOURCE_EARLIER: TrialSource
TRIAL_SOURCE_IMPORTED: TrialSource
TRIAL_SOURCE_UNSPECIFIED: TrialSource
TRIAL_STATE_COMPLETE: TrialState
TRIAL_STATE_FAILED: TrialState
TRIAL_STATE_INFEASIBLE: TrialState
TRIAL_STATE_LOST: TrialState
TRIAL_STATE_PRUNED: TrialState
TRIAL_STATE_QUEUED: TrialState
TRIAL_STATE_RUNNING: TrialState
TRIAL_STATE_UNSPECIFIED: TrialState
TRIAL_STATE_WITHDRAWN: TrialState
VERDICT_BETTER: Verdict
VERDICT_SAME: Verdict
VERDICT_UNKNOWN: Verdict
VERDICT_UNSPECIFIED: Verdict

class AddTrialsRequest(_message.Message):
    __slots__ = ["request_id", "session", "skip_unfit", "trials", "validate_only"]
    REQUEST_ID_FIELD_NUMBER: _ClassVar[int]
    SESSION_FIELD_NUMBER: _ClassVar[int]
    SKIP_UNFIT_FIELD_NUMBER: _ClassVar[int]
    TRIALS_FIELD_NUMBER: _ClassVar[int]
    VALIDATE_ONLY_FIELD_NUMBER: _ClassVar[int]
    request_id: str
    session: str
    skip_unfit: bool
    trials: _containers.RepeatedCompositeFieldContainer[Trial]
    validate_only: bool
    def __init__(self, session: _Optional[str] = ..., trials: _Optional[_Iterable[_Union[Trial, _Mapping]]] = ..., request_id: _Optional[str] = ..., validate_only: bool = ..., skip_unfit: bool = ...) -> None: ...

class AddTrialsResponse(_message.Message):
    __slots__ = ["skipped", "trial_ids"]
    SKIPPED_FIELD_NUMBER: _ClassVar[int]
    TRIAL_IDS_FIELD_NUMBER: _ClassVar[int]
    skipped: _containers.RepeatedScalarFieldContainer[int]
    trial_ids: _containers.RepeatedScalarFieldContainer[int]
    def __init__(self, trial_ids: _Optional[_Iterable[int]] = ..., skipped: _Optional[_Iterable[int]] = ...) -> None: ...

class Algorithm(_message.Message):
    __slots__ = ["description", "least_variables", "memory_bytes_at_1000", "most_variables", "name", "options", "supports_discrete", "supports_items", "supports_several_objectives", "supports_unbounded"]
    class Option(_message.Message):
        __slots__ = ["default_value", "description", "name", "rule"]
        DEFAULT_VALUE_FIELD_NUMBER: _ClassVar[int]
        DESCRIPTION_FIELD_NUMBER: _ClassVar[int]
        NAME_FIELD_NUMBER: _ClassVar[int]
        RULE_FIELD_NUMBER: _ClassVar[int]
        default_value: Value
        description: str
        name: str
        rule: str
        def __init__(self, name: _Optional[str] = ..., default_value: _Optional[_Union[Value, _Mapping]] = ..., rule: _Optional[str] = ..., description: _Optional[str] = ...) -> None: ...
    DESCRIPTION_FIELD_NUMBER: _ClassVar[int]
    LEAST_VARIABLES_FIELD_NUMBER: _ClassVar[int]
    MEMORY_BYTES_AT_1000_FIELD_NUMBER: _ClassVar[int]
    MOST_VARIABLES_FIELD_NUMBER: _ClassVar[int]
    NAME_FIELD_NUMBER: _ClassVar[int]
    OPTIONS_FIELD_NUMBER: _ClassVar[int]
    SUPPORTS_DISCRETE_FIELD_NUMBER: _ClassVar[int]
    SUPPORTS_ITEMS_FIELD_NUMBER: _ClassVar[int]
    SUPPORTS_SEVERAL_OBJECTIVES_FIELD_NUMBER: _ClassVar[int]
    SUPPORTS_UNBOUNDED_FIELD_NUMBER: _ClassVar[int]
    description: str
    least_variables: int
    memory_bytes_at_1000: int
    most_variables: int
    name: str
    options: _containers.RepeatedCompositeFieldContainer[Algorithm.Option]
    supports_discrete: bool
    supports_items: bool
    supports_several_objectives: bool
    supports_unbounded: bool
    def __init__(self, name: _Optional[str] = ..., description: _Optional[str] = ..., options: _Optional[_Iterable[_Union[Algorithm.Option, _Mapping]]] = ..., supports_discrete: bool = ..., supports_unbounded: bool = ..., supports_several_objectives: bool = ..., least_variables: _Optional[int] = ..., most_variables: _Optional[int] = ..., memory_bytes_at_1000: _Optional[int] = ..., supports_items: bool = ...) -> None: ...

class AskRequest(_message.Message):
    __slots__ = ["by_hand", "columnar", "count", "detect_outages", "fetch_ahead", "given", "natural_batch", "request_id", "session", "wait", "worker"]
    class GivenEntry(_message.Message):
        __slots__ = ["key", "value"]
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: str
        value: Value
        def __init__(self, key: _Optional[str] = ..., value: _Optional[_Union[Value, _Mapping]] = ...) -> None: ...
    BY_HAND_FIELD_NUMBER: _ClassVar[int]
    COLUMNAR_FIELD_NUMBER: _ClassVar[int]
    COUNT_FIELD_NUMBER: _ClassVar[int]
    DETECT_OUTAGES_FIELD_NUMBER: _ClassVar[int]
    FETCH_AHEAD_FIELD_NUMBER: _ClassVar[int]
    GIVEN_FIELD_NUMBER: _ClassVar[int]
    NATURAL_BATCH_FIELD_NUMBER: _ClassVar[int]
    REQUEST_ID_FIELD_NUMBER: _ClassVar[int]
    SESSION_FIELD_NUMBER: _ClassVar[int]
    WAIT_FIELD_NUMBER: _ClassVar[int]
    WORKER_FIELD_NUMBER: _ClassVar[int]
    by_hand: bool
    columnar: bool
    count: int
    detect_outages: bool
    fetch_ahead: bool
    given: _containers.MessageMap[str, Value]
    natural_batch: bool
    request_id: str
    session: str
    wait: _duration_pb2.Duration
    worker: str
    def __init__(self, session: _Optional[str] = ..., count: _Optional[int] = ..., request_id: _Optional[str] = ..., worker: _Optional[str] = ..., wait: _Optional[_Union[_duration_pb2.Duration, _Mapping]] = ..., natural_batch: bool = ..., detect_outages: bool = ..., fetch_ahead: bool = ..., columnar: bool = ..., given: _Optional[_Mapping[str, Value]] = ..., by_hand: bool = ...) -> None: ...

class AskResponse(_message.Message):
    __slots__ = ["columns", "finish", "kind", "lease", "outage", "trials"]
    class Kind(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
        __slots__ = []
    COLUMNS_FIELD_NUMBER: _ClassVar[int]
    FINISH_FIELD_NUMBER: _ClassVar[int]
    KIND_FIELD_NUMBER: _ClassVar[int]
    KIND_FINISHED: AskResponse.Kind
    KIND_OUTAGE: AskResponse.Kind
    KIND_TRIALS: AskResponse.Kind
    KIND_UNSPECIFIED: AskResponse.Kind
    KIND_WAIT: AskResponse.Kind
    LEASE_FIELD_NUMBER: _ClassVar[int]
    OUTAGE_FIELD_NUMBER: _ClassVar[int]
    TRIALS_FIELD_NUMBER: _ClassVar[int]
    columns: TrialColumns
    finish: Finish
    kind: AskResponse.Kind
    lease: _duration_pb2.Duration
    outage: str
    trials: _containers.RepeatedCompositeFieldContainer[Trial]
    def __init__(self, kind: _Optional[_Union[AskResponse.Kind, str]] = ..., trials: _Optional[_Iterable[_Union[Trial, _Mapping]]] = ..., lease: _Optional[_Union[_duration_pb2.Duration, _Mapping]] = ..., finish: _Optional[_Union[Finish, _Mapping]] = ..., outage: _Optional[str] = ..., columns: _Optional[_Union[TrialColumns, _Mapping]] = ...) -> None: ...

class Change(_message.Message):
    __slots__ = ["interval", "loss", "measured", "name", "obstacle", "start", "value"]
    INTERVAL_FIELD_NUMBER: _ClassVar[int]
    LOSS_FIELD_NUMBER: _ClassVar[int]
    MEASURED_FIELD_NUMBER: _ClassVar[int]
    NAME_FIELD_NUMBER: _ClassVar[int]
    OBSTACLE_FIELD_NUMBER: _ClassVar[int]
    START_FIELD_NUMBER: _ClassVar[int]
    VALUE_FIELD_NUMBER: _ClassVar[int]
    interval: Interval
    loss: float
    measured: bool
    name: str
    obstacle: str
    start: Value
    value: Value
    def __init__(self, name: _Optional[str] = ..., start: _Optional[_Union[Value, _Mapping]] = ..., value: _Optional[_Union[Value, _Mapping]] = ..., loss: _Optional[float] = ..., measured: bool = ..., interval: _Optional[_Union[Interval, _Mapping]] = ..., obstacle: _Optional[str] = ...) -> None: ...

class Claim(_message.Message):
    __slots__ = ["min_gain", "parameters", "relative"]
    class ParametersEntry(_message.Message):
        __slots__ = ["key", "value"]
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: str
        value: Value
        def __init__(self, key: _Optional[str] = ..., value: _Optional[_Union[Value, _Mapping]] = ...) -> None: ...
    MIN_GAIN_FIELD_NUMBER: _ClassVar[int]
    PARAMETERS_FIELD_NUMBER: _ClassVar[int]
    RELATIVE_FIELD_NUMBER: _ClassVar[int]
    min_gain: float
    parameters: _containers.MessageMap[str, Value]
    relative: bool
    def __init__(self, parameters: _Optional[_Mapping[str, Value]] = ..., min_gain: _Optional[float] = ..., relative: bool = ...) -> None: ...

class Comparison(_message.Message):
    __slots__ = ["limit", "name", "relation", "text"]
    class Relation(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
        __slots__ = []
    LIMIT_FIELD_NUMBER: _ClassVar[int]
    NAME_FIELD_NUMBER: _ClassVar[int]
    RELATION_ABOVE: Comparison.Relation
    RELATION_AT_LEAST: Comparison.Relation
    RELATION_AT_MOST: Comparison.Relation
    RELATION_BELOW: Comparison.Relation
    RELATION_EQUAL: Comparison.Relation
    RELATION_FIELD_NUMBER: _ClassVar[int]
    RELATION_UNSPECIFIED: Comparison.Relation
    TEXT_FIELD_NUMBER: _ClassVar[int]
    limit: float
    name: str
    relation: Comparison.Relation
    text: str
    def __init__(self, name: _Optional[str] = ..., relation: _Optional[_Union[Comparison.Relation, str]] = ..., limit: _Optional[float] = ..., text: _Optional[str] = ...) -> None: ...

class Condition(_message.Message):
    __slots__ = ["expression", "parameter", "values"]
    EXPRESSION_FIELD_NUMBER: _ClassVar[int]
    PARAMETER_FIELD_NUMBER: _ClassVar[int]
    VALUES_FIELD_NUMBER: _ClassVar[int]
    expression: str
    parameter: str
    values: _containers.RepeatedCompositeFieldContainer[Value]
    def __init__(self, parameter: _Optional[str] = ..., values: _Optional[_Iterable[_Union[Value, _Mapping]]] = ..., expression: _Optional[str] = ...) -> None: ...

class ConstraintEstimate(_message.Message):
    __slots__ = ["interval", "name", "text", "value"]
    INTERVAL_FIELD_NUMBER: _ClassVar[int]
    NAME_FIELD_NUMBER: _ClassVar[int]
    TEXT_FIELD_NUMBER: _ClassVar[int]
    VALUE_FIELD_NUMBER: _ClassVar[int]
    interval: Interval
    name: str
    text: str
    value: float
    def __init__(self, name: _Optional[str] = ..., text: _Optional[str] = ..., value: _Optional[float] = ..., interval: _Optional[_Union[Interval, _Mapping]] = ...) -> None: ...

class CreateSessionRequest(_message.Message):
    __slots__ = ["default_name", "file", "files", "revise", "spec", "update_limits", "verify"]
    DEFAULT_NAME_FIELD_NUMBER: _ClassVar[int]
    FILES_FIELD_NUMBER: _ClassVar[int]
    FILE_FIELD_NUMBER: _ClassVar[int]
    REVISE_FIELD_NUMBER: _ClassVar[int]
    SPEC_FIELD_NUMBER: _ClassVar[int]
    UPDATE_LIMITS_FIELD_NUMBER: _ClassVar[int]
    VERIFY_FIELD_NUMBER: _ClassVar[int]
    default_name: str
    file: bytes
    files: Files
    revise: bool
    spec: SessionSpec
    update_limits: bool
    verify: Verify
    def __init__(self, spec: _Optional[_Union[SessionSpec, _Mapping]] = ..., file: _Optional[bytes] = ..., default_name: _Optional[str] = ..., update_limits: bool = ..., revise: bool = ..., verify: _Optional[_Union[Verify, _Mapping]] = ..., files: _Optional[_Union[Files, _Mapping]] = ...) -> None: ...

class CreateSessionResponse(_message.Message):
    __slots__ = ["created", "excluded", "note", "patterns", "revised", "session", "spec"]
    CREATED_FIELD_NUMBER: _ClassVar[int]
    EXCLUDED_FIELD_NUMBER: _ClassVar[int]
    NOTE_FIELD_NUMBER: _ClassVar[int]
    PATTERNS_FIELD_NUMBER: _ClassVar[int]
    REVISED_FIELD_NUMBER: _ClassVar[int]
    SESSION_FIELD_NUMBER: _ClassVar[int]
    SPEC_FIELD_NUMBER: _ClassVar[int]
    created: bool
    excluded: int
    note: str
    patterns: _containers.RepeatedScalarFieldContainer[str]
    revised: bool
    session: str
    spec: SessionSpec
    def __init__(self, session: _Optional[str] = ..., created: bool = ..., spec: _Optional[_Union[SessionSpec, _Mapping]] = ..., revised: bool = ..., excluded: _Optional[int] = ..., note: _Optional[str] = ..., patterns: _Optional[_Iterable[str]] = ...) -> None: ...

class DeleteSessionRequest(_message.Message):
    __slots__ = ["session"]
    SESSION_FIELD_NUMBER: _ClassVar[int]
    session: str
    def __init__(self, session: _Optional[str] = ...) -> None: ...

class DeleteSessionResponse(_message.Message):
    __slots__ = ["deleted"]
    DELETED_FIELD_NUMBER: _ClassVar[int]
    deleted: bool
    def __init__(self, deleted: bool = ...) -> None: ...

class Edit(_message.Message):
    __slots__ = ["summary", "time", "user"]
    SUMMARY_FIELD_NUMBER: _ClassVar[int]
    TIME_FIELD_NUMBER: _ClassVar[int]
    USER_FIELD_NUMBER: _ClassVar[int]
    summary: str
    time: _timestamp_pb2.Timestamp
    user: str
    def __init__(self, user: _Optional[str] = ..., time: _Optional[_Union[_timestamp_pb2.Timestamp, _Mapping]] = ..., summary: _Optional[str] = ...) -> None: ...

class Files(_message.Message):
    __slots__ = ["matches"]
    class MatchesEntry(_message.Message):
        __slots__ = ["key", "value"]
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: str
        value: ValueList
        def __init__(self, key: _Optional[str] = ..., value: _Optional[_Union[ValueList, _Mapping]] = ...) -> None: ...
    MATCHES_FIELD_NUMBER: _ClassVar[int]
    matches: _containers.MessageMap[str, ValueList]
    def __init__(self, matches: _Optional[_Mapping[str, ValueList]] = ...) -> None: ...

class Finish(_message.Message):
    __slots__ = ["cause", "message"]
    CAUSE_FIELD_NUMBER: _ClassVar[int]
    MESSAGE_FIELD_NUMBER: _ClassVar[int]
    cause: FinishCause
    message: str
    def __init__(self, cause: _Optional[_Union[FinishCause, str]] = ..., message: _Optional[str] = ...) -> None: ...

class FloatRange(_message.Message):
    __slots__ = ["log", "lower", "step", "upper"]
    LOG_FIELD_NUMBER: _ClassVar[int]
    LOWER_FIELD_NUMBER: _ClassVar[int]
    STEP_FIELD_NUMBER: _ClassVar[int]
    UPPER_FIELD_NUMBER: _ClassVar[int]
    log: bool
    lower: float
    step: float
    upper: float
    def __init__(self, lower: _Optional[float] = ..., upper: _Optional[float] = ..., step: _Optional[float] = ..., log: bool = ...) -> None: ...

class HeartbeatRequest(_message.Message):
    __slots__ = ["release", "session", "trial_ids", "worker"]
    RELEASE_FIELD_NUMBER: _ClassVar[int]
    SESSION_FIELD_NUMBER: _ClassVar[int]
    TRIAL_IDS_FIELD_NUMBER: _ClassVar[int]
    WORKER_FIELD_NUMBER: _ClassVar[int]
    release: bool
    session: str
    trial_ids: _containers.RepeatedScalarFieldContainer[int]
    worker: str
    def __init__(self, session: _Optional[str] = ..., trial_ids: _Optional[_Iterable[int]] = ..., worker: _Optional[str] = ..., release: bool = ...) -> None: ...

class HeartbeatResponse(_message.Message):
    __slots__ = ["finished_trial_ids"]
    FINISHED_TRIAL_IDS_FIELD_NUMBER: _ClassVar[int]
    finished_trial_ids: _containers.RepeatedScalarFieldContainer[int]
    def __init__(self, finished_trial_ids: _Optional[_Iterable[int]] = ...) -> None: ...

class HintSource(_message.Message):
    __slots__ = ["matched", "name", "own", "settings", "trust"]
    MATCHED_FIELD_NUMBER: _ClassVar[int]
    NAME_FIELD_NUMBER: _ClassVar[int]
    OWN_FIELD_NUMBER: _ClassVar[int]
    SETTINGS_FIELD_NUMBER: _ClassVar[int]
    TRUST_FIELD_NUMBER: _ClassVar[int]
    matched: _containers.RepeatedScalarFieldContainer[str]
    name: str
    own: bool
    settings: int
    trust: float
    def __init__(self, name: _Optional[str] = ..., own: bool = ..., matched: _Optional[_Iterable[str]] = ..., settings: _Optional[int] = ..., trust: _Optional[float] = ...) -> None: ...

class Importance(_message.Message):
    __slots__ = ["context_shares", "note", "objective", "shares"]
    CONTEXT_SHARES_FIELD_NUMBER: _ClassVar[int]
    NOTE_FIELD_NUMBER: _ClassVar[int]
    OBJECTIVE_FIELD_NUMBER: _ClassVar[int]
    SHARES_FIELD_NUMBER: _ClassVar[int]
    context_shares: _containers.RepeatedCompositeFieldContainer[NamedValue]
    note: str
    objective: str
    shares: _containers.RepeatedCompositeFieldContainer[NamedValue]
    def __init__(self, objective: _Optional[str] = ..., shares: _Optional[_Iterable[_Union[NamedValue, _Mapping]]] = ..., note: _Optional[str] = ..., context_shares: _Optional[_Iterable[_Union[NamedValue, _Mapping]]] = ...) -> None: ...

class InstanceResult(_message.Message):
    __slots__ = ["capped", "held_out", "instance", "start_capped", "start_value", "value"]
    CAPPED_FIELD_NUMBER: _ClassVar[int]
    HELD_OUT_FIELD_NUMBER: _ClassVar[int]
    INSTANCE_FIELD_NUMBER: _ClassVar[int]
    START_CAPPED_FIELD_NUMBER: _ClassVar[int]
    START_VALUE_FIELD_NUMBER: _ClassVar[int]
    VALUE_FIELD_NUMBER: _ClassVar[int]
    capped: bool
    held_out: bool
    instance: Value
    start_capped: bool
    start_value: float
    value: float
    def __init__(self, instance: _Optional[_Union[Value, _Mapping]] = ..., held_out: bool = ..., value: _Optional[float] = ..., start_value: _Optional[float] = ..., capped: bool = ..., start_capped: bool = ...) -> None: ...

class Instances(_message.Message):
    __slots__ = ["geometric", "held_out", "use_all"]
    GEOMETRIC_FIELD_NUMBER: _ClassVar[int]
    HELD_OUT_FIELD_NUMBER: _ClassVar[int]
    USE_ALL_FIELD_NUMBER: _ClassVar[int]
    geometric: bool
    held_out: _containers.RepeatedCompositeFieldContainer[Value]
    use_all: bool
    def __init__(self, held_out: _Optional[_Iterable[_Union[Value, _Mapping]]] = ..., use_all: bool = ..., geometric: bool = ...) -> None: ...

class IntRange(_message.Message):
    __slots__ = ["log", "lower", "step", "upper"]
    LOG_FIELD_NUMBER: _ClassVar[int]
    LOWER_FIELD_NUMBER: _ClassVar[int]
    STEP_FIELD_NUMBER: _ClassVar[int]
    UPPER_FIELD_NUMBER: _ClassVar[int]
    log: bool
    lower: int
    step: int
    upper: int
    def __init__(self, lower: _Optional[int] = ..., upper: _Optional[int] = ..., step: _Optional[int] = ..., log: bool = ...) -> None: ...

class IntermediateValue(_message.Message):
    __slots__ = ["others", "step", "value"]
    OTHERS_FIELD_NUMBER: _ClassVar[int]
    STEP_FIELD_NUMBER: _ClassVar[int]
    VALUE_FIELD_NUMBER: _ClassVar[int]
    others: _containers.RepeatedScalarFieldContainer[float]
    step: int
    value: float
    def __init__(self, step: _Optional[int] = ..., value: _Optional[float] = ..., others: _Optional[_Iterable[float]] = ...) -> None: ...

class Interval(_message.Message):
    __slots__ = ["lower", "upper"]
    LOWER_FIELD_NUMBER: _ClassVar[int]
    UPPER_FIELD_NUMBER: _ClassVar[int]
    lower: float
    upper: float
    def __init__(self, lower: _Optional[float] = ..., upper: _Optional[float] = ...) -> None: ...

class ListAlgorithmsRequest(_message.Message):
    __slots__ = []
    def __init__(self) -> None: ...

class ListAlgorithmsResponse(_message.Message):
    __slots__ = ["algorithms"]
    ALGORITHMS_FIELD_NUMBER: _ClassVar[int]
    algorithms: _containers.RepeatedCompositeFieldContainer[Algorithm]
    def __init__(self, algorithms: _Optional[_Iterable[_Union[Algorithm, _Mapping]]] = ...) -> None: ...

class ListSessionsRequest(_message.Message):
    __slots__ = ["page_size", "page_token"]
    PAGE_SIZE_FIELD_NUMBER: _ClassVar[int]
    PAGE_TOKEN_FIELD_NUMBER: _ClassVar[int]
    page_size: int
    page_token: str
    def __init__(self, page_size: _Optional[int] = ..., page_token: _Optional[str] = ...) -> None: ...

class ListSessionsResponse(_message.Message):
    __slots__ = ["next_page_token", "sessions"]
    NEXT_PAGE_TOKEN_FIELD_NUMBER: _ClassVar[int]
    SESSIONS_FIELD_NUMBER: _ClassVar[int]
    next_page_token: str
    sessions: _containers.RepeatedCompositeFieldContainer[SessionStatus]
    def __init__(self, sessions: _Optional[_Iterable[_Union[SessionStatus, _Mapping]]] = ..., next_page_token: _Optional[str] = ...) -> None: ...

class ListTrialsRequest(_message.Message):
    __slots__ = ["omit_parameters", "order", "page_size", "page_token", "session", "state"]
    class Order(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
        __slots__ = []
    OMIT_PARAMETERS_FIELD_NUMBER: _ClassVar[int]
    ORDER_BEST_FIRST: ListTrialsRequest.Order
    ORDER_FIELD_NUMBER: _ClassVar[int]
    ORDER_NEWEST_FIRST: ListTrialsRequest.Order
    ORDER_UNSPECIFIED: ListTrialsRequest.Order
    ORDER_WORST_FIRST: ListTrialsRequest.Order
    PAGE_SIZE_FIELD_NUMBER: _ClassVar[int]
    PAGE_TOKEN_FIELD_NUMBER: _ClassVar[int]
    SESSION_FIELD_NUMBER: _ClassVar[int]
    STATE_FIELD_NUMBER: _ClassVar[int]
    omit_parameters: bool
    order: ListTrialsRequest.Order
    page_size: int
    page_token: str
    session: str
    state: TrialState
    def __init__(self, session: _Optional[str] = ..., page_size: _Optional[int] = ..., page_token: _Optional[str] = ..., order: _Optional[_Union[ListTrialsRequest.Order, str]] = ..., state: _Optional[_Union[TrialState, str]] = ..., omit_parameters: bool = ...) -> None: ...

class ListTrialsResponse(_message.Message):
    __slots__ = ["next_page_token", "trials"]
    NEXT_PAGE_TOKEN_FIELD_NUMBER: _ClassVar[int]
    TRIALS_FIELD_NUMBER: _ClassVar[int]
    next_page_token: str
    trials: _containers.RepeatedCompositeFieldContainer[Trial]
    def __init__(self, trials: _Optional[_Iterable[_Union[Trial, _Mapping]]] = ..., next_page_token: _Optional[str] = ...) -> None: ...

class Method(_message.Message):
    __slots__ = ["name", "options"]
    class OptionsEntry(_message.Message):
        __slots__ = ["key", "value"]
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: str
        value: Value
        def __init__(self, key: _Optional[str] = ..., value: _Optional[_Union[Value, _Mapping]] = ...) -> None: ...
    NAME_FIELD_NUMBER: _ClassVar[int]
    OPTIONS_FIELD_NUMBER: _ClassVar[int]
    name: str
    options: _containers.MessageMap[str, Value]
    def __init__(self, name: _Optional[str] = ..., options: _Optional[_Mapping[str, Value]] = ...) -> None: ...

class Model(_message.Message):
    __slots__ = ["directions", "groups", "idle", "separable", "spread"]
    DIRECTIONS_FIELD_NUMBER: _ClassVar[int]
    GROUPS_FIELD_NUMBER: _ClassVar[int]
    IDLE_FIELD_NUMBER: _ClassVar[int]
    SEPARABLE_FIELD_NUMBER: _ClassVar[int]
    SPREAD_FIELD_NUMBER: _ClassVar[int]
    directions: _containers.RepeatedCompositeFieldContainer[Vector]
    groups: _containers.RepeatedCompositeFieldContainer[VariableSet]
    idle: VariableSet
    separable: VariableSet
    spread: _containers.RepeatedScalarFieldContainer[float]
    def __init__(self, spread: _Optional[_Iterable[float]] = ..., directions: _Optional[_Iterable[_Union[Vector, _Mapping]]] = ..., groups: _Optional[_Iterable[_Union[VariableSet, _Mapping]]] = ..., separable: _Optional[_Union[VariableSet, _Mapping]] = ..., idle: _Optional[_Union[VariableSet, _Mapping]] = ...) -> None: ...

class NamedValue(_message.Message):
    __slots__ = ["name", "value"]
    NAME_FIELD_NUMBER: _ClassVar[int]
    VALUE_FIELD_NUMBER: _ClassVar[int]
    name: str
    value: float
    def __init__(self, name: _Optional[str] = ..., value: _Optional[float] = ...) -> None: ...

class Objective(_message.Message):
    __slots__ = ["goal", "name"]
    GOAL_FIELD_NUMBER: _ClassVar[int]
    NAME_FIELD_NUMBER: _ClassVar[int]
    goal: Goal
    name: str
    def __init__(self, name: _Optional[str] = ..., goal: _Optional[_Union[Goal, str]] = ...) -> None: ...

class Parameter(_message.Message):
    __slots__ = ["choice", "context", "description", "fidelity", "flag", "float_range", "instances", "int_range", "name", "ordinal", "permutation", "start", "subset", "unit", "vector", "when"]
    CHOICE_FIELD_NUMBER: _ClassVar[int]
    CONTEXT_FIELD_NUMBER: _ClassVar[int]
    DESCRIPTION_FIELD_NUMBER: _ClassVar[int]
    FIDELITY_FIELD_NUMBER: _ClassVar[int]
    FLAG_FIELD_NUMBER: _ClassVar[int]
    FLOAT_RANGE_FIELD_NUMBER: _ClassVar[int]
    INSTANCES_FIELD_NUMBER: _ClassVar[int]
    INT_RANGE_FIELD_NUMBER: _ClassVar[int]
    NAME_FIELD_NUMBER: _ClassVar[int]
    ORDINAL_FIELD_NUMBER: _ClassVar[int]
    PERMUTATION_FIELD_NUMBER: _ClassVar[int]
    START_FIELD_NUMBER: _ClassVar[int]
    SUBSET_FIELD_NUMBER: _ClassVar[int]
    UNIT_FIELD_NUMBER: _ClassVar[int]
    VECTOR_FIELD_NUMBER: _ClassVar[int]
    WHEN_FIELD_NUMBER: _ClassVar[int]
    choice: ValueList
    context: bool
    description: str
    fidelity: Fidelity
    flag: str
    float_range: FloatRange
    instances: Instances
    int_range: IntRange
    name: str
    ordinal: ValueList
    permutation: ValueList
    start: Value
    subset: Subset
    unit: str
    vector: VectorRange
    when: _containers.RepeatedCompositeFieldContainer[Condition]
    def __init__(self, name: _Optional[str] = ..., float_range: _Optional[_Union[FloatRange, _Mapping]] = ..., int_range: _Optional[_Union[IntRange, _Mapping]] = ..., ordinal: _Optional[_Union[ValueList, _Mapping]] = ..., choice: _Optional[_Union[ValueList, _Mapping]] = ..., vector: _Optional[_Union[VectorRange, _Mapping]] = ..., flag: _Optional[str] = ..., permutation: _Optional[_Union[ValueList, _Mapping]] = ..., subset: _Optional[_Union[Subset, _Mapping]] = ..., start: _Optional[_Union[Value, _Mapping]] = ..., when: _Optional[_Iterable[_Union[Condition, _Mapping]]] = ..., fidelity: _Optional[_Union[Fidelity, str]] = ..., context: bool = ..., instances: _Optional[_Union[Instances, _Mapping]] = ..., unit: _Optional[str] = ..., description: _Optional[str] = ...) -> None: ...

class Recommendation(_message.Message):
    __slots__ = ["at_bounds", "changes", "checkpoint", "confirmed", "constraints", "contender", "gain", "given", "held_out", "hint", "instances", "interval", "measurements", "parameters", "relative_gain", "source", "start_value", "summary", "trial_id", "value", "verdict"]
    class GivenEntry(_message.Message):
        __slots__ = ["key", "value"]
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: str
        value: Value
        def __init__(self, key: _Optional[str] = ..., value: _Optional[_Union[Value, _Mapping]] = ...) -> None: ...
    class ParametersEntry(_message.Message):
        __slots__ = ["key", "value"]
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: str
        value: Value
        def __init__(self, key: _Optional[str] = ..., value: _Optional[_Union[Value, _Mapping]] = ...) -> None: ...
    AT_BOUNDS_FIELD_NUMBER: _ClassVar[int]
    CHANGES_FIELD_NUMBER: _ClassVar[int]
    CHECKPOINT_FIELD_NUMBER: _ClassVar[int]
    CONFIRMED_FIELD_NUMBER: _ClassVar[int]
    CONSTRAINTS_FIELD_NUMBER: _ClassVar[int]
    CONTENDER_FIELD_NUMBER: _ClassVar[int]
    GAIN_FIELD_NUMBER: _ClassVar[int]
    GIVEN_FIELD_NUMBER: _ClassVar[int]
    HELD_OUT_FIELD_NUMBER: _ClassVar[int]
    HINT_FIELD_NUMBER: _ClassVar[int]
    INSTANCES_FIELD_NUMBER: _ClassVar[int]
    INTERVAL_FIELD_NUMBER: _ClassVar[int]
    MEASUREMENTS_FIELD_NUMBER: _ClassVar[int]
    PARAMETERS_FIELD_NUMBER: _ClassVar[int]
    RELATIVE_GAIN_FIELD_NUMBER: _ClassVar[int]
    SOURCE_FIELD_NUMBER: _ClassVar[int]
    START_VALUE_FIELD_NUMBER: _ClassVar[int]
    SUMMARY_FIELD_NUMBER: _ClassVar[int]
    TRIAL_ID_FIELD_NUMBER: _ClassVar[int]
    VALUE_FIELD_NUMBER: _ClassVar[int]
    VERDICT_FIELD_NUMBER: _ClassVar[int]
    at_bounds: _containers.RepeatedScalarFieldContainer[str]
    changes: _containers.RepeatedCompositeFieldContainer[Change]
    checkpoint: str
    confirmed: bool
    constraints: _containers.RepeatedCompositeFieldContainer[ConstraintEstimate]
    contender: Recommendation
    gain: Interval
    given: _containers.MessageMap[str, Value]
    held_out: bool
    hint: str
    instances: _containers.RepeatedCompositeFieldContainer[InstanceResult]
    interval: Interval
    measurements: int
    parameters: _containers.MessageMap[str, Value]
    relative_gain: Interval
    source: TrialSource
    start_value: float
    summary: str
    trial_id: int
    value: float
    verdict: Verdict
    def __init__(self, parameters: _Optional[_Mapping[str, Value]] = ..., trial_id: _Optional[int] = ..., value: _Optional[float] = ..., interval: _Optional[_Union[Interval, _Mapping]] = ..., measurements: _Optional[int] = ..., gain: _Optional[_Union[Interval, _Mapping]] = ..., start_value: _Optional[float] = ..., confirmed: bool = ..., summary: _Optional[str] = ..., verdict: _Optional[_Union[Verdict, str]] = ..., constraints: _Optional[_Iterable[_Union[ConstraintEstimate, _Mapping]]] = ..., source: _Optional[_Union[TrialSource, str]] = ..., contender: _Optional[_Union[Recommendation, _Mapping]] = ..., at_bounds: _Optional[_Iterable[str]] = ..., changes: _Optional[_Iterable[_Union[Change, _Mapping]]] = ..., hint: _Optional[str] = ..., checkpoint: _Optional[str] = ..., given: _Optional[_Mapping[str, Value]] = ..., held_out: bool = ..., instances: _Optional[_Iterable[_Union[InstanceResult, _Mapping]]] = ..., relative_gain: _Optional[_Union[Interval, _Mapping]] = ...) -> None: ...

class ReportRequest(_message.Message):
    __slots__ = ["session", "step", "trial_id", "value", "values"]
    SESSION_FIELD_NUMBER: _ClassVar[int]
    STEP_FIELD_NUMBER: _ClassVar[int]
    TRIAL_ID_FIELD_NUMBER: _ClassVar[int]
    VALUES_FIELD_NUMBER: _ClassVar[int]
    VALUE_FIELD_NUMBER: _ClassVar[int]
    session: str
    step: int
    trial_id: int
    value: float
    values: _containers.RepeatedCompositeFieldContainer[NamedValue]
    def __init__(self, session: _Optional[str] = ..., trial_id: _Optional[int] = ..., step: _Optional[int] = ..., value: _Optional[float] = ..., values: _Optional[_Iterable[_Union[NamedValue, _Mapping]]] = ...) -> None: ...

class ReportResponse(_message.Message):
    __slots__ = ["stop"]
    STOP_FIELD_NUMBER: _ClassVar[int]
    stop: bool
    def __init__(self, stop: bool = ...) -> None: ...

class Result(_message.Message):
    __slots__ = ["correct", "intermediate_values", "notes", "output", "parameters", "reason", "state", "trial_id", "values"]
    class ParametersEntry(_message.Message):
        __slots__ = ["key", "value"]
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: str
        value: Value
        def __init__(self, key: _Optional[str] = ..., value: _Optional[_Union[Value, _Mapping]] = ...) -> None: ...
    CORRECT_FIELD_NUMBER: _ClassVar[int]
    INTERMEDIATE_VALUES_FIELD_NUMBER: _ClassVar[int]
    NOTES_FIELD_NUMBER: _ClassVar[int]
    OUTPUT_FIELD_NUMBER: _ClassVar[int]
    PARAMETERS_FIELD_NUMBER: _ClassVar[int]
    REASON_FIELD_NUMBER: _ClassVar[int]
    STATE_FIELD_NUMBER: _ClassVar[int]
    TRIAL_ID_FIELD_NUMBER: _ClassVar[int]
    VALUES_FIELD_NUMBER: _ClassVar[int]
    correct: bool
    intermediate_values: _containers.RepeatedCompositeFieldContainer[IntermediateValue]
    notes: _struct_pb2.Struct
    output: str
    parameters: _containers.MessageMap[str, Value]
    reason: str
    state: TrialState
    trial_id: int
    values: _containers.RepeatedCompositeFieldContainer[NamedValue]
    def __init__(self, trial_id: _Optional[int] = ..., values: _Optional[_Iterable[_Union[NamedValue, _Mapping]]] = ..., state: _Optional[_Union[TrialState, str]] = ..., reason: _Optional[str] = ..., output: _Optional[str] = ..., notes: _Optional[_Union[_struct_pb2.Struct, _Mapping]] = ..., parameters: _Optional[_Mapping[str, Value]] = ..., correct: bool = ..., intermediate_values: _Optional[_Iterable[_Union[IntermediateValue, _Mapping]]] = ...) -> None: ...

class ResultColumns(_message.Message):
    __slots__ = ["columns", "trial_ids"]
    class Column(_message.Message):
        __slots__ = ["name", "values"]
        NAME_FIELD_NUMBER: _ClassVar[int]
        VALUES_FIELD_NUMBER: _ClassVar[int]
        name: str
        values: _containers.RepeatedScalarFieldContainer[float]
        def __init__(self, name: _Optional[str] = ..., values: _Optional[_Iterable[float]] = ...) -> None: ...
    COLUMNS_FIELD_NUMBER: _ClassVar[int]
    TRIAL_IDS_FIELD_NUMBER: _ClassVar[int]
    columns: _containers.RepeatedCompositeFieldContainer[ResultColumns.Column]
    trial_ids: _containers.RepeatedScalarFieldContainer[int]
    def __init__(self, trial_ids: _Optional[_Iterable[int]] = ..., columns: _Optional[_Iterable[_Union[ResultColumns.Column, _Mapping]]] = ...) -> None: ...

class SearchStatus(_message.Message):
    __slots__ = ["algorithm", "method", "reason", "rebuilt", "spending", "state"]
    ALGORITHM_FIELD_NUMBER: _ClassVar[int]
    METHOD_FIELD_NUMBER: _ClassVar[int]
    REASON_FIELD_NUMBER: _ClassVar[int]
    REBUILT_FIELD_NUMBER: _ClassVar[int]
    SPENDING_FIELD_NUMBER: _ClassVar[int]
    STATE_FIELD_NUMBER: _ClassVar[int]
    algorithm: str
    method: str
    reason: str
    rebuilt: str
    spending: _containers.RepeatedCompositeFieldContainer[NamedValue]
    state: _containers.RepeatedCompositeFieldContainer[NamedValue]
    def __init__(self, algorithm: _Optional[str] = ..., method: _Optional[str] = ..., reason: _Optional[str] = ..., state: _Optional[_Iterable[_Union[NamedValue, _Mapping]]] = ..., spending: _Optional[_Iterable[_Union[NamedValue, _Mapping]]] = ..., rebuilt: _Optional[str] = ...) -> None: ...

class SessionSpec(_message.Message):
    __slots__ = ["algorithm", "allow_repeats", "budget", "cap", "claim", "comparisons", "constraints", "cost", "cost_limit", "keep_points", "learn_from", "lease", "max_attempts", "name", "noisy", "objectives", "parameters", "pruner", "rules", "seed", "simplify", "stall", "strict", "target", "time_limit"]
    ALGORITHM_FIELD_NUMBER: _ClassVar[int]
    ALLOW_REPEATS_FIELD_NUMBER: _ClassVar[int]
    BUDGET_FIELD_NUMBER: _ClassVar[int]
    CAP_FIELD_NUMBER: _ClassVar[int]
    CLAIM_FIELD_NUMBER: _ClassVar[int]
    COMPARISONS_FIELD_NUMBER: _ClassVar[int]
    CONSTRAINTS_FIELD_NUMBER: _ClassVar[int]
    COST_FIELD_NUMBER: _ClassVar[int]
    COST_LIMIT_FIELD_NUMBER: _ClassVar[int]
    KEEP_POINTS_FIELD_NUMBER: _ClassVar[int]
    LEARN_FROM_FIELD_NUMBER: _ClassVar[int]
    LEASE_FIELD_NUMBER: _ClassVar[int]
    MAX_ATTEMPTS_FIELD_NUMBER: _ClassVar[int]
    NAME_FIELD_NUMBER: _ClassVar[int]
    NOISY_FIELD_NUMBER: _ClassVar[int]
    OBJECTIVES_FIELD_NUMBER: _ClassVar[int]
    PARAMETERS_FIELD_NUMBER: _ClassVar[int]
    PRUNER_FIELD_NUMBER: _ClassVar[int]
    RULES_FIELD_NUMBER: _ClassVar[int]
    SEED_FIELD_NUMBER: _ClassVar[int]
    SIMPLIFY_FIELD_NUMBER: _ClassVar[int]
    STALL_FIELD_NUMBER: _ClassVar[int]
    STRICT_FIELD_NUMBER: _ClassVar[int]
    TARGET_FIELD_NUMBER: _ClassVar[int]
    TIME_LIMIT_FIELD_NUMBER: _ClassVar[int]
    algorithm: Method
    allow_repeats: bool
    budget: int
    cap: float
    claim: Claim
    comparisons: _containers.RepeatedCompositeFieldContainer[Comparison]
    constraints: _containers.RepeatedScalarFieldContainer[str]
    cost: str
    cost_limit: float
    keep_points: KeepPoints
    learn_from: _containers.RepeatedScalarFieldContainer[str]
    lease: _duration_pb2.Duration
    max_attempts: int
    name: str
    noisy: bool
    objectives: _containers.RepeatedCompositeFieldContainer[Objective]
    parameters: _containers.RepeatedCompositeFieldContainer[Parameter]
    pruner: Method
    rules: _containers.RepeatedScalarFieldContainer[str]
    seed: int
    simplify: Simplify
    stall: int
    strict: bool
    target: float
    time_limit: _duration_pb2.Duration
    def __init__(self, name: _Optional[str] = ..., parameters: _Optional[_Iterable[_Union[Parameter, _Mapping]]] = ..., objectives: _Optional[_Iterable[_Union[Objective, _Mapping]]] = ..., constraints: _Optional[_Iterable[str]] = ..., budget: _Optional[int] = ..., algorithm: _Optional[_Union[Method, _Mapping]] = ..., seed: _Optional[int] = ..., target: _Optional[float] = ..., time_limit: _Optional[_Union[_duration_pb2.Duration, _Mapping]] = ..., pruner: _Optional[_Union[Method, _Mapping]] = ..., lease: _Optional[_Union[_duration_pb2.Duration, _Mapping]] = ..., max_attempts: _Optional[int] = ..., keep_points: _Optional[_Union[KeepPoints, str]] = ..., strict: bool = ..., allow_repeats: bool = ..., noisy: bool = ..., stall: _Optional[int] = ..., rules: _Optional[_Iterable[str]] = ..., comparisons: _Optional[_Iterable[_Union[Comparison, _Mapping]]] = ..., simplify: _Optional[_Union[Simplify, _Mapping]] = ..., claim: _Optional[_Union[Claim, _Mapping]] = ..., cost: _Optional[str] = ..., cost_limit: _Optional[float] = ..., learn_from: _Optional[_Iterable[str]] = ..., cap: _Optional[float] = ...) -> None: ...

class SessionStatus(_message.Message):
    __slots__ = ["active_time", "best", "budget", "command_digest", "cost", "cost_limit", "cost_name", "counts", "create_time", "edits", "evaluations", "finish", "front", "front_total", "imported", "keep_points", "name", "noisy", "note", "objectives", "owner", "recommended", "search", "seed", "simplify", "sources", "standings", "state", "time_limit", "verification"]
    ACTIVE_TIME_FIELD_NUMBER: _ClassVar[int]
    BEST_FIELD_NUMBER: _ClassVar[int]
    BUDGET_FIELD_NUMBER: _ClassVar[int]
    COMMAND_DIGEST_FIELD_NUMBER: _ClassVar[int]
    COST_FIELD_NUMBER: _ClassVar[int]
    COST_LIMIT_FIELD_NUMBER: _ClassVar[int]
    COST_NAME_FIELD_NUMBER: _ClassVar[int]
    COUNTS_FIELD_NUMBER: _ClassVar[int]
    CREATE_TIME_FIELD_NUMBER: _ClassVar[int]
    EDITS_FIELD_NUMBER: _ClassVar[int]
    EVALUATIONS_FIELD_NUMBER: _ClassVar[int]
    FINISH_FIELD_NUMBER: _ClassVar[int]
    FRONT_FIELD_NUMBER: _ClassVar[int]
    FRONT_TOTAL_FIELD_NUMBER: _ClassVar[int]
    IMPORTED_FIELD_NUMBER: _ClassVar[int]
    KEEP_POINTS_FIELD_NUMBER: _ClassVar[int]
    NAME_FIELD_NUMBER: _ClassVar[int]
    NOISY_FIELD_NUMBER: _ClassVar[int]
    NOTE_FIELD_NUMBER: _ClassVar[int]
    OBJECTIVES_FIELD_NUMBER: _ClassVar[int]
    OWNER_FIELD_NUMBER: _ClassVar[int]
    RECOMMENDED_FIELD_NUMBER: _ClassVar[int]
    SEARCH_FIELD_NUMBER: _ClassVar[int]
    SEED_FIELD_NUMBER: _ClassVar[int]
    SIMPLIFY_FIELD_NUMBER: _ClassVar[int]
    SOURCES_FIELD_NUMBER: _ClassVar[int]
    STANDINGS_FIELD_NUMBER: _ClassVar[int]
    STATE_FIELD_NUMBER: _ClassVar[int]
    TIME_LIMIT_FIELD_NUMBER: _ClassVar[int]
    VERIFICATION_FIELD_NUMBER: _ClassVar[int]
    active_time: _duration_pb2.Duration
    best: Trial
    budget: int
    command_digest: str
    cost: float
    cost_limit: float
    cost_name: str
    counts: TrialCounts
    create_time: _timestamp_pb2.Timestamp
    edits: _containers.RepeatedCompositeFieldContainer[Edit]
    evaluations: int
    finish: Finish
    front: _containers.RepeatedCompositeFieldContainer[Trial]
    front_total: int
    imported: int
    keep_points: KeepPoints
    name: str
    noisy: bool
    note: str
    objectives: _containers.RepeatedCompositeFieldContainer[Objective]
    owner: str
    recommended: Recommendation
    search: SearchStatus
    seed: int
    simplify: Simplify
    sources: _containers.RepeatedCompositeFieldContainer[HintSource]
    standings: Standings
    state: SessionState
    time_limit: _duration_pb2.Duration
    verification: Verification
    def __init__(self, name: _Optional[str] = ..., state: _Optional[_Union[SessionState, str]] = ..., finish: _Optional[_Union[Finish, _Mapping]] = ..., evaluations: _Optional[int] = ..., budget: _Optional[int] = ..., imported: _Optional[int] = ..., counts: _Optional[_Union[TrialCounts, _Mapping]] = ..., objectives: _Optional[_Iterable[_Union[Objective, _Mapping]]] = ..., best: _Optional[_Union[Trial, _Mapping]] = ..., front: _Optional[_Iterable[_Union[Trial, _Mapping]]] = ..., front_total: _Optional[int] = ..., note: _Optional[str] = ..., search: _Optional[_Union[SearchStatus, _Mapping]] = ..., seed: _Optional[int] = ..., keep_points: _Optional[_Union[KeepPoints, str]] = ..., create_time: _Optional[_Union[_timestamp_pb2.Timestamp, _Mapping]] = ..., active_time: _Optional[_Union[_duration_pb2.Duration, _Mapping]] = ..., time_limit: _Optional[_Union[_duration_pb2.Duration, _Mapping]] = ..., recommended: _Optional[_Union[Recommendation, _Mapping]] = ..., noisy: bool = ..., command_digest: _Optional[str] = ..., simplify: _Optional[_Union[Simplify, _Mapping]] = ..., verification: _Optional[_Union[Verification, _Mapping]] = ..., cost: _Optional[float] = ..., cost_limit: _Optional[float] = ..., cost_name: _Optional[str] = ..., sources: _Optional[_Iterable[_Union[HintSource, _Mapping]]] = ..., standings: _Optional[_Union[Standings, _Mapping]] = ..., owner: _Optional[str] = ..., edits: _Optional[_Iterable[_Union[Edit, _Mapping]]] = ...) -> None: ...

class Simplify(_message.Message):
    __slots__ = ["share"]
    SHARE_FIELD_NUMBER: _ClassVar[int]
    share: float
    def __init__(self, share: _Optional[float] = ...) -> None: ...

class Standing(_message.Message):
    __slots__ = ["capped", "failed", "obstacle", "parameters", "runs", "start", "trial_id", "value"]
    class ParametersEntry(_message.Message):
        __slots__ = ["key", "value"]
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: str
        value: Value
        def __init__(self, key: _Optional[str] = ..., value: _Optional[_Union[Value, _Mapping]] = ...) -> None: ...
    CAPPED_FIELD_NUMBER: _ClassVar[int]
    FAILED_FIELD_NUMBER: _ClassVar[int]
    OBSTACLE_FIELD_NUMBER: _ClassVar[int]
    PARAMETERS_FIELD_NUMBER: _ClassVar[int]
    RUNS_FIELD_NUMBER: _ClassVar[int]
    START_FIELD_NUMBER: _ClassVar[int]
    TRIAL_ID_FIELD_NUMBER: _ClassVar[int]
    VALUE_FIELD_NUMBER: _ClassVar[int]
    capped: int
    failed: int
    obstacle: str
    parameters: _containers.MessageMap[str, Value]
    runs: int
    start: bool
    trial_id: int
    value: float
    def __init__(self, parameters: _Optional[_Mapping[str, Value]] = ..., trial_id: _Optional[int] = ..., value: _Optional[float] = ..., runs: _Optional[int] = ..., capped: _Optional[int] = ..., failed: _Optional[int] = ..., start: bool = ..., obstacle: _Optional[str] = ...) -> None: ...

class Standings(_message.Message):
    __slots__ = ["geometric", "held_out", "instances", "parameter", "settings", "total"]
    GEOMETRIC_FIELD_NUMBER: _ClassVar[int]
    HELD_OUT_FIELD_NUMBER: _ClassVar[int]
    INSTANCES_FIELD_NUMBER: _ClassVar[int]
    PARAMETER_FIELD_NUMBER: _ClassVar[int]
    SETTINGS_FIELD_NUMBER: _ClassVar[int]
    TOTAL_FIELD_NUMBER: _ClassVar[int]
    geometric: bool
    held_out: int
    instances: int
    parameter: str
    settings: _containers.RepeatedCompositeFieldContainer[Standing]
    total: int
    def __init__(self, parameter: _Optional[str] = ..., instances: _Optional[int] = ..., held_out: _Optional[int] = ..., geometric: bool = ..., settings: _Optional[_Iterable[_Union[Standing, _Mapping]]] = ..., total: _Optional[int] = ...) -> None: ...

class StatusRequest(_message.Message):
    __slots__ = ["brief", "given", "include_importance", "include_model", "include_spec", "session"]
    class GivenEntry(_message.Message):
        __slots__ = ["key", "value"]
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: str
        value: Value
        def __init__(self, key: _Optional[str] = ..., value: _Optional[_Union[Value, _Mapping]] = ...) -> None: ...
    BRIEF_FIELD_NUMBER: _ClassVar[int]
    GIVEN_FIELD_NUMBER: _ClassVar[int]
    INCLUDE_IMPORTANCE_FIELD_NUMBER: _ClassVar[int]
    INCLUDE_MODEL_FIELD_NUMBER: _ClassVar[int]
    INCLUDE_SPEC_FIELD_NUMBER: _ClassVar[int]
    SESSION_FIELD_NUMBER: _ClassVar[int]
    brief: bool
    given: _containers.MessageMap[str, Value]
    include_importance: bool
    include_model: bool
    include_spec: bool
    session: str
    def __init__(self, session: _Optional[str] = ..., brief: bool = ..., include_spec: bool = ..., include_model: bool = ..., include_importance: bool = ..., given: _Optional[_Mapping[str, Value]] = ...) -> None: ...

class StatusResponse(_message.Message):
    __slots__ = ["importance", "importances", "model", "spec", "status"]
    IMPORTANCES_FIELD_NUMBER: _ClassVar[int]
    IMPORTANCE_FIELD_NUMBER: _ClassVar[int]
    MODEL_FIELD_NUMBER: _ClassVar[int]
    SPEC_FIELD_NUMBER: _ClassVar[int]
    STATUS_FIELD_NUMBER: _ClassVar[int]
    importance: _containers.RepeatedCompositeFieldContainer[NamedValue]
    importances: _containers.RepeatedCompositeFieldContainer[Importance]
    model: Model
    spec: SessionSpec
    status: SessionStatus
    def __init__(self, status: _Optional[_Union[SessionStatus, _Mapping]] = ..., spec: _Optional[_Union[SessionSpec, _Mapping]] = ..., model: _Optional[_Union[Model, _Mapping]] = ..., importance: _Optional[_Iterable[_Union[NamedValue, _Mapping]]] = ..., importances: _Optional[_Iterable[_Union[Importance, _Mapping]]] = ...) -> None: ...

class Subset(_message.Message):
    __slots__ = ["fewest", "items", "most"]
    FEWEST_FIELD_NUMBER: _ClassVar[int]
    ITEMS_FIELD_NUMBER: _ClassVar[int]
    MOST_FIELD_NUMBER: _ClassVar[int]
    fewest: int
    items: ValueList
    most: int
    def __init__(self, items: _Optional[_Union[ValueList, _Mapping]] = ..., fewest: _Optional[int] = ..., most: _Optional[int] = ...) -> None: ...

class TellRequest(_message.Message):
    __slots__ = ["columns", "next", "results", "session"]
    COLUMNS_FIELD_NUMBER: _ClassVar[int]
    NEXT_FIELD_NUMBER: _ClassVar[int]
    RESULTS_FIELD_NUMBER: _ClassVar[int]
    SESSION_FIELD_NUMBER: _ClassVar[int]
    columns: ResultColumns
    next: AskRequest
    results: _containers.RepeatedCompositeFieldContainer[Result]
    session: str
    def __init__(self, session: _Optional[str] = ..., results: _Optional[_Iterable[_Union[Result, _Mapping]]] = ..., next: _Optional[_Union[AskRequest, _Mapping]] = ..., columns: _Optional[_Union[ResultColumns, _Mapping]] = ...) -> None: ...

class TellResponse(_message.Message):
    __slots__ = ["next", "note", "receipts", "states"]
    class Receipt(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
        __slots__ = []
    NEXT_FIELD_NUMBER: _ClassVar[int]
    NOTE_FIELD_NUMBER: _ClassVar[int]
    RECEIPTS_FIELD_NUMBER: _ClassVar[int]
    RECEIPT_DUPLICATE: TellResponse.Receipt
    RECEIPT_RECORDED: TellResponse.Receipt
    RECEIPT_SUPERSEDED: TellResponse.Receipt
    RECEIPT_UNSPECIFIED: TellResponse.Receipt
    STATES_FIELD_NUMBER: _ClassVar[int]
    next: AskResponse
    note: str
    receipts: _containers.RepeatedScalarFieldContainer[TellResponse.Receipt]
    states: _containers.RepeatedScalarFieldContainer[TrialState]
    def __init__(self, receipts: _Optional[_Iterable[_Union[TellResponse.Receipt, str]]] = ..., next: _Optional[_Union[AskResponse, _Mapping]] = ..., states: _Optional[_Iterable[_Union[TrialState, str]]] = ..., note: _Optional[str] = ...) -> None: ...

class Trial(_message.Message):
    __slots__ = ["attempts", "by_hand", "cap", "checkpoint", "cost", "dropped_parameters", "earlier", "end_time", "excluded", "id", "intermediate_values", "notes", "output", "parameters", "partial", "purpose", "reason", "source", "start_time", "state", "user", "values", "worker"]
    class DroppedParametersEntry(_message.Message):
        __slots__ = ["key", "value"]
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: str
        value: Value
        def __init__(self, key: _Optional[str] = ..., value: _Optional[_Union[Value, _Mapping]] = ...) -> None: ...
    class ParametersEntry(_message.Message):
        __slots__ = ["key", "value"]
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: str
        value: Value
        def __init__(self, key: _Optional[str] = ..., value: _Optional[_Union[Value, _Mapping]] = ...) -> None: ...
    ATTEMPTS_FIELD_NUMBER: _ClassVar[int]
    BY_HAND_FIELD_NUMBER: _ClassVar[int]
    CAP_FIELD_NUMBER: _ClassVar[int]
    CHECKPOINT_FIELD_NUMBER: _ClassVar[int]
    COST_FIELD_NUMBER: _ClassVar[int]
    DROPPED_PARAMETERS_FIELD_NUMBER: _ClassVar[int]
    EARLIER_FIELD_NUMBER: _ClassVar[int]
    END_TIME_FIELD_NUMBER: _ClassVar[int]
    EXCLUDED_FIELD_NUMBER: _ClassVar[int]
    ID_FIELD_NUMBER: _ClassVar[int]
    INTERMEDIATE_VALUES_FIELD_NUMBER: _ClassVar[int]
    NOTES_FIELD_NUMBER: _ClassVar[int]
    OUTPUT_FIELD_NUMBER: _ClassVar[int]
    PARAMETERS_FIELD_NUMBER: _ClassVar[int]
    PARTIAL_FIELD_NUMBER: _ClassVar[int]
    PURPOSE_FIELD_NUMBER: _ClassVar[int]
    REASON_FIELD_NUMBER: _ClassVar[int]
    SOURCE_FIELD_NUMBER: _ClassVar[int]
    START_TIME_FIELD_NUMBER: _ClassVar[int]
    STATE_FIELD_NUMBER: _ClassVar[int]
    USER_FIELD_NUMBER: _ClassVar[int]
    VALUES_FIELD_NUMBER: _ClassVar[int]
    WORKER_FIELD_NUMBER: _ClassVar[int]
    attempts: int
    by_hand: bool
    cap: float
    checkpoint: str
    cost: float
    dropped_parameters: _containers.MessageMap[str, Value]
    earlier: _containers.RepeatedCompositeFieldContainer[Trial]
    end_time: _timestamp_pb2.Timestamp
    excluded: str
    id: int
    intermediate_values: _containers.RepeatedCompositeFieldContainer[IntermediateValue]
    notes: _struct_pb2.Struct
    output: str
    parameters: _containers.MessageMap[str, Value]
    partial: bool
    purpose: TrialPurpose
    reason: str
    source: TrialSource
    start_time: _timestamp_pb2.Timestamp
    state: TrialState
    user: str
    values: _containers.RepeatedCompositeFieldContainer[NamedValue]
    worker: str
    def __init__(self, id: _Optional[int] = ..., parameters: _Optional[_Mapping[str, Value]] = ..., state: _Optional[_Union[TrialState, str]] = ..., values: _Optional[_Iterable[_Union[NamedValue, _Mapping]]] = ..., reason: _Optional[str] = ..., worker: _Optional[str] = ..., attempts: _Optional[int] = ..., start_time: _Optional[_Union[_timestamp_pb2.Timestamp, _Mapping]] = ..., end_time: _Optional[_Union[_timestamp_pb2.Timestamp, _Mapping]] = ..., intermediate_values: _Optional[_Iterable[_Union[IntermediateValue, _Mapping]]] = ..., purpose: _Optional[_Union[TrialPurpose, str]] = ..., output: _Optional[str] = ..., notes: _Optional[_Union[_struct_pb2.Struct, _Mapping]] = ..., excluded: _Optional[str] = ..., dropped_parameters: _Optional[_Mapping[str, Value]] = ..., earlier: _Optional[_Iterable[_Union[Trial, _Mapping]]] = ..., source: _Optional[_Union[TrialSource, str]] = ..., cost: _Optional[float] = ..., checkpoint: _Optional[str] = ..., partial: bool = ..., cap: _Optional[float] = ..., by_hand: bool = ..., user: _Optional[str] = ...) -> None: ...

class TrialColumns(_message.Message):
    __slots__ = ["caps", "parameters", "points", "trial_ids"]
    CAPS_FIELD_NUMBER: _ClassVar[int]
    PARAMETERS_FIELD_NUMBER: _ClassVar[int]
    POINTS_FIELD_NUMBER: _ClassVar[int]
    TRIAL_IDS_FIELD_NUMBER: _ClassVar[int]
    caps: _containers.RepeatedScalarFieldContainer[float]
    parameters: _containers.RepeatedCompositeFieldContainer[Parameter]
    points: bytes
    trial_ids: _containers.RepeatedScalarFieldContainer[int]
    def __init__(self, trial_ids: _Optional[_Iterable[int]] = ..., parameters: _Optional[_Iterable[_Union[Parameter, _Mapping]]] = ..., points: _Optional[bytes] = ..., caps: _Optional[_Iterable[float]] = ...) -> None: ...

class TrialCounts(_message.Message):
    __slots__ = ["complete", "failed", "infeasible", "lost", "pruned", "queued", "running", "withdrawn"]
    COMPLETE_FIELD_NUMBER: _ClassVar[int]
    FAILED_FIELD_NUMBER: _ClassVar[int]
    INFEASIBLE_FIELD_NUMBER: _ClassVar[int]
    LOST_FIELD_NUMBER: _ClassVar[int]
    PRUNED_FIELD_NUMBER: _ClassVar[int]
    QUEUED_FIELD_NUMBER: _ClassVar[int]
    RUNNING_FIELD_NUMBER: _ClassVar[int]
    WITHDRAWN_FIELD_NUMBER: _ClassVar[int]
    complete: int
    failed: int
    infeasible: int
    lost: int
    pruned: int
    queued: int
    running: int
    withdrawn: int
    def __init__(self, queued: _Optional[int] = ..., running: _Optional[int] = ..., complete: _Optional[int] = ..., failed: _Optional[int] = ..., infeasible: _Optional[int] = ..., pruned: _Optional[int] = ..., lost: _Optional[int] = ..., withdrawn: _Optional[int] = ...) -> None: ...

class UpdateSessionRequest(_message.Message):
    __slots__ = ["budget", "command_digest", "cost_limit", "noisy", "owner", "paused", "remeasure", "request_id", "requeue_running", "restart_search", "retry_failed", "session", "simplify", "time_limit"]
    BUDGET_FIELD_NUMBER: _ClassVar[int]
    COMMAND_DIGEST_FIELD_NUMBER: _ClassVar[int]
    COST_LIMIT_FIELD_NUMBER: _ClassVar[int]
    NOISY_FIELD_NUMBER: _ClassVar[int]
    OWNER_FIELD_NUMBER: _ClassVar[int]
    PAUSED_FIELD_NUMBER: _ClassVar[int]
    REMEASURE_FIELD_NUMBER: _ClassVar[int]
    REQUEST_ID_FIELD_NUMBER: _ClassVar[int]
    REQUEUE_RUNNING_FIELD_NUMBER: _ClassVar[int]
    RESTART_SEARCH_FIELD_NUMBER: _ClassVar[int]
    RETRY_FAILED_FIELD_NUMBER: _ClassVar[int]
    SESSION_FIELD_NUMBER: _ClassVar[int]
    SIMPLIFY_FIELD_NUMBER: _ClassVar[int]
    TIME_LIMIT_FIELD_NUMBER: _ClassVar[int]
    budget: int
    command_digest: str
    cost_limit: float
    noisy: bool
    owner: str
    paused: bool
    remeasure: bool
    request_id: str
    requeue_running: bool
    restart_search: bool
    retry_failed: bool
    session: str
    simplify: Simplify
    time_limit: _duration_pb2.Duration
    def __init__(self, session: _Optional[str] = ..., budget: _Optional[int] = ..., time_limit: _Optional[_Union[_duration_pb2.Duration, _Mapping]] = ..., paused: bool = ..., requeue_running: bool = ..., restart_search: bool = ..., noisy: bool = ..., retry_failed: bool = ..., command_digest: _Optional[str] = ..., remeasure: bool = ..., request_id: _Optional[str] = ..., simplify: _Optional[_Union[Simplify, _Mapping]] = ..., cost_limit: _Optional[float] = ..., owner: _Optional[str] = ...) -> None: ...

class UpdateSessionResponse(_message.Message):
    __slots__ = ["status"]
    STATUS_FIELD_NUMBER: _ClassVar[int]
    status: SessionStatus
    def __init__(self, status: _Optional[_Union[SessionStatus, _Mapping]] = ...) -> None: ...

class Value(_message.Message):
    __slots__ = ["boolean", "integer", "list", "null", "number", "text", "vector"]
    BOOLEAN_FIELD_NUMBER: _ClassVar[int]
    INTEGER_FIELD_NUMBER: _ClassVar[int]
    LIST_FIELD_NUMBER: _ClassVar[int]
    NULL_FIELD_NUMBER: _ClassVar[int]
    NUMBER_FIELD_NUMBER: _ClassVar[int]
    TEXT_FIELD_NUMBER: _ClassVar[int]
    VECTOR_FIELD_NUMBER: _ClassVar[int]
    boolean: bool
    integer: int
    list: ValueList
    null: _struct_pb2.NullValue
    number: float
    text: str
    vector: Vector
    def __init__(self, number: _Optional[float] = ..., integer: _Optional[int] = ..., text: _Optional[str] = ..., boolean: bool = ..., null: _Optional[_Union[_struct_pb2.NullValue, str]] = ..., vector: _Optional[_Union[Vector, _Mapping]] = ..., list: _Optional[_Union[ValueList, _Mapping]] = ...) -> None: ...

class ValueList(_message.Message):
    __slots__ = ["tuple", "values"]
    TUPLE_FIELD_NUMBER: _ClassVar[int]
    VALUES_FIELD_NUMBER: _ClassVar[int]
    tuple: bool
    values: _containers.RepeatedCompositeFieldContainer[Value]
    def __init__(self, values: _Optional[_Iterable[_Union[Value, _Mapping]]] = ..., tuple: bool = ...) -> None: ...

class VariableSet(_message.Message):
    __slots__ = ["variables"]
    VARIABLES_FIELD_NUMBER: _ClassVar[int]
    variables: _containers.RepeatedScalarFieldContainer[int]
    def __init__(self, variables: _Optional[_Iterable[int]] = ...) -> None: ...

class Vector(_message.Message):
    __slots__ = ["values"]
    VALUES_FIELD_NUMBER: _ClassVar[int]
    values: _containers.RepeatedScalarFieldContainer[float]
    def __init__(self, values: _Optional[_Iterable[float]] = ...) -> None: ...

class VectorRange(_message.Message):
    __slots__ = ["lower", "sigma", "size", "upper"]
    LOWER_FIELD_NUMBER: _ClassVar[int]
    SIGMA_FIELD_NUMBER: _ClassVar[int]
    SIZE_FIELD_NUMBER: _ClassVar[int]
    UPPER_FIELD_NUMBER: _ClassVar[int]
    lower: _containers.RepeatedScalarFieldContainer[float]
    sigma: float
    size: int
    upper: _containers.RepeatedScalarFieldContainer[float]
    def __init__(self, size: _Optional[int] = ..., lower: _Optional[_Iterable[float]] = ..., upper: _Optional[_Iterable[float]] = ..., sigma: _Optional[float] = ...) -> None: ...

class Verification(_message.Message):
    __slots__ = ["outcome", "setting", "summary"]
    class Outcome(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
        __slots__ = []
    OUTCOME_CANNOT_TELL: Verification.Outcome
    OUTCOME_DOES_NOT_HOLD: Verification.Outcome
    OUTCOME_FIELD_NUMBER: _ClassVar[int]
    OUTCOME_HOLDS: Verification.Outcome
    OUTCOME_UNSPECIFIED: Verification.Outcome
    SETTING_FIELD_NUMBER: _ClassVar[int]
    SUMMARY_FIELD_NUMBER: _ClassVar[int]
    outcome: Verification.Outcome
    setting: Recommendation
    summary: str
    def __init__(self, outcome: _Optional[_Union[Verification.Outcome, str]] = ..., summary: _Optional[str] = ..., setting: _Optional[_Union[Recommendation, _Mapping]] = ...) -> None: ...

class Verify(_message.Message):
    __slots__ = ["against", "budget", "claim", "request_id"]
    class AgainstEntry(_message.Message):
        __slots__ = ["key", "value"]
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: str
        value: Value
        def __init__(self, key: _Optional[str] = ..., value: _Optional[_Union[Value, _Mapping]] = ...) -> None: ...
    AGAINST_FIELD_NUMBER: _ClassVar[int]
    BUDGET_FIELD_NUMBER: _ClassVar[int]
    CLAIM_FIELD_NUMBER: _ClassVar[int]
    REQUEST_ID_FIELD_NUMBER: _ClassVar[int]
    against: _containers.MessageMap[str, Value]
    budget: int
    claim: Claim
    request_id: str
    def __init__(self, claim: _Optional[_Union[Claim, _Mapping]] = ..., against: _Optional[_Mapping[str, Value]] = ..., budget: _Optional[int] = ..., request_id: _Optional[str] = ...) -> None: ...

class WatchRequest(_message.Message):
    __slots__ = ["brief", "session"]
    BRIEF_FIELD_NUMBER: _ClassVar[int]
    SESSION_FIELD_NUMBER: _ClassVar[int]
    brief: bool
    session: str
    def __init__(self, session: _Optional[str] = ..., brief: bool = ...) -> None: ...

class WatchResponse(_message.Message):
    __slots__ = ["status"]
    STATUS_FIELD_NUMBER: _ClassVar[int]
    status: SessionStatus
    def __init__(self, status: _Optional[_Union[SessionStatus, _Mapping]] = ...) -> None: ...

class Fidelity(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
    __slots__ = []

class Goal(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
    __slots__ = []

class KeepPoints(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
    __slots__ = []

class TrialState(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
    __slots__ = []

class TrialPurpose(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
    __slots__ = []

class TrialSource(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
    __slots__ = []

class SessionState(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
    __slots__ = []

class FinishCause(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
    __slots__ = []

class Verdict(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
    __slots__ = []
