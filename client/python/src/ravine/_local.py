"""A ravine-server that runs as our child, on a private socket."""

import os
import shutil
import subprocess
import weakref
from dataclasses import dataclass
from pathlib import Path

from ravine._errors import RavineError


@dataclass(frozen=True)
class LocalOptions:
    storage: str | None
    threads: int | None
    dashboard: bool


def _find_program() -> str:
    if named := os.environ.get("RAVINE_SERVER_BIN"):
        if shutil.which(named) is None:
            raise RavineError(f"cannot find {named}, which RAVINE_SERVER_BIN names")
        return named
    bundled = Path(__file__).parent / "bin" / "ravine-server"
    found = shutil.which(bundled) or shutil.which("ravine-server")
    if found is None:
        raise RavineError(
            "cannot find ravine-server: this is the client alone. On Linux, install the manylinux "
            "wheel from `./run package`, or run `./run install`, or set RAVINE_SERVER_BIN. "
            "Elsewhere, start the Docker image and use ravine.connect()"
        )
    return str(found)


def _stop(process: "subprocess.Popen[str]", parent: int) -> None:
    if os.getpid() == parent:  # a forked copy of us must leave it running
        process.terminate()
        process.communicate()


class LocalServer:
    """If another server has the store already, this only holds that one's address."""

    def __init__(self, options: LocalOptions) -> None:
        program = _find_program()
        arguments = [program, "--private"]
        arguments += [f"--storage={options.storage}"] if options.storage else []
        arguments += [f"--threads={options.threads}"] if options.threads else []
        arguments += ["--http=127.0.0.1:0"] if options.dashboard else []
        # It ends when its input closes, however we end. In a session of its own, it outlives a
        # Ctrl-C long enough to take our trials back.
        process = subprocess.Popen(
            arguments,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            text=True,
            errors="replace",
            start_new_session=True,
        )
        self._process = process
        self.stop = weakref.finalize(self, _stop, process, os.getpid())
        self.dashboard_url: str | None = None
        error = "ravine-server ended as it started"
        for line in process.stdout or ():
            text = line.rstrip("\n")
            if text.startswith(("listening on ", "served by ")):
                self.ours = text.startswith("listening")
                self.address = text.split(" ", 2)[2]
                return
            if text.startswith("dashboard at "):
                self.dashboard_url = text.split(" ", 2)[2]
            else:
                error = text.removeprefix("ravine-server: ")
        self.stop()
        raise RavineError(error)

    def running(self) -> bool:
        return self.ours and self._process.poll() is None
