"""A server that a team shares. test_roles.py has who may make each call."""

import contextlib
import csv
import io
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import grpc
import pytest

import ravine
from ravine.v1 import ravine_pb2 as pb
from tests.end_to_end.harness import (
    BIN,
    PLANE,
    SERVICE,
    bowl,
    cli,
    cli_error,
    get,
    run,
    wait_until,
    write_spec,
)

USERS = """# The team
root  admin  root-secret
alice member alice-secret

bob\tmember\tbob-secret
fleet worker fleet-secret
"""
SPEC = {"name": "s", "algorithm": "random", "lease": "1h", "parameters": PLANE}
ECHO = ("--", "echo", "{x}")


class Team:
    def __init__(self, server, stack):
        self.server, self._stack = server, stack

    def client(self, user):
        return self._stack.enter_context(self.server.connect(token=f"{user}-secret"))

    def flags(self, user):
        Path(user).write_text(f"{user}-secret")
        return "--server", self.server.address, "--token-file", user

    def may_read(self, token):
        return get(f"{self.server.url}api/sessions", Authorization=f"Bearer {token}")[0] == 200


@pytest.fixture
def start_team(start_server):
    Path("users").write_text(USERS)
    with contextlib.ExitStack() as stack:
        yield lambda *flags, **more: Team(
            start_server("--user-file", "users", *flags, **more), stack
        )


@pytest.fixture
def team(start_team):
    return start_team()


def test_one_users_file_does_not_join_anothers_session(team):
    write_spec(budget=4)
    cli("tune", "s.yaml", *team.flags("alice"), *ECHO)
    write_spec(budget=8)
    for user in ("bob", "root"):
        refusal = cli_error("tune", "s.yaml", *team.flags(user), *ECHO)
        assert 'session "s" belongs to "alice"; give yours another name' in refusal
        assert "ravine work" in refusal
    assert "only that user or an admin" in cli_error("delete", "s", *team.flags("bob"))
    status = team.client("bob").session("s").status()
    assert (status.owner, status.budget, status.evaluations) == ("alice", 4, 4)
    assert "Resuming" in cli("tune", "s.yaml", *team.flags("alice"), *ECHO).stderr


def test_of_two_who_create_one_name_at_once_one_is_refused(team):
    def create(client, name):
        with contextlib.suppress(ravine.RavineError):
            return client.create_session({**SPEC, "name": name}).status().owner

    clients = [team.client("alice"), team.client("bob")]
    with ThreadPoolExecutor(2) as pool:
        for name in "abcdefgh":
            assert list(pool.map(create, clients, [name] * 2)) in (["alice", None], [None, "bob"])


@pytest.mark.parametrize("user", ["bob", "fleet"])
def test_others_can_work_on_a_session_and_are_named_in_its_trials(team, user):
    session = team.client("alice").create_session({**SPEC, "budget": 4})
    team.client(user).session("s").optimize(bowl, max_trials=2)
    cli("work", "s", *team.flags(user), *ECHO)
    assert [(trial.state, trial.user) for trial in session.trials()] == 4 * [("complete", user)]


def test_a_worker_does_not_try_to_run_the_owners_failures_again(team):
    session = team.client("alice").create_session({**SPEC, "budget": 3})
    session.tell(session.ask()[0], state="failed")
    assert team.client("fleet").session("s").optimize(bowl).counts["complete"] == 2


def test_a_late_result_is_taken_though_another_user_has_the_trial(team):
    session = team.client("alice").create_session(SPEC)
    late, next_one = (team.client(user).session("s") for user in ("bob", "fleet"))
    (trial,) = late.ask()
    session.update(requeue_running=True)
    assert next_one.ask()[0].id == trial.id
    late.release(trial)
    assert session.status().counts["running"] == 1
    late.tell(trial, 1)
    assert session.status().best.user == "bob"


