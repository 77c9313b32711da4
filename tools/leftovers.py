"""Fails if one of these C++ files includes a header twice, or has a using-declaration to spare."""

import re
import sys
from collections import Counter
from collections.abc import Iterator
from pathlib import Path


def leftovers(text: str) -> Iterator[str]:
    headers = Counter(re.findall(r"^#include (?!\S+\.inc)(\S+)", text, re.MULTILINE))
    yield from (f"{header} is included twice" for header, count in headers.items() if count > 1)
    words = Counter(re.findall(r"\w+", text))
    # In a class it brings in a member of the base, which other files may use.
    for declaration in re.findall(r"^using (?!enum|namespace)([^=;]+);", text, re.MULTILINE):
        names = re.findall(r"::(\w+)(?:,|$)", declaration)
        yield from (f"{name} is declared and not used" for name in names if words[name] == 1)


if __name__ == "__main__":
    found = [
        f"{name}: {fault}" for name in sys.argv[1:] for fault in leftovers(Path(name).read_text())
    ]
    sys.exit("\n".join(found) or None)
