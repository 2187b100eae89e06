"""Which series the sources of a script stand for."""

from __future__ import annotations

import ast
import re

EVERY_SERIES = "every_series"
# The GUI names a source after what was opened: a series, one file, or a group of files.
FILE_NAME = re.compile(r"(.+?)(\.hdf\.series|_\d+\.hdf\*?|_\d*\*(\.hdf)?|_\.\.hdf)")
SERIES_NAME = re.compile(r"flow|adjoint|tangent_\w+")


def series_named(name: str) -> str | None:
    if name == EVERY_SERIES:
        return name
    if name == "input":
        return "flow"
    match = FILE_NAME.fullmatch(name)
    stem = match[1] if match else name
    return stem if SERIES_NAME.fullmatch(stem) else None


def find_channels(tree: ast.AST) -> dict[str, str]:
    """The series for each source's name. This comes from the text, because a script can be run
    only once its data exist, and the adjoint's come long after the flow's."""
    channels = {}
    for call in ast.walk(tree):
        if not isinstance(call, ast.Call):
            continue
        keywords = {keyword.arg: keyword.value for keyword in call.keywords}
        name = keywords.get("registrationName")
        is_filter = "Input" in keywords or call.args
        if is_filter or not isinstance(name, ast.Constant) or not isinstance(name.value, str):
            continue
        # A reader that was renamed still says which files it had open.
        files = ast.walk(keywords["FileName"]) if "FileName" in keywords else []
        names = [name.value] + [re.split(r"[/\\]", str(file.value))[-1]
                                for file in files if isinstance(file, ast.Constant)]
        series = next(filter(None, map(series_named, names)), None)
        if series:
            channels[name.value] = series
    return channels
