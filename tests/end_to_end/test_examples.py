import json
import random
import re
import subprocess
import sys
from pathlib import Path

import pytest

from tests.end_to_end.harness import BIN, EXAMPLES, bowl, cli_json, free_port, run, wait_until


def test_workers_in_six_languages_finish_one_session_through_a_restart(
    start_server, certificates, monkeypatch
):
    run("sh", "-c", "go generate && go build -buildvcs=false -o worker", cwd=EXAMPLES / "go")
    run("mvn", "--batch-mode", "--quiet", "compile", cwd=EXAMPLES / "java")
    run("npm", "ci", "--no-audit", "--no-fund", cwd=EXAMPLES / "node")
    commands = [
        [EXAMPLES / "go/worker"],
        [
            "java",
            "-cp",
            f"{EXAMPLES}/java/target/classes:{EXAMPLES}/java/target/dependency/*",
            "Worker",
        ],
        ["node", EXAMPLES / "node/worker.js"],
        [sys.executable, EXAMPLES / "python/worker.py"],
        [BIN / "example-worker"],
    ]
    for name, value in {
        "TOKEN": "secret",
        "TLS_CA": "ca.pem",
        "TLS_CERT": "client.pem",
        "TLS_KEY": "client.key",
    }.items():
        monkeypatch.setenv(f"RAVINE_{name}", value)
    server = start_server(*certificates.server_flags)
    address = server.address.replace("127.0.0.1", "localhost")
    with server.connect() as client:
        session = client.create_session(EXAMPLES / "bowl.yaml")
        session.update(budget=1_000_000)  # until the slowest to start has had its turn
        workers = [subprocess.Popen([*command, address, "bowl"]) for command in commands]
        workers.append(subprocess.Popen([EXAMPLES / "shell/worker.sh", server.url, "bowl"]))

        def all_worked_since(first):
            assert [worker.poll() for worker in workers] == 6 * [None]
            return len({t.worker for t in session.trials(state="complete") if t.id > first}) == 6

        try:
            wait_until(lambda: all_worked_since(0))
            server.kill()
            server.start()
            restarted_at = next(session.trials(order="newest")).id
            wait_until(lambda: all_worked_since(restarted_at))
            budget = session.update(paused=True).evaluations + 50
            session.update(budget=budget, paused=False)
            assert [worker.wait(timeout=120) for worker in workers] == 6 * [0]
        finally:
            for worker in workers:
                worker.kill()
        trials = list(session.trials())
    assert len(trials) == budget
    assert [trial.value for trial in trials] == pytest.approx(
        [bowl(trial.params) for trial in trials]
    )


def test_the_demo():
    output = run(EXAMPLES / "demo.sh").stdout
    savings = [float(saving) for saving in re.findall(r"saves (\S+)%", output)]
    assert len(savings) == 2
    assert savings[0] > 0
    assert re.search(r"^Trials +80 complete$", output, re.M)
    assert float(output.split()[-1]) < 0.1


def test_the_scikit_learn_example_resumes():
    output = run(sys.executable, EXAMPLES / "scikit_learn/tune_digits.py", "--budget", 15).stdout
    trained, allowed, accuracy = re.search(
        r"Trained (\d+) of (\d+).*Accuracy (\S+)", output, re.S
    ).groups()
    assert int(trained) <= int(allowed)
    assert int(re.search(r"on (\d+) settings", output)[1]) > 60
    assert float(accuracy) > 0.9


def test_the_postgresql_example(monkeypatch):
    monkeypatch.setenv("SECONDS_PER_TRIAL", "1")
    monkeypatch.setenv("PGPORT", str(free_port()))
    Path("short.yaml").write_text(
        (EXAMPLES / "postgres/postgres.yaml").read_text().replace("budget: 60", "budget: 8")
    )
    printed = run(EXAMPLES / "postgres/tune.sh", "short.yaml").stdout
    assert re.match(r"Result: .*better than the start", printed.splitlines()[-1])
    trials = cli_json("trials")
    assert [trial["values"].get("tps", 0) > 0 for trial in trials] == 8 * [True], json.dumps(trials)
    assert trials[0]["params"]["shared_buffers"] == 128


def test_the_gcc_example_by_the_command_in_its_file():
    text = (EXAMPLES / "gcc/gcc.yaml").read_text()
    assert text.count("{flag:") >= 100
    Path("gcc.yaml").write_text(text.replace("budget: 200", "budget: 12"))
    command = text.splitlines()[1].lstrip("# ").replace("FILE", str(EXAMPLES / "gcc/align.c"))
    assert "than the start" in run("sh", "-c", command).stdout.splitlines()[-1]
    trials = cli_json("trials")
    assert [trial["state"] for trial in trials] == 12 * ["complete"]
    assert not any(trials[0]["params"].values())
    assert len({trial["output"] for trial in trials}) == 1


def test_the_redis_example_ends_with_a_verified_file():
    # A busy machine must not decide the test, so the limit on latency is left wide.
    spec = (EXAMPLES / "redis/redis.yaml").read_text().replace("p99_ms <= 5", "p99_ms <= 5000")
    Path("s.yaml").write_text(
        spec.replace("budget: 120", "budget: 30\nseed: 0").replace("noisy: true", "noisy: false")
    )
    printed = run(EXAMPLES / "redis/tune.sh", "s.yaml").stdout
    assert "Result: it holds: " in printed
    chosen = cli_json("recommend")
    assert 1 <= len(chosen["changes"]) < 9
    assert (
        f"set-max-intset-entries {chosen['params']['set_entries']}\n"
        in Path("redis.conf").read_text()
    )


def test_highs_is_tuned_on_a_folder_of_models():
    Path("models").mkdir()
    for seed in range(20):
        chance = random.Random(seed)
        rows = [" + ".join(f"{chance.randint(20, 99)} x{i}" for i in range(12)) for _ in range(4)]
        limits = "".join(f" {row} <= 300\n" for row in rows[1:])
        binary = " ".join(f"x{i}" for i in range(12))
        Path(f"models/{seed}.lp").write_text(
            f"Maximize\n {rows[0]}\nSubject To\n{limits}Binary\n {binary}\nEnd\n"
        )
    Path("highs.yaml").write_text((EXAMPLES / "highs/highs.yaml").read_text() + "budget: 40\n")
    run(BIN / "ravine", "tune", "highs.yaml", "--", sys.executable, EXAMPLES / "highs/solve.py")
    status = cli_json("status")
    assert (status["evaluations"], status["counts"]["failed"]) == (40, 0)
    assert status["recommended"]["held_out"] and status["standings"]["held_out"] == 5
