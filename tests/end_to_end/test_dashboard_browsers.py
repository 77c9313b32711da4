"""The main pages, in German and at a phone's width, in Chromium and in Firefox."""

import pytest

from tests.end_to_end.firefox import Firefox, FirefoxPage
from tests.end_to_end.harness import PLANE, bowl, wait_until

PHONE = 360


@pytest.fixture
def firefox_page(tmp_path_factory):
    driver = Firefox(tmp_path_factory.mktemp("firefox"))
    try:
        driver.connect()
        opened = FirefoxPage(driver)
        yield opened
        assert opened.close() == []
    finally:
        driver.quit()


@pytest.mark.parametrize("browser", ["page", "firefox_page"], ids=["chromium", "firefox"])
def test_the_main_pages_on_a_german_phone(request, browser, server, client):
    page = request.getfixturevalue(browser)
    spec = {"algorithm": "sobol", "budget": 1000, "noisy": False, "parameters": PLANE}
    sessions = [client.create_session({**spec, "name": name}) for name in ("größe", "other")]
    for session in sessions:
        session.optimize(lambda params: 7 + bowl(params), max_trials=12)
    page.set_locale("de-DE")
    page.resize(PHONE)

    def visit(name, text, *plots):
        page.shows(text)
        page.plots(*plots)
        assert page.sticking_out() == []
        assert "NaN" not in page.text() and "Invalid Date" not in page.text()
        page.photograph(f"{request.node.callspec.id}-{name}")

    page.driver.get(server.url)
    assert page.run("return (6.5).toLocaleString()") == "6,5"
    visit("list", "other")
    page.click("New experiment")
    visit("new", "Thing to vary 1")
    page.click("Cancel")
    page.click("größe", "a")
    visit("overview", "Setting to use", "Best so far", "Workers")
    page.click("By hand", "a")
    page.click("Get the next settings")
    page.click("Get them")
    visit("by-hand", "Enter the result")
    page.click("Parameters", "a")
    visit("parameters", "Slice", "Parallel coordinates", "Slice", "Contour")
    page.click("Search", "a")
    visit("search", "Method")
    page.click("Trials", "a")
    visit("trials", "Took")
    page.click("12", "a")
    visit("trial", "größe / trial 12")
    page.click("Correct the result")
    page.fill(value="6,5")
    visit("dialog", "The earlier result is kept")
    page.click("Save")
    wait_until(lambda: not page.has_dialog(), 60)
    assert sessions[0].status().best.value == 6.5
    page.go(server, "compare", name=["größe", "other"])
    visit("compare", "größe 6.5", "Best so far")
