"""What is typed into the dashboard is carried out as it was meant, or the page says why not."""

from tests.end_to_end.browser import HOLD_REPLY, LOSE_REPLY
from tests.end_to_end.harness import PLANE, bowl, cli, wait_until

PROBLEM = "return document.querySelector('dialog .problem')?.textContent"


def create(client, **spec):
    return client.create_session({"name": "s", "algorithm": "sobol", "parameters": PLANE, **spec})


def test_a_result_that_comes_after_a_workers_is_not_lost_in_silence(page, server, client):
    session = create(client)
    page.open(server, "s")
    page.click("Take a trial")
    page.click("Enter the result")
    page.fill(value="6.5")
    cli("heartbeat", "s", 1, "--release", "--server", server.address)
    trial = session.ask()[0]
    session.tell(trial, 3)
    page.shows("Correct the result")
    page.click("Save")
    page.shows("Your result is not saved: meanwhile, this trial has become complete, with value=3")
    page.photograph("superseded")
    assert (trial.id, session.status().best.value) == (1, 3)
    page.click("Replace it with mine")
    page.saved()
    assert session.status().best.value == 6.5

    page.shows("value=3")
    page.click("Correct the result")
    page.fill(value="7")
    session.tell(trial, 8, correct=True)
    page.click("Save")
    page.shows("this trial has become complete, with value=8")
    assert session.status().best.value == 8


def test_a_number_is_read_as_it_was_meant_or_refused(page, server, client):
    parameters = {"n": {"int": [1, 5000]}, "v": {"vector": 2, "bounds": [-9, 9]}}
    session = create(client, parameters=parameters, objectives={"value": "maximize"})
    page.open(server, "s")
    page.click("Add a trial")
    page.fill(n="1", v="1, 2", value="6,5")
    page.click("Save")
    page.saved()
    assert session.status().best.value == 6.5
    page.click("Add a trial")
    for fields, message in (
        ({"value": "1,250"}, "value: 1,250 can be read in two ways. Write 1250 or 1.250."),
        ({"value": "6 5"}, 'value: "6 5" is not a number'),
        ({"v": "6,5"}, "v: 6,5 can be read in two ways"),
        ({"n": "1.000"}, 'n: "1.000" is not a whole number'),
    ):
        page.enter(**fields)
        page.shows(message)
    page.enter(n="1000", v="-0,5; 1,25", value="1,5e1")
    page.saved()
    best = session.status().best
    assert (best.id, best.value, best.params["n"], *best.params["v"]) == (2, 15, 1000, -0.5, 1.25)


def test_after_a_lost_reply_the_same_trial_is_added_once_and_another_too(page, server, client):
    session = create(client)
    page.open(server, "s")
    page.click("Add a trial")
    for _ in range(2):
        page.run(LOSE_REPLY, "AddTrials")
        page.enter(x="1", y="1")
        wait_until(lambda: page.run(PROBLEM), 60)
    page.enter(x="2")
    page.saved()
    assert [trial.params["x"] for trial in session.trials()] == [1, 2]


def test_a_trial_can_be_run_again_twice(page, server, client):
    session = create(client)
    session.tell(session.ask()[0], state="failed")
    for again in (2, 3):
        page.go(server, "trial", name="s", id=1)
        page.click("Run again")
        page.shows(f"s / trial {again}")
        session.tell(1, state="failed", correct=True)
    assert session.status().counts["queued"] == 2


def test_a_budget_below_what_is_spent_is_questioned(page, server, client):
    session = create(client, budget=100)
    page.open(server, "s")
    page.click("Change the budget")
    page.fill(Budget="20")
    session.optimize(bowl, max_trials=30)  # while the dialog is open
    page.click("Save")
    page.shows("30 evaluations are already spent or running. For 20 more, enter 50.")
    page.photograph("budget")
    assert session.status().budget == 100
    page.click("End the run")
    page.shows("the budget of 30 is spent")


def test_a_trial_is_taken_for_a_context_and_hints_are_listed(page, server, client):
    create(client, name="<old>", budget=12).optimize(bowl)
    parameters = {**PLANE, "heat": {"float": [0, 40], "context": True}}
    session = create(client, algorithm="auto", parameters=parameters, learn_from="<old>")
    page.open(server, "s")
    page.click("Take a trial")
    page.fill(heat="21,5")
    page.click("Save")
    page.shows("Enter the result")
    assert [trial.params["heat"] for trial in session.trials()] == [21.5]
    page.open(server, "s")
    page.click("Search", "a")
    page.shows("<old>")


def test_an_action_that_takes_long_does_not_keep_out_another(page, server, client):
    session = client.create_session({"name": "s", "parameters": PLANE, "budget": 5})
    page.open(server, "s")
    page.shows("Pause")
    page.run(HOLD_REPLY, "UpdateSession")
    page.click("Pause")
    wait_until(lambda: page.run("return Boolean(window.release)"))
    page.click("Change the budget")
    page.enter(Budget="40")
    page.saved()
    page.run("release()")
    assert (session.status().state, session.status().budget) == ("paused", 40)
