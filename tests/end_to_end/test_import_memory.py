"""An import needs little more memory than its file, whatever the file's shape.

RAVINE_IMPORT_MIB=256 runs these at the limit, which takes some minutes.
"""

import os
import sys
from pathlib import Path

import pytest

from tests.end_to_end.harness import BIN, SANITIZED, cli, cli_json, run, write_spec

SIZE = int(os.environ.get("RAVINE_IMPORT_MIB", "6")) << 20
AT_THE_LIMIT = SIZE == 256 << 20
OBJECT = '{"n":1,"value":2}'
BAD = '{"n":1,"value":"oops"}'
# How a file starts, what fills it, and how it ends. The last row is bad, so nothing is stored.
SHAPES = {
    "short rows": ("n,value\n", "1\n", "1,oops\n"),
    "wide rows": ("n,value\n", "1,2" + "," * 500_000 + "\n", "1,oops\n"),
    "one wide row": ("n,value\n1,2", ",", "\n1,oops\n"),
    "wide header": ("n,value", ",a", "\n1,oops\n"),
    "short rows under a wide header": ("n,value" + ",a" * 90_000 + "\n", "1,2\n", "1,oops\n"),
    "one cell": ('n,value,output\n1,2,"', "€", '"\n1,oops\n'),
    "large notes": ("n,value,notes_a\n", '1,2,"[' + "[]," * 1_500_000 + '0]"\n', "1,oops\n"),
    "json lines": ("", OBJECT + "\n", BAD),
    "json array": ("[", OBJECT + ",", BAD + "]"),
    "json list": ('{"n":1,"value":2,"notes":{"a":[', "{},", "0]}}" + BAD),
    "json large lists": ("", '{"n":1,"value":2,"a":[' + '"",' * 600_000 + "0]}", BAD),
    "json string": ('{"n":1,"value":2,"output":"', "€", '"}' + BAD),
    "json nesting": ('{"n":', "[", "}"),
    "brackets": ("", "[", ""),
}
IN_OTHER_ENCODINGS = ["short rows", "one cell", "json lines", "json array", "json string"]
# A child's peak counts that of its parent at the fork, so a small process starts the import.
MEASURE = """import resource, subprocess, sys
code = subprocess.run(sys.argv[1:]).returncode
print(code, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss * 1024)"""


@pytest.mark.skipif(SANITIZED, reason="a sanitizer's own memory would count")
@pytest.mark.parametrize(
    ("shape", "encoding"),
    [(shape, "utf-8") for shape in SHAPES]
    + [(shape, "utf-16-le") for shape in IN_OTHER_ENCODINGS]
    + [("one cell", "cp1252")],
)
def test_a_file_is_read_in_little_memory_and_a_bad_row_imports_nothing(shape, encoding):
    start, filling, end = (part.encode(encoding) for part in SHAPES[shape])
    Path("t").write_bytes(start + filling * ((SIZE - len(start + end)) // len(filling)) + end)
    cli("create", write_spec({"n": {"int": [1, 9]}}))
    done = run(sys.executable, "-c", MEASURE, BIN / "ravine", "import", "s", "t")
    Path("t").unlink()
    code, peak = map(int, done.stdout.split())
    print(f"{shape} in {encoding}: {peak // 10**6} MB; {done.stderr[:150]}")
    assert (code, "nothing was imported" in done.stderr) == (1, True), done.stderr
    assert peak < (10**9 if AT_THE_LIMIT else SIZE + 150 * 10**6)
    assert cli_json("trials") == []
