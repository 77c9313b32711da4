"""Seeing Ctrl-C from any thread."""

import contextlib
import re
import signal
import socket
import threading
from collections.abc import Callable, Iterator
from pathlib import Path


def _pending() -> bool:
    """On a busy machine the main thread may not have had its turn to take the signal yet.

    sigpending shows only blocked signals, and unblocking would take it from the main thread.
    """
    try:
        status = Path("/proc/self/status").read_bytes()
    except OSError:
        return False
    found = re.search(rb"^ShdPnd:\s*(\w+)", status, re.MULTILINE)
    return found is not None and bool(int(found[1], 16) >> (signal.SIGINT - 1) & 1)


@contextlib.contextmanager
def watch_for_interrupt() -> Iterator[Callable[[], bool]]:
    """Gives a function that says whether SIGINT has come.

    Only the main thread gets KeyboardInterrupt, and it may be the last to run. By then the others'
    subprocesses have died of the same signal, and must not pass for results.
    """
    in_main = threading.current_thread() is threading.main_thread()
    if not in_main or signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
        yield lambda: False
        return
    reader, writer = socket.socketpair()
    with reader, writer:
        reader.setblocking(False)
        writer.setblocking(False)
        previous = signal.set_wakeup_fd(writer.fileno(), warn_on_full_buffer=False)
        if previous != -1:
            signal.set_wakeup_fd(previous)  # an event loop needs it
        seen = threading.Event()
        lock = threading.Lock()

        def interrupted() -> bool:
            with lock, contextlib.suppress(BlockingIOError):
                if _pending() or signal.SIGINT in reader.recv(4096):
                    seen.set()
            return seen.is_set()

        try:
            yield interrupted
        finally:
            signal.set_wakeup_fd(previous)
