"""Between Python's values and the protocol's."""

from collections.abc import Mapping, Sequence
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
    return None if kind is None or kind == "null" else getattr(value, kind)


def decode_parameters(trial: pb.Trial | pb.Recommendation) -> dict[str, Any]:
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
    plain = [None if value is None else decode(value) for value in values]
    listed = [*parameter.choice.values, *parameter.ordinal.values]
    if all(value.WhichOneof("kind") in ("number", "integer") for value in listed):
        return np.array(plain, dtype=float if parameter.when else None)
    return np.array(plain, dtype=object)


def encode(value: Any) -> pb.Value:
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
    return pb.Value(vector=pb.Vector(values=np.asarray(value, dtype=float).ravel().tolist()))


def fill_values(target: Any, result: Any, names: Sequence[str]) -> None:
    """Takes a number, a mapping of names to numbers, or numbers in the order of `names`."""
    if type(result) is float and len(names) == 1:
        target.add(value=result)
        return
    if isinstance(result, Mapping):
        # Only numbers are kept, but a remark beside them must not cost the result.
        pairs = [(k, v) for k, v in result.items() if k in names or not isinstance(v, str | None)]
    elif result is None:
        raise invalid("the result is None; does the objective return its value?")
    else:
        several = isinstance(result, list | tuple) or getattr(result, "ndim", 0) > 0
        numbers = list(result) if several else [result]
        if len(numbers) != len(names):
            raise invalid(f"the result has {len(numbers)} values, but the spec has {list(names)}")
        pairs = list(zip(names, numbers, strict=True))
    for name, number in pairs:
        try:
            target.add(name=name, value=float(number))
        except (TypeError, ValueError):
            raise invalid(f"the value {name!r} is {number!r:.80}, not a number") from None


def valid_text(text: str) -> str:
    """A message may hold a file name's stray bytes, which the protocol refuses."""
    return text[:4096].encode(errors="replace").decode()
