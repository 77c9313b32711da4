"""From a result to a change: the finished file, the summary to paste, and `verify`."""

import json
import random
from itertools import cycle
from pathlib import Path

import pytest
from markdown_it import MarkdownIt

import ravine
from tests.end_to_end.harness import cli, cli_error, cli_json, write_spec

LEVEL = {"level": {"int": [1, 9], "start": 2}, "mode": {"choice": ["a", "b"], "start": "a"}}
COMMAND = ["--", "awk", "BEGIN { print 100 - 5 * {level} }"]


@pytest.fixture
def tuned():
    cli("tune", write_spec(LEVEL, budget=30, simplify=True), *COMMAND)


def verify(*arguments, command=COMMAND):
    done = cli("verify", "--json", *arguments, *command, check=False)
    assert done.stdout, done.stderr
    return done.returncode, json.loads(done.stdout)


def test_tune_and_recommend_write_the_winning_file():
    Path("app.json.in").write_text('{"level": {level}, "mode": "{mode}"}\n')
    spec = write_spec(LEVEL, budget=30, simplify=True)
    trial = ["--config", "app.json.in", "--", "jq", "100 - .level", "{config}"]
    for source in ("app.json.in", spec):
        assert "would replace" in cli_error("tune", spec, "-o", source, *trial)
    assert "cannot write" in cli_error("tune", spec, "-o", "missing/app.json", *trial)
    assert not Path("ravine-trials").exists()
    cli("tune", spec, "--output", "app.json", *trial)
    assert json.loads(Path("app.json").read_text()) == {"level": 9, "mode": "a"}
    assert cli("recommend", "--config", "app.json.in").stdout == Path("app.json").read_text()


def test_a_template_that_is_no_finished_file_is_named(tuned):
    Path("port.conf").write_text("level {level}\nport 700{worker}\n")
    done = cli("recommend", "--config", "port.conf")
    assert (done.stdout, "check those lines" in done.stderr) == ("level 9\nport 7000\n", True)
    Path("filled.conf").write_text("level 9\n")
    assert "no placeholder" in cli_error("recommend", "--config", "filled.conf")


AWKWARD = ["a|b", "`x`", "<img src=x>", "**@all**", "[a](b)", "a\\|b", "``", " # h\nnext"]


@pytest.mark.parametrize("text", AWKWARD)
def test_users_text_stays_text_in_the_summary_and_the_file(server, client, text):
    name = text.replace("\n", " ").strip()
    parameters = {
        name: {"choice": ["plain", text], "start": "plain"},
        "n": {"choice": ["plain", text], "start": "plain"},
    }
    spec = {
        "name": name,
        "objectives": {name + "!": "maximize"},
        "constraints": [name + "?"],
        "parameters": parameters,
    }
    session = client.create_session({**spec, "simplify": True})
    session.optimize(
        lambda p: {name + "!": 1 + (p[name] == text) + (p["n"] == text), name + "?": 0}
    )
    summary = cli("recommend", "--server", server.address, "--markdown").stdout
    blocks = MarkdownIt("commonmark").enable("table").parse(summary)
    assert {b.type.split("_")[0] for b in blocks} == {
        "paragraph",
        "inline",
        "table",
        "thead",
        "tbody",
        "tr",
        "th",
        "td",
    }
    spans = [span for block in blocks for span in block.children or []]
    assert {span.type for span in spans} == {"text", "code_inline"}
    assert name in [
        span.content.replace("\u200b", "") for span in spans if span.type == "code_inline"
    ]
    assert not any(name in span.content for span in spans if span.type == "text")
    Path("t.json").write_text('{"n": "{n}"}')
    assert json.loads(
        cli("recommend", "--server", server.address, "--config", "t.json").stdout
    ) == {"n": text}


def test_exit_codes_tell_the_three_outcomes_apart(tuned):
    code, found = verify("--min-gain", "30%")
    assert (code, found["outcome"], found["runs"]) == (0, "holds", 28)
    assert found["setting"]["gain"] == [35, 35]
    assert verify("--min-gain", "36")[0] == 3
    assert verify(command=["--", "echo", "7"])[0] == 3
    assert verify("--budget", "6")[0] == 4
    assert cli_json("status")["evaluations"] == 18  # it is still the one session that is meant


def test_two_settings_are_compared_with_no_search_and_no_store():
    spec = write_spec(LEVEL, noisy=False)
    code, found = verify(spec, "--set", "level=5", "--against", "level=4", "--against", "mode=b")
    assert (code, found["runs"], found["setting"]["gain"]) == (0, 4, [5, 5])
    assert [(c["start"], c["value"]) for c in found["setting"]["changes"]] == [(4, 5), ("b", "a")]
    assert verify(spec, "--set", "level=1")[0] == 3
    assert not Path("ravine.db").exists()
    assert "--set" in cli_error("verify", spec, *COMMAND)
    assert 'did you mean "level"' in cli_error("verify", spec, "--set", "levl=5", *COMMAND)
    assert "level" in cli_error("verify", spec, "--set", "level=50", *COMMAND)
    assert "--min-gain" in cli_error(
        "verify", spec, "--set", "level=5", "--min-gain", "x", *COMMAND
    )


def test_there_is_no_gain_to_verify_if_the_start_is_recommended():
    cli("tune", write_spec(LEVEL, budget=3), "--", "echo", "1")
    code, found = verify(command=["--", "false"])
    assert (code, found["runs"]) == (3, 0)


