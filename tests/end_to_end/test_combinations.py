"""Every pair of features, on a problem whose optimum is known.

A pair is either refused when the session is created, or ends near the optimum, and all that its
recommendation says on the way is true. A new feature adds a word to FEATURES, and what that changes
to Run.
"""

import dataclasses
import itertools
import random

import pytest

import ravine

FEATURES = [
    "noise",
    "constraint",
    "rule",
    "median",
    "successive-halving",
    "condition",
    "objectives",
    "failures",
    "imports",
    "revision",
    "correction",
    "restart",
    "workers",
    "simplify",
    "verify",
    "auto",
    "cost",
    "resumed",
    "restarted",
    "hints",
    "given",
    "context",
    "instances",
    "cap",
    "items",
]
PRUNERS = {"median", "successive-halving", "auto"}  # a session has one at most
FIDELITIES = {"resumed": "resume", "restarted": "restart"}  # and one of these
REFUSED = [{"objectives", other} for other in ("median", "successive-halving", "simplify")]
REFUSED += [{pruner, fidelity} for pruner in PRUNERS for fidelity in FIDELITIES]
REFUSED += [{"context", other} for other in (*PRUNERS, *FIDELITIES, "objectives", "simplify")]
REFUSED += [{"instances", other} for other in (*PRUNERS, *FIDELITIES, "objectives", "context")]
REFUSED += [{"cap", other} for other in (*FIDELITIES, "objectives", "context")]
INSTANCES = 24  # each multiplies the loss by its own factor, from 1 to 10
CAP = 50  # above any loss
TOP = 8  # level of a fidelity
HALF = 40  # of the budget; a revision and a restart come after the first
NEAR = 0.1  # of the way from the start to the optimum
START = {"x": 0.9, "y": 0.15, "mode": "plain", "order": [*"abc"], "some": ["a"]}
LOAD = 0.7  # the context in which answers are checked
MODEL_ERROR = 0.05  # that a model's 95% bounds may miss by, in one of these hundreds of checks
LOSS_NOISE = 0.05
LIMIT_NOISE = 0.03


