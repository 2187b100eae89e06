"""Converts between arrays of parameters and their entries, which the compiled part treats as single
parameters with the names c[0], c[1] and so on."""

from __future__ import annotations

from typing import Any, Callable, Iterable, Mapping

import numpy as np

from .errors import BadRequest


def as_number(value: Any) -> float:
    """Like float(), but also takes an array of one element, which NumPy 2.4 refuses."""
    return float(np.reshape(value, ()) if isinstance(value, np.ndarray) else value)


def value_of(values: Mapping[str, Any], name: str) -> Any:
    """Looks up a name, which may also be an entry of one of the arrays, such as "c[2]"."""
    if name in values:
        return values[name]
    array, _, index = name.partition("[")
    return values[array][int(index[:-1])]


class ParameterArrays:
    """Knows which of a case's parameters are the entries of which array."""

    def __init__(self, names: Iterable[str]) -> None:
        self._entries: dict[str, list[str]] = {}
        for name in names:
            if name.endswith("]"):
                self._entries.setdefault(name.partition("[")[0], []).append(name)

    def entries(self, name: str) -> list[str]:
        """The names of an array's entries. Any other name stands for itself."""
        return self._entries.get(name, [name])

    def split(self, values: Mapping[str, Any]) -> dict[str, float]:
        """Replaces each array by its entries."""
        numbers: dict[str, float] = {}
        for name, value in values.items():
            if name not in self._entries:
                numbers[str(name)] = as_number(value)
                continue
            array, entries = np.asarray(value, dtype=float), self._entries[name]
            if array.shape != (len(entries),):
                raise BadRequest(
                    f"the parameter {name} is an array of {len(entries)} numbers, but is given the "
                    f"shape {array.shape}. To change its length, override parameters.{name} in a "
                    "new Simulation")
            numbers.update(zip(entries, array.tolist()))
        return numbers

    def joined(self, values: Mapping[str, Any],
               join: Callable[[list[Any]], Any] = np.array) -> dict[str, Any]:
        """Replaces entries by their array, wherever all of them are present."""
        whole = {array: join([values[name] for name in entries])
                 for array, entries in self._entries.items()
                 if all(name in values for name in entries)}
        result = {}
        for name, value in values.items():
            array = name.partition("[")[0]
            result[array if array in whole else name] = whole.get(array, value)
        return result
