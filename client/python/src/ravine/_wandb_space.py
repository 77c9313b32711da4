"""The parameters of a Weights & Biases sweep, with the values that W&B would give them."""

import json
import math
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from decimal import Decimal
from typing import Any

from ravine._axes import LARGEST_INTEGER
from ravine._values import invalid

_DEVIATIONS = 3  # how far a normal distribution is searched on each side
_FAMILY = re.compile(r"(q_|int_)?(inv_)?(log_)?(uniform|normal|beta)(_values)?")
_DIGITS = 9  # after the point, that tell a multiple of a step from a rounding error


@dataclass
class Parameter:
    path: tuple[str, ...]  # longer than one inside another parameter's `parameters`
    spec: dict[str, Any] = field(default_factory=dict)
    lost: list[str] = field(default_factory=list)  # what the spec does not carry over
    # For listed values: each as the session has it, and as the sweep does.
    values: list[tuple[Any, Any]] = field(default_factory=list)

    @property
    def name(self) -> str:
        return ".".join(self.path)


def _stepped(origin: float, step: float, first: int, last: int, log: bool) -> dict[str, Any]:
    """The numbers origin + k * step. They are integers if those two are, as with W&B."""
    if isinstance(origin + step, int):
        ends = [origin + k * step for k in (first, last)]
        return {
            "int": ends,
            **({"log": True} if log else {}),
            **({"step": step} if step != 1 else {}),
        }
    ends = [float(Decimal(str(origin)) + k * Decimal(str(step))) for k in (first, last)]
    return {"float": ends, **({"log": True} if log else {}), "step": step}


def _ends(name: str, given: dict[str, Any]) -> tuple[Any, Any]:
    if name.endswith("normal"):
        mean, spread = given.pop("mu", 0), _DEVIATIONS * given.pop("sigma", 1)
        return mean - spread, mean + spread
    return (0, 1) if name.endswith("beta") else (given.pop("min"), given.pop("max"))


def _range(given: dict[str, Any], on_grid: bool, lost: list[str]) -> dict[str, Any]:
    whole = all(isinstance(given.get(end), int) for end in ("min", "max"))
    name = given.pop("distribution", "int_uniform" if whole else "uniform")
    if not (match := _FAMILY.fullmatch(name)):
        raise invalid(f"the distribution {name!r} is unknown")
    rounding, inverse, log, shape, as_values = match.groups()
    low, high = _ends(name, given)
    if not -math.inf < low <= high < math.inf:
        raise invalid(f"{low} to {high} is not a finite range with its lower end first")
    if log and not as_values:
        low, high = sorted(math.exp(-end if inverse else end) for end in (low, high))
    if shape != "uniform":
        lost.append(f"the shape of {name}; all of {low:g} to {high:g} is searched")
    if not rounding:
        return {"float": [low, high], **({"log": True} if log else {})}
    if rounding == "int_":
        ends = [max(math.ceil(low), -LARGEST_INTEGER), min(math.floor(high), LARGEST_INTEGER)]
        if max(-low, high) > LARGEST_INTEGER:
            lost.append("the integers further than 2^52 from zero")
        return _stepped(0, 1, ends[0], ends[1], bool(log))
    step = given.pop("q", 1.0)
    if not step > 0:
        raise invalid(f"q is {step}; it must be more than 0")
    if on_grid and name == "q_uniform":  # there W&B counts up from min, as numpy.arange does
        return _stepped(low, step, 0, max(math.ceil((high - low) / step) - 1, 0), log=False)
    # Otherwise it rounds a draw to the nearest multiple of q, which may lie outside the range.
    first = math.floor(round(low / step + 0.5, _DIGITS))
    last = max(first, math.ceil(round(high / step - 0.5, _DIGITS)))
    if log and first == 0:
        lost.append("the logarithmic scale, since the lowest values round to 0")
    return _stepped(0, step, first, last, log=bool(log) and first > 0)


def _is_number(value: Any) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool)


def _fits(value: Any) -> bool:
    """Whether a session file can hold it."""
    if isinstance(value, list):
        return all(map(_fits, value))
    if isinstance(value, float):
        return math.isfinite(value)
    return (
        value is None or isinstance(value, str) or (isinstance(value, int) and abs(value) < 2**63)
    )


def _label(value: Any) -> Any:
    if _fits(value):
        return value
    return json.dumps(value, default=str) if isinstance(value, Mapping | list) else str(value)


def _listed(given: dict[str, Any], parameter: Parameter) -> dict[str, Any]:
    given.pop("distribution", None)
    values = given.pop("values") if "values" in given else [given.pop("value")]
    if not isinstance(values, list) or not values:
        raise invalid("`values` must be a list of at least one")
    if "probabilities" in given:  # they are named as lost, but one of 0 rules its value out
        values = [v for v, chance in zip(values, given["probabilities"], strict=True) if chance]
    values = list({repr(value): value for value in values}.values())
    ordered = len(values) > 2 and all(_is_number(v) and not math.isnan(v) for v in values)
    parameter.values = [(_label(v), v) for v in (sorted(values) if ordered else values)]
    if as_text := [label for label, value in parameter.values if label is not value]:
        parameter.lost.append(f"{', '.join(as_text)} as such; the session has text in its place")
    return {"ordinal" if ordered else "choice": [label for label, _ in parameter.values]}


def _flatten(parameters: Mapping[str, Any], *above: str) -> Iterator[tuple[tuple[str, ...], Any]]:
    for name, given in parameters.items():
        if isinstance(given, Mapping) and isinstance(given.get("parameters"), Mapping):
            yield from _flatten(given["parameters"], *above, str(name))
        else:
            yield (*above, str(name)), given


def read_parameters(sweep: Any) -> list[Parameter]:
    if not isinstance(sweep, Mapping) or not isinstance(sweep.get("parameters"), Mapping):
        raise invalid("a sweep is a map with the key `parameters`")
    found: dict[str, Parameter] = {}
    for path, entry in _flatten(sweep["parameters"]):
        parameter = Parameter(path)
        if found.setdefault(parameter.name, parameter) is not parameter:
            raise invalid(f"two parameters would both be named {parameter.name!r}")
        try:
            given = dict(entry.items())
            if "value" in given or "values" in given:
                parameter.spec = _listed(given, parameter)
            else:
                parameter.spec = _range(given, sweep.get("method") == "grid", parameter.lost)
        except KeyError as error:
            raise invalid(f"parameter {parameter.name!r} lacks {error}") from None
        except (ValueError, TypeError, AttributeError, ArithmeticError) as error:
            raise invalid(f"parameter {parameter.name!r}: {error}") from None
        parameter.lost += given
    return list(found.values())
