"""A session with instances in the dashboard."""

from tests.end_to_end.test_instances import create, seconds


def test_it_shows_settings_and_the_winner_against_the_start_on_each_instance(page, server, client):
    names = [f"<b>model {i}</b>" for i in range(60)]
    session = create(client, {"instances": names}, cap=1500)
    page.open(server, "s")
    page.shows("Settings tried: 0")
    status = session.optimize(lambda p: min(seconds(p), p.cap))
    page.shows(status.recommended.summary)
    page.shows(f"Settings tried: {status.standings.total}. Instances to tune on: 45. Held out: 15.")
    page.plots("Against the start, by instance")
    held_out = page.option("Against the start, by instance")["series"][0]["data"]
    rows = [row for row in status.recommended.instances if row.held_out]
    assert [dot["value"] for dot in held_out] == [[row.start_value, row.value] for row in rows]
    page.photograph("race")
    page.open(server, "s", "Parameters")
    page.plots("Importance")
    page.shows("The Overview has the settings")
