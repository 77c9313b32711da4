"""The plots can be read, and compare only what is comparable."""

import random

import pytest

from tests.end_to_end.harness import wait_until
from tests.end_to_end.test_dashboard_state import told

LONG = "model.encoder.attention.{}.regularisation.dropout_{}"
CLIPPED = """
return [...document.querySelectorAll("th, td, th *, td *")]
  .filter((cell) => cell.scrollWidth > cell.clientWidth + 1).map((cell) => cell.textContent);
"""


def test_a_comparison_separates_objectives_and_shows_estimates(page, server, client):
    told(client, [3, 2], name="small", objectives={"bytes": "minimize"})
    told(client, [900, 950], name="fast", objectives={"speed": "maximize"})
    spec = {"budget": 40, "noisy": True, "parameters": {"x": {"int": [1, 4], "start": 1}}}
    noisy = told(client, [], name="noisy", objectives={"speed": "maximize"}, **spec)
    chance = random.Random(1)
    status = noisy.optimize(lambda params: 800 + 20 * params["x"] + chance.gauss(0, 50))
    page.go(server, "compare", name=["small", "fast", "noisy"])
    page.plots("Best so far")
    page.photograph("compare-objectives")
    drawn = {
        option["yAxis"][0]["name"]: [
            (one["name"], one["data"][-1][1]) for one in option["series"] if one["type"] == "line"
        ]
        for option in page.options("Best so far")
    }
    estimate = status.recommended
    assert estimate.value < status.best.value
    assert drawn == {
        "bytes": [("small", 2)],
        "speed": [("fast", 950), ("noisy", estimate.value), ("noisy", estimate.interval[1])],
    }
    word, value, *_ = page.rows()[2][1].split()
    assert (word, float(value)) == ("about", pytest.approx(estimate.value, abs=0.01))
    page.open(server, "noisy")
    page.shows(f"Estimated speed\n{value}")


def test_a_best_of_zero_is_on_the_log_scale(page, server, client):
    told(client, [5000, 30, 0.2, 0, 7])
    page.open(server, "s")
    page.pick("Scale", "log")
    wait_until(lambda: page.option("Best so far")["yAxis"][0]["type"] == "log")
    drawn = page.option("Best so far")
    line = drawn["series"][0]["data"]
    assert [at for at, _ in line] == [1, 2, 3, 4, 5, 5]
    assert line[-1][1] == drawn["yAxis"][0]["min"] < 0.2
    assert page.labels("Best so far").count("0") == 2  # one on each axis
    page.photograph("zero")


def test_long_names_and_values_near_one_can_be_told_apart(page, server, client):
    names = [LONG.format(layer, end) for layer in ("first", "second") for end in ("in", "out")]
    parameters = {name: {"float": [0.99999, 0.999999]} for name in names[1:]}
    parameters[names[0]] = {"choice": [LONG.format("first", end) for end in ("a", "b")]}
    spec = {"parameters": parameters, "objectives": {"accuracy": "maximize"}, "budget": 24}
    session = told(client, [], **spec)
    session.enqueue(dict.fromkeys(names[1:], 0.999999))
    session.optimize(lambda params: min(params[name] for name in names[1:]))

    def distinct(title, part):
        labels = [label for label in page.labels(title) if part in label]
        assert len(labels) == len(set(labels)), labels
        return len(labels)

    page.open(server, "s")
    page.shows("Best accuracy\n0.999999\n")
    page.plots("Best so far")
    assert distinct("Best so far", "0.9999") > 2
    page.photograph("near-one")
    page.click("Parameters", "a")
    page.plots("Importance", "Parallel coordinates", "Slice")
    assert distinct("Importance", "model") == 4
    assert distinct("Parallel coordinates", "…") == 4 + 2  # the axes, and the choice's values
    for title in ("Slice", "Parallel coordinates"):
        assert page.labels(title).count("1") <= 1  # the top of the objective's axis
    page.photograph("long-names")
    page.click("Trials", "a")
    page.shows("Took")
    assert len({row[2] for row in page.rows()}) == 24
    assert page.run(CLIPPED) == []
    page.photograph("long-names-trials")
