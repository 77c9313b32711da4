"""The patterns of files that a session file may give as its instances."""

import glob
import json

from ravine._values import invalid
from ravine.v1 import ravine_pb2 as pb


def expand(pattern: str, file: bytes) -> pb.ValueList:
    """A pattern that is not in the file is refused, so no server can list other folders."""
    encodings = ("utf-8", "utf-16-le", "utf-16-be")
    spellings = (pattern, json.dumps(pattern)[1:-1])
    if not any(text.encode(encoding) in file for text in spellings for encoding in encodings):
        raise invalid(f"write the pattern {pattern!r} on one line, without escapes")
    paths = sorted(glob.glob(pattern))  # noqa: PTH207, since Path.glob takes no absolute pattern
    for path in paths:
        if path != path.encode(errors="replace").decode():
            raise invalid(f"the name of {path!r} is not UTF-8; rename it")
    return pb.ValueList(values=[pb.Value(text=path) for path in paths])
