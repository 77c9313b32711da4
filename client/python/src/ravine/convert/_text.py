"""The lines of an input file, each with its place for messages."""

import contextlib
import json
import math
import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

NUMBER = r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?"


class InputError(Exception):
    """The input is wrong. The message starts with the place."""


@dataclass(frozen=True)
class Place:
    path: Path
    line: int

    def __str__(self) -> str:
        return f"{self.path}: line {self.line}"

    @contextlib.contextmanager
    def blamed(self) -> Iterator[None]:
        """Puts this place before the message of a ValueError."""
        try:
            yield
        except ValueError as error:
            raise InputError(f"{self}: {error}") from None
        except RecursionError:
            raise InputError(f"{self}: it nests too deeply") from None


Line = tuple[Place, str]


def read_text(path: Path) -> str:
    try:
        data = path.read_bytes()
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None
    # A comment in another encoding does no harm, so `check_encoding` looks only at the rest.
    return re.sub(r"\r\n?", "\n", data.decode(json.detect_encoding(data), "replace"))


def check_encoding(place: Place, text: str) -> None:
    if "\N{REPLACEMENT CHARACTER}" in text:
        raise InputError(f"{place}: it is not UTF-8; save the file in that encoding")


def lines_of(path: Path, text: str) -> list[Line]:
    """Without comments and empty lines."""
    lines = []
    for number, line in enumerate(text.split("\n"), 1):
        code = re.sub(r'("[^"]*")|#.*', lambda found: found[1] or "", line).strip()
        if code:
            lines.append((Place(path, number), code))
            check_encoding(*lines[-1])
    return lines


def to_number(text: str) -> int | float | None:
    if re.fullmatch(r"[-+]?[0-9]+", text):
        return int(text)
    if re.fullmatch(f"[-+]?{NUMBER}", text) and math.isfinite(float(text)):
        return float(text)
    return None


def read_number(text: str) -> int | float:
    number = to_number(text.strip())
    if number is None:
        raise ValueError(f"{text.strip()!r} is not a number")
    return number
