"""An experiment in the browser alone, as someone who does not program carries it out."""

import csv
from pathlib import Path

import pytest

from tests.end_to_end.browser import LOSE_REPLY
from tests.end_to_end.harness import PLANE, wait_until

# The rows of the card with this title, each by its columns' titles.
SHEET = """
const card = [...document.querySelectorAll(".card")]
  .find((one) => one.querySelector("h2")?.textContent === arguments[0]);
return [...(card?.querySelectorAll("tbody tr") ?? [])].map((row) => Object.fromEntries(
  [...row.querySelectorAll("[data-title]")].map((cell) => [cell.dataset.title, cell.textContent])));
"""
MARKUP = "<img src=x onerror=alert(1)>"
HEAT, WATER = "heat (°C)", "water (%)"


def fill_group(page, legend, fields):
    page.shows(legend)
    for label, text in fields.items():
        page.type(f"//fieldset[legend='{legend}']//label[span='{label}']/*[2]", text)


def act(page, label, trial):
    wait_until(lambda: page.try_click(f"//button[@aria-label='{label}: trial {trial}']"), 60)


def answer(page, label, trial, **fields):
    act(page, label, trial)
    page.enter(**fields)
    page.saved()


def sheet(page, title, ready):
    """By trial, once `ready` says that the page has caught up."""

    def read():
        rows = {int(row["Trial"]): row for row in page.run(SHEET, title)}
        return [rows] if ready(rows) else None

    return wait_until(read, 60)[0]


def take(page, count):
    sheet(page, "Settings to try", lambda rows: not rows)
    page.click("Get the next settings")
    page.fill(**{"How many": str(count)})
    page.click("Get them")
    page.saved()
    return sheet(page, "Settings to try", lambda rows: len(rows) == count)


def taste(row):
    """As a German baker would write it."""
    miss = ((int(row[HEAT]) - 205) / 25) ** 2 + ((float(row[WATER]) - 74) / 10) ** 2
    return f"{9 - miss - (row['flour'] != 'rye'):.1f}".replace(".", ",")


def look(page, name):
    assert page.sticking_out() == []
    page.photograph(f"experiment-{page.width}-{name}")


def set_up_bread(page):
    page.click("New experiment")
    experiment = {"Its name": "Bread", "What you measure": "taste", "Number of trials": "10"}
    fill_group(page, "The experiment", experiment)
    heat = {"Name": "heat", "Kind": "A whole", "Unit": "°C", "Lowest": "150", "Highest": "230"}
    heat |= {"In steps of": "5", "Used today": "160", "Description": "The oven's dial"}
    water = {"Name": "water", "Unit": "%", "Lowest": "60,5", "Highest": "85", "Used today": "62"}
    flour = {"Name": "flour", "Kind": "One of", "Options": "wheat\nrye", "Used today": "wheat"}
    for number, fields in enumerate((heat, water, flour | {"Description": MARKUP}), 1):
        if number > 1:
            page.click("Add a thing to vary")
        fill_group(page, f"Thing to vary {number}", fields)
    look(page, "form")
    page.click("Create")
    page.shows("Settings to try")


def bake_the_first_three(page, server):
    """With a long wait, a failure, another setting than was asked, and a slip."""
    rows = take(page, 3)
    assert rows[1] == {"Trial": "1", HEAT: "160", WATER: "62", "flour": "wheat"}
    assert "heat: The oven's dial" in page.text() and f"flour: {MARKUP}" in page.text()
    look(page, "settings")

    page.driver.get("about:blank")
    server.stop()
    server.start()
    page.driver.get(server.url)
    page.click("Bread", "a")
    page.click("By hand", "a")
    assert sheet(page, "Settings to try", bool) == rows

    act(page, "Enter the result", 1)
    page.fill(taste=taste(rows[1]), Note="pale")
    look(page, "result")
    page.click("Save")
    page.saved()
    answer(page, "Mark as failed", 2, **{"What went wrong": "the power went off"})
    used = {WATER: "70.5" if rows[3][WATER] != "70.5" else "71"}
    answer(page, "Enter the result", 3, taste="99", **used)
    results = sheet(page, "Results", lambda found: len(found) == 3)
    assert (results[1]["Remarks"], results[2]["State"]) == ("pale", "failed")
    assert results[3][WATER] == used[WATER]
    answer(page, "Withdraw", 3, Why="it was another loaf")
    answer(page, "Add a note", 2, Note="=fuse")
    page.shows("=fuse")
    look(page, "results")

    page.click("Run all failed trials again")
    page.shows("Waiting to be taken: 1")
    assert take(page, 1) == {4: rows[2] | {"Trial": "4"}}
    answer(page, "Enter the result", 4, taste=taste(rows[2]))


