"""What an objective returns, as the protocol's values and notes."""

from collections.abc import Mapping, Sequence
from typing import Any

from ravine._values import invalid, valid_text
from ravine.v1 import ravine_pb2 as pb

_NOTE_BYTES = 16 << 10  # these two are the server's limits
_NOTE_DEPTH = 8


def result_names(spec: pb.SessionSpec) -> list[str]:
    return [*(objective.name for objective in spec.objectives), *spec.constraints]


def by_labels(result: Any, names: Sequence[str]) -> Any:
    """A pandas object or a named tuple as a mapping, if its labels are ours."""
    if isinstance(result, Mapping):
        return result
    if hasattr(result, "_asdict"):
        labelled = result._asdict()
    elif hasattr(result, "to_dict") and any(name in result for name in names):
        labelled = dict(result.items())
    else:
        return result
    return labelled if any(name in labelled for name in names) else result


def _plain(note: Any, depth: int = 1) -> Any:
    """Raises OverflowError early for most that are too large, which could be gigabytes."""
    if depth > _NOTE_DEPTH or getattr(note, "nbytes", 0) > _NOTE_BYTES:
        raise OverflowError
    if hasattr(note, "tolist"):
        note = note.tolist()
    if note is None or isinstance(note, bool | int | float):
        return note
    if not isinstance(note, Mapping | list | tuple):
        return str(note)[: _NOTE_BYTES + 1].encode(errors="replace").decode()
    if len(note) > _NOTE_BYTES:
        raise OverflowError
    if isinstance(note, Mapping):
        return {valid_text(str(key)): _plain(item, depth + 1) for key, item in note.items()}
    return [_plain(item, depth + 1) for item in note]


def _add_note(target: Any, name: str, note: Any) -> None:
    try:
        target.notes[name] = _plain(note)
        if target.notes.fields[name].ByteSize() > _NOTE_BYTES:
            raise OverflowError
    except OverflowError:
        target.notes[name] = "(too large to keep)"


def fill_curve(target: Any, curve: Mapping[int, float] | None) -> None:
    for step, value in sorted((curve or {}).items()):
        target.intermediate_values.add(step=step, value=value)


def fill_result(target: Any, result: Any, names: Sequence[str]) -> None:
    """Takes a number, a mapping of names to numbers and notes, or numbers in `names`' order."""
    if type(result) is float and len(names) == 1:
        target.values.add(value=result)
        return
    if result is None:
        raise invalid("the result is None; does the objective return its value?")
    result = by_labels(result, names)
    if not isinstance(result, Mapping):
        several = isinstance(result, list | tuple) or getattr(result, "ndim", 0) > 0
        numbers = list(result) if several else [result]
        if len(numbers) != len(names):
            raise invalid(f"the result has {len(numbers)} values, but the spec has {list(names)}")
        result = dict(zip(names, numbers, strict=True))
    for key, value in result.items():
        name = valid_text(str(key))
        required = name in names or (not name and len(names) == 1)
        try:
            if not required and isinstance(value, str):
                raise TypeError  # "1" is text
            target.values.add(name=name, value=float(value))
        except (TypeError, ValueError, RuntimeError):  # the last is PyTorch's
            if required:
                raise invalid(f"the value {name!r} is {value!r:.80}, not a number") from None
            _add_note(target, name, value)
