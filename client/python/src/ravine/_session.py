import contextlib
import logging
import time
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import TYPE_CHECKING, Any, Literal

import grpc

from ravine import _types, _values
from ravine._errors import NotFoundError, RavineError
from ravine._evaluation import Evaluator
from ravine._link import Link
from ravine._optimize import Evaluate, Run
from ravine._progress import show_progress
from ravine._results import fill_curve, fill_result, result_names
from ravine._types import Model, Parameter, Recommendation, Status, Trial, Verification
from ravine._verify import verify_request
from ravine._worker import BATCH, Worker, default_name, request_id
from ravine.v1 import ravine_pb2 as pb

if TYPE_CHECKING:
    import pandas

_LOG = logging.getLogger("ravine")


def _id(trial: Trial | int) -> int:
    return trial.id if isinstance(trial, Trial) else trial


def _only_failed(status: Status) -> bool:
    counts = status.counts
    others = counts["complete"] + counts["infeasible"] + counts["pruned"] + counts["running"]
    return counts["failed"] > 0 and others == 0


class Session:
    """Get one from a Client. Thread-safe, and it can be pickled for another process."""

    def __init__(self, link: Link, spec: pb.SessionSpec) -> None:
        self.name = spec.name
        self._link = link
        self._spec = spec
        self._worker = Worker(link, self.name, default_name())
        self._has_asked = False
        self._had_outage = False

    def __reduce__(self) -> tuple[Any, ...]:
        return Session, (self._link, self._spec)

    def __repr__(self) -> str:
        return f"<ravine.Session {self.name!r}>"

    def _repr_html_(self) -> str | None:
        try:
            return self.status()._repr_html_()
        except RavineError:  # its client is closed
            return None

    def optimize(
        self,
        objective: Callable[[Any], Any],
        *,
        workers: int = 1,
        vectorized: bool = False,
        batch_size: int | None = None,
        catch: tuple[type[BaseException], ...] = (Exception,),
        progress: bool | None = None,
        processes: bool = False,
        timeout: float | None = None,
        max_trials: int | None = None,
        callback: Callable[[Trial], object] | None = None,
        given: Mapping[str, Any] | Callable[[], Mapping[str, Any]] | None = None,
    ) -> Status:
        """Evaluates trials in `workers` threads or `processes` until the session is finished.

        The objective gets a Params, and returns what tell takes. With `vectorized` it gets an array
        per parameter with a row per trial, and returns a value per row; the algorithm picks the
        number of rows unless `batch_size` does.

        An exception in `catch` fails that trial alone, and so does a `timeout` in seconds, which
        implies `processes`. Any other, Ctrl-C too, hands the running trials back and is raised. If
        trials fail whatever the setting, OutageError is raised; or, for an objective that has never
        worked, its own error.

        The call ends early after `max_trials`, or when `callback`, which gets each finished trial,
        returns True. `given` is as for ask; if it is a function, it is called before each trial.
        """
        if workers < 1 or any(n is not None and n < 1 for n in (batch_size, max_trials)):
            raise _values.invalid("workers, batch_size and max_trials must be at least 1")
        if timeout is not None and not timeout > 0:
            raise _values.invalid(f"timeout is {timeout}; it must be more than 0 seconds")
        self._resume()
        required = result_names(self._spec)
        catch = catch if isinstance(catch, tuple) else (catch,)
        run = Run(
            required, batch_size if vectorized else 1, catch, callback, max_trials or float("inf")
        )
        isolated = processes or timeout is not None
        run.columnar = vectorized and callback is None
        run.fetch_ahead = workers == 1 and not (vectorized or isolated or callback or given)
        if given:
            run.given = lambda: self._encode(given() if callable(given) else given)
        evaluator = Evaluator(self._spec, objective, vectorized)
        names = [default_name() + (f"/{i}" if workers > 1 else "") for i in range(workers)]
        crew = [Worker(self._link, self.name, name, detect_outages=True) for name in names]
        evaluators: list[Evaluate] = [evaluator] * workers
        with contextlib.ExitStack() as stack:
            if isolated:
                from ravine._process import Process, pack  # slow to import

                packed = pack(evaluator, self._link)
                evaluators = [
                    stack.enter_context(contextlib.closing(Process(packed, timeout, run.give_up)))
                    for _ in crew
                ]
            stack.enter_context(show_progress(self._brief_status, progress))
            run.carry_out(list(zip(crew, evaluators, strict=True)))
        status = self.status()
        self._had_outage = bool(run.outage)
        if (run.outage and not status.finished) or (run.last_error and _only_failed(status)):
            raise run.error()
        return status

    def verify(
        self,
        objective: Callable[[Any], Any],
        *,
        min_gain: float | str = 0,
        setting: Mapping[str, Any] | None = None,
        against: Mapping[str, Any] | None = None,
        budget: int | None = None,
        **options: Any,
    ) -> Verification:
        """Measures the recommended setting and the start afresh, until it can tell which is better.

        The result is true only if the gain exceeds `min_gain` and the constraints hold. That is in
        the objective's units, or a share such as "5%". `setting` and `against` name other settings
        to compare, by their changes from the start. `budget` is the most runs in all, by default
        100. They are stored in a session of their own. `options` are those of optimize.
        """
        request = verify_request(self._read(include_spec=True), min_gain, setting, against, budget)
        if request is None:
            why = "the start is what is recommended, so there is no gain to verify"
            return Verification("does_not_hold", f"it does not hold: {why}")
        spec = self._link.call("CreateSession", request).spec
        if not spec.HasField("claim"):
            raise RavineError("this server is too old to verify; upgrade it")
        session = Session(self._link, spec)
        session.optimize(objective, **options)
        return _types.to_verification(session._read().status)

    def _resume(self) -> None:
        """Clears away what an earlier run left."""
        if self._link.owns_server and not self._has_asked:
            self.update(requeue_running=True)  # any are from a run that was killed
        self._has_asked = True
        response = self._read(brief=True, include_spec=True)
        self._spec = response.spec  # it may have been revised
        status = _types.to_status(response.status)
        if _only_failed(status) and not status.imported:
            try:
                self.update(retry_failed=True)  # of an objective that was stopped before it worked
            except RavineError as error:
                if error.code != grpc.StatusCode.PERMISSION_DENIED:  # that is for its owner to do
                    raise

    def ask(
        self,
        count: int = 1,
        *,
        timeout: float | None = None,
        given: Mapping[str, Any] | None = None,
    ) -> list[Trial]:
        """Returns up to `count` trials, whose leases are renewed until they are told.

        It waits for the first, unless this thread holds trials that the algorithm may be waiting
        for. So an empty list means that the session is finished, that the `timeout` in seconds has
        passed, or that those trials must be told first.

        The trials have the `given` values, and the other parameters are chosen to suit them. Every
        context must be given.
        """
        if count < 1:
            raise _values.invalid(f"count is {count}; it must be at least 1")
        self._has_asked = True
        if timeout is None:
            timeout = 0 if self._worker.holds_any() else float("inf")
        deadline = time.monotonic() + timeout
        trials: list[Trial] = []
        while len(trials) < count:
            wait = 0 if trials else min(deadline - time.monotonic(), 30)
            wanted = min(count - len(trials), BATCH)
            try:
                response = self._worker.ask(self._worker.request(wanted, wait, self._encode(given)))
            except RavineError as error:
                if trials and error.code == grpc.StatusCode.RESOURCE_EXHAUSTED:
                    break  # at the user's limit; the caller must get those that are already out
                raise
            trials += map(_types.to_trial, response.trials)
            if response.kind == pb.AskResponse.KIND_FINISHED or (wait <= 0 and not response.trials):
                break
        return trials

    def tell(
        self,
        trial: Trial | int,
        result: Any = None,
        *,
        state: Literal["failed", "infeasible", "pruned", "withdrawn"] | None = None,
        reason: str = "",
        params: Mapping[str, Any] | None = None,
        correct: bool = False,
        intermediate_values: Mapping[int, float] | None = None,
    ) -> bool:
        """Records a result durably. Returns False if another worker's was there first.

        `result` is a number, a mapping of names to numbers and notes, or the objectives and then
        the constraints in order. With a `state`, it may be left out; "withdrawn" takes any trial
        back. `params` are those that were really used, where they differ. With `correct`, what is
        given replaces what a finished trial holds. `intermediate_values` is its curve by step, if
        that was not reported as it ran.
        """
        request = pb.TellRequest()
        entry = request.results.add(
            trial_id=_id(trial), reason=_values.valid_text(reason), correct=correct
        )
        if state is not None:
            entry.state = _values.trial_state(state)
        if params is not None:
            _values.fill_parameters(entry.parameters, params, self._spec)
        if result is not None or (state is None and not correct):
            fill_result(entry, result, result_names(self._spec))
        fill_curve(entry, intermediate_values)
        response = self._worker.tell(request)
        if response.note:
            _LOG.warning("%s", response.note)
        return response.receipts[0] != pb.TellResponse.RECEIPT_SUPERSEDED

    def tell_many(self, results: Iterable[tuple[Trial | int, Any]]) -> None:
        """Records up to 10,000 pairs of a trial and its result with one write."""
        request = pb.TellRequest()
        names = result_names(self._spec)
        for trial, result in results:
            fill_result(request.results.add(trial_id=_id(trial)), result, names)
        self._worker.tell(request)

    def report(self, trial: Trial | int, step: int, value: float | Mapping[str, float]) -> bool:
        """Sends an intermediate value, and returns whether to stop and tell the trial as pruned.

        A mapping holds every objective by its name, and perhaps the cost so far.
        """
        return self._worker.report(_id(trial), step, value)

    def release(self, *trials: Trial | int) -> None:
        """Hands trials back unevaluated."""
        self._worker.release([_id(trial) for trial in trials])

    def enqueue(self, *settings: Mapping[str, Any]) -> list[int]:
        """Has these tried next. Parameters left out take their start. Returns the trials' ids."""
        return self.add_trials((setting, None) for setting in settings)

    def add_trials(self, trials: Iterable[tuple[Mapping[str, Any], Any]]) -> list[int]:
        """Imports up to 10,000 pairs of a setting and its result: all, or on an error none."""
        entries = []
        for pair in trials:
            if not isinstance(pair, tuple | list) or len(pair) != 2:
                raise _values.invalid(f"each trial is a pair (setting, result), not {pair!r:.80}")
            entries.append((pair[0], pair[1], None, None))
        return self._add(entries, skip_unfit=False)

    def _add(self, entries: Iterable[tuple[Any, ...]], skip_unfit: bool) -> list[int]:
        """Each entry is a setting, and then its result, state and curve, which may be None."""
        request = pb.AddTrialsRequest(
            session=self.name, request_id=request_id(), skip_unfit=skip_unfit
        )
        for setting, result, state, curve in entries:
            entry = request.trials.add(state=_values.trial_state(state or "unspecified"))
            _values.fill_parameters(entry.parameters, setting, self._spec)
            fill_curve(entry, curve)
            if result is not None:
                fill_result(entry, result, result_names(self._spec))
        return list(self._link.call("AddTrials", request).trial_ids)

    def status(self) -> Status:
        return _types.to_status(self._read().status)

    def recommend(self, *, given: Mapping[str, Any] | None = None) -> Recommendation:
        """The setting to use, or with `given` a model's choice among those with these values.

        A context that is not given is as in the latest result. If there is no setting to give yet,
        NotFoundError says why.
        """
        status = self._read(given=self._encode(given)).status
        if not status.HasField("recommended"):
            why = status.note or "with several objectives, choose from the status's front"
            raise NotFoundError(why, grpc.StatusCode.NOT_FOUND)
        if given and not status.recommended.given:
            raise RavineError("this server is too old for given values; upgrade it")
        return _types.to_recommendation(status.recommended)

    def importance(
        self, objective: str | None = None, *, context: bool = False
    ) -> dict[str, float]:
        """Each parameter's share in an objective's variance over the whole space, largest first.

        The default is the first objective. Where there is too little to tell, it is empty and a
        warning in the log says why. Contexts are left out, unless `context` asks for them alone.
        """
        response = self._read(brief=True, include_importance=True)
        names = [declared.name for declared in self._spec.objectives]
        if objective is not None and objective not in names:
            raise _values.invalid(f"{objective!r} is not one of the objectives {names}")
        if not response.importances:  # from an older server, which has the first alone
            return _types.named(response.importance if objective in (None, names[0]) else [])
        importance = response.importances[names.index(objective or names[0])]
        if importance.note:
            _LOG.warning("importance for %r: %s", importance.objective, importance.note)
        return _types.named(importance.context_shares if context else importance.shares)

    def model(self) -> Model:
        """The search's spread and directions, and the structure that it has found."""
        return _types.to_model(self._read(brief=True, include_model=True).model)

    def trials(
        self,
        *,
        order: Literal["oldest", "newest", "best", "worst"] = "oldest",
        state: str | None = None,
    ) -> Iterator[Trial]:
        """Fetches them a page at a time. "best" and "worst" give complete trials only."""
        if order not in ("oldest", "newest", "best", "worst"):
            raise _values.invalid(f"order is {order!r}; it must be oldest, newest, best or worst")
        request = pb.ListTrialsRequest(
            session=self.name,
            order="ORDER_UNSPECIFIED" if order == "oldest" else f"ORDER_{order.upper()}_FIRST",
            state=_values.trial_state(state or "unspecified"),
        )
        while True:
            page = self._link.call("ListTrials", request)
            yield from map(_types.to_trial, page.trials)
            if not page.next_page_token:
                return
            request.page_token = page.next_page_token

    def parameters(self) -> list[Parameter]:
        """Their names, units and descriptions, in the spec's order."""
        spec = self._read(brief=True, include_spec=True).spec
        return [Parameter(one.name, one.unit, one.description) for one in spec.parameters]

    def dataframe(self) -> "pandas.DataFrame":
        """A row per trial, with columns named as by `ravine export`. Vectors are spread out."""
        from ravine._frame import to_frame

        return to_frame(self._read(brief=True, include_spec=True).spec, self.trials())

    def update(
        self,
        *,
        budget: int | None = None,
        time_limit: float | None = None,
        paused: bool | None = None,
        requeue_running: bool = False,
        restart_search: bool = False,
        noisy: bool | None = None,
        retry_failed: bool = False,
        remeasure: bool = False,
        simplify: bool | float = False,
        cost_limit: float | None = None,
        owner: str | None = None,
    ) -> Status:
        """The limits are new totals; `time_limit` is in seconds.

        To confirm a finished session's result, turn `noisy` on, raise the budget and work on.
        `simplify`, which is as in a session file, can be turned on in the same way.
        `retry_failed` gives the failed and lost trials' budget back, and queues their settings.
        `remeasure` is for a program that has changed: the results so far become hints, their
        budget is given back, and the start and the best setting are measured again first.
        With `owner`, an admin gives the session to another user.
        """
        request = pb.UpdateSessionRequest(
            session=self.name,
            requeue_running=requeue_running,
            restart_search=restart_search,
            retry_failed=retry_failed,
            remeasure=remeasure,
            cost_limit=cost_limit,
            owner=owner,
            request_id=request_id() if remeasure else "",
        )
        if budget is not None:
            request.budget = budget
        if noisy is not None:
            request.noisy = noisy
        if simplify is not False:
            request.simplify.CopyFrom(pb.Simplify(share=None if simplify is True else simplify))
        if paused is not None:
            request.paused = paused
        if time_limit is not None:
            request.time_limit.FromMilliseconds(int(1000 * time_limit))
        return _types.to_status(self._link.call("UpdateSession", request).status)

    def delete(self) -> None:
        self._worker.close(release=False)
        self._link.call("DeleteSession", pb.DeleteSessionRequest(session=self.name))

    def _encode(self, given: Mapping[str, Any] | None) -> dict[str, pb.Value]:
        return _values.encode_parameters(given, self._spec)

    def _read(self, **wanted: Any) -> Any:
        return self._link.call("Status", pb.StatusRequest(session=self.name, **wanted))

    def _brief_status(self) -> Status:
        return _types.to_status(self._read(brief=True).status)
