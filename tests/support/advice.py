"""Follows the advice in a refusal, as a user who pastes it into a [[source]] would."""

import re
import tomllib

from tests.support.folders import refusal

_TEXT = r'"(?:[^"\\]|\\.)*"'
_INNER = rf'(?:{_TEXT}|[^{{}}"])*'
OPTION = re.compile(rf'\b[a-z_]+ = (?:\{{(?:{_TEXT}|\{{{_INNER}\}}|[^{{}}"])*\}}|\[(?:{_TEXT}|[^\]"])*\]|{_TEXT}|true)')


def advised(message, choice=0):
    """One of the options that a message spells out, read as TOML."""
    return tomllib.loads(OPTION.findall(message)[choice])


def following(table, content, *choices, **source):
    """The source with these options of its refusal added; by default, the first."""
    message = refusal(table, content, **source)
    for choice in choices or (0,):
        for name, value in advised(message, choice).items():
            source[name] = source.get(name, {}) | value if isinstance(value, dict) else value
    return source
