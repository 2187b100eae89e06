"""Writes Python values as a case's TOML. A string is always quoted, whatever it holds."""

from __future__ import annotations

import json
import numbers
import os
import re
from typing import Any, Iterator, Mapping

from .errors import BadRequest

KEY_PART = re.compile(r'"(?:[^"\\\n]|\\.)*"|(?:\([^)]*\)|[^.])+')


def quoted(text: str) -> str:
    return json.dumps(text, ensure_ascii=False).replace("\x7f", "\\u007f")


def key_text(key: object) -> str:
    """Dots separate a key's parts, as they do for --set."""
    if not isinstance(key, str):
        raise BadRequest(f"a key of a case is a string, such as 'mesh.cells', not {key!r}")
    is_plain = re.compile(r'[A-Za-z0-9_-]+|"(?:[^"\\\n]|\\.)*"').fullmatch
    parts = KEY_PART.findall(key) or [""]
    return ".".join(part if is_plain(part) else quoted(part) for part in parts)


def value_text(key: str, value: Any) -> str:
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, numbers.Real):
        return repr(value if isinstance(value, int) else float(value))
    if isinstance(value, (str, os.PathLike)):
        return quoted(os.fsdecode(value))
    if isinstance(value, Mapping):
        return "{" + ", ".join(f"{key_text(name)} = {value_text(f'{key}.{name}', item)}"
                               for name, item in value.items()) + "}"
    if isinstance(value, (list, tuple, range)):
        return "[" + ", ".join(value_text(key, item) for item in value) + "]"
    raise BadRequest(f"{key}: a {type(value).__name__} cannot stand in a case. Give a number, an "
                     "expression in a string, a list or a dict")


def assignments(keys: Mapping[str, object]) -> list[str]:
    """Returns KEY=VALUE for each key, in the form that --set takes."""
    return [f"{key_text(key)}={value_text(key, value)}" for key, value in keys.items()]


def case_text(keys: Mapping[str, object]) -> str:
    """Tables are written key by key, so that nested and dotted keys may be mixed."""
    def lines(prefix: str, table: Mapping[str, object]) -> Iterator[str]:
        for key, value in table.items():
            path = prefix + key_text(key)
            if isinstance(value, Mapping):
                yield from lines(path + ".", value)
            else:
                yield f"{path} = {value_text(path, value)}\n"

    return "".join(lines("", keys))
