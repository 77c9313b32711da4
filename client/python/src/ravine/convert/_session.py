"""Makes a session's spec of a space, within the server's limits."""

import contextlib
from typing import Any

from ravine.convert._expression import NA, Unsupported, evaluate
from ravine.convert._rules import ALWAYS, NEVER, RULE_BYTES, Translator
from ravine.convert._space import INSTANCE, LARGEST_INTEGER, Clause, Parameter, Space
from ravine.convert._text import InputError

_MOST_RULES = 1000  # the server's limit


def to_spec(space: Space) -> dict[str, Any]:
    """What it leaves out is added to `space.lost`."""
    translator = Translator(space)
    for parameter in space.parents_first():
        _fit(space, parameter)
        _add_conditions(space, translator, parameter)
    rules = _rules(space, translator)
    parameters = {}
    for name, one in space.parameters.items():
        when = translator.when.get(name, ALWAYS)
        entry = {
            one.kind: one.values,
            "log": one.log or NA,
            "step": one.step or NA,
            "start": one.start,
            "when": NA if when == ALWAYS else when.text,
        }
        parameters[name] = {key: value for key, value in entry.items() if value is not NA}
    if space.instances:
        parameters[INSTANCE] = space.instances
    spec = {"budget": space.budget, "cap": space.cap, "parameters": parameters, "rules": rules}
    return {key: value for key, value in spec.items() if value}


def _fit(space: Space, parameter: Parameter) -> None:
    name, place = parameter.name, parameter.place
    if parameter.kind == "int" and max(map(abs, parameter.values)) > LARGEST_INTEGER:
        space.lose(place, f"the values of {name} that are further than 2^52 from zero")
        ends = [max(-LARGEST_INTEGER, min(end, LARGEST_INTEGER)) for end in parameter.values]
        parameter.values = ends
        if parameter.start is not NA and abs(parameter.start) > LARGEST_INTEGER:
            parameter.start = NA
    if not parameter.step:
        return
    low, high = parameter.values
    if max(-low, high) / parameter.step > 1e12:  # rounding would hide which values are on it
        space.lose(place, f"the step of {name}, which is too fine for its range")
        parameter.step = None
    elif parameter.start is not NA:
        steps = (parameter.start - low) / parameter.step
        if abs(steps - round(steps)) > 1e-3:
            space.lose(place, f"the step of {name}, since its default lies between two steps")
            parameter.step = None


def _add_conditions(space: Space, translator: Translator, parameter: Parameter) -> None:
    kept: list[Clause] = []
    for clause in parameter.conditions:
        try:
            with clause.place.blamed():
                translator.add_condition(parameter.name, clause.expression)
            kept.append(clause)
        except Unsupported as reason:
            space.lose(clause.place, f"a condition of {parameter.name}, since {reason}")
    parameter.conditions = kept
    if translator.when.get(parameter.name) == NEVER:
        space.lose(kept[0].place, f"{parameter.name}, whose condition never holds")


def _start(space: Space) -> dict[str, Any]:
    """The starts of the parameters that are active at the start."""
    setting: dict[str, Any] = {}
    for one in space.parents_first():
        with contextlib.suppress(Unsupported):
            values = [evaluate(clause.expression, setting) for clause in one.conditions]
            if one.start is not NA and all(value is not NA and value for value in values):
                setting[one.name] = one.start
    return setting


def _rules(space: Space, translator: Translator) -> list[str]:
    start = _start(space)
    rules: dict[str, None] = {}
    for clause in space.forbidden:
        try:
            with clause.place.blamed():
                rule = translator.forbid(clause.expression)
            broken = rule is not None and start and evaluate(clause.expression, start)
        except Unsupported as reason:
            space.lose(clause.place, f"a forbidden clause, since {reason}")
            continue
        if broken and broken is not NA:
            raise InputError(f"{clause.place}: this forbids the default setting")
        if rule is not None:
            rules[rule] = None
    return list(rules) if len(rules) <= _MOST_RULES else _packed(list(rules))


def _packed(rules: list[str]) -> list[str]:
    """Generated files can have more clauses than a session has rules."""
    packed = [rules[0]]
    for rule in rules[1:]:
        both = f"{packed[-1]} and {rule}"
        packed[-1:] = [both] if len(both.encode()) <= RULE_BYTES else [packed[-1], rule]
    return packed