@pytest.mark.parametrize("width", [1280, 360], ids=["desktop", "phone"])
def test_from_an_empty_server_to_a_recommendation_in_ten_trials(page, server, width):
    page.resize(width)
    downloads = {"behavior": "allow", "downloadPath": str(Path.cwd())}
    page.driver.execute_cdp_cmd("Browser.setDownloadBehavior", downloads)
    page.driver.get(server.url)
    page.shows("There is no session yet")
    look(page, "empty")
    set_up_bread(page)
    bake_the_first_three(page, server)
    for count in (2, 2, 2, 1, 1):
        for trial, row in take(page, count).items():
            answer(page, "Enter the result", trial, taste=taste(row))

    page.shows("The experiment is finished: the budget of 10 is spent")
    page.shows("better than the start")
    look(page, "finished")
    results = sheet(page, "Results", lambda rows: len(rows) == 12)
    complete = [row for row in results.values() if row["State"] == "complete"]
    advised = page.run("return document.querySelector('.setting').innerText")
    assert len(complete) == 10
    # The form takes no seed, so which of them wins varies.
    assert any(f"{row[HEAT]} °C" in advised and f"{row[WATER]} %" in advised for row in complete)

    page.click("Download as CSV")
    wait_until(lambda: Path("Bread.csv").exists() and Path("Bread.csv").stat().st_size, 60)
    rows = list(csv.DictReader(Path("Bread.csv").read_text("utf-8-sig").splitlines()))
    assert [row["notes_note"] for row in rows] == ["pale", "'=fuse"] + 10 * [""]
    wait_until(lambda: page.try_click("//a[.='1']"), 60)
    page.shows("160 °C")
    look(page, "trial")


def test_the_form_says_what_is_wrong_and_keeps_what_was_typed(page, server, client):
    client.create_session({"name": "taken", "parameters": PLANE})
    page.driver.get(server.url)
    page.click("New experiment")
    fill_group(page, "The experiment", {"Its name": "taken", "What you measure": "yield"})
    for fields, message in (
        ({"Name": "pH", "Lowest": "low", "Highest": "3"}, 'pH, Lowest: "low" is not a number'),
        ({"Lowest": "5"}, "pH: Lowest must not be above Highest"),
        ({"Highest": "8", "Used today": "9"}, 'parameter "pH"'),
        ({"Used today": "6,1234"}, 'There is already a session named "taken"'),
    ):
        fill_group(page, "Thing to vary 1", fields)
        page.click("Create")
        page.shows(message)
    page.click("Cancel")
    page.saved()
    page.click("New experiment")
    fill_group(
        page, "The experiment", {"Its name": "free", "Goal": "Lower", "Do repeats differ?": "Yes"}
    )
    for _ in range(2):
        page.click("Add a thing to vary")
    fill_group(page, "Thing to vary 3", {"Name": "size", "Kind": "One of", "Options": "10\n2,5"})
    wait_until(lambda: page.try_click("//fieldset[legend='Thing to vary 2']/button"), 60)
    page.run(LOSE_REPLY, "CreateSession")
    page.click("Create")
    page.shows("No answer came")
    page.click("Create")
    page.click("Open it")
    page.shows("Settings to try")
    session = client.session("free")
    assert (session.ask()[0].params, session.status().noisy) == ({"pH": 6.1234, "size": 10}, True)


def test_a_setting_that_does_not_fit_is_questioned(page, server, client):
    session = client.create_session({"name": "s", "parameters": PLANE})
    page.open(server, "s", "By hand")
    take(page, 2)
    act(page, "Enter the result", 1)
    page.enter(value="1", x="50")
    page.shows("50 is not in [-5, 5]")
    assert session.status().evaluations == 0
    page.click("Keep it all the same")
    page.shows("Does not count")

    act(page, "Enter the result", 2)
    page.run(LOSE_REPLY, "Tell")
    page.enter(value="2", Note="first")
    page.shows("No answer came")
    page.enter(Note="second")
    page.saved()
    assert (session.status().best.id, session.status().best.notes) == (2, {"note": "second"})


def test_a_trial_that_is_handed_back_goes_to_a_worker(page, server, client):
    session = client.create_session({"name": "s", "parameters": PLANE})
    page.open(server, "s")
    page.click("Take a trial")
    page.click("Hand it back")
    wait_until(lambda: session.status().counts["queued"])
    (trial,) = session.ask()
    assert (trial.id, trial.by_hand) == (1, False)


def test_an_order_and_a_subset_are_set_up_read_and_plotted(page, server, client):
    page.driver.get(server.url)
    page.click("New experiment")
    fill_group(page, "The experiment", {"Its name": "Line", "What you measure": "yield"})
    steps = {"Name": "steps", "Kind": "An order", "Options": f"wash\ncut\n{MARKUP}"}
    fill_group(page, "Thing to vary 1", steps | {"Used today": f"cut, {MARKUP}, wash"})
    page.click("Add a thing to vary")
    tools = {"Name": "tools", "Kind": "Some of", "Options": "saw\nfile\naxe", "How many": "2"}
    fill_group(page, "Thing to vary 2", tools | {"Used today": "axe, saw"})
    page.click("Create")
    page.shows("Settings to try")
    assert take(page, 1)[1] == {"Trial": "1", "steps": f"cut, {MARKUP}, wash", "tools": "saw, axe"}
    answer(page, "Enter the result", 1, **{"yield": "1"})
    client.session("Line").optimize(lambda p: p["steps"].index("cut") + ("axe" in p["tools"]))
    page.open(server, "Line", "Parameters")
    page.shows("steps")
    wait_until(lambda: "steps: place of cut" in page.run("return document.body.innerHTML"))
