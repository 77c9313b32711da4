"""A session that follows another tool's trials. That tool keeps the record; this can be remade."""

import functools
import os
import weakref
import zlib
from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from ravine._client import Client, connect, local
from ravine._errors import InvalidArgumentError
from ravine._given import fitting
from ravine._session import Session
from ravine._types import Trial
from ravine._worker import request_id

_IMPORT_BATCH = 1000


def derived_seed(seed: int | None, *purpose: object) -> int | None:
    """A seed for each purpose. A sum would give the workers of seeds 1 and 2 the same ones."""
    return None if seed is None else zlib.crc32(repr((int(seed), *purpose)).encode())


@functools.cache
def _private_client(_process: int) -> Client:
    return local()


def _stop_renewing(session: Session) -> None:
    session._worker.close(release=False)


@dataclass(frozen=True)
class Outcome:
    setting: Mapping[str, Any]
    result: Any  # as for Session.tell
    state: str | None = None
    curve: Mapping[int, float] | None = None  # of the first objective, by step


@dataclass
class Mirror:
    """Not thread-safe. Pickled, it leaves its session behind. A key names a trial of the tool."""

    seed: int | None
    algorithm: str | Mapping[str, Any]
    budget: int | None  # that the other tool plans to spend; it may go on
    noisy: bool | None
    server: str | None
    session: Session | None = field(default=None, init=False)
    _spec: Mapping[str, Any] = field(default_factory=dict, init=False)
    _asked: dict[Hashable, Trial] = field(default_factory=dict, init=False)
    _room: float = field(default=0, init=False)
    _total: int = field(default=0, init=False)

    def __reduce__(self) -> tuple[Any, ...]:
        return Mirror, (self.seed, self.algorithm, self.budget, self.noisy, self.server)

    def start(
        self, name: str, spec: Mapping[str, Any], history: Sequence[Outcome], occasion: object = 0
    ) -> None:
        """Replaces the session. Trials that are out are imported when they are told.

        Sessions of one seed try the same points only if they also have the same `occasion`.
        """
        client = connect(self.server) if self.server else _private_client(os.getpid())
        settings: dict[str, Any] = {
            "name": f"{ascii(name)[1:-1][:100]}-{request_id()[:8]}",
            "algorithm": self.algorithm,
            "noisy": self.noisy,
            "seed": derived_seed(self.seed, occasion, len(history)),
        }
        self._room = float("inf")
        if self.budget is not None and self.budget > len(history):
            settings["budget"] = self._room = self._total = self.budget - len(history)
        session = client.create_session({**spec, **settings})
        self.close()
        self.session, self._spec = session, spec
        weakref.finalize(self, _stop_renewing, session)
        self._import(history)

    def close(self) -> None:
        if self.session:
            self.session.delete()
        self.session = None
        self._asked.clear()

    def ask(self, key: Hashable, given: Mapping[str, Any] | None = None) -> dict[str, Any] | None:
        """The same key gives the same setting. None if the search is finished, or must wait.

        The setting suits the `given` values of some parameters, and has those.
        """
        if key in self._asked:
            return self._asked[key].params
        assert self.session
        if self._room == 0:
            self._room = self._total
            self._total *= 2
            self.session.update(budget=self._total)
        try:
            asked = self.session.ask(
                timeout=0, given=fitting(self._spec["parameters"], given or {})
            )
        except InvalidArgumentError:  # as for a value between two steps, which the tool allows
            asked = self.session.ask(timeout=0)
        for trial in asked:
            self._room -= 1
            self._asked[key] = trial
            return {**trial.params, **(given or {})}
        # With nothing left to choose, a setting that has been tried can be run again.
        return dict(given) if given and given.keys() >= self._spec["parameters"].keys() else None

    def reserve(self, key: Hashable, setting: Mapping[str, Any]) -> None:
        """For a trial that is running elsewhere, so that the search keeps away from it."""
        assert self.session
        if key in self._asked:
            return
        if self.session._add([(self._searched(setting), None, None, None)], skip_unfit=True):
            self.ask(key)  # what is queued comes first

    def proposal(self, key: Hashable) -> Mapping[str, Any]:
        return self._asked[key].params if key in self._asked else {}

    def tell(self, key: Hashable, outcome: Outcome) -> None:
        assert self.session
        if key not in self._asked:
            return self._import([outcome])
        state: Any = outcome.state
        used = self._searched(outcome.setting)
        self.session.tell(
            self._asked.pop(key),
            outcome.result,
            state=state,
            params=used,
            intermediate_values=outcome.curve,
        )
        return None

    def _import(self, outcomes: Iterable[Outcome]) -> None:
        assert self.session
        entries = [
            (self._searched(one.setting), one.result, one.state, one.curve) for one in outcomes
        ]
        for first in range(0, len(entries), _IMPORT_BATCH):
            self.session._add(entries[first : first + _IMPORT_BATCH], skip_unfit=True)

    def _searched(self, setting: Mapping[str, Any]) -> dict[str, Any]:
        return {name: setting[name] for name in self._spec["parameters"] if name in setting}
