"""`python -m ravine.convert`: its output, its errors, and files as people save them."""

import json
import sys
from pathlib import Path

import pytest
import yaml

from ravine.convert import InputError, convert
from tests.end_to_end.converting import draws, saved, session_of
from tests.end_to_end.harness import cli, run

IRACE = '# größe\nmode "--mode " c (a, é)\nx "--x " r (0, 1) | mode == "é"\n[forbidden]\nx > 0.5\n'
PCS = "# größe\nmode categorical {a, é} [a]\nx real [0, 1] [0.5]\nx | mode == é\n{mode=é, x=1}\n"
ENTRY = {"name": "é", "type": "uniform_float", "lower": 0, "upper": 1, "meta": {"a": "{"}}
JSON = json.dumps({"hyperparameters": [ENTRY]}, indent=1, ensure_ascii=False)
COMMAND = (sys.executable, "-m", "ravine.convert")


def test_the_session_goes_to_the_output_and_what_is_lost_to_both(monkeypatch):
    monkeypatch.setenv("PYTHONIOENCODING", "latin-1")
    done = run(*COMMAND, saved(JSON.replace("é", "e→")))
    assert done.stderr.startswith("Not carried over: the meta data of e")
    assert "# Not carried over: the meta data of e→ (space.txt, line 3)\n" in done.stdout
    assert yaml.safe_load(done.stdout) == {"parameters": {"e→": {"float": [0, 1]}}}
    cli("create", "-", input=done.stdout)


def test_an_error_is_one_line_with_no_output():
    done = run(*COMMAND, "absent.pcs", check=False)
    assert (done.returncode, done.stdout) == (1, "")
    assert done.stderr == "absent.pcs: No such file or directory\n"


@pytest.mark.parametrize("text", [IRACE, PCS, JSON], ids=["irace", "pcs", "json"])
def test_files_as_people_save_them(text):
    clean = convert(saved(text))
    for data in (
        text.encode("utf-8-sig"),
        text.encode("utf-16"),
        text.replace("\n", "\r\n").encode(),
        text.replace("\n", "\r").encode(),
        text.replace("\n", " \t\n\t").replace(" c ", "\tc\t").replace(" [", "\t[").encode(),
        text.encode().replace("größe".encode(), "größe".encode("latin-1")),
    ):
        Path("space.txt").write_bytes(data)
        assert convert(Path("space.txt")) == clean
    Path("space.txt").write_bytes(text.encode("latin-1"))
    with pytest.raises(InputError, match=r"line \d: it is not UTF-8"):
        convert(Path("space.txt"))


def test_text_stays_text(client):
    values = [
        "no",
        "tRUE",
        "null",
        "~",
        "007",
        "1e3",
        "1.10",
        "a: b",
        "#c",
        "[d]",
        "it's",
        "",
        "\\",
    ]
    listed = ", ".join(f'"{value}"' for value in values)
    source = saved(f'null "" c ({listed})\nor "" c (1) | null %in% c("it\'s", "a: b", "#c")')
    assert yaml.safe_load(convert(source)[0])["parameters"]["null"] == {"choice": values}
    settings = draws(session_of(client, source, "grid"), 100)
    assert sorted(one["null"] for one in settings) == sorted(values)
    assert {one["null"] for one in settings if "or" in one} == {"it's", "a: b", "#c"}


X = 'x "" i (1, 5)\n'


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("# nothing\n", "it has no parameters"),
        ("\nparameters:\nbudget: 1", "line 2: this is not a parameter or"),
        (X + 'y "" q (1, 2)', "line 2: .* is no parameter; one is written as"),
        (X + X, "line 2: x is already defined on line 1"),
        (X + 'y "" r (2, 1)', "line 2: .* the lower must come first"),
        (X + 'y "" r (0,5, 1,5)', "line 2: .* must have two ends"),
        (X + 'y "" r,log (0, 1)', "line 2: .* must lie above zero"),
        (X + 'y "" i (0.5, 1)', "line 2: .* must be whole numbers"),
        (X + 'y "" c (a,, b)', "line 2: .* need one comma between each two"),
        (X + 'y "" c (a) | z > 1', "line 2: 'z' is no parameter"),
        (X + 'y "" c (a) | x = 1', "line 2: .* cannot be read from '= 1'"),
        (X + 'y "" c (a) | (x > 1', "line 2: .* ends too soon"),
        (X + 'y "" c (a) | ' + "(" * 5000, "line 2: it nests too deeply"),
        (X + 'y "" c (a) | y == "a"', "line 2: the conditions form a circle: y, y"),
        (X + 'y "" i (1, "y")', "line 2: the ranges form a circle: y, y"),
        (X + 'y "" r (0, "1 / (x - 2)")', "line 2: .* it may divide by zero"),
        (X + "[global]\ndigits = 0", "line 3: digits is 0"),
        (X + "[forbidden]\nTRUE", "line 3: this forbids every setting"),
        ('\nparameterFile = "absent"', "line 2: parameterFile names absent: No such file"),
        ("parameterFile = file.path(a)", "line 1: .* it must be a path in quotes"),
        ("x {a, b} [c]", "line 1: the default 'c' is not one of the values of x"),
        ("x [0, 1] [2]", "line 1: the default '2' is not one"),
        ("x [0, one] [0]", "line 1: 'one' is not a number"),
        ("x {a} [a]\ny float [0, 1] [0]", "line 2: .* is no parameter, condition or forbidden"),
        ("x {a} [a]\ny | x in {a}", "line 2: 'y' is no parameter"),
        ("x {a} [a]\ny {a} [a]\ny | x is a", "line 3: 'x is a' is no condition"),
        ("x {a, b} [a]\n{x=a}", "line 2: this forbids the default setting"),
        ('{"hyperparameters":\n[}', "line 2: it is not valid JSON"),
        ('{"parameters": {}}', "line 1: this entry needs 'hyperparameters'"),
        (JSON.replace('"lower": 0', '"lower": "0"'), "line 3: lower is '0'; it must be a number"),
        (JSON.replace("uniform", "gamma"), "line 3: é has the type 'gamma_float'"),
    ],
    ids=lambda text: text[-24:],
)
def test_an_error_names_the_file_and_the_line(text, message):
    with pytest.raises(InputError, match=f"^space.txt: {message}"):
        convert(saved(text))
