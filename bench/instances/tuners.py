"""Each tuner as one function, which spends an account and returns the setting that it names."""

import contextlib
from collections.abc import Callable

import numpy as np

from bench.instances import irace, smac
from bench.instances.tasks import Account, Exhausted, Setting
from bench.tuning.tuners import client


def in_turn(account: Account, seed: int, variant: str) -> Setting:
    """For tables. Every solver runs on one instance after another; the lowest sum wins."""
    ((name, kind),) = account.parameters.items()
    settings = [{name: value} for value in kind["choice"]]
    sums = np.zeros(len(settings))
    with contextlib.suppress(Exhausted):  # an unfinished round does not count
        for instance in np.random.default_rng(seed).permutation(account.instances):
            sums += [account.run(setting, instance) for setting in settings]
    return settings[sums.argmin()]


def ravine(account: Account, seed: int, variant: str) -> Setting:
    """The variant `uncapped` stops no run before the task's own cap."""
    parameters = {**account.parameters, "instance": {"instances": list(account.instances)}}
    spec = {"parameters": parameters, "seed": seed, "cost": "value", "cost_limit": account.budget}
    session = client().create_session(
        spec | ({} if variant == "uncapped" else {"cap": account.cap})
    )
    with contextlib.suppress(Exhausted):
        while trials := session.ask():
            setting = dict(trials[0].params)
            instance = setting.pop("instance")
            session.tell(trials[0], account.run(setting, instance, trials[0].cap or account.cap))
    named = dict(session.status().recommended.params)
    session.delete()
    return named


def ravine_as_noise(account: Account, seed: int, variant: str) -> Setting:
    """Ravine is not told of the instances. Each trial gets one at random."""
    chance = np.random.default_rng(seed)
    spec = {"parameters": account.parameters, "seed": seed, "noisy": True}
    if not account.start:
        # Once it has tried every solver of a table, only a budget of trials lets it repeat many.
        spec["budget"] = 40 * len(account.parameters["solver"]["choice"])
    session = client().create_session({**spec, "cost": "cost", "cost_limit": account.budget})
    with contextlib.suppress(Exhausted):
        while trials := session.ask():
            work = account.run(trials[0].params, chance.choice(account.instances))
            session.tell(trials[0], {"value": work, "cost": work})
    named = dict(session.status().recommended.params)
    session.delete()
    return named


# In a method's name, what follows a colon is the variant.
TUNERS: dict[str, Callable[[Account, int, str], Setting]] = {
    "ravine": ravine,
    "ravine-noise": ravine_as_noise,
    "in-turn": in_turn,
    "irace": irace.tune,
    "smac": smac.tune,
}
