"""In a configuration file, a value reads back as it was chosen, or the template is refused."""

import io
import json
import subprocess
from pathlib import Path
from xml.etree import ElementTree

import dotenv
import jproperties
import pytest
import tomllib
import yaml

from tests.end_to_end.awkward import COMMANDS, ORDINARY, as_text, draw, run_on_each
from tests.end_to_end.harness import cli, cli_error, cli_json, run, write_spec

COPY = ["--", "sh", "-c", 'cp "$0" out.$RAVINE_TRIAL', "{config}"]
VALUE = object()  # the value with its type; in a string, § stands for its text
# What a position must take: any value, any that the format can hold at all, or the ordinary ones.
ANY, PRINTABLE, SOME = "any", "printable", "some"


def read_python(text):
    names = {}
    exec(text, {}, names)
    return names


def read_xml(text):
    root = ElementTree.fromstring(text)
    return {**root.attrib, **{child.tag: child.text or "" for child in root}}


def read_properties(text):
    properties = jproperties.Properties()
    properties.load(text.encode(), "iso-8859-1")
    return properties.properties


def read_env(text):
    found = dict(dotenv.dotenv_values(stream=io.StringIO(text)))
    Path("sourced").write_bytes(text.encode())
    for shell in ("dash", "bash"):
        script = '. ./sourced; printf %s "$v"'
        assert subprocess.check_output([shell, "-c", script]).decode() == found["v"], shell
    return found


# For each ending: its parser, a frame that adds z = "end", and positions with what v must be.
FORMATS = {
    "json": (
        json.loads,
        '{"v": §, "z": "end"}',
        [
            ("{p}", VALUE, ANY),
            ('[1,\n{"a":{p}}]', [1, {"a": VALUE}], ANY),
            ('"a\\"{p}\\\\{p}"', 'a"§\\§', ANY),
            ('{"k {p}": 1}', {"k §": 1}, ANY),
        ],
    ),
    "yaml": (
        yaml.safe_load,
        "# é {p}\nv: §\nz: end\n",
        [
            ("{p}  # it's {p}", VALUE, ANY),
            ("&anchor {p}", VALUE, ANY),
            ("\n  - {p}\n  -\n    {p}", [VALUE, VALUE], ANY),
            ("[{p},{a: {p}}]", [VALUE, {"a": VALUE}], ANY),
            ("run --with a,{p}", "run --with a,§", ANY),
            ("{p} it's\n  {p}", "§ it's §", ANY),
            ("[x{p}, b]", ["x§", "b"], ANY),
            ("\n  k{p}: 1", {"k§": 1}, ANY),
            ("'it''s\n  {p}'", "it's §", ANY),
            ('"\\t{p}\n  {p}"', "\t§ §", ANY),
            ('|\n  {p}\n   # "{p}\n', '§\n # "§\n', ANY),
            (">-\n  a\n  {p}\n\n  b", "a §\nb", ANY),
            ("|+\r\n  {p}\r\n", "§\n\n", ANY),
            ("!!str x{p}", "x§", ANY),
        ],
    ),
    "toml": (
        tomllib.loads,
        'v = § # "{p}\nz = "end"\n',
        [
            ("{p}", VALUE, ANY),
            ("[\n  {p}, # it's\n  {a = {p}},\n]", [VALUE, {"a": VALUE}], ANY),
            ('"# {p}"', "# §", ANY),
            ('"""\n"a" {p}\n{p}"""', '"a" §\n§', ANY),
            ('"""a \\\n  {p}."""', "a §.", ANY),
            ("'C:\\{p}'", "C:\\§", SOME),
            ("'''\n{p}\n'a' {p}'''", "§\n'a' §", SOME),
            ('{"k{p}" = 1}', {"k§": 1}, ANY),
        ],
    ),
    "py": (
        read_python,
        "# it's {p}\nv = §\nz = 'end'\n",
        [
            ("{p}", VALUE, ANY),
            ("dict(a={p},\n  b=[{p}])", {"a": VALUE, "b": [VALUE]}, ANY),
            ("'a\\'{p}' \"{p}\"'b'", "a'§§b", ANY),
            ('"""\n# "{p}"\n{p}"""', '\n# "§"\n§', ANY),
            ("'''a'{p}'''", "a'§", ANY),
            ("f'{1 + 1} {{a}} {p}'", "2 {a} §", ANY),
            ("'\\0{p}'", "\0§", ANY),
            ("r'\\d{p}'", "\\d§", SOME),
            ("rf'''{p}\n{p}.'''", "§\n§.", SOME),
            ("b'{p}'.decode()", "§", SOME),
        ],
    ),
    "xml": (
        read_xml,
        "<?xml version='1.0'?>\n<!-- it's {p} -->\n<r z='end'§</r>",
        [
            ("><v>{p}</v>", "§", PRINTABLE),
            (' v="it\'s\n> {p}">', "it's > §", PRINTABLE),
            (" v='{p}'>", "§", PRINTABLE),
            ("><v><![CDATA[<a> {p} '{p}]]></v>", "<a> § '§", PRINTABLE),
        ],
    ),
    "properties": (
        read_properties,
        "! it's {p}\nv§\nz=end\n",
        [
            ("={p}", "§", ANY),
            (" {p}", "§", ANY),
            (" : {p} '{p}'", "§ '§'", ANY),
            ("=a,\\\n   {p} #{p}", "a,§ #§", ANY),
        ],
    ),
    "env": (
        read_env,
        "# it's {p}\n§\nz=end\n",
        [
            ("v={p}", "§", SOME),
            ("export v=--a={p} # b", "--a=§", SOME),
            ('v="a {p}"', "a §", SOME),
            ("v='a\n{p}'", "a\n§", SOME),
            ('v="\\"{p}\\""', '"§"', SOME),
        ],
    ),
}
POSITIONS = [(ending, *position) for ending, (*_, more) in FORMATS.items() for position in more]
# Beside the ordinary ones, all readers of .env agree on these.
IN_ENV = ["a b", "it's", 'a "b"', "5$x", "a#b #c", "a\\b", "a\nb", "é"]


