"""Reads irace's scenario file, for the other files that it names."""

import re
import shlex
from collections.abc import Iterator, Sequence
from pathlib import Path

from ravine.convert._irace import DEFAULT_DIGITS, add_forbidden, read_digits, read_irace
from ravine.convert._space import INSTANCE, Space
from ravine.convert._text import InputError, Line, Place, lines_of, read_number, read_text

_OPTION = re.compile(r"([\w.]+)\s*(?:=|<-)\s*(.*?);?")
_TEXT = r""""[^"]*"|'[^']*'"""
_KNOWN = ("parameterFile", "targetRunner", "maxExperiments", "maxTime", "trainInstances")


def is_scenario(lines: Sequence[Line]) -> bool:
    return any(line.startswith(_KNOWN) and _OPTION.fullmatch(line) for _, line in lines)


def _outermost(lines: Sequence[Line]) -> Iterator[Line]:
    """The file is a program in R. These are its lines outside any brackets."""
    depth = 0
    for place, line in lines:
        if depth == 0 and not line.startswith("{"):
            yield place, line
        code = re.sub(_TEXT, "", line)
        depth += len(re.findall(r"[({]", code)) - len(re.findall(r"[)}]", code))


def _file(options: dict[str, Line], key: str) -> list[Line]:
    """The lines of the file that an option names, which it takes out of `options`."""
    if key not in options:
        return []
    place, value = options.pop(key)
    if not re.fullmatch(_TEXT, value):
        raise InputError(f"{place}: {key} is {value}; it must be a path in quotes")
    if not value[1:-1]:
        return []
    path = place.path.parent / Path(value[1:-1]).expanduser()
    try:
        text = read_text(path)
    except InputError as error:
        raise InputError(f"{place}: {key} names {error}") from None
    return lines_of(path, text)


def _inputs(options: dict[str, Line], stage: str) -> list[str]:
    """The lines of a file, after the folder's name, or else all files in the folder.

    If there are any, it takes both options out of `options`.
    """
    keys = f"{stage}InstancesDir", f"{stage}InstancesFile"
    paths = []
    for key in keys:
        place, value = options.get(key, (None, ""))
        named = value[1:-1] if re.fullmatch(_TEXT, value) else ""
        paths.append(place.path.parent / Path(named).expanduser() if place and named else None)
    folder, listing = paths
    if listing:
        lines = lines_of(listing, read_text(listing)) if listing.is_file() else []
        inputs = [f"{folder}/{line}" if folder else line for _, line in lines]
    else:
        inputs = sorted(str(path) for path in folder.rglob("*") if path.is_file()) if folder else []
    for key in keys if inputs else ():
        options.pop(key, None)
    return list(dict.fromkeys(inputs))


def read_scenario(lines: Sequence[Line]) -> Space:
    options = {"parameterFile": (lines[0][0], '"parameters.txt"')}
    code = []
    for place, line in _outermost(lines):
        if found := _OPTION.fullmatch(line):
            options[found[1]] = place, found[2]
        else:
            code.append(place)
    digits = DEFAULT_DIGITS
    if "digits" in options:
        place, value = options.pop("digits")
        with place.blamed():
            digits = read_digits(value.removesuffix("L"))
    space = read_irace(_file(options, "parameterFile"), digits)
    add_forbidden(space, _file(options, "forbiddenFile"))
    _read_configurations(space, _file(options, "configurationsFile"))
    if "maxExperiments" in options:
        place, value = options.pop("maxExperiments")
        with place.blamed():
            space.budget = int(read_number(value.removesuffix("L")))
    if "boundMax" in options:
        place, value = options.pop("boundMax")
        with place.blamed():
            space.cap = read_number(value.removesuffix("L")) or None
    if INSTANCE not in space.parameters and (inputs := _inputs(options, "train")):
        held_out = _inputs(options, "test")
        space.instances = {"instances": inputs} | ({"held_out": held_out} if held_out else {})
    for name, (place, value) in options.items():
        if value not in ('""', "''"):
            space.lose(place, f"the option {name}")
    for place in code:
        space.lose(place, "a statement in R")
    return space


def _cells(place: Place, line: str) -> list[str]:
    words = shlex.shlex(line, posix=True)
    words.whitespace_split, words.escape, words.commenters = True, "", ""
    with place.blamed():
        return list(words)


def _read_configurations(space: Space, lines: Sequence[Line]) -> None:
    """The first of the initial configurations becomes the start."""
    if len(lines) < 2:
        return
    names, cells = _cells(*lines[0]), _cells(*lines[1])
    with lines[0][0].blamed():
        parameters = [space.named(name) for name in names]
    with lines[1][0].blamed():
        if len(cells) == len(names) + 1:  # R writes the row's name first
            del cells[0]
        if len(cells) != len(names):
            raise ValueError(f"it has {len(cells)} values for {len(names)} parameters")
        for parameter, cell in zip(parameters, cells, strict=True):
            if cell not in ("NA", "<NA>"):
                parameter.set_start(cell)
    for fixed in space.parameters.values():  # irace lets these be left out
        if len(fixed.values) == 1:
            fixed.start = fixed.values[0]
    if len(lines) > 2:
        space.lose(lines[2][0], "the initial configurations after the first")
