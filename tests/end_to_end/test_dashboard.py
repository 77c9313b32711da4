"""The dashboard's pages, plots and actions, in headless Chromium."""

import json
import math
import random
import time

import numpy as np
from selenium.webdriver import ActionChains
from selenium.webdriver.common.by import By

from tests.end_to_end.harness import PLANE, bowl, cli, wait_until, write_spec

MARKUP = "<img src=x onerror=alert(1)>"


def train(params):
    """A stand-in for training a network."""
    if params["layers"] > 6 and params["batch"] >= 128:
        raise MemoryError("out of memory on the accelerator")
    floor = (
        0.2 + 0.08 * (math.log10(params["rate"]) + 2.7) ** 2 + 0.01 * (params["layers"] - 4) ** 2
    )
    floor += 0.15 * (1 - params["momentum"]) if params["solver"] == "sgd" else 0.03
    for step in range(1, 10):
        time.sleep(0.002 * params["layers"])
        params.report(step, floor + 1.5 / step**1.5)
    return floor + 1.5 / 10**1.5


def test_a_confirmed_setting_stands_beside_the_start(page, server, client):
    parameters = {"threads": {"int": [1, 64], "start": 4}}
    session = client.create_session(
        {"budget": 60, "seed": 0, "noisy": True, "parameters": parameters}
    )
    chance = random.Random(1)
    status = session.optimize(lambda p: 10 + 40 / p["threads"] + chance.gauss(0, 0.3))
    page.open(server, session.name)
    assert page.shows(f"Result: {status.recommended.summary}.")
    assert page.shows("From 9 fresh measurements")
    page.photograph("noisy")


def test_the_changes_and_their_verification_are_shown_as_text(page, server, client):
    parameters = {name: {"int": [1, 9], "start": 4} for name in ("<b>threads</b>", "idle")}
    session = client.create_session(
        {"budget": 40, "seed": 0, "simplify": True, "parameters": parameters}
    )

    def measure(params):
        return 20 - params["<b>threads</b>"]

    session.optimize(measure)
    page.open(server, session.name)
    assert page.shows("Result: change 1 parameter: 31% better than the start")
    assert page.shows("<b>threads</b> 4 9 5")
    page.photograph("changes")
    page.open(server, session.verify(measure).session)
    assert page.shows("Result: it holds: 31% better than the start")


def test_a_tuning_session_has_plots_that_update(page, server, client):
    page.driver.get(server.url)
    assert page.shows("There is no session yet")
    page.photograph("empty")
    parameters = {
        "rate": {"float": [1e-5, 1], "log": True},
        "layers": {"int": [1, 8]},
        "batch": {"ordinal": [16, 32, 64, 128, 256]},
        "solver": {"choice": ["sgd", "adam"]},
        "momentum": {"float": [0, 1], "when": {"solver": "sgd"}},
    }
    spec = {
        "name": "image-classifier",
        "objectives": {"loss": "minimize"},
        "parameters": parameters,
    }
    session = client.create_session(
        {**spec, "budget": 30, "seed": 2, "pruner": {"name": "median", "min_step": 3}}
    )
    page.open(server, session.name)
    assert page.shows("No trial is complete yet")
    page.photograph("waiting")
    session.optimize(train, workers=4)
    assert page.plots("Best so far", "Workers, over the latest trials")
    assert page.shows("the budget of 30 is spent")
    before = page.points("Best so far")
    session.update(budget=80)
    named = session.optimize(train, workers=4).recommended
    wait_until(lambda: page.points("Best so far") > before + 25)
    assert page.shows(f'"layers": {named.params["layers"]}')
    session.update(budget=120)
    page.shows("left")
    page.photograph("overview")

    page.open(server, session.name, "Parameters")
    assert page.plots("Parallel coordinates", "Importance", "Slice", "Contour", "Learning curves")
    page.photograph("parameters")
    page.click("Light / dark")
    assert page.plots("Contour")
    assert page.driver.execute_script("return document.documentElement.dataset.theme") == "dark"
    page.photograph("parameters-dark")
    page.resize(390)
    for tab in ("Overview", "Trials", "Parameters"):
        page.open(server, session.name, tab)
        page.shows({"Overview": "Setting to use", "Trials": "Took", "Parameters": "Slice"}[tab])
        assert page.driver.execute_script("return document.documentElement.scrollWidth") <= 390
        page.photograph(f"narrow-{tab.lower()}")