def test_a_trial_that_went_out_twice_takes_no_result_from_a_third_user(team):
    session = team.client("alice").create_session(SPEC)
    (trial,) = team.client("fleet").session("s").ask()
    session.update(requeue_running=True)
    assert session.ask()[0].id == trial.id
    with pytest.raises(ravine.RavineError, match='was handed to "alice", and not to you'):
        team.client("bob").session("s").tell(trial, -99)


def test_a_workers_change_of_command_is_recorded(team):
    session = team.client("alice").create_session({**SPEC, "budget": 2})
    cli("work", "s", *team.flags("alice"), *ECHO)
    session.update(budget=4)
    cli("work", "s", *team.flags("fleet"), "--", "echo", "-5")
    edit = session.status().edits[-1]
    assert (edit.user, edit.summary) == ("fleet", "ran it under another command")


def test_an_empty_user_file_keeps_the_users(team):
    Path("users").write_text("")
    wait_until(lambda: "users is empty" in team.server.log.read_text())
    assert team.may_read("alice-secret")


def test_changes_are_recorded_and_logged_with_their_user(team):
    session = team.client("alice").create_session(SPEC)
    fleet, root = (team.client(user).session("s") for user in ("fleet", "root"))
    fleet.tell(fleet.ask()[0], 1)
    session.tell(1, 2, correct=True)
    root.tell(1, state="withdrawn")
    session.enqueue({"x": 0, "y": 0})
    for _ in range(2):  # as a retry would
        session.update(budget=30, paused=True)
    team.client("root").create_session({**SPEC, "rules": ["x < 9"]}, revise=True)
    with pytest.raises(ravine.RavineError):
        fleet.update(paused=False)
    team.server.kill()
    team.server.start()

    first, queued = session.trials()
    assert [record.user for record in (*first.earlier, first)] == ["fleet", "alice", "root"]
    assert queued.user == "alice"
    assert session.status().owner == "alice"
    assert [(edit.user, edit.summary) for edit in session.status().edits] == [
        ("alice", "set the budget to 30, paused it"),
        ("root", 'revised it: rules was [], and is now ["x < 9"]'),
    ]
    flags = team.flags("bob")
    assert "alice set the budget to 30" in cli("status", "s", *flags).stdout
    assert cli("sessions", *flags).stdout.split()[4] == "OWNER"
    assert "by fleet" in cli("trials", "s", "--long", *flags).stdout
    exported = cli("export", "s", *flags).stdout
    assert [row["user"] for row in csv.DictReader(io.StringIO(exported))] == ["root", "alice"]

    root.delete()
    team.server.stop()
    log = team.server.log.read_text()
    for line in ("created by alice at ", "updated by alice at ", "revised by root at "):
        assert f'session "s" {line}' in log
    assert "deleted by root at " in log and "UpdateSession from fleet at " in log
    assert "secret" not in log


def test_the_user_file_is_followed_without_a_restart(team):
    team.client("alice").create_session(SPEC)
    with grpc.insecure_channel(team.server.address) as channel:
        watch = channel.unary_stream(f"/{SERVICE.full_name}/Watch")(
            pb.WatchRequest(session="s").SerializeToString(),
            metadata=[("authorization", "Bearer bob-secret")],
            timeout=120,
        )
        next(watch)
        Path("next").write_text(USERS.replace("bob-secret", "new-secret"))
        Path("next").replace("users")
        wait_until(lambda: team.may_read("new-secret"))
        assert not team.may_read("bob-secret")
        team.client("alice").session("s").update(paused=True)
        with pytest.raises(grpc.RpcError, match="the token is wrong"):
            list(watch)

    for spoil, message in (
        (lambda: Path("next").replace("users"), "users: line 1: its second word must be a role"),
        (Path("users").unlink, "cannot open users"),
    ):
        Path("next").write_text("carol slip-secret member\n")
        spoil()
        kept = f"the users stay as they were: {message}"
        wait_until(lambda kept=kept: kept in team.server.log.read_text())
        assert team.may_read("new-secret")
    Path("users").write_text("# nobody\n")
    wait_until(lambda: not team.may_read("new-secret"))
    assert get(f"{team.server.url}api/sessions")[0] == 401
    assert "secret" not in team.server.log.read_text()


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("alice a-secret", "line 1: it has 2 words; write NAME ROLE TOKEN"),
        ("\nalice boss a-secret", "line 2: its second word must be a role"),
        ("a member a-secret\nb reader a-secret", "line 2: an earlier line has the same token"),
        ("a member ä-secret", "line 1: a token must be ASCII"),
        ("a\x07 member a-secret", "line 1: the name must have"),
    ],
)
def test_a_wrong_user_file_is_refused_at_the_start(text, message):
    Path("users").write_text(text)
    done = run(BIN / "ravine-server", "--user-file", "users", check=False)
    assert (done.returncode, message in done.stderr, "secret" in done.stderr) == (1, True, False)


