"""In a shell script, a value is only ever text: nothing but the script's own commands runs."""

import os
import shutil
from pathlib import Path

import pytest

from tests.end_to_end.awkward import COMMANDS, ORDINARY, as_text, draw, run_on_each
from tests.end_to_end.harness import cli, cli_error, cli_json, write_spec

SHOW = "printf '<%s>'"
# Each script and what it prints, where § is the value. These take any value.
QUOTED = [
    (f"{SHOW} \"{{p}}\" '{{p}}' \"a'{{p}}\"'\"{{p}}'", "<§><§><a'§\"§>"),
    (f"{SHOW} \"a\n# {{p}}\n\" '\n{{p}}' # it's {{p}}", "<a\n# §\n><\n§>"),
    (f'v={{p}}; export w=a{{p}}; {SHOW} "$v" "$w"', "<§><a§>"),
    (f'{SHOW} "$({SHOW} "{{p}}" \'){{p}}\')" "`{SHOW} \'{{p}}\'`"', "<<§><)§>><<§>>"),
    (f"{SHOW} \"$(case {{p}} in (a|b) ;; *) {SHOW} '{{p}}';; esac)\"", "<<§>>"),
    (f'{SHOW} "${{u:-{{p}}}}" ${{u:-"a {{p}}"}}', "<§><a §>"),
    (f'{SHOW} "\\{{p}}" "\\${{p}}" \'${{p}}\\{{p}}\' "\\\\{{p}}"', "<\\§><$§><$§\\§><\\§>"),
    (
        "cat <<END\nit's {p}\n{p}\n\"{p}\" $(echo '{p}.' | wc -c | tr -d 0-9)\nEND",
        'it\'s §\n§\n"§" \n',
    ),
    ("cat <<END\n${u:-{p}}\nEND", "§\n"),
    ("cat <<'END'\n$u `a` \\{p} ${p}\\\n{p}\nEND", "$u `a` \\§ $§\\\n§\n"),
    ('cat <<-"A B" - /dev/fd/3 3<<\\C\n\t{p}\n\tA B\n\'{p}\nC', "§\n'§\n"),
    (f'show() {{ {SHOW} "$1" "{{p}}" $#; }}; show "{{p}}"', "<§><§><1>"),
    (f"[ \"{{p}}\" = '{{p}}' ] && {SHOW} same", "<same>"),
    ("""sh -c 'printf "<%s>" "$1"' sh "{p}" """, "<§>"),
    ("""u2={p}; eval 'printf "<%s>" "$u2"'""", "<§>"),
]
IN_BASH = [
    (f"a=(\"{{p}}\" '{{p}}'\n); {SHOW} \"${{a[@]}}\" $'\\'{{p}}\\t'", "<§><§><'§\t>"),
    (f"[[ {{p}} == {{p}} && ( a < b ) ]] && cat <<<{{p}} && cat <({SHOW} '{{p}}')", "§\n<§>"),
]
# These give one word, except in the script of `sh -c`, where they give the value's own words.
UNQUOTED = [
    (f"{SHOW} {{p}} a{{p}}b \\{{p}}", "<§><a§b><§>"),
    (f'for w in {{p}}; do {SHOW} "$w"; done', "<§>"),
    (f'{SHOW} "$({SHOW} {{p}})"', "<<§>>"),
]
# A shell reads these twice. Each takes the ordinary values, and refuses what could run.
TWICE = [
    "echo $(( {p} + 1 ))",
    "v={p}; w=$v; echo $((w))",
    "eval echo {p}",
    "eval 'v={p}'",
    'v="echo {p}"; eval "$v"',
    "trap 'echo {p}' EXIT",
    "echo 'echo {p}' >job; cat job | sh",
    "echo '{p}' | xargs -I% sh -c 'echo %'",
    "echo hello >&{p}",
    'inner="env sh -c"; $inner "echo {p}"',
    "env bash -ec 'echo \"{p}\"'",
    "sh <<'END'\necho {p}\nEND",
    "{ echo 'echo {p}'; } |\n  sh",
    "cat >job <<END\necho '{p}'\nEND\n. ./job",
    'echo "`echo \\"{p}\\"`"',
    'f() { eval "echo $1"; }; f "{p}"',
]
TWICE_IN_BASH = [
    "(( {p} > 1 ))",
    'let "v = {p}"',
    '[[ "{p}" -gt 1 ]]',
    "a=(1); echo ${a[{p}]}",
    "s=abc; echo ${s:{p}}",
    "a[{p}]=1",
    'declare -i v; v="{p}"',
    'read v <<<"{p}"; echo $[v]',
    'printf -v "{p}" 1',
    'test -v "{p}"',
    'v="{p}"; echo ${!v}',
    '"$BASH" -c "echo {p}"',
    'OPTIND="{p}"',
    'a=(1); unset "a[{p}]"',
    "a=(); declare a={p}",
]
PLACES = ["--setup", "-c", "sourced", "copied"]


