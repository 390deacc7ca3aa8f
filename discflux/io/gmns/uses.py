"""Which rows of a GMNS table are open to the traffic that is simulated."""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from discflux.demand.graph import Flags, Texts
from discflux.io.gmns.folder import Folder
from discflux.io.networks.road_types import type_key
from discflux.io.networks.uses import kind_of_use

# AequilibraE and Emme write a letter for each mode, with nothing between them.
_LETTERS = {"a": "auto", "b": "bike", "c": "car", "p": "pedestrian", "t": "transit", "w": "walk"}
_NOTHING = ("", "null", "nan")


class Uses:
    """The kinds of traffic that each use stands for, by the folder's tables or by its name."""

    def __init__(self, folder: Folder, modes: Sequence[str]) -> None:
        self._reading = folder.reading
        self._wanted = {"car", "hov"} | {"truck"} & set(map(kind_of_use, modes))
        self._kinds: dict[str, set[str]] = {}
        table = folder.table("use_definition")
        names, letters = table.text("use"), table.text("mode_id")
        self._letters = {k: name for k, name in zip(letters, names, strict=True) if len(k) == 1}
        for name, pce in zip(names, table.numbers("pce"), strict=True):
            # What takes much less room than a car is none.
            if kind_of_use(name) == "unknown" and not np.isnan(pce):
                self._kinds[type_key(name)] = {"other" if pce < 0.8 else "unknown"}
        table = folder.table("use_group")
        groups = list(zip(map(type_key, table.text("use_group")), table.text("uses"), strict=True))
        for _ in range(min(len(groups), 10)):  # groups may hold groups
            self._kinds |= {name: kinds for name, uses in groups if (kinds := self._of_list(uses))}
        self._kinds |= {type_key(m): {"car"} for m in modes if kind_of_use(m) == "unknown"}

    def admit(self, uses: Texts, names: Texts, noun: str, is_path: Flags | bool = False) -> Flags:
        """Return which lists of uses admit cars. One that is empty or unknown does, off a path."""
        codes, lists = pd.factorize(uses)
        kinds = [self._of_list(text) for text in lists]

        def rows(*wanted: str) -> Flags:
            return np.array([not each.isdisjoint(wanted) for each in kinds], dtype=bool)[codes]

        is_open, is_unknown = rows(*self._wanted), rows("unknown")
        by_default: Flags = ~is_open & ~np.asarray(is_path) & (is_unknown | ~rows("truck", "other"))
        unknown = [
            word for text in lists for word in _words(text) if "unknown" in self._of_word(word)
        ]
        self._reading.count(
            f"Uses of {noun} that are not known, and were taken to admit cars except on paths; "
            'say what each is in use_group.csv, as in "skate,walk"',
            list(dict.fromkeys(unknown)),
            warn=bool((is_unknown & ~is_open).any()),
        )
        self._reading.count(
            f"{noun.title()} for car pools, which all traffic may use here; remove them to bar it",
            names[rows("hov") & ~rows("car")],
            warn=True,
        )
        kind = f'{noun.title()} for trucks alone, left out (mode="truck" keeps them)'
        self._reading.count(kind, names[rows("truck") & ~is_open & ~by_default], warn=True)
        return is_open | by_default

    def bar_cars(self, uses: Texts) -> Flags:
        """Return which lists of uses are known to admit no car, and report nothing."""
        codes, lists = pd.factorize(uses)
        kinds = map(self._of_list, lists)
        return np.array([bool(k) and k <= {"other", "truck", "hov"} for k in kinds], bool)[codes]

    def _of_list(self, uses: str) -> set[str]:
        return set().union(*map(self._of_word, _words(uses)))

    def _of_word(self, word: str) -> set[str]:
        if self._letters and set(word) <= self._letters.keys() and kind_of_use(word) != "car":
            return set().union(*(self._of_name(self._letters[letter]) for letter in word))
        if (kinds := self._of_name(word)) != {"unknown"} or type_key(word) in self._kinds:
            return kinds
        if len(parts := word.split()) > 1 and parts[0].casefold() not in ("no", "non", "not"):
            return set().union(*(self._of_word(p) for p in parts if p.casefold() != "only"))
        if len(word) <= len(_LETTERS) and set(word.casefold()) <= _LETTERS.keys():
            return {kind_of_use(_LETTERS[letter]) for letter in word.casefold()}
        return kinds

    def _of_name(self, name: str) -> set[str]:
        key = type_key(name)
        return self._kinds.get(key) or {kind_of_use(key.removesuffix("_only"))}


def _words(uses: str) -> list[str]:
    words = (word.strip(" \t'\"[](){}") for word in re.split(r"[,;|/&]|\+(?=[^\W\d])", uses))
    return [word for word in words if word.casefold() not in _NOTHING]