def test_a_pipe_is_refused_as_a_user_file():
    done = run("bash", "-c", "ravine-server --user-file <(echo a member b)", check=False)
    assert "must be an ordinary file" in done.stderr


def test_todays_token_and_sessions_go_on_beside_named_users(start_server, start_team, monkeypatch):
    monkeypatch.setenv("RAVINE_TOKEN", "shared-secret")
    before = start_server()
    with before.connect() as client:
        client.create_session(SPEC).optimize(bowl, max_trials=2)
    before.stop()

    team = start_team()
    status = team.client("shared").create_session(SPEC).optimize(bowl, max_trials=1)
    assert (status.evaluations, status.owner, status.best.user) == (3, "", "")
    with pytest.raises(ravine.RavineError, match="has no owner.*--owner"):
        team.client("alice").create_session(SPEC)
    cli("update", "s", "--owner", "alice", *team.flags("root"))
    assert team.client("alice").create_session(SPEC).update(budget=9).owner == "alice"
    team.server.stop()

    with ravine.local("server.db") as client:  # whoever has the file has all of its sessions
        assert client.create_session(SPEC).update(budget=10).owner == "alice"


def test_one_users_sessions_are_limited(start_team):
    team = start_team("--user-sessions", "2")
    alice = team.client("alice")

    def create(name):
        try:
            return alice.create_session({**SPEC, "name": name})
        except ravine.RavineError as error:
            assert '"alice" has reached the limit of 2 sessions' in str(error)

    with ThreadPoolExecutor(6) as pool:
        first, second = filter(None, pool.map(create, "abcdef"))
    assert create(first.name) and team.client("bob").create_session(SPEC)
    second.delete()
    assert create("g")


def test_one_users_open_trials_are_limited_over_all_sessions(start_team):
    team = start_team("--user-trials", "3")
    own = team.client("alice").create_session(SPEC)
    bobs = team.client("bob").create_session({**SPEC, "name": "b"})
    others = team.client("alice").session("b")
    first, second = own.ask(2)
    assert (len(others.ask(50)), bobs.status().counts["queued"]) == (1, 0)
    for session in (own, others):
        with pytest.raises(ravine.RavineError, match="limit of 3 running trials"):
            session.ask()
    assert len(bobs.ask(3)) == 3
    own.tell(first, 1)
    own.release(second)
    assert len(others.ask(50)) == 2

    for _ in range(3):
        own.enqueue({"x": 0})
    with pytest.raises(ravine.RavineError, match="4 trials queued, and the limit is 3"):
        own.enqueue({"x": 0})


def test_replicas_agree_on_the_owner(start_team, postgres):
    storage = postgres.new_database()
    one, other = (start_team(storage=storage) for _ in range(2))
    one.client("alice").create_session(SPEC)
    bobs = other.client("bob").session("s")
    with pytest.raises(ravine.RavineError, match='belongs to "alice"'):
        bobs.update(budget=5)
    one.client("root").session("s").update(owner="bob")
    assert bobs.update(budget=5).budget == 5
