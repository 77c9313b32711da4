"""A session that follows another tool's trials. That tool keeps the record; this can be remade."""

import functools
import os
import weakref
from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from ravine._client import Client, connect, local
from ravine._session import Session
from ravine._types import Trial
from ravine._worker import request_id

LARGEST_INTEGER = 2**52  # the server's
_IMPORT_BATCH = 1000
_LABEL_LENGTH = 40


def _is_plain(choice: Any) -> bool:
    if type(choice) in (int, float):
        return bool(abs(choice) <= LARGEST_INTEGER)
    return choice is None or type(choice) is bool or (type(choice) is str and choice.isprintable())


def labels(choices: Sequence[Any]) -> list[Any]:
    """Distinct values that a spec can hold, for any objects: themselves if they can be."""
    if all(map(_is_plain, choices)) and len(set(choices)) == len(choices):
        return list(choices)
    texts = [ascii(choice).strip("'")[:_LABEL_LENGTH] for choice in choices]
    stable = len(set(texts)) == len(texts) and not any(" at 0x" in repr(c) for c in choices)
    return texts if stable else [f"#{index}" for index in range(len(texts))]


def listed(choices: Sequence[Any]) -> dict[str, Any]:
    """The parameter for such labels. Numbers in rising order are taken to be ordered."""
    numbers = all(isinstance(c, int | float) and not isinstance(c, bool) for c in choices)
    ordered = numbers and len(choices) > 2 and list(choices) == sorted(choices)
    return {"ordinal" if ordered else "choice": labels(choices)}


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


@dataclass
class Mirror:
    """Not thread-safe. Pickled, it leaves its session behind."""

    seed: int | None
    algorithm: str | Mapping[str, Any]
    budget: int | None  # that the other tool plans to spend; it may go on
    noisy: bool | None
    server: str | None
    session: Session | None = field(default=None, init=False)
    _asked: dict[Hashable, Trial] = field(default_factory=dict, init=False)
    _room: float = field(default=0, init=False)
    _total: int = field(default=0, init=False)

    def __reduce__(self) -> tuple[Any, ...]:
        return Mirror, (self.seed, self.algorithm, self.budget, self.noisy, self.server)

    def start(self, name: str, spec: Mapping[str, Any], history: Sequence[Outcome]) -> None:
        """Replaces the session. Trials that are out are imported when they are told."""
        client = connect(self.server) if self.server else _private_client(os.getpid())
        settings: dict[str, Any] = {
            "name": f"{ascii(name)[1:-1][:100]}-{request_id()[:8]}",
            "algorithm": self.algorithm,
            "noisy": self.noisy,
        }
        if self.seed is not None:
            settings["seed"] = self.seed + len(history)  # or it would try its first points again
        self._room = float("inf")
        if self.budget is not None and self.budget > len(history):
            settings["budget"] = self._room = self._total = self.budget - len(history)
        session = client.create_session({**spec, **settings})
        self.close()
        self.session = session
        weakref.finalize(self, _stop_renewing, session)
        self._import(history)

    def close(self) -> None:
        if self.session:
            self.session.delete()
        self.session = None
        self._asked.clear()

    def ask(self, key: Hashable) -> dict[str, Any] | None:
        """The same key gives the same setting. None if the search is finished, or must wait."""
        if key in self._asked:
            return self._asked[key].params
        assert self.session
        if self._room == 0:
            self._room = self._total
            self._total *= 2
            self.session.update(budget=self._total)
        for trial in self.session.ask(timeout=0):
            self._room -= 1
            self._asked[key] = trial
            return trial.params
        return None

    def reserve(self, key: Hashable, setting: Mapping[str, Any]) -> None:
        """For a trial that is running elsewhere, so that the search keeps away from it."""
        assert self.session
        if key not in self._asked and self.session._add([(setting, None, None)], skip_unfit=True):
            self.ask(key)  # what is queued comes first

    def proposal(self, key: Hashable) -> Mapping[str, Any]:
        return self._asked[key].params if key in self._asked else {}

    def tell(self, key: Hashable, outcome: Outcome) -> None:
        assert self.session
        if key not in self._asked:
            return self._import([outcome])
        state: Any = outcome.state
        self.session.tell(self._asked.pop(key), outcome.result, state=state, params=outcome.setting)
        return None

    def _import(self, outcomes: Iterable[Outcome]) -> None:
        assert self.session
        entries = [(outcome.setting, outcome.result, outcome.state) for outcome in outcomes]
        for first in range(0, len(entries), _IMPORT_BATCH):
            self.session._add(entries[first : first + _IMPORT_BATCH], skip_unfit=True)
