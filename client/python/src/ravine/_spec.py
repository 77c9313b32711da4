"""A spec in Python's values, as the text of a session file."""

import datetime
import json
import os
from collections.abc import Mapping
from typing import Any

from ravine._values import invalid


def _jsonable(value: Any) -> Any:
    if isinstance(value, datetime.timedelta):
        return value.total_seconds()
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    if isinstance(value, range):
        return list(value)
    if isinstance(value, Mapping):
        return dict(value)
    if hasattr(value, "tolist"):
        return value.tolist()
    raise invalid(f"a spec holds numbers, text, booleans and None, not {value!r:.80}")


def _label(value: Any) -> str:
    """JSON has no tuples, but session files take PyYAML's tag for them."""
    if not isinstance(value, list | tuple):
        return json.dumps(value, default=_jsonable)
    return f"{'!!python/tuple ' * isinstance(value, tuple)}[{', '.join(map(_label, value))}]"


def as_text(spec: Mapping[Any, Any]) -> str:
    entries = []
    for key, value in spec.items():
        if not isinstance(key, str | int | float | None):
            raise invalid(f"a spec's keys are text, not {key!r:.80}")
        if isinstance(value, Mapping):
            text = as_text(value)
        elif key in ("choice", "ordinal", "permutation", "subset") and isinstance(
            value, list | tuple
        ):
            text = _label(list(value))
        else:
            text = json.dumps(value, default=_jsonable)
        entries.append(f"{json.dumps(key if isinstance(key, str) else json.dumps(key))}: {text}")
    return "{" + ", ".join(entries) + "}"
