"""The command line that gives a program the arguments that irace would."""

import re
import shlex

from ravine.convert._space import INSTANCE, Parameter, Space
from ravine.convert._text import to_number

# irace joins switches and values into one text, which a shell then splits at its spaces.
_SPLITTING = "sh -fc 'exec PROGRAM $*' sh"


def _is_option(word: str) -> bool:
    """As `ravine tune` sees it."""
    return word.startswith("-") and word not in ("-", "--") and to_number(word) is None


def _arguments(space: Space, parameter: Parameter) -> list[str]:
    switch = parameter.switch or ""
    words = switch.split()
    attached = words.pop() if words and not switch[-1].isspace() else ""
    last = f"{attached}{{{parameter.name}}}"
    texts = list(map(str, parameter.values)) if parameter.listed else []
    if any(re.search(r"""["'\\$`]""", text) for text in (switch, *texts)):
        space.lose(parameter.place, f"what a shell makes of the quotes or $ in {parameter.name}")
    if not words or not parameter.conditions:
        return [*words, last]
    # With an inactive parameter, `ravine tune` leaves out only one option before it.
    option = " ".join(words)
    if attached or not _is_option(option) or "=" in option or texts and all(map(_is_option, texts)):
        space.lose(parameter.place, f"leaving out {option!r} while {parameter.name} is inactive")
    return [option, last]


def _quoted(word: str) -> str:
    """One placeholder means nothing to a shell, so it needs no quotes."""
    return word if re.fullmatch(r"[\w=:./+-]*\{[\w.]+\}", word) else shlex.quote(word)


def command_line(space: Space) -> str | None:
    """None if the source has no switches. What differs is added to `space.lost`."""
    parameters = space.parameters.values()
    if any(parameter.switch is None for parameter in parameters):
        return None
    words = [word for parameter in parameters for word in _arguments(space, parameter)]
    words = [f"{{{INSTANCE}}}", *words] if space.instances else words
    values = [str(value) for parameter in parameters for value in parameter.values]
    whole = all(len(text.split()) == 1 and text == text.strip() for text in (*words, *values))
    return " ".join(["PROGRAM" if whole else _SPLITTING, *map(_quoted, words)])
