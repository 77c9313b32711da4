"""Runs a session's workers on Ray or Dask. Install ravine[ray] or ravine[dask].

Each worker talks to the server itself, so the cluster's nodes must be able to reach it; one from
ravine.local() serves only this machine. The session travels with its token and TLS keys.
"""

from collections.abc import Callable, Mapping
from typing import Any

from ravine._progress import show_progress
from ravine._session import Session
from ravine._types import Status


def _work(
    session: Session, objective: Callable[[Any], Any], options: Mapping[str, Any]
) -> Exception | None:
    """An outage is returned, not raised, so that the other workers go on."""
    try:
        session.optimize(objective, progress=False, **options)
    except Exception as error:
        if not session._had_outage:
            raise
        return error
    return None


def _conclude(session: Session, outages: list[Exception | None]) -> Status:
    status = session.status()
    for outage in outages:
        if outage is not None and not status.finished:
            raise outage
    return status


def optimize_on_ray(
    session: Session,
    objective: Callable[[Any], Any],
    workers: int,
    *,
    resources: Mapping[str, Any] | None = None,
    progress: bool | None = None,
    **options: Any,
) -> Status:
    """`resources` goes to each task's options, as in {"num_gpus": 1}; the rest to optimize."""
    import ray

    task = ray.remote(_work).options(**(resources or {}))
    running = [task.remote(session, objective, options) for _ in range(workers)]
    try:
        with show_progress(session.status, progress):
            outages = ray.get(running)
    finally:
        # Ray aborts this process if a task is cancelled while it is filing that task's result.
        _, unfinished = ray.wait(running, num_returns=len(running), timeout=0)
        for reference in unfinished:
            ray.cancel(reference)
    return _conclude(session, outages)


def optimize_on_dask(
    session: Session,
    objective: Callable[[Any], Any],
    workers: int,
    *,
    client: Any = None,
    resources: Mapping[str, Any] | None = None,
    progress: bool | None = None,
    **options: Any,
) -> Status:
    """`client` is a distributed.Client, by default the current one. Otherwise as on Ray."""
    import distributed

    clients: Any = distributed.Client  # its methods are untyped
    dask = client or clients.current()
    running = [
        dask.submit(_work, session, objective, options, pure=False, resources=resources)
        for _ in range(workers)
    ]
    with show_progress(session.status, progress):
        outages = dask.gather(running)
    return _conclude(session, outages)
