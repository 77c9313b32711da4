"""Searching with some parameters *given*: held at values that the search does not choose.

A session over the other parameters does the search. These functions make its spec and history.
"""

import math
from collections.abc import Mapping
from typing import Any

Parameters = Mapping[str, Mapping[str, Any]]  # as in a spec, with a list for each entry of `when`


def free_parameters(parameters: Parameters, given: Mapping[str, Any]) -> dict[str, Any]:
    """Those left to search. One whose condition a given value breaks is not among them."""

    def conditions(name: str) -> dict[str, Any] | None:
        left: dict[str, Any] = {}
        for parent, values in (parameters[name].get("when") or {}).items():
            above = conditions(parent)
            if above is None or (parent in given and given[parent] not in values):
                return None
            left |= above if parent in given else {parent: values}
        return left

    return {
        name: {**parameter, "when": when or None}
        for name, parameter in parameters.items()
        if name not in given and (when := conditions(name)) is not None
    }


def _is_active(parameters: Parameters, name: str, setting: Mapping[str, Any]) -> bool:
    return name in setting and all(
        _is_active(parameters, parent, setting) and setting[parent] in values
        for parent, values in (parameters[name].get("when") or {}).items()
    )


def _gap(parameter: Mapping[str, Any], a: Any, b: Any) -> float:
    if a == b:
        return 0
    ends = parameter.get("float") or parameter.get("int")
    if not ends or ends[0] == ends[1] or (parameter.get("log") and min(a, b) <= 0):
        return 1
    scale = math.log if parameter.get("log") else float
    return abs(scale(a) - scale(b)) / (scale(ends[1]) - scale(ends[0]))


def distance(parameters: Parameters, given: Mapping[str, Any], setting: Mapping[str, Any]) -> float:
    """How far a setting is from the given values, in whole ranges. It is 0 if it agrees."""
    return sum(
        _gap(parameters[name], value, setting[name])
        for name, value in given.items()
        if _is_active(parameters, name, setting)
    )
