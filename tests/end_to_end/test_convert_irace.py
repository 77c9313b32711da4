"""irace's files. The tests have no R, so what irace allows is written out in Python."""

import itertools
import json
import math
import shlex
import sys
from pathlib import Path

import pytest
import yaml

from ravine.convert import convert
from tests.end_to_end.converting import all_settings, as_set, draws, example, saved, session_of
from tests.end_to_end.harness import cli

EXAMPLES = "irace/usr/lib/R/site-library/irace/examples"
TESTS = "irace/usr/share/doc/r-cran-irace/tests/testthat"


@pytest.mark.parametrize(
    "name",
    [
        "acotsp/parameters-acotsp.txt",
        "matlab/scenario.txt",
        "moaco/scenario.txt",
        "Spear/parameters-cat.txt",
        "Spear/parameters-mixed.txt",
        "target-runner-python/trivial/parameters.txt",
    ],
)
def test_every_parameter_of_iraces_examples_is_searched(client, name):
    source = example(f"{EXAMPLES}/{name}")
    listing = source.with_name("parameters.txt") if source.name == "scenario.txt" else source
    lines = [line for line in listing.read_text().splitlines() if line.strip()]
    names = {line.split()[0] for line in lines if not line.startswith("#")}
    assert set().union(*draws(session_of(client, source), 200)) - {"instance"} == names


def test_iraces_scenario_for_acotsp():
    text, notes = convert(example(f"{EXAMPLES}/acotsp/scenario.txt"))
    spec = yaml.safe_load(text)
    assert spec["budget"] == 5000
    assert spec["rules"] == ["not (alpha == 0.0 and beta == 0.0)"]
    assert spec["parameters"]["q0"] == {"float": [0, 1], "step": 0.01, "when": "algorithm == 'acs'"}
    assert spec["parameters"]["dlb"] == {"choice": [0, 1], "when": "localsearch in [1, 2, 3]"}
    assert "-- PROGRAM --{algorithm} --localsearch {localsearch} --alpha {alpha} " in text
    assert [note.split()[5] for note in notes] == ["execDir", "trainInstancesDir"]


def test_a_scenario_gives_its_instances_and_its_cap(client):
    for name in ("train/a.cnf", "train/more/b.cnf"):
        Path(name).parent.mkdir(parents=True)
        Path(name).touch()
    Path("test.txt").write_text("c.cnf\n# not this one\nd.cnf\n")
    Path("parameters.txt").write_text('x "--x " r (0, 1)\n')
    Path("scenario.txt").write_text(
        'trainInstancesDir = "train"\ntestInstancesDir = "new"\ntestInstancesFile = "test.txt"\n'
        "boundMax = 30\n"
    )
    text, notes = convert(Path("scenario.txt"))
    assert not notes and "-- PROGRAM {instance} --x {x}" in text
    assert yaml.safe_load(text)["parameters"]["instance"] == {
        "instances": ["train/a.cnf", "train/more/b.cnf"],
        "held_out": ["new/c.cnf", "new/d.cnf"],
    }
    (trial,) = session_of(client, Path("scenario.txt")).ask()
    assert trial.cap == 30 and trial.params["instance"].startswith("train/")


def test_a_forbidden_file_that_was_not_read_is_named():
    _, (note,) = convert(example(f"{EXAMPLES}/acotsp/parameters-acotsp.txt"))
    assert "forbidden.txt; convert a scenario file" in note


def test_iraces_separate_files_of_forbidden_and_initial_configurations(client):
    files = {
        "parameter": "logparameters",
        "forbidden": "forbidden",
        "configurations": "configurations",
    }
    paths = {key: example(f"{TESTS}/{name}.txt") for key, name in files.items()}
    lines = [f'{key}File <- "{path}"' for key, path in paths.items()]
    source = saved("\n".join(lines))
    assert "initial configurations after the first" in convert(source)[1][0]
    start, *others = draws(session_of(client, source), 300)
    assert start == {"param1": 5, "mode": "x2", "real": 4, "mutation": "low"}
    for one in others:
        mode, real = one["mode"], one["real"]
        first, second = one.get("param1", math.nan), one.get("param2", math.nan)
        assert ("param1" in one) == (mode != "x3")
        assert ("param2" in one) == (mode != "x2" and 2.5 < real <= 3.5)
        assert not (mode == "x1" and (first < 5 or second > 6))
        assert mode == "x1" or real >= 4
        assert real == round(real, 4)


def test_iraces_ranges_that_depend_on_a_real_number(client):
    settings = draws(session_of(client, example(f"{TESTS}/dependencies.txt")), 500)
    assert max(one["param1"] - int(one["real"]) for one in settings) == 0
    assert min(one["param2"] - int(one["real"]) for one in settings) == 0
    assert {one["param1"] for one in settings} == set(range(1, 8))