def test_the_table_sorts_and_pages(page, server, client):
    session = client.create_session(
        {"name": "s", "parameters": PLANE, "algorithm": "sobol", "budget": 60, "seed": 0}
    )
    session.optimize(bowl)
    ranked = [trial.id for trial in session.trials(order="best")]
    assert ranked[0] != 35 and ranked[-1] != 60, "each click must change the first row"
    page.open(server, "s", "Trials")
    for button, first in (
        (None, 60),
        ("Next", 35),
        ("value", ranked[0]),
        ("Next", ranked[25]),
        ("value", ranked[-1]),
        ("Trial", 60),
        ("Trial", 1),
    ):
        if button:
            page.click(button)
        wait_until(lambda first=first: page.first_cell() == str(first))
    page.photograph("trials")


def test_the_table_follows_the_last_click_when_an_answer_is_slow(page, server, client):
    spec = {"name": "s", "parameters": PLANE, "algorithm": "sobol", "budget": 60, "seed": 1}
    client.create_session(spec).optimize(bowl)
    page.open(server, "s", "Trials")
    wait_until(lambda: page.first_cell() == "60")
    page.driver.execute_script("""
        const real = fetch;
        window.fetch = async (url, options) => {
          const response = await real(url, options);
          if (!String(url).includes("order=best")) return response;
          const body = await response.json();
          await new Promise((resolve) => (window.release = resolve));
          return Object.assign(response, { json: async () => body });
        };""")
    page.click("value")
    wait_until(lambda: page.driver.execute_script("return 'release' in window"))
    page.click("Next")
    wait_until(lambda: page.first_cell() == "35")
    page.driver.execute_async_script("release(); setTimeout(arguments[0], 100)")
    assert page.first_cell() == "35"


def test_users_text_stays_text_and_extreme_values_break_no_plot(page, server, client):
    parameters = {MARKUP: {"choice": [MARKUP, "b"]}, "__proto__": {"float": [0, 1]}}
    session = client.create_session(
        {
            "name": MARKUP,
            "objectives": {MARKUP: "minimize"},
            "parameters": parameters,
            "algorithm": "sobol",
        }
    )
    for trial, value in zip(
        session.ask(24), [math.nan, math.inf, 1e308, *range(20), None], strict=True
    ):
        session.tell(
            trial, value, state="failed" if value is None else None, reason=f"because {MARKUP}"
        )
    for tab, text in (
        ("Overview", f"because {MARKUP}"),
        ("Trials", f"because {MARKUP}"),
        ("Parameters", "Slice"),
    ):
        page.open(server, MARKUP, tab)
        assert page.shows(text)
        assert page.driver.execute_script("return document.querySelector('main img') === null")
        page.photograph(f"markup-{tab.lower()}")
    assert page.plots("Slice", "Contour", "Parallel coordinates")
    assert page.driver.execute_script("return Object.keys(Object.prototype).join()") == ""
    assert MARKUP in [option.text for option in page.driver.find_elements(By.TAG_NAME, "option")]


