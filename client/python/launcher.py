#!python
"""The wheel's commands `ravine` and `ravine-server`: each becomes the program of its name."""

import importlib.util
import os
import signal
import sys
from pathlib import Path

package = importlib.util.find_spec("ravine")  # importing it would take a fifth of a second
assert package and package.origin
program = Path(package.origin).parent / "bin" / Path(__file__).name
for number in (signal.SIGPIPE, signal.SIGXFSZ):  # Python ignores these, and commands would too
    signal.signal(number, signal.SIG_DFL)
os.execv(program, [program.name, *sys.argv[1:]])