class Run:
    def __init__(self, server, features, seed=1):
        self.seed = seed
        self.server, self.has = server, set(features).__contains__
        self.chance = random.Random(" ".join(features))
        self.completed = []  # the allowed settings that have a true result
        self.slack = 4 * LOSS_NOISE if self.has("noise") else 1e-9
        self.slack += MODEL_ERROR if self.has("context") else 0
        self.pruner = next(iter(PRUNERS.intersection(features)), None)
        self.fidelity = next((FIDELITIES[word] for word in features if word in FIDELITIES), None)
        self.priced = self.has("cost") or self.fidelity
        self.half = HALF * (3 if self.has("instances") else 1)  # a setting then takes several runs
        self.checkpoints = {}  # the level that each holds

    def spec(self, second_half):
        parameters = {name: {"float": [0, 1], "start": START[name]} for name in "xy"}
        if self.has("condition"):
            parameters["mode"] = {"choice": ["plain", "tuned"], "start": "plain"}
            parameters["z"] = {"float": [0, 1], "when": {"mode": "tuned"}}
        if self.has("items"):
            parameters["order"] = {"permutation": [*"abc"], "start": START["order"]}
            parameters["some"] = {"subset": [*"abc"], "size": [1, 2], "start": START["some"]}
        if self.has("simplify"):
            parameters["idle"] = {"float": [0, 1], "start": 0.5}
        if self.has("context"):
            parameters["load"] = {"float": [0, 1], "context": True}
        if self.fidelity:
            parameters["level"] = {"int": [1, TOP], "fidelity": self.fidelity}
        if self.has("instances"):
            parameters["input"] = {"instances": INSTANCES}
        limit = self.half * (2 if second_half or not self.has("revision") else 1)
        objectives = {"loss" if second_half or not self.has("revision") else "decoy": "minimize"}
        return {
            "name": "s",
            "seed": self.seed,
            "cost_limit" if self.has("cost") else "budget": limit,
            # Both plan by costs. Durations would differ from run to run, and so would the trials.
            "cost": "price" if self.priced else None,
            "noisy": self.has("noise"),
            "parameters": parameters,
            "objectives": objectives | ({"cost": "minimize"} if self.has("objectives") else {}),
            "constraints": ["over"] if self.has("constraint") else [],
            "rules": ["x + y >= 1"] if self.has("rule") else [],
            "pruner": self.pruner,
            "simplify": self.has("simplify"),
            "cap": CAP if self.has("cap") else None,
            "learn_from": ["earlier"] if self.has("hints") else [],
        }

    def truth(self, p):
        """The limit and the rule each cut the optimum off."""
        loss = 1 + 4 * ((p["x"] - 0.3) ** 2 + (p["y"] - 0.6) ** 2)
        if self.has("condition"):
            loss += 2 * (p["z"] - 0.7) ** 2 if p["mode"] == "tuned" else 0.5
        if self.has("items"):
            loss += 0.25 * (p["order"].index("c") + ("b" not in p["some"]))
        loss += (1 + p["x"]) * (1 / p.get("level", TOP) - 1 / TOP)
        loss += (p.get("load", LOAD) - LOAD) * (2 * p["x"] + 1)
        decoy = 1 + (p["x"] - 0.7) ** 2 + p["y"]
        return {"loss": loss, "decoy": decoy, "cost": 2 - p["x"], "over": p["y"] - 0.3}

    def fails(self, p):
        return self.has("failures") and (p["x"] < 0.2 or p["y"] > 0.8)

    def allowed(self, p):
        over = self.has("constraint") and self.truth(p)["over"] > 0
        return not (over or self.fails(p) or (self.has("rule") and p["x"] + p["y"] < 1 - 1e-9))

    def measure(self, p):
        noise = {name: LIMIT_NOISE if name == "over" else LOSS_NOISE for name in self.truth(p)}
        values = {
            name: value + (self.chance.gauss(0, noise[name]) if self.has("noise") else 0)
            for name, value in self.truth(p).items()
        }
        factor = 10 ** (p.get("input", 0) / INSTANCES)
        return values | {name: factor * values[name] for name in ("loss", "decoy")}

    def price(self, trial):
        """About 1 for a whole trial. It also saves the trial's checkpoint."""
        level, saved = trial.params.get("level", TOP), self.checkpoints.get(trial.checkpoint, 0)
        assert saved == 0 or trial.purpose is None, "a repeat would measure nothing new"
        if trial.checkpoint:
            self.checkpoints[trial.checkpoint] = level
        return (0.5 + trial.params["x"]) * max(level - saved, 0) / TOP

    def least(self, objective):
        return min(self.truth(p)[objective] for p in self.completed)

    def sets_a_record(self, p, objective):
        return self.allowed(p) and self.truth(p)[objective] < self.least(objective) - self.slack

    def evaluate(self, session, trial, objective, error):
        values = {"price": self.price(trial)}
        if self.fails(trial.params):
            return session.tell(trial, values if self.priced else None, state="failed")
        values |= self.measure(trial.params)
        values[objective] += error
        if values[objective] >= (trial.cap or CAP * 2):
            assert not self.sets_a_record(trial.params, objective), "a new best is capped"
            return session.tell(trial, {objective: trial.cap, "price": values["price"]})
        for step in range(1, 6) if self.pruner else ():
            early = {objective: values[objective] + 1 / step, "cost": values["cost"]}
            if session.report(trial, step, {**early, "price": values["price"] * step / 5}):
                assert not self.sets_a_record(trial.params, objective), "a new best is pruned"
                return session.tell(trial, state="pruned")
        if self.allowed(trial.params) and not error and trial.params.get("level", TOP) == TOP:
            self.completed.append(trial.params)
        return session.tell(trial, values)

    def work(self, session, count, objective, error=0):
        """With eight workers, trials end in a random order. Returns those that it ran."""
        done, running = [], []
        while len(done) < count:
            room = min(8 if self.has("workers") else 1, count - len(done)) - len(running)
            given = self.given(len(done) + len(running))
            asked = (
                session.ask(room, timeout=0 if running else None, given=given) if room > 0 else []
            )
            assert all(given.items() <= trial.params.items() for trial in asked)
            running += asked
            if not running:
                break
            done.append(running.pop(self.chance.randrange(len(running))))
            self.evaluate(session, done[-1], objective, error)
        return done

    def given(self, index):
        values = {"x": 0.75} if self.has("given") and index % 8 == 7 else {}
        return values | ({"load": self.chance.random()} if self.has("context") else {})

    def add_source(self, client):
        """Its optimum is a little way off, on another scale, and it knows of no limit."""
        earlier = client.create_session(
            {"name": "earlier", "parameters": dict.fromkeys("xy", {"float": [0, 1]})}
        )
        grid = itertools.product([i / 5 for i in range(6)], repeat=2)
        earlier.add_trials(({"x": x, "y": y}, -100 + abs(x - 0.4) + abs(y - 0.55)) for x, y in grid)

    def status(self, session):
        status = session.status()
        if self.has("context") and status.recommended:
            return dataclasses.replace(status, recommended=session.recommend(given={"load": LOAD}))
        return status

    def add_imports(self, session):
        """They are from an easier data set, whose best setting is a poor one here."""
        settings = [
            {**START, "x": x, "y": 0.25, "level": TOP, "load": LOAD, "input": 0}
            for x in (0.8, 0.85, 0.95, 1)
        ]
        known = self.spec(second_half=False)["parameters"]
        for setting in settings:
            values = {name: value - 3 for name, value in self.truth(setting).items()}
            values["over"] = self.truth(setting)["over"]
            session.add_trials([({k: v for k, v in setting.items() if k in known}, values)])

    def make_and_mend_errors(self, session, objective):
        """Six trials look far too good. Half are corrected, and half withdrawn."""
        for index, trial in enumerate(self.work(session, 6, objective, error=-5)):
            if index % 2 or self.pruner or self.fails(trial.params):
                session.tell(trial, state="withdrawn")
            else:
                session.tell(trial, self.measure(trial.params), correct=True)

    def run(self, client):
        session = client.create_session(self.spec(second_half=False))
        first = "decoy" if self.has("revision") else "loss"
        if self.has("imports"):
            self.add_imports(session)
        self.work(session, 3, first)
        if self.has("correction"):
            self.make_and_mend_errors(session, first)
        self.work(session, self.half - session.status().evaluations, first)
        self.check_claims(self.status(session), first)
        if self.has("restart"):
            self.server.kill()
            self.server.start()
        session = client.create_session(self.spec(second_half=True), revise=True)
        self.check_claims(self.status(session), "loss")
        if "--remeasure" in session.status().note:
            assert self.has("imports"), "nothing else makes results contradict each other"
            session.update(remeasure=True)
            self.completed.clear()
        self.work(session, 100 * HALF, "loss")
        if self.has("noise") and self.has("constraint"):
            searched = [trial.params for trial in session.trials() if trial.purpose is None]
            assert sum(map(self.allowed, searched)) > len(searched) / 2
        status = self.status(session)
        assert status.finished
        if self.has("cost"):
            # A trial with given values starts whatever it may cost.
            over = 1.5 if self.has("given") or self.has("context") else 0.5
            short = 2
            if self.has("instances"):  # it ends once the held-out instances have all been run
                short, over = 12, 1.5
            assert 2 * self.half - short < status.cost < 2 * self.half + over
        else:
            assert status.evaluations == 2 * self.half
        self.check_claims(status, "loss")
        self.check_answer(status)
        if self.has("simplify"):
            self.check_simplicity(status.recommended)
        if self.has("verify"):
            self.verify(session)

    def check_simplicity(self, chosen):
        changed = {change.name: change.value for change in chosen.changes}
        assert "idle" not in changed, chosen
        assert all(round(changed.get(name, 0), 3) == changed.get(name, 0) for name in "xyz"), chosen

    def verify(self, session):
        workers = 8 if self.has("workers") else 1
        if self.has("objectives") or self.has("context"):
            with pytest.raises(ravine.InvalidArgumentError, match=r"one objective|a context"):
                session.verify(self.measure)
            return
        assert session.verify(self.measure, min_gain="10%", workers=workers, budget=400)
        too_much = session.verify(self.measure, min_gain="90%", workers=workers)
        assert too_much.outcome == "does_not_hold"

    def check_claims(self, status, objective):
        chosen = status.recommended
        if chosen is None:
            return
        assert chosen.params.get("level", TOP) == TOP
        if self.has("instances"):
            self.check_gain_over_instances(chosen, objective)
            return
        slack = self.slack
        value, start = (self.truth(p)[objective] for p in (chosen.params, START))
        assert chosen.interval[0] - slack <= value <= chosen.interval[1] + slack, chosen
        assert chosen.gain[0] - slack <= start - value <= chosen.gain[1] + slack, chosen
        given_up = 0.02 * (start - self.least(objective)) if self.has("simplify") else 0
        assert self.has("context") or value <= self.least(objective) + given_up + slack, chosen

    def check_gain_over_instances(self, chosen, objective):
        share = 1 - self.truth(chosen.params)[objective] / self.truth(START)[objective]
        if chosen.confirmed and chosen.changes:
            lower, upper = chosen.relative_gain
            assert chosen.held_out and lower - self.slack <= share <= upper + self.slack, chosen
        else:
            assert chosen.verdict != "better", chosen

    def check_answer(self, status):
        settings = [trial.params for trial in status.front] or [status.recommended.params]
        grid = [
            {
                "x": i / 100,
                "y": j / 100,
                "mode": "tuned",
                "z": 0.7,
                "order": [*"cab"],
                "some": ["b"],
            }
            for i, j in itertools.product(range(101), repeat=2)
        ]
        least = min(self.truth(p)["loss"] for p in grid if self.allowed(p))
        best = min(settings, key=lambda p: self.truth(p)["loss"])
        assert self.allowed(best), best
        regret = (self.truth(best)["loss"] - least) / (self.truth(START)["loss"] - least)
        assert regret < NEAR, best


@pytest.mark.parametrize(
    "pair",
    [
        pair
        for pair in itertools.combinations(FEATURES, 2)
        if not (set(pair) <= PRUNERS or set(pair) <= set(FIDELITIES))
    ],
    ids="+".join,
)
def test_a_pair_works_or_is_refused(server, client, pair):
    run = Run(server, pair)
    if run.has("hints"):
        run.add_source(client)
    if set(pair) in REFUSED:
        with pytest.raises(ravine.InvalidArgumentError):
            client.create_session(run.spec(second_half=False))
    elif set(pair) == {"instances", "given"}:  # nothing in the spec says that values will be given
        with pytest.raises(ravine.InvalidArgumentError, match="given does not go with instances"):
            run.run(client)
    else:
        run.run(client)


@pytest.mark.parametrize("seed", [65, 349])
def test_settings_far_from_the_few_before_a_revision_do_not_contradict_them(server, client, seed):
    Run(server, ["resumed", "revision"], seed).run(client)
