"""A place in a scenario file, and the errors that name it."""

import csv
import json
import re
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from functools import lru_cache
from typing import Any, NamedTuple

from discflux.model.errors import InputError, suggestion

_MOST_LISTED = 20
# A number that an error quotes, unless it is a share or a count.
_SI_NUMBER = re.compile(r"(?<!drop )(?<!lanes )(?<!closed )(?<!remaining )(is|but) -?\d")


class UnknownKeyError(InputError):
    """A key that no value could put right."""


class Place(NamedTuple):
    """The keys that lead to a value. `has_units` tells whether the file's quantities have units.

    `lanes` counts those that a unit such as "vphpl" is for, by the last key, or else under "".
    """

    keys: tuple[str, ...] = ()
    has_units: bool = False
    lanes: Mapping[str, Any] = {}

    @property
    def lanes_here(self) -> Any:
        """The lanes that this value is for, or None if they are not known."""
        return self.lanes.get(self.keys[-1], self.lanes.get(""))

    def with_lanes(self, lanes: Any, **by_key: Any) -> "Place":
        """Return the place of values that are for so many lanes."""
        return self._replace(lanes={"": lanes, **by_key})

    def __truediv__(self, key: str | int) -> "Place":
        return Place((*self.keys, str(key)), self.has_units, self.lanes)

    def __str__(self) -> str:
        spelled = (key if re.fullmatch(r"[\w-]{1,80}", key) else _shown(key) for key in self.keys)
        return ".".join(spelled) or "the file"

    def refuse(self, value: Any, mend: str) -> InputError:
        """Return the error for a value that cannot stand here."""
        return InputError(f"{self} is {_shown(value)}; {mend}")

    def unknown(self, key: str, known: Collection[str]) -> UnknownKeyError:
        """Return the error for a key that the table here cannot have."""
        return UnknownKeyError(f"{self} has no key {_shown(key)}{choices(key, known)}")

    @contextmanager
    def blamed(self) -> Iterator[None]:
        """Put this place before the errors of the model, which knows only SI numbers."""
        try:
            yield
        except InputError as error:
            quotes_number = self.has_units and _SI_NUMBER.search(str(error))
            units = " (in metres, seconds and vehicles)" if quotes_number else ""
            raise InputError(f"{self}: {error}{units}") from None


@contextmanager
def naming(source: object) -> Iterator[None]:
    """Put a file's name before the errors of the block."""
    try:
        yield
    except InputError as error:
        raise type(error)(f"{source}: {error}") from None


def choices(word: object, known: Collection[str]) -> str:
    """Return the end of an error: the nearest known word, or else all of them."""
    which = "one of " if len(known) > 1 else ""
    listed = f"; give {which}{', '.join(known)}" if 0 < len(known) <= _MOST_LISTED else ""
    return suggestion(word, known) or listed


@lru_cache(maxsize=256)  # every member of a sweep asks again
def split_path(path: str) -> tuple[str, ...]:
    """Return the keys of a dotted path, in which a key that holds a dot is in double quotes."""
    try:
        keys = next(csv.reader([path], delimiter=".", skipinitialspace=True, strict=True))
    except csv.Error:
        keys = []
    if not keys or not all(keys):
        raise UnknownKeyError(f'{_shown(path)} is not a path of keys, as "run.t_end" is')
    return tuple(keys)


def _shown(value: Any) -> str:
    if isinstance(value, dict | list):
        return "a table" if isinstance(value, dict) else "a list"
    if isinstance(value, int) and value.bit_length() > 1000:
        return "a huge number"
    text = json.dumps(value, ensure_ascii=False) if isinstance(value, str | bool) else str(value)
    return text if len(text) <= 80 else f"{text[:80]}…"
