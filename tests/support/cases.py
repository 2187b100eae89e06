"""Cases that a test writes itself."""

import json

from program import launch, read_summary

from igrad import Results


def toml_of(value):
    if isinstance(value, dict):
        return "{" + ", ".join(f"{key} = {toml_of(item)}" for key, item in value.items()) + "}"
    if isinstance(value, list):
        return "[" + ", ".join(map(toml_of, value)) + "]"
    return json.dumps(value).replace("Infinity", "inf")


def attempt(folder, keys, command="run", *options, **keywords):
    """`keys` maps dotted keys to values, and None leaves one out. Gives the finished process."""
    case = folder.with_suffix(".toml")
    case.write_text("".join(f"{key} = {toml_of(value)}\n" for key, value in keys.items()
                            if value is not None))
    return launch(command, case, folder, *options, **keywords)


def compute(folder, keys, *arguments, warns=False, **keywords):
    """A run that must succeed; gives its summary."""
    process = attempt(folder, keys, *arguments, **keywords)
    assert process.returncode == 0, process.stdout + process.stderr
    assert warns or "warning" not in process.stderr, process.stderr
    return read_summary(folder)


def fields_of(folder, frame=-1, series="flow"):
    return Results(folder).series(series)[frame]
