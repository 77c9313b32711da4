""".pcs files and ConfigSpace's JSON. ConfigSpace itself judges which settings are valid."""

import json

import ConfigSpace as cs
import pytest
import yaml

from ravine.convert import convert
from tests.end_to_end.converting import all_settings, as_set, draws, example, saved, session_of

# ConfigSpace still reads and writes .pcs files, but warns that it will stop.
pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning")
COUNT = 60


def dialect(name):
    return pytest.importorskip(f"ConfigSpace.read_and_write.{name}")


def plain(configuration):
    return {k: v.item() if hasattr(v, "item") else v for k, v in dict(configuration).items()}


def assert_same_space(client, source, space):
    """The defaults agree, and each side takes the other's settings with the same ones active."""

    def theirs(setting):
        texts = {
            name: str(value)
            for name, value in setting.items()
            if not space[name].legal_value(value)  # in a .pcs file it takes 1 for text
        }
        return cs.Configuration(space, setting | texts)  # it raises unless the setting is valid

    session = session_of(client, source)
    start, *_ = map(theirs, drawn := draws(session, COUNT))
    assert len(drawn) == COUNT
    assert plain(start) == pytest.approx(plain(space.get_default_configuration()))

    listed = {
        name: {str(value): value for value in entry.get("choice", entry.get("ordinal", []))}
        for name, entry in yaml.safe_load(convert(source)[0])["parameters"].items()
    }
    space.seed(1)
    samples = [
        {name: listed[name].get(str(value), value) for name, value in plain(one).items()}
        for one in space.sample_configuration(COUNT)
    ]
    session.enqueue(*samples)  # the server refuses one that is outside or breaks a rule
    assert draws(session, COUNT) == samples


@pytest.mark.parametrize("solver", ["saps", "spear", "cplex"])
def test_the_examples_of_paramils_in_each_format(client, solver):
    source = example(f"paramils2.3.8-source/example_{solver}/*-params.txt")
    # One of CPLEX's parameters has a space in its values, which ConfigSpace cannot read.
    readable = source.read_text().replace("no 1e-06", "no").replace("yes 1e-06", "yes")
    space = dialect("pcs").read(readable.splitlines())
    assert convert(source)[1] == []
    space.to_json(as_json := saved("", "space.json"))
    assert_same_space(client, saved(readable), space)
    assert_same_space(client, saved(dialect("pcs_new").write(space)), space)
    assert_same_space(client, as_json, space)


def test_a_value_with_a_space_in_it():
    text, _ = convert(example("paramils2.3.8-source/example_cplex/*-params.txt"))
    values = {"choice": ["no 1e-06", "yes 1e-06"], "start": "no 1e-06"}
    assert yaml.safe_load(text)["parameters"]["simplex_perturbation"] == values


OLD = """
@1:restart {F,L,+,no}[L]
@1:F:local{yes,no}[no]
luby-unit [1, 65535] [128]il
decay [1e-3,1][.5]l
keep [-5, 5] [0]i
Conditionals:
luby-unit | @1:restart in {L, +}
luby-unit|@1:F:local in {no}
Forbidden:
{@1:restart=no, @1:F:local=yes}
"""
NEW = """
heat ordinal {cold, mild, hot} [mild]
solver categorical {sgd, adam, 3} [sgd]
layers integer [1, 8] [2] log
rate real [1e-5, 1] [0.01]log
in real [0, 1] [0.5]
width categorical {1, 2, 4} [1]
in | heat > cold && solver != adam || layers == 3
width | rate < 0.01 || solver in {3, adam}
{solver=adam, heat=hot}
{width=4, layers=1}
"""


@pytest.mark.parametrize(("text", "name"), [(OLD, "pcs"), (NEW, "pcs_new")], ids=["old", "new"])
def test_each_dialect(client, text, name):
    assert_same_space(client, saved(text), dialect(name).read(text.splitlines()))


