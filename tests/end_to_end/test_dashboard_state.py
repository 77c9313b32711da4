"""Every view follows its session, and keeps what the user has chosen."""

from selenium.webdriver import ActionChains, Keys
from selenium.webdriver.common.by import By

from tests.end_to_end.browser import CHARTS
from tests.end_to_end.harness import PLANE, bowl, wait_until

AXIS = """
charts[0].getDom().scrollIntoView({block: "center"});
return [charts[0].getDom(), 60 - Math.round(charts[0].getWidth() / 2)];
"""
BRUSHED = """
return charts[0]?.getModel().getSeriesByIndex(0).getRawIndicesByActiveState("active").length;
"""


def told(client, values, **spec):
    """A session with a trial for each value, told in turn."""
    spec = {"name": "s", "algorithm": "sobol", "seed": 1, "parameters": PLANE, **spec}
    session = client.create_session({"noisy": False, **spec})
    for value in values:
        session.tell(session.ask()[0], value)
    return session


def best_so_far(page, along):
    """The values that each line steps through, once the plot is against `along`."""
    drawn = page.option("Best so far")
    lines = [one["data"] for one in drawn["series"] if one["type"] == "line"]
    steps = [list(dict.fromkeys(value for _, value in line)) for line in lines]
    return drawn["xAxis"][0]["name"] == along and steps


def test_the_recommendation_and_the_rows_follow_a_correction(page, server, client):
    spec = {"parameters": {"x": {"int": [1, 9], "start": 5}}}
    session = told(client, [10, 5, 7], **spec)
    page.open(server, "s")
    page.shows("50% better than the start")
    session.tell(1, 20, correct=True)  # neither a count nor the best changes
    assert page.shows("75% better than the start")
    page.click("Trials", "a")
    wait_until(lambda: [row[2:3] for row in page.rows()] == [["7"], ["5"], ["20"]])
    session.tell(3, 8, correct=True)
    wait_until(lambda: page.rows()[0][:3] == ["3", "complete", "8"])
    session.tell(3, state="withdrawn")
    wait_until(lambda: page.rows()[0][:3] == ["3", "withdrawn", ""])


def test_the_front_and_the_pickers_follow_a_correction_and_a_revision(page, server, client):
    results = [{"a": a, "b": 6 - a, "c": a * a} for a in range(1, 6)]
    session = told(client, results, objectives={"a": "minimize", "b": "minimize"})

    def front():
        return sorted(dot["value"] for dot in page.option("Pareto front")["series"][0]["data"])

    def revise(objectives, parameters):
        spec = {"name": "s", "algorithm": "sobol", "seed": 1, "parameters": parameters}
        goals = dict.fromkeys(objectives, "minimize")
        client.create_session({**spec, "objectives": goals, "noisy": False}, revise=True)

    page.open(server, "s")
    assert front()[0] == [1, 5]
    session.tell(1, {"a": 0.5}, correct=True)
    wait_until(lambda: front()[0] == [0.5, 5])
    revise("cb", PLANE)
    wait_until(lambda: page.picked("Horizontal") == "c" and front()[-1] == [25, 1])
    page.click("Parameters", "a")
    page.pick("Parameter", "y")
    revise("ab", {"x": PLANE["x"], "z": {"float": [0, 1], "start": 0.5}})
    wait_until(lambda: page.picked("Objective") == "a")
    assert {page.picked("Horizontal"), page.picked("Vertical")} == {"x", "z"}
    session.delete()
    page.shows('no session is named "s"')
    assert "Slice" not in page.text()


def test_the_best_so_far_follows_amendments_and_a_restart(page, server, client):
    session = told(client, [9, 0.5, 7, 8, 3, 6])
    told(client, [5, 4], name="other")
    before = next(iter(session.trials(order="best")))
    session.tell(2, 50, correct=True)
    session.tell(4, 4, correct=True)
    after = list(session.trials())[1]
    assert (after.start_time, after.end_time) == (before.start_time, before.end_time)
    page.go(server, "compare", name=["s", "other"])
    wait_until(lambda: best_so_far(page, "evaluations") == [[9, 7, 4, 3], [5, 4]], 60)
    page.pick("Against", "time")
    session.tell(5, state="withdrawn")
    wait_until(lambda: best_so_far(page, "time") == [[9, 7, 4], [5, 4]])
    server.stop()
    server.start()
    spec = {"name": "s", "algorithm": "sobol", "seed": 1, "parameters": PLANE, "noisy": False}
    client.create_session({**spec, "objectives": {"value": "maximize"}}, revise=True)
    page.open(server, "s")
    page.shows("Setting to use")
    page.pick("Against", "time")
    wait_until(lambda: best_so_far(page, "time") == [[9, 50]])
    times = [time for time, _ in page.option("Best so far")["series"][0]["data"]]
    assert times == sorted(times) and times[0] > 0


def test_the_listing_and_the_focus_stay_through_a_refresh_and_going_back(page, server, client):
    session = told(client, range(1, 31))
    page.open(server, "s", "Trials")
    page.click("value")
    wait_until(lambda: page.first_cell() == "1")
    assert page.focus() == "value (best first)"
    page.click("Next")
    wait_until(lambda: page.first_cell() == "26")
    page.driver.find_element(By.LINK_TEXT, "28").send_keys("")
    session.tell(session.ask()[0], 26.5)
    wait_until(lambda: len(page.rows()) == 6)
    assert page.focus() == "28"
    ActionChains(page.driver).send_keys(Keys.ENTER).perform()
    page.shows("s / trial 28")
    page.driver.back()
    wait_until(lambda: page.first_cell() == "26")
    assert page.focus() == "28"
    page.pick("State", "failed")
    page.shows("There is no such trial")
    page.driver.refresh()
    page.shows("There is no such trial")
    assert page.picked("State") == "failed"


def test_ticks_and_their_focus_stay_in_the_list(page, server, client):
    session = told(client, [1])
    page.driver.get(server.url)
    wait_until(lambda: page.try_click("//input"))
    session.update(budget=77)
    page.shows("1 of 77")
    assert page.focus() == "Compare s"
    page.click("s", "a")
    page.shows("Setting to use")
    page.driver.back()
    page.shows("Sessions")
    assert page.driver.find_element(By.TAG_NAME, "input").is_selected()


def test_a_brush_and_a_picker_stay_through_a_refresh_and_going_back(page, server, client):
    session = told(client, [], budget=20)
    session.optimize(bowl)
    title = "Parallel coordinates"

    def brushed():
        return page.run(CHARTS + BRUSHED, title)

    page.open(server, "s", "Parameters")
    page.pick("Parameter", "y")
    page.plots(title)
    canvas, left = page.run(CHARTS + AXIS, title)
    drag = ActionChains(page.driver, duration=0).move_to_element_with_offset(canvas, left, -60)
    drag.click_and_hold().move_by_offset(0, 50).move_by_offset(0, 50).release().perform()
    count = wait_until(brushed, 60)
    assert count < 20
    session.update(budget=21)
    session.tell(session.ask()[0], state="failed")
    page.shows("1 failed")
    assert brushed() == count
    page.photograph("brushed")
    page.click("Ravine", "a")
    page.shows("Sessions")
    page.driver.back()
    page.plots(title)
    assert (brushed(), page.picked("Parameter")) == (count, "y")