def test_a_broken_command_is_an_error_and_a_broken_setting_does_not_hold(tuned):
    assert "exited with 1" in cli_error("verify", "--", "false")
    code, found = verify(command=["--", "sh", "-c", "test {level} != 9 && echo 1"])
    assert (code, found["summary"]) == (3, "it does not hold: 6 of the setting's runs failed")


def test_a_verification_can_be_pasted(tuned):
    summary = cli("verify", "--markdown", *COMMAND).stdout
    assert summary.startswith("It holds: 39% better than the start")
    assert "| `level` | `2` | `9` |" in summary


def test_python_verifies_through_a_restart_with_several_workers(server, client):
    # The order within a pair is drawn afresh each time, so each side has its own noise.
    noise = {2: cycle([-1, 1]), 3: cycle([0.5, -0.5]), 9: cycle([0.5, 0, -0.5])}
    calls = []

    def measure(p):
        calls.append(p["level"])
        if len(calls) == 5:
            server.kill()
            server.start()
        return 100 - p["level"] + next(noise[p["level"]])

    session = client.create_session({"parameters": LEVEL})
    found = session.verify(measure, setting={"level": 9}, min_gain="2%", workers=3)
    assert found
    assert found.setting.gain[0] < 7 < found.setting.gain[1]
    assert abs(calls.count(9) - calls.count(2)) <= 1
    assert not session.verify(measure, setting={"level": 3}, against={"level": 9})
    assert session.status().evaluations == 0
    with pytest.raises(ravine.InvalidArgumentError, match="setting="):
        session.verify(measure)


def test_a_straggler_cannot_be_left_out(client):
    """The setting's slow runs come in last, so those that are in would flatter it."""
    session = client.create_session({"parameters": LEVEL})
    begun = session.verify(lambda p: 1, setting={"level": 9}, budget=2)
    pairs = client.session(begun.session)
    pairs.update(budget=42)
    first, *others = pairs.ask(40)
    for trial in others:
        pairs.tell(trial, 10 - trial.params["level"])
    assert pairs.status().verification.outcome == "cannot_tell"
    pairs.tell(first, 10 - first.params["level"])
    assert pairs.status().verification.outcome == "holds"


def test_a_file_s_own_limits_are_what_is_verified():
    command = ["--", "awk", 'BEGIN { print "{\\"value\\": -{level}, \\"heat\\": {level}}" }']
    cli("tune", write_spec(LEVEL, noisy=False), *command)
    assert verify("s.yaml", command=command)[0] == 0
    code, found = verify(write_spec(LEVEL, noisy=False, constraints=["heat <= 5"]), command=command)
    assert (code, "heat <= 5 is broken" in found["summary"]) == (3, True)
    assert "missing.yaml" in cli_error("verify", "missing.yaml", *command)


@pytest.mark.parametrize("seed", range(10))
def test_a_withdrawal_cannot_end_a_verification_undecided(client, seed):
    chance = random.Random(seed)

    def measure(p):
        return chance.gauss(-p["level"], 4)

    begun = client.create_session({"parameters": LEVEL}).verify(
        measure, setting={"level": 9}, budget=2
    )
    pairs = client.session(begun.session)
    pairs.update(budget=200)
    withdrawn, *others = pairs.ask(16)
    pairs.tell(withdrawn, state="withdrawn")
    for trial in reversed(others):
        pairs.tell(trial, measure(trial.params))
    status = pairs.optimize(measure)
    assert (status.finish_cause, status.verification.outcome) == ("decided", "holds")


def test_a_start_that_was_only_assumed_is_named(client):
    parameters = {**LEVEL, "size": {"int": [1, 3]}, "deep": {"int": [1, 3], "when": {"mode": "b"}}}
    session = client.create_session({"parameters": parameters, "noisy": False})
    found = session.verify(lambda p: -p["size"], setting={"size": 3})
    assert found.setting.hint.startswith('"size" has no `start`')
    with pytest.raises(ravine.InvalidArgumentError, match='"deep" is inactive'):
        session.verify(lambda p: 1, setting={"deep": 3})


@pytest.mark.parametrize(
    ("level", "against", "outcome", "words"),
    [(3, 9, "holds", "it holds: "), (9, 3, "does_not_hold", "it does not hold: ")],
)
def test_a_constraint_can_decide_before_the_gain_is_known(client, level, against, outcome, words):
    chance = random.Random(0)
    session = client.create_session({"parameters": LEVEL, "constraints": ["heat <= 5"]})
    found = session.verify(
        lambda p: {"value": -p["level"], "heat": p["level"] + chance.gauss(0, 0.1)},
        setting={"level": level},
        against={"level": against},
    )
    assert (found.outcome, found.setting.measurements) == (outcome, 6)
    assert found.summary.startswith(words + "a constraint decides")


@pytest.mark.parametrize("seed", range(5))
def test_the_bounds_of_a_share_are_those_that_decide(client, seed):
    chance = {level: random.Random(10 * seed + level) for level in (2, 9)}
    session = client.create_session({"parameters": LEVEL})
    found = session.verify(
        lambda p: (7 if p["level"] == 9 else 10) * chance[p["level"]].lognormvariate(0, 0.1),
        setting={"level": 9},
        min_gain="20%",
    )
    assert found
    assert 0.2 < found.setting.relative_gain[0] < 0.3 < found.setting.relative_gain[1]
