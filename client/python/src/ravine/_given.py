"""Which of the values that another tool has fixed a session can be given."""

from collections.abc import Mapping
from typing import Any

Parameters = Mapping[str, Mapping[str, Any]]  # as in a spec, with a list for each entry of `when`


def fitting(parameters: Parameters, fixed: Mapping[str, Any]) -> dict[str, Any]:
    """Those that lie in their ranges, and that no other fixed value makes inactive."""

    def may_be_active(name: str) -> bool:
        return all(
            may_be_active(parent) and (parent not in fixed or fixed[parent] in values)
            for parent, values in (parameters[name].get("when") or {}).items()
        )

    def in_range(name: str) -> bool:
        ends = parameters[name].get("float") or parameters[name].get("int")
        return not ends or bool(ends[0] <= fixed[name] <= ends[1])

    return {name: fixed[name] for name in fixed if may_be_active(name) and in_range(name)}