def printed(server, client, place, shell, script, values):
    script = f"(\n{script}\n) >out.$RAVINE_TRIAL 2>/dev/null </dev/null; true"
    Path("c.sh").write_text("#!/bin/sh\n" + script)
    elsewhere = f'cp "$0" copy; env -i PATH="$PATH" RAVINE_TRIAL=$RAVINE_TRIAL {shell} copy'
    arguments = {
        "--setup": ["--setup", script, "--", "true"],
        "-c": ["--", shell, "-c", script],
        "sourced": ["--config", "c.sh", "--", shell, "-c", ". {config}"],
        "copied": ["--config", "c.sh", "--", "sh", "-c", elsewhere, "{config}"],
    }
    return run_on_each(server, client, values, *arguments[place])


@pytest.fixture(params=["dash", "bash"])
def shell(request, monkeypatch):
    """Its name. It is also `sh`, as bash is on some systems."""
    Path("bin").mkdir()
    Path("bin/sh").symlink_to(shutil.which(request.param))
    monkeypatch.setenv("PATH", f"{Path('bin').absolute()}:{os.environ['PATH']}")
    return request.param


@pytest.mark.parametrize("place", PLACES)
def test_a_value_is_text_in_each_position(server, client, place, shell):
    positions = QUOTED + (IN_BASH if shell == "bash" else []) + (UNQUOTED if place != "-c" else [])
    script = "\necho @\n".join(position for position, _ in positions)
    values = draw(place + shell, "*", *COMMANDS)
    outputs = printed(server, client, place, shell, script, values)
    assert len(outputs) == len(values)
    for value, output in outputs:
        assert output == "@\n".join(text.replace("§", as_text(value)) for _, text in positions)


def test_a_choice_gives_its_words_to_a_commands_script(server, client, shell):
    words = {
        "-O2 -g": ["-O2", "-g"],
        "": [],
        " -t 'a  b' ''": ["-t", "a  b", ""],
        "it's *": ["it's", "*"],
    }
    words |= {command: command.split() for command in COMMANDS if not {"'", '"'} & set(command)}
    script = f"{SHOW} x{{p}}y; echo; IFS=; {SHOW} . {{p}}"
    outputs = printed(server, client, "-c", shell, script, list(words))
    assert len(outputs) == len(words)
    for value, output in outputs:
        joined = "><".join(words[value])
        assert output == f"<x{joined}y>\n" + "".join(f"<{word}>" for word in [".", *words[value]])


@pytest.mark.parametrize("script", TWICE + TWICE_IN_BASH)
def test_what_a_shell_reads_twice_is_harmless_or_refused(server, client, script):
    """The places share this check, so each position is tried in one of them."""
    place = PLACES[1:][len(script) % 3]
    values = [*ORDINARY, *COMMANDS]
    for shell in ["bash", "dash"] if script in TWICE else ["bash"]:
        values = [value for value, _ in printed(server, client, place, shell, script, values)]
        assert values[: len(ORDINARY)] == ORDINARY