def expected(pattern, value):
    if pattern is VALUE:
        return value
    if isinstance(pattern, dict):
        return {expected(key, value): expected(item, value) for key, item in pattern.items()}
    if isinstance(pattern, list):
        return [expected(item, value) for item in pattern]
    return pattern.replace("§", as_text(value)) if isinstance(pattern, str) else pattern


@pytest.mark.parametrize(("ending", "position", "pattern", "takes"), POSITIONS)
def test_a_value_reads_back_or_is_refused(server, client, ending, position, pattern, takes):
    read, frame, _ = FORMATS[ending]
    Path(f"c.{ending}").write_bytes(frame.replace("§", position).encode())
    agreed = IN_ENV if ending == "env" and "\\" not in position else []
    values = draw(position, "no", -1e-05, True, *agreed, *(COMMANDS if ending == "env" else []))
    if ending == "properties":  # jproperties drops this character, though Java keeps it
        values = [value for value in values if "\ufeff" not in as_text(value)]
    filled = run_on_each(server, client, values, "--config", f"c.{ending}", *COPY)
    for value, text in filled:
        # As JSON, which tells 1 from 1.0 and from true.
        wanted = json.dumps({"v": expected(pattern, value), "z": "end"}, sort_keys=True)
        assert json.dumps(read(text), sort_keys=True) == wanted, text
    assert not Path("ran").exists()
    needed = {ANY: values, PRINTABLE: [v for v in values if "\x01" not in as_text(v)]}
    taken = [value for value, _ in filled]
    assert [value for value in needed.get(takes, ORDINARY + agreed) if value not in taken] == []