def test_smacs_forbidden_expressions(client):
    source = saved("""
        x integer [0, 3] [0]
        y ordinal {1, 2, 4} [1]
        heat ordinal {cold, mild, hot} [cold]
        { x^2 + y > 6 || (heat >= mild && x % 2 == 1) }
    """)
    assert all_settings(client, source) == as_set(
        {"x": x, "y": y, "heat": heat}
        for x in range(4)
        for y in (1, 2, 4)
        for heat in ("cold", "mild", "hot")
        if x**2 + y <= 6 and (heat == "cold" or x % 2 == 0)
    )


def test_more_forbidden_clauses_than_a_session_has_rules(client):
    pairs = [f"{{x={x}, y={y}}}" for x in range(33) for y in range(33) if x != y]
    source = saved("\n".join(["x [0, 32] [0]i", "y [0, 32] [0]i", *pairs]))
    assert all_settings(client, source) == as_set({"x": x, "y": x} for x in range(33))


def test_every_kind_of_configspaces_entries(client):
    space = cs.ConfigurationSpace()
    space.add(
        kind := cs.Categorical("kind", ["a", "it's", "no"], weights=[2, 1, 1]),
        fast := cs.Categorical("fast", [True, False], meta={"unit": "none"}),
        depth := cs.Categorical("depth", [None, 3, "auto"]),
        batch := cs.OrdinalHyperparameter("batch size", [64, 16, 32]),
        low := cs.Integer("low", (1, 9), default=2),
        high := cs.Integer("high", (1, 100), default=50, log=True),
        rate := cs.Float("rate", (0, 1), default=0.5, distribution=cs.Normal(0.5, 1)),
        share := cs.Float("share", (0, 1), default=0.5, distribution=cs.Beta(2, 2)),
        fixed := cs.Constant("fixed", "1e3"),
    )
    either = cs.OrConjunction(
        cs.EqualsCondition(rate, fast, True), cs.LessThanCondition(rate, low, 4)
    )
    space.add(
        cs.InCondition(depth, kind, ["a", "it's"]),
        cs.NotEqualsCondition(fixed, depth, 3),
        cs.AndConjunction(either, cs.NotEqualsCondition(rate, kind, "no")),
        cs.GreaterThanCondition(share, batch, 64),
        cs.ForbiddenGreaterThanRelation(low, high),
        cs.ForbiddenEqualsRelation(high, batch),
        cs.ForbiddenGreaterThanClause(share, 0.8),
        cs.ForbiddenAndConjunction(
            cs.ForbiddenEqualsClause(fast, False), cs.ForbiddenInClause(depth, [3, "auto"])
        ),
    )
    source = saved("", "space.json")
    space.to_json(source)
    assert_same_space(client, source, space)
    assert sorted(note.split(": ")[1].split(" (")[0] for note in convert(source)[1]) == [
        "the meta data of fast",
        "the shape of the beta distribution of share",
        "the shape of the normal distribution of rate",
        "the weights of kind",
    ]


def test_the_json_of_configspace_before_version_1(client):
    entries = [
        {"name": "a", "type": "uniform_int", "lower": 2, "upper": 8, "default": 4, "q": 2},
        {"name": "b", "type": "normal_int", "mu": 5, "sigma": 1, "default": 5, "lower": None},
        {"name": "c", "type": "categorical", "choices": ["x", "y"], "default": "y"},
        {"name": "d", "type": "unparametrized", "value": "on"},
    ]
    conditions = [
        {"child": "c", "parent": "a", "type": "GT", "value": 2},
        {"child": "d", "parent": "c", "type": "NEQ", "value": "x"},
    ]
    forbidden = [{"left": "b", "right": "a", "type": "RELATION", "lambda": "LESS"}]
    whole = {"hyperparameters": entries, "conditions": conditions, "forbiddens": forbidden}
    source = saved(json.dumps(whole | {"json_format_version": 0.4}))
    assert all_settings(client, source) == as_set(
        {"a": a, "b": b} | rest
        for a in (2, 4, 6, 8)
        for b in range(a, 9)
        for rest in ([{}] if a == 2 else [{"c": "x"}, {"c": "y", "d": "on"}])
    )
    assert "the values of b outside [2, 8]" in convert(source)[1][0]
