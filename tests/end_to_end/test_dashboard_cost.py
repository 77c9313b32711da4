"""Cost and fidelity in the dashboard."""

from tests.end_to_end.test_fidelity import Training, create


def test_the_cost_the_best_against_it_and_the_curves(page, server, client):
    session = create(client, cost_limit=400)
    status = session.optimize(Training(), max_trials=150)
    page.open(server, "s")
    page.shows(f"paid, of 400\n{status.cost:.0f}\n{400 - status.cost:.0f} left")
    page.plots("Best so far")
    drawn = page.option("Best so far")
    assert drawn["xAxis"][0]["name"] == "paid"
    assert drawn["series"][0]["data"][-1] == [status.cost, status.best.value]
    page.photograph("cost")
    page.open(server, "s", "Parameters")
    page.plots("Learning curves", "Slice")
    assert page.points("Learning curves") == 150
    assert page.points("Slice") == len(list(session.trials(order="best")))
    page.photograph("cost-curves")