@pytest.mark.parametrize(
    ("ending", "template", "value", "wanted"),
    [
        ("py", "v = 1 + {p} ** 2", -0.5, 1.25),
        ("py", "v = ({p}  # squared\n  ** 2)", -4, 16),
        ("py", "v = {p}.bit_length()", -4, 3),
        ("py", "v = 1e{p}", -2, 0.01),
        ("py", "v = f'{0.5:.{p}f} { {p} * 2}'", 2, "0.50 4"),
        ("py", "v = {p}", [None, True, "a"], [None, True, "a"]),
        ("yaml", "v: -{p}", 1e-07, -1e-07),
        ("yaml", "v: {p}000", 64, 64000),
        ("yaml", "v: {p}:{p}", 22, "22:22"),
        ("yaml", "v: n{p}", "o", "no"),
        ("yaml", "v: {{p}: 1}", "off", {"off": 1}),
        ("yaml", "a: &small 1\nv: *{p}", "small", 1),
        ("yaml", "\ufeffv: [é, {p}]", [1, "on"], ["é", [1, "on"]]),
        ("toml", "[v]\n{p} = 1", 0.5, {"0.5": 1}),
        ("toml", "[v.{p}]", "a.b", {"a.b": {}}),
        ("json", '{"v": {p}e-3}', 5, 0.005),
        ("properties", "v=1\n{p}=2", "v =", "1"),
        ("env", "a=1\nv=${a}/{p}", "b c", "1/b c"),
    ],
)
def test_a_value_beside_the_formats_own_syntax(server, client, ending, template, value, wanted):
    Path(f"c.{ending}").write_text(template)
    ((_, text),) = run_on_each(server, client, [value], "--config", f"c.{ending}", *COPY)
    assert FORMATS[ending][0](text)["v"] == wanted


def test_java_reads_properties_back(server, client):
    Path("c.properties").write_text("k{p} {p}\n")
    Path("Show.java").write_text("""class Show {
      public static void main(String[] names) throws Exception {
        for (String name : names) {
          var read = new java.util.Properties();
          read.load(new java.io.FileInputStream(name));
          read.forEach((key, value) -> System.out.println(
              java.util.HexFormat.of().formatHex((key + "|" + value).getBytes(
                  java.nio.charset.StandardCharsets.UTF_8))));
        }
      }
    }""")
    values = draw("java", " é😀\ufeff", "=a", "a\\")
    filled = run_on_each(server, client, values, "--config", "c.properties", *COPY)
    shown = run("java", "Show.java", *(f"out.{i + 1}" for i in range(len(values)))).stdout
    assert shown.split() == [f"k{value}|{value}".encode().hex() for value, _ in filled]


@pytest.mark.parametrize(
    ("name", "template", "parameter"),
    [
        ("c.toml", "a = 1\nb = '{p}'", {"choice": [*map(str, range(500)), "it's"]}),
        ("c.toml", "a = 1\nb = [{n}, {p}]", {"int": [1, 2], "when": {"n": 1}}),
        ("c.toml", 'a = 1\nb = """{p}\n"""', {"int": [1, 2], "when": {"n": 1}}),
        ("c.json", '{"a": 1,\n"b": -{p}}', {"int": [-5, 5]}),
        ("c.xml", "<r>\n<{p}/></r>", {"choice": ["a", "1"]}),
        (".env.local", 'a=1\nb="$(echo {p})"', {"choice": ["a", "a;touch ran"]}),
        ("c.ini", "a = 1\nb = {p}", {"choice": ["a", "a\nb"]}),
    ],
)
def test_a_refusal_names_its_line_before_any_trial(name, template, parameter):
    Path(name).write_text(template)
    spec = write_spec({"n": {"choice": [1, 2]}, "p": parameter})
    assert "--config: line 2: " in cli_error("tune", spec, "--config", name, *COPY)
    assert cli_json("trials") == []


def test_lines_that_are_never_there_together_may_share_a_key():
    Path("c.toml").write_text("v = {a}\nv = {b}\n")
    a, b = ({"choice": [n], "when": {"n": n}} for n in (1, 2))
    spec = write_spec({"n": {"choice": [1, 2]}, "a": a, "b": b}, algorithm="grid")
    cli("tune", spec, "--time", "--config", "c.toml", *COPY)
    assert sorted(Path(f"out.{trial}").read_text() for trial in (1, 2)) == ["v = 1\n", "v = 2\n"]
