"""A progress bar for a session, whoever does its work."""

import contextlib
import sys
import threading
from collections.abc import Callable, Iterator

from ravine._errors import RavineError
from ravine._types import Status


@contextlib.contextmanager
def show_progress(read: Callable[[], Status], wanted: bool | None) -> Iterator[None]:
    """By default the bar shows on a terminal and in a notebook."""
    if wanted is None:
        wanted = "ipykernel" in sys.modules or (sys.stderr is not None and sys.stderr.isatty())
    if not wanted:
        yield
        return
    from tqdm.auto import tqdm  # slow to import

    first = read()
    by_cost = first.cost_limit is not None and first.budget is None

    def spent(status: Status) -> float:
        return min(status.cost, first.cost_limit or 0) if by_cost else status.evaluations

    bar = tqdm(
        total=first.cost_limit if by_cost else first.budget,
        initial=spent(first),
        desc=first.name,
        unit=" cost" if by_cost else "trial",
        unit_scale=by_cost,
    )
    done = threading.Event()

    def follow() -> None:
        for last in iter(lambda: done.wait(0.25), None):
            with contextlib.suppress(RavineError):  # the workers meet it too, and raise it
                status = read()
                if status.best:
                    bar.set_postfix(best=status.best.value, refresh=False)
                bar.update(spent(status) - bar.n)
            if last:
                return

    thread = threading.Thread(target=follow, daemon=True)
    thread.start()
    try:
        yield
    finally:
        done.set()
        thread.join(timeout=2)
        bar.close()
