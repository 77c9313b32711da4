"""How a visit to the dashboard begins and ends: logging in, and the end of `ravine tune`."""

import shlex
import subprocess
from pathlib import Path

import pytest

from tests.end_to_end.harness import BIN, PLANE, get, wait_until, write_spec

# The best is the last trial, which waits for a file.
GATED = "while [ {x} = 1 ] && [ ! -e gate ]; do sleep 0.05; done; echo {x}"


def log_in(page, token):
    page.shows("This server needs a valid token")
    wait_until(lambda: page.run("return document.readyState") == "complete", 60)
    page.type("//input", token)
    page.click("Open the dashboard")


def test_a_wrong_token_gets_a_message_and_a_right_one_the_links_page(
    page, start_server, monkeypatch
):
    monkeypatch.setenv("RAVINE_TOKEN", "right")
    server = start_server()
    with server.connect() as client:
        client.create_session({"name": "s", "parameters": PLANE}).ask()
    link = f"{server.url}#/trial?name=s&id=1"
    page.driver.get(link.replace("#", "?token=stale#"))
    page.shows("The token in that link is not valid")
    assert page.driver.current_url == link
    log_in(page, "wrong")
    page.shows("That token is not valid")
    page.photograph("login-refused")
    assert page.driver.current_url == link
    log_in(page, "right")
    page.shows("s / trial 1")
    assert page.driver.current_url == link
    for route in ("version?session=s", "presence"):
        assert get(f"{server.url}api/{route}")[0] == 401


def write_users(text):
    Path("next").write_text(text)
    Path("next").replace("users")  # so that the server never finds it empty


def test_the_page_shows_who_is_logged_in_and_offers_what_they_may_do(page, start_server):
    users = "<b>alice member a\nbob member b\nfleet worker f\n"
    write_users(users)
    server = start_server("--user-file", "users")
    with server.connect(token="a") as client:
        client.create_session({"name": "s", "parameters": PLANE}).update(budget=7)
    page.driver.get(server.url)
    log_in(page, "f")
    page.shows("That token can only run trials")
    log_in(page, "b")
    page.shows("bob (member)")
    page.shows("s <b>alice active")
    page.photograph("team-list")
    page.click("s", "a")
    page.shows("owned by <b>alice")
    page.shows("<b>alice set the budget to 7")
    assert "Pause" not in page.text()

    write_users(users.replace("bob member", "bob admin"))
    page.shows("bob (admin)")
    page.click("Pause")
    page.shows("bob paused it")
    page.photograph("team-session")
    page.resize(360)
    wait_until(lambda: not page.sticking_out(), 60)  # the plots follow a moment later
    page.photograph("team-session-phone")
    page.click("Log out")
    log_in(page, "a")
    page.shows("<b>alice (member)")
    page.click("Resume")
    page.shows("<b>alice resumed it")

    write_users("bob member b\n")
    page.shows("This server needs a valid token")


@pytest.fixture
def tune():
    """A run that has one trial to go, and its dashboard's address."""
    write_spec({"x": {"choice": [3, 2, 1]}}, name="s", algorithm="grid")
    command = [BIN / "ravine", "tune", "s.yaml", "--storage", "my runs.db", "--", "sh", "-c", GATED]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as process:
        line = next(line for line in process.stderr if line.startswith("Dashboard: "))
        yield process, line.split()[1]
        Path("gate").touch()
        process.communicate()


def test_the_end_of_a_run_is_shown_even_in_a_tab_that_was_hidden(page, tune, start_server):
    process, url = tune
    page.driver.get(f"{url}#/session?name=s")
    page.shows("Best value\n2\n")
    watched = page.driver.current_window_handle
    page.run("document.onvisibilitychange = () => (window.wasHidden ||= document.hidden)")
    page.driver.switch_to.new_window("tab")
    Path("gate").touch()
    assert process.wait() == 0
    page.driver.close()
    page.driver.switch_to.window(watched)
    page.shows("The run that served this dashboard has ended, and this is its final state")
    assert page.run("return window.wasHidden")
    page.photograph("ended")
    text = page.text()
    assert "Best value\n1\n" in text and '"x": 1' in text and "not answering" not in text
    page.click("Trials", "a")
    wait_until(lambda: page.first_cell() == "3", 60)
    page.click("2", "a")
    page.shows("This part was not fetched before the run ended")

    _, _, storage = shlex.split(next(line for line in text.split("\n") if "--storage" in line))
    page.open(start_server(storage=storage), "s")
    page.shows("Best value\n1\n")
