"""Which values the parameters of a sweep take, member by member."""

import math
import re
from collections.abc import Iterator, Mapping
from itertools import islice
from numbers import Real
from operator import length_hint
from typing import Any

import numpy as np

from discflux.model import checks
from discflux.model.errors import InputError

MOST_MEMBERS = 10**6
SAMPLE_DIMENSION = "member"

_QUANTITY = re.compile(r"\s*([+-]?\d+\.?\d*(?:[eE][+-]?\d+)?)\s*([^\W\d].*?|%)\s*")


class Design:
    """Every row of a sample with every point of a grid. Members are numbered in C order."""

    def __init__(self, grid: Any, sample: Any) -> None:
        self.grid, self.sample = _columns(grid, "grid"), _columns(sample, "sample")
        self.names = [*self.sample, *self.grid]
        if not self.names:
            raise InputError('there is nothing to vary; give grid={"name": [1, 2]} or sample=')
        if both := self.grid.keys() & self.sample.keys():
            raise InputError(f'"{min(both)}" is in the grid and in the sample; give it in one')
        rows = {len(values) for values in self.sample.values()}
        if len(rows) > 1:
            raise InputError(f"the columns of sample have {sorted(rows)} values; give equally many")
        self.dimensions = [SAMPLE_DIMENSION] * len(rows) + list(self.grid)
        self.shape = (*rows, *map(len, self.grid.values()))
        self.size = math.prod(self.shape)
        if self.size > MOST_MEMBERS:
            raise InputError(
                f"the sweep has {self.size:,} members, and the limit is {MOST_MEMBERS:,}; "
                "give fewer values, or a sample in place of a grid"
            )
        for name, values in self.grid.items():
            if len(set(_labels(values)[0].tolist())) < len(values):
                raise InputError(f'grid: "{name}" has a value twice; list each once')

    def __iter__(self) -> Iterator[dict[str, Any]]:
        return map(self.member, range(self.size))

    def member(self, number: int) -> dict[str, Any]:
        """Return the values of one member."""
        point = {}
        for name, values in reversed(self.grid.items()):
            number, index = divmod(number, len(values))
            point[name] = values[index]
        row = {name: values[number] for name, values in self.sample.items()}
        return row | {name: point[name] for name in self.grid}

    def coordinates(self) -> Iterator[tuple[str, str, Any, str]]:
        """Yield each parameter's name, dimension, labels and unit."""
        for name, values in self.sample.items():
            yield name, SAMPLE_DIMENSION, *_labels(values)
        for name, values in self.grid.items():
            yield name, name, *_labels(values)


def describe(value: Any) -> str:
    """Return a value's text, without the addresses that change from run to run."""
    return re.sub(r" at 0x[0-9a-fA-F]+", "", repr(value))


def _columns(given: Any, what: str) -> dict[str, tuple[Any, ...]]:
    if given is None:
        return {}
    if not isinstance(given, Mapping) and not hasattr(given, "columns"):
        raise InputError(f"{what} is {given!r:.80}; give a mapping from names to lists of values")
    columns = {}
    for name, values in given.items():
        checks.text(name, f"a name in {what}")
        if isinstance(values, Iterator):
            values = list(islice(values, MOST_MEMBERS + 1))
        if length_hint(values) > MOST_MEMBERS:
            raise InputError(f'{what}: "{name}" has over {MOST_MEMBERS:,} values; give fewer')
        listed = checks.listed(values, f'{what}: "{name}"')
        if not listed:
            raise InputError(f'{what}: "{name}" has no values; give at least one')
        columns[name] = tuple(map(checks.unwrapped, listed))
    return columns


def _labels(values: tuple[Any, ...]) -> tuple[Any, str]:
    """Return numbers, with the unit that they all carry, or else text."""
    if all(isinstance(value, Real) for value in values):
        numbers = np.array(values)
        return (numbers.astype(float) if numbers.dtype == object else numbers), ""
    if all(isinstance(value, str) and len(value) <= 80 for value in values):
        found = [match for value in values if (match := _QUANTITY.fullmatch(value))]
        units = {match[2] for match in found}
        # In "1 h 30 min", what follows the first number is no unit.
        if len(found) == len(values) and len(units) == 1 and not re.match(r"[^/]*\d", min(units)):
            return np.array([float(match[1]) for match in found]), found[0][2]
    texts = [value if isinstance(value, str) else describe(value) for value in values]
    return np.array(texts, dtype=object), ""
