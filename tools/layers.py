"""Checks that each folder includes only itself and the layers below it."""

import re
import sys
from pathlib import Path

ROOT = Path(__file__).parent.parent

# Lowest first. Folders in one layer do not use each other, and "." is the files beside the folders.
LAYERS = {
    "server/engine": "numerics < core < surrogate < base < wrappers < methods < auto",
    "server/session": "runtime spec < state < operations reading < hosting",
    "client/cli": "arguments < templates < programs tables < .",
}
# Installed headers keep their paths, so these belong to a folder that they are not in.
ENGINE_FILES = {"archive": "numerics", "registry": "auto"}
INCLUDE = re.compile(r'^#include "ravine/(\w+)/([^"]+)"', re.MULTILINE)


def folder_of(part: str, path: Path) -> str:
    if len(path.parts) > 1:
        return path.parts[0]
    return ENGINE_FILES.get(path.stem, "core") if part == "server/engine" else "."


def faults(part: str) -> list[str]:
    layers = LAYERS[part].split("<")
    height = {folder: i for i, layer in enumerate(layers) for folder in layer.split()}
    found = []
    for file in sorted((ROOT / part).rglob("*")):
        if file.suffix not in (".cc", ".h"):
            continue
        own = folder_of(part, file.relative_to(ROOT / part))
        if own not in height:
            found.append(f"{file.relative_to(ROOT)} is in no layer")
            continue
        for library, header in INCLUDE.findall(file.read_text()):
            if library != Path(part).name or not (ROOT / part / header).exists():
                continue
            used = folder_of(part, Path(header))
            if used != own and height.get(used, len(layers)) >= height[own]:
                found.append(f"{file.relative_to(ROOT)} includes {header}, which is not below it")
    return found


if __name__ == "__main__":
    sys.exit("\n".join(fault for part in LAYERS for fault in faults(part)) or None)