@pytest.mark.parametrize("place", PLACES)
def test_numbers_work_as_they_would_in_the_scripts_text(server, client, place, shell):
    script = "echo $(( {p} * 2 + 1 )); awk 'BEGIN { print {p} / 2 }'; eval 'echo {p}'; "
    script += "echo a b c | awk '{ print ${p} }'; echo `expr {p} \\* 3`; echo x{1..{p}}"
    sequence = "x1 x2 x3" if shell == "bash" else "x{1..3}"
    assert printed(server, client, place, shell, script, [3]) == [
        (3, f"7\n1.5\n3\nc\n9\n{sequence}\n")
    ]


@pytest.mark.parametrize("place", PLACES)
def test_a_word_can_complete_the_name_of_a_variable(server, client, place, shell):
    script = 'port_{p}="8 0"; gpu0=a; d=b; echo "${port_{p}}" $port_{p} $gpu{p} $d{p} {0..{p}}'
    outputs = printed(server, client, place, shell, script, [0, *COMMANDS])
    assert outputs == [(0, "8 0 8 0 a b0 " + ("0\n" if shell == "bash" else "{0..0}\n"))]


@pytest.mark.parametrize("place", ["--setup", "-c"])
def test_flags_are_words_and_an_inactive_parameter_is_none(place, shell):
    parameters = {
        "a": {"flag": "-a"},
        "b": {"flag": "-b"},
        "n": {"choice": [5], "when": {"a": True}},
    }
    script = (
        f'set -u; v={{flags}}; {SHOW} . {{flags}} {{n}} {{b}} "{{n}}" "$v" $# >>log; echo >>log'
    )
    arguments = (
        ["--setup", script, "--", "true"] if place == "--setup" else ["--", shell, "-c", script]
    )
    cli("tune", write_spec(parameters, algorithm="grid"), "--time", *arguments)
    assert sorted(Path("log").read_text().splitlines()) == [
        "<.><-a><-b><5><-b><5><-a -b><0>",
        "<.><-a><5><5><-a><0>",
        "<.><-b><-b><><-b><0>",
        "<.><><><0>",
    ]


@pytest.mark.parametrize(
    "command",
    [
        ["bash", "--norc", "-euo", "pipefail", "-c"],
        ["env", "-i", "/bin/dash", "-c", "-e", "--"],
        ["timeout", "60", "{shell}", "-ec"],
    ],
)
def test_a_script_is_found_behind_options_and_other_programs(command):
    spec = write_spec({"p": {"choice": [COMMANDS[0]]}, "shell": {"choice": ["bash"]}})
    cli("tune", spec, "--time", "--", *command, f'{SHOW} "{{p}}" "$0" "$@" >out', "zero", "{p}")
    assert Path("out").read_text() == f"<{COMMANDS[0]}><zero><{COMMANDS[0]}>"


def test_a_choice_can_name_a_program_or_set_its_variables_but_is_no_script():
    parameters = {"set": {"choice": ["A=1 B=2"]}, "program": {"choice": ["printenv B"]}}
    cli("tune", write_spec(parameters), "--", "sh", "-c", "{set} {program}; {program} || true")
    assert cli_json("best")["values"] == {"value": 2}
    spec = write_spec({"p": {"choice": ["echo 1; touch ran"]}}, name="other")
    assert "line 2: " in cli_error("tune", spec, "--", "sh", "-c", "true\n{p}")


def test_words_for_another_shell_are_checked_too():
    spec = write_spec({"p": {"choice": ["1", "1;touch ran"]}})
    assert "read it as code" in cli_error("tune", spec, "--", "flock", "lock", "-c", "echo {p}")
    assert not Path("ran").exists()


def test_a_script_is_known_by_its_first_line():
    Path("job").write_text(
        f"#!/usr/bin/env bash\n#SBATCH -J {{p}}\nf() {{ {SHOW} {{p}}; }}\n"
        "export -f f\nbash -c f >out\n"
    )
    spec = write_spec({"p": {"choice": ["-a ;touch ran"]}})
    cli("tune", spec, "--time", "--config", "job", "--", "bash", "{config}")
    assert (Path("out").read_text(), Path("ran").exists()) == ("<-a><;touch><ran>", False)