def test_large_problems_a_front_and_a_comparison(page, server, client):
    def blocks(rows):
        x = rows["x"] - 1
        return sum((np.cumsum(x[:, i:120:6], axis=1) ** 2).sum(axis=1) for i in range(6)) + (
            x[:, 120:180] ** 2
        ).sum(axis=1)

    for algorithm in ("auto", "sep-cma-es"):
        spec = {
            "name": f"blocks-{algorithm}",
            "algorithm": algorithm,
            "budget": 12_000,
            "seed": 0,
            "target": 1e-9,
        }
        client.create_session(
            {**spec, "parameters": {"x": {"vector": 200, "bounds": [-5, 5]}}}
        ).optimize(blocks, vectorized=True)
    page.open(server, "blocks-auto", "Search")
    assert page.plots("Variables that interact", "Where the budget went")
    page.photograph("structure")
    page.open(server, "blocks-sep-cma-es", "Search")
    assert page.plots("Spread and step size", "Spread per variable")
    page.photograph("spread")

    spec = {
        "name": "trade-off",
        "objectives": {"cost": "minimize", "delay": "minimize"},
        "parameters": PLANE,
        "budget": 50,
    }
    client.create_session(spec).optimize(lambda p: (bowl(p), p["x"] ** 2 + (p["y"] - 2) ** 2))
    page.open(server, "trade-off")
    assert page.plots("Pareto front")
    page.photograph("front")

    page.driver.get(server.url)
    page.shows("blocks-auto")
    for box in page.driver.find_elements(By.CSS_SELECTOR, "input[aria-label^='Compare blocks']"):
        box.click()
    page.photograph("sessions")
    page.click("Compare")
    assert page.plots("Best so far")
    lines = [one["data"] for one in page.option("Best so far")["series"] if one["type"] == "line"]
    assert sum(map(len, lines)) < 2000
    page.photograph("compare")


def test_the_token_and_what_goes_wrong(page, start_server, monkeypatch):
    monkeypatch.setenv("RAVINE_READ_TOKEN", "open;sesame")
    server = start_server()
    page.driver.get(server.url)
    page.photograph("login")
    page.driver.find_element(By.ID, "token").send_keys("open;sesame\n")
    page.shows("no session yet")
    assert "sesame" not in page.driver.current_url
    page.open(server, "absent")
    assert page.shows('no session is named "absent"')
    server.stop()
    assert page.shows("The server is not answering")
    page.photograph("error")


PLACE = """
const canvas = document.querySelector(`.chart[aria-label="${arguments[0]}"]`);
canvas.scrollIntoView();
const chart = echarts.getInstanceByDom(canvas);
const dots = chart.getOption().series.flatMap(({data}) => data);
const dot = dots.find(({name}) => name === arguments[1]);
const [x, y] = chart.convertToPixel("grid", dot.value);
return [canvas, Math.round(x - canvas.clientWidth / 2), Math.round(y - canvas.clientHeight / 2)];
"""


def test_a_trials_page_is_reached_from_rows_and_points(page, server, client):
    write_spec({"x": {"int": [1, 9]}}, name="s", algorithm="grid")
    result = json.dumps({"value": "{x}", "checkpoint": MARKUP, "folds": [1, 2]})
    script = (
        f"echo ravine-report 1 20; echo ravine-report 2 {{x}}; echo warming up; echo '{result}'"
    )
    cli("tune", "s.yaml", "--server", server.address, "--", "sh", "-c", script)
    page.open(server, "s", "Trials")
    page.shows("complete")
    page.driver.find_element(By.CSS_SELECTOR, "tbody tr:nth-child(2) td:nth-child(3)").click()
    assert all(map(page.shows, ["s / trial 8", "warming up", MARKUP, "[1,2]"]))
    assert page.plots("Learning curve")
    page.photograph("trial")
    for tab, title in (("Overview", "Best so far"), ("Parameters", "Slice")):
        page.open(server, "s", tab)
        page.plots(title)
        place = page.driver.execute_script(PLACE, title, "trial 4")
        ActionChains(page.driver).move_to_element_with_offset(*place).click().perform()
        assert page.shows("s / trial 4")