PARENTS = """
mode "--mode " c (a, b, "c c")
n    "--n "    i (-2, 3)
size "--size " o (1.0, 2.50, 10) | mode != "a"
"""
# In each, `size` is None while it is inactive. R then gives NA, which is not true.
EXPRESSIONS = {
    "mode == 'a' | n > 0 & n < 3": lambda mode, n, size: mode == "a" or 0 < n < 3,
    '!mode == "a" && 1 <= n': lambda mode, n, size: mode != "a" and n >= 1,
    "n %in% -1:1 || mode %in% 'c c'": lambda mode, n, size: abs(n) < 2 or mode == "c c",
    "2 * n %% 2 == 2": lambda mode, n, size: n % 2 == 1,
    "-n^2 < -3 & n %/% 2 != 1L": lambda mode, n, size: n == -2,
    "round(n / 2) == ceiling(n / 2)": lambda mode, n, size: n != 1,
    "as.integer(n / 2) == 0": lambda mode, n, size: abs(n) < 2,
    "size != 10": lambda mode, n, size: size in (1, 2.5),
    "!(size == 10)": lambda mode, n, size: size in (1, 2.5),
    "!(size %in% c(10))": lambda mode, n, size: size != 10,
    "size == 10 | n == 0": lambda mode, n, size: size == 10 or n == 0,
    "is.na(size) & n > 0": lambda mode, n, size: size is None and n > 0,
    "as.numeric(size) * n > 4": lambda mode, n, size: size and size * n > 4,
    "pmax(n, as.numeric(size)) < 3": lambda mode, n, size: size and max(n, size) < 3,
    "(size == 10) + (n > 0) == 1": lambda mode, n, size: size and (size == 10) != (n > 0),
    "(size %in% 10) == is.na(size) - 1": lambda mode, n, size: size is None,
}


def parents():
    for mode, n in itertools.product(["a", "b", "c c"], range(-2, 4)):
        for size in [None] if mode == "a" else ["1.0", "2.50", "10"]:
            setting = {"mode": mode, "n": n} | ({"size": size} if size else {})
            yield setting, (mode, n, size and float(size))


def test_expressions_mean_what_they_do_in_r(client):
    for expression, holds in EXPRESSIONS.items():
        conditional = saved(f'{PARENTS}child "" c (on) | {expression}')
        assert all_settings(client, conditional) == as_set(
            setting | ({"child": "on"} if holds(*values) else {}) for setting, values in parents()
        ), expression
        forbidding = saved(f"{PARENTS}[forbidden]\n{expression}")
        assert all_settings(client, forbidding) == as_set(
            setting for setting, values in parents() if not holds(*values)
        ), expression


def test_a_range_that_depends_on_an_inactive_parameter_has_no_value(client):
    source = saved("""
        rank "" i ("ants / 2", "min(ants, 4)")
        ants "" i (2, 6) | colony == "yes"
        colony "" c (yes, no)
    """)
    active = [
        {"colony": "yes", "ants": ants, "rank": rank}
        for ants in range(2, 7)
        for rank in range(ants // 2, min(ants, 4) + 1)
    ]
    assert all_settings(client, source) == as_set([{"colony": "no"}, *active])


def test_digits_apply_wherever_their_section_stands():
    text, _ = convert(saved('x "" r,log (0.01, 1)\n[global]\ndigits = 2\n[forbidden]\nx > 0.5'))
    assert yaml.safe_load(text) == {
        "parameters": {"x": {"float": [0.01, 1], "log": True, "step": 0.01}},
        "rules": ["x <= 0.5"],
    }


@pytest.mark.parametrize(
    ("line", "note"),
    [
        (
            'x "" i (1, 2) | grepl("a", mode)',
            "a condition of x, since rules have no function grepl",
        ),
        ("[forbidden]\nsin(n) > 0", "a forbidden clause, since rules have no function sin"),
        ('x "" i (1, 2) | size > 2', "irace's comparison of size as text"),
        ('x "" i (1, 2) | mode %in% c("a", "d")', "the comparison with 'd', which mode cannot be"),
        ('x "" r (1e-6, 1)', "rounding x to 4 digits"),
        ('x "seed " i (1, 2) | n > 0', "leaving out 'seed' while x is inactive"),
    ],
)
def test_what_is_lost_is_named_and_the_rest_runs(client, line, note):
    source = saved(PARENTS + line)
    text, (found,) = convert(source)
    assert note in found and f"# {found}\n" in text
    assert len(draws(session_of(client, source), 10)) == 10


@pytest.mark.parametrize(
    ("lines", "expected"),
    [
        (
            'a "--" c (x, y)\nb "--b  " c (007) | a == "y"\nc "-c=" c (1e-06) | a == "y"',
            [["--x"], ["--y", "--b", "007", "-c=1e-06"]],
        ),
        (
            'a "" c ("", "--fast *")\nb "--v2 --b " c (1) | a != ""',
            [[], ["--fast", "*", "--v2", "--b", "1"]],
        ),
    ],
)
def test_the_advised_command_gives_the_arguments_that_irace_would(lines, expected):
    text, notes = convert(saved(lines))
    saved(
        "import json, sys\nprint(json.dumps(sys.argv[1:]), file=open('calls', 'a'))\nprint(0)",
        "p.py",
    )
    calls = saved("", "calls")
    advised = text.splitlines()[1].split(" FILE ")[1].replace("PROGRAM", f"{sys.executable} p.py")
    cli("tune", saved(text, "s.yaml"), *shlex.split(advised))
    assert (sorted(map(json.loads, calls.read_text().splitlines())), notes) == (expected, [])
