"""A sweep's `command`, for `ravine tune`.

Where placeholders give the program the same arguments as W&B's macros would, the advised command
has those. Otherwise it goes through `python -m ravine.wandb`, which fills the macros in.
"""

import json
import os
import re
import shlex
import subprocess
import tempfile
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

from ravine._values import invalid
from ravine._wandb_space import Parameter

_DEFAULT_COMMAND = ["${env}", "${interpreter}", "${program}", "${args}"]
_VARIABLE = re.compile(r"\$\{envvar:([A-Z0-9_]+)\}")
_JSON, _JSON_FILE = "${args_json}", "${args_json_file}"
# The arguments that each of these macros makes of one parameter.
_ARGUMENTS: dict[str, Callable[[str, Any], list[str]]] = {
    "${args}": lambda name, value: [f"--{name}={value}"],
    "${args_no_hyphens}": lambda name, value: [f"{name}={value}"],
    "${args_no_equals}": lambda name, value: [f"--{name}", str(value)],
    "${args_append_hydra}": lambda name, value: [f"+{name}={value}"],
    "${args_override_hydra}": lambda name, value: [f"++{name}={value}"],
    "${args_no_boolean_flags}": lambda name, value: (
        [f"--{name}"] * value if isinstance(value, bool) else [f"--{name}={value}"]
    ),
}


def _expand(word: str, config: Mapping[str, Any]) -> list[str]:
    if word in _ARGUMENTS:
        return [part for name, value in config.items() for part in _ARGUMENTS[word](name, value)]
    return [json.dumps(config, default=str)] if word == _JSON else [word]


def _quote(text: str) -> str:
    """For a shell, on one line."""
    if text.isprintable():
        return shlex.quote(text)
    escaped = text.encode().decode("latin-1").encode("unicode_escape").decode()
    return "$'" + escaped.replace("'", "\\'") + "'"


def _shell_word(word: str) -> str:
    """The shell fills in ${envvar:NAME}. As with W&B, one that is not set gives its name."""
    parts = _VARIABLE.split(word)
    quoted = (
        f'"${{{part}-{part}}}"' if index % 2 else _quote(part)
        for index, part in enumerate(parts)
        if part
    )
    return "".join(quoted) or "''"


def _is_plain(parameter: Parameter) -> bool:
    """Whether its placeholder gives the text that W&B would."""
    written_alike = all(
        isinstance(label, str | int | float)
        and str(label) == str(value)
        and type(label) is not bool
        for label, value in parameter.values
    )
    return len(parameter.path) == 1 and written_alike and not re.search("[{}]", parameter.name)


def advice(
    path: Path, sweep: Mapping[str, Any], parameters: Sequence[Parameter]
) -> tuple[list[str], list[str]]:
    """Gives lines that say how to run the session, and what the command could not carry over."""
    command = sweep.get("command") or _DEFAULT_COMMAND
    if not isinstance(command, list):
        raise invalid("`command` must be a list of words")
    program = str(sweep.get("program", "train.py"))
    fixed = {"${env}": "env", "${interpreter}": "python", "${program}": program}
    words = [fixed.get(word, word) for word in map(str, command)]
    macros = [
        w for w in words if w.startswith("${") and w.endswith("}") and not _VARIABLE.search(w)
    ]
    unknown = [word for word in macros if word not in (*_ARGUMENTS, _JSON, _JSON_FILE)]
    words = [word for word in words if word not in unknown]  # W&B also drops them
    lines = [f"Run it with: ravine tune FILE -- {_tune_command(path, words, parameters)}"]
    lines.append("In place of wandb.log, print the result on the last line.")
    if macros == unknown:
        lines.append("In place of wandb.config, read the JSON file that RAVINE_PARAMS names.")
    return lines, [f"command: {word} is no macro that is known" for word in unknown]


def _tune_command(path: Path, words: list[str], parameters: Sequence[Parameter]) -> str:
    # Braces around these names would be read as placeholders.
    names = ["trial", "worker", "folder", *(parameter.name for parameter in parameters)]
    clash = re.compile("|".join(re.escape(f"{{{name}}}") for name in names))
    as_json = _JSON in words or _JSON_FILE in words
    if as_json or (_ARGUMENTS.keys() & words and not all(map(_is_plain, parameters))):
        launched = ["python", "-m", "ravine.wandb", str(path), "--", *words]
        words = [clash.sub(r"{\g<0>}", word) for word in launched]
    else:
        placeholders = {parameter.name: f"{{{parameter.name}}}" for parameter in parameters}
        escaped = [word if word in _ARGUMENTS else clash.sub(r"{\g<0>}", word) for word in words]
        words = [part for word in escaped for part in _expand(word, placeholders)]
    return " ".join(map(_shell_word, words))


def _config(setting: Mapping[str, Any], parameters: Sequence[Parameter]) -> dict[str, Any]:
    """A trial's setting as W&B would have it: nested, and with the sweep's own values."""
    config: dict[str, Any] = {}
    for parameter in parameters:
        if parameter.name not in setting:
            raise invalid(f"the trial has no parameter {parameter.name!r}; convert the sweep again")
        value = setting[parameter.name]
        originals = {repr(label): original for label, original in parameter.values}
        inner = config
        for name in parameter.path[:-1]:
            inner = inner.setdefault(name, {})
        inner[parameter.path[-1]] = originals.get(repr(value), value)
    return config


def run_trial(command: Sequence[str], parameters: Sequence[Parameter]) -> int:
    """Runs the command for the trial in RAVINE_PARAMS, and returns its exit status."""
    if "RAVINE_PARAMS" not in os.environ:
        raise invalid("a command can be given only under `ravine tune` or `ravine work`")
    config = _config(json.loads(Path(os.environ["RAVINE_PARAMS"]).read_bytes()), parameters)
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder, "config.json")
        file.write_text(_expand(_JSON, config)[0])
        words = [str(file) if word == _JSON_FILE else word for word in command]
        status = subprocess.call([part for word in words for part in _expand(word, config)])
    return status if status >= 0 else 128 - status  # as a shell reports a signal
