"""Between Python's values and the protocol's."""

from collections.abc import Sequence
from typing import Any

import grpc
import numpy as np
from numpy.typing import NDArray

from ravine._errors import InvalidArgumentError
from ravine.v1 import ravine_pb2 as pb


def invalid(message: str) -> InvalidArgumentError:
    return InvalidArgumentError(message, grpc.StatusCode.INVALID_ARGUMENT)


def enum_word(enum: Any, number: int) -> str:
    """Gives "complete" for TRIAL_STATE_COMPLETE. A newer server may send one that we lack."""
    names = enum.DESCRIPTOR.values_by_number
    prefix = names[0].name.removesuffix("UNSPECIFIED")
    return str(names[number].name.removeprefix(prefix).lower()) if number in names else "unknown"


def trial_state(word: str) -> Any:
    name = f"TRIAL_STATE_{word.upper()}"
    if name not in pb.TrialState.DESCRIPTOR.values_by_name:
        raise invalid(f"{word!r} is not a state such as 'complete', 'failed' or 'pruned'")
    return pb.TrialState.Value(name)


def _view(vector: pb.Vector) -> NDArray[np.float64]:
    # Packed doubles are an array's bytes behind a short header. Reading the field instead would
    # make a Python float of each.
    wire = vector.SerializeToString()
    return np.frombuffer(wire, "<f8", offset=len(wire) - 8 * len(vector.values))


def decode(value: pb.Value) -> Any:
    kind = value.WhichOneof("kind")
    if kind == "vector":
        return _view(value.vector).copy()
    if kind == "list":
        return (tuple if value.list.tuple else list)(map(decode, value.list.values))
    return None if kind is None or kind == "null" else getattr(value, kind)


def decode_parameters(trial: pb.Trial | pb.Recommendation | pb.Standing) -> dict[str, Any]:
    parameters = trial.parameters
    return {name: decode(parameters[name]) for name in sorted(parameters)}


def decode_column(parameter: pb.Parameter, trials: Sequence[pb.Trial]) -> NDArray[Any]:
    """A row per trial. Where the parameter is inactive, a number is NaN and anything else None."""
    name = parameter.name
    values = [trial.parameters.get(name) for trial in trials]
    if parameter.HasField("vector"):
        rows = np.empty((len(trials), parameter.vector.size))
        for index, value in enumerate(values):
            rows[index] = np.nan if value is None else _view(value.vector)
        return rows
    return as_column(parameter, [None if value is None else decode(value) for value in values])


def items_of(parameter: pb.Parameter) -> list[pb.Value]:
    """Those of a permutation or a subset, and none for any other parameter."""
    return [*parameter.permutation.values, *parameter.subset.items.values]


def as_column(parameter: pb.Parameter, plain: list[Any]) -> NDArray[Any]:
    listed = [*parameter.choice.values, *parameter.ordinal.values]
    numeric = all(value.WhichOneof("kind") in ("number", "integer") for value in listed)
    if numeric and not items_of(parameter):
        return np.array(plain, dtype=float if parameter.when else None)
    return np.fromiter(plain, dtype=object, count=len(plain))


def _encode(value: Any, as_label: bool) -> pb.Value:
    if isinstance(value, np.generic):
        value = value.item()
    if value is None:
        return pb.Value(null="NULL_VALUE")
    if isinstance(value, bool):
        return pb.Value(boolean=value)
    if isinstance(value, int):
        return pb.Value(integer=value)
    if isinstance(value, float):
        return pb.Value(number=value)
    if isinstance(value, str):
        return pb.Value(text=value)
    if as_label:
        return pb.Value(list=pb.ValueList(values=[_encode(item, as_label) for item in value]))
    return pb.Value(vector=pb.Vector(values=np.asarray(value, dtype=float).ravel().tolist()))


def fill_parameters(target: Any, setting: Any, spec: pb.SessionSpec) -> None:
    if not hasattr(setting, "items"):
        raise invalid(f"a setting is a mapping of names to values, not {setting!r:.80}")
    kinds = ("choice", "ordinal", "permutation", "subset")
    labelled = {p.name for p in spec.parameters if p.WhichOneof("kind") in kinds}
    for name, value in setting.items():
        try:
            target[name].CopyFrom(_encode(value, name in labelled))
        except (TypeError, ValueError):
            raise invalid(f"no parameter can be {name!r} with the value {value!r:.80}") from None


def encode_parameters(setting: Any, spec: pb.SessionSpec) -> dict[str, pb.Value]:
    if setting is None:  # as in most Asks, which should not pay for a pass over the spec
        return {}
    holder = pb.Trial()
    fill_parameters(holder.parameters, setting, spec)
    return dict(holder.parameters)


def valid_text(text: str) -> str:
    """A message may hold a file name's stray bytes, which the protocol refuses."""
    return text[:4096].encode(errors="replace").decode()