def test_a_writer_steers_a_session(page, start_server, monkeypatch):
    monkeypatch.setenv("RAVINE_TOKEN", "writer")
    monkeypatch.setenv("RAVINE_READ_TOKEN", "reader")
    server = start_server()
    parameters = {
        "x": {"float": [0, 9]},
        "k": {"choice": [None, "a", [1, 2]]},
        "v": {"vector": 2, "bounds": [0, 1]},
    }
    with server.connect() as client:
        session = client.create_session({"name": "s", "budget": 5, "parameters": parameters})
        session.tell(session.ask()[0], state="failed")
        page.driver.get(f"{server.url}?token=reader#/session?name=s")
        page.shows("Evaluations")
        assert "Pause" not in page.driver.page_source
        page.driver.get(f"{server.url}?token=writer#/session?name=s")
        page.click("Pause")
        wait_until(lambda: session.status().state == "paused")
        page.click("Resume")
        page.click("Change the budget")
        page.enter(Budget="40")
        wait_until(lambda: session.status().budget == 40)
        page.click("Add a trial")
        page.enter(x="99", k="null", v="0.5, 1")
        assert page.shows("99 is not in [0, 9]")
        page.photograph("add-a-trial")
        page.enter(x="2.5")
        wait_until(lambda: session.status().counts["queued"])
        page.click("Take a trial")
        page.click("Enter the result")
        page.enter(value="750")
        page.click("Correct the result")
        page.enter(value="75")
        assert page.shows("value=750")
        page.photograph("corrected")
        best = session.status().best
        assert (best.value, best.params["x"], best.params["k"], list(best.params["v"])) == (
            75,
            2.5,
            None,
            [0.5, 1],
        )
        page.driver.get(f"{server.url}#/trial?name=s&id=1")
        page.click("Run again")
        page.shows("s / trial 3")
        first, _, again = session.trials()
        assert (first.state, again.state, repr(again.params)) == (
            "withdrawn",
            "queued",
            repr(first.params),
        )


def test_every_objective_can_be_plotted_and_sorted_by(page, server, client):
    spec = {
        "objectives": {"cost": "minimize", "speed": "maximize"},
        "algorithm": "sobol",
        "budget": 40,
        "seed": 0,
    }
    session = client.create_session({**spec, "parameters": PLANE})
    session.optimize(lambda p: (p["x"], p["y"]))
    ranked = [trial.id for trial in sorted(session.trials(), key=lambda t: -t.values["speed"])]
    assert ranked[0] != 40, "each click must change the first row"
    page.open(server, session.name, "Trials")
    for button, first in (("speed", ranked[0]), ("Next", ranked[25]), ("speed", ranked[-1])):
        page.click(button)
        wait_until(lambda first=first: page.first_cell() == str(first))
    page.open(server, session.name, "Parameters")
    page.plots("Importance")
    assert page.option("Importance")["yAxis"][0]["data"][0] == "x"
    page.pick("Objective", "speed")
    wait_until(lambda: page.option("Slice")["yAxis"][0]["name"] == "speed")
    assert page.option("Importance")["yAxis"][0]["data"][0] == "y"
    page.photograph("second-objective")


def test_plots_put_each_trial_where_it_was(page, server, client):
    parameters = {"k": {"choice": ["a", "b"]}, "n": {"int": [1, 3], "when": {"k": "a"}}}
    session = client.create_session({"algorithm": "grid", "parameters": parameters})
    for value, trial in zip([4, 3, 2, 1], reversed(session.ask(4)), strict=True):
        session.tell(trial, value)
        time.sleep(0.002)  # end times are shown to the millisecond
    page.open(server, session.name)
    page.plots("Best so far")
    line, dots = (series["data"] for series in page.option("Best so far")["series"])
    assert [dot["value"] for dot in dots] == line[:4] == [[1, 4], [2, 3], [3, 2], [4, 1]]
    page.open(server, session.name, "Parameters")
    page.plots("Parallel coordinates")
    assert sorted(
        line["value"][1] for line in page.option("Parallel coordinates")["series"][0]["data"]
    ) == [0.6, 1, 2, 3]


def test_importance_says_when_points_are_not_kept(page, server, client):
    spec = {
        "budget": 500,
        "keep_points": "best",
        "parameters": {"x": {"vector": 1000, "bounds": [0, 1]}},
    }
    session = client.create_session({**spec, "algorithm": "random"})
    session.optimize(lambda p: p["x"].sum(axis=1), vectorized=True, batch_size=100)
    page.open(server, session.name, "Parameters")
    assert page.shows("set keep_points: all")
