"""Writes a session file as a person would, with a line for each parameter."""

import json
import re
from collections.abc import Mapping, Sequence
from typing import Any

_PLAIN = re.compile(r"[A-Za-z_]([\w .'=<>!()*/+-]*[\w')])?", re.ASCII)
# Ravine or another reader of YAML would take these for something else than text.
_WORDS = {"true", "false", "null", "yes", "no", "on", "off", "y", "n", "inf", "infinity", "nan"}


def _escaped(text: str) -> str:
    return "".join(
        character if character.isprintable() else f"\\U{ord(character):08x}" for character in text
    )


def _flow(value: Any) -> str:
    if isinstance(value, Mapping):
        return "{" + ", ".join(f"{key}: {_flow(item)}" for key, item in value.items()) + "}"
    if isinstance(value, list):
        return f"[{', '.join(map(_flow, value))}]"
    if isinstance(value, float):  # YAML 1.1 takes 1e-05 for text
        return re.sub(r"^(-?\d+)e", r"\1.0e", repr(value))
    if isinstance(value, str) and _PLAIN.fullmatch(value) and value.lower() not in _WORDS:
        return value
    return _escaped(json.dumps(value, ensure_ascii=False))


def session_file(spec: Mapping[str, Any], comments: Sequence[str]) -> str:
    lines = [f"# {_escaped(comment)}" for comment in comments]
    lines += [f"{key}: {_flow(spec[key])}" for key in ("budget", "cap") if key in spec]
    keys = [f"{_flow(name)}:" for name in spec["parameters"]]
    width = min(max(map(len, keys)), 32)
    lines.append("parameters:")
    for key, entry in zip(keys, spec["parameters"].values(), strict=True):
        lines.append(f"  {key:{width}} {_flow(entry)}")
    if "rules" in spec:
        lines += ["rules:", *(f"  - {_flow(rule)}" for rule in spec["rules"])]
    return "\n".join(lines) + "\n"
