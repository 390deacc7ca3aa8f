"""Which rows of a GMNS table are open to general motor traffic."""

import re

import numpy as np
import pandas as pd

from discflux.io.networks.gmns_folder import Folder
from discflux.io.networks.graph import Flags
from discflux.io.tables.table import Texts

# Names of uses are free, so one that is not listed here counts as a kind of car.
_OTHER_USES = frozenset(
    """aeroway b bicycle bike bus cycle ferry foot metro none parking ped pedestrian rail railway
    shoulder subway train tram transit w walk walking""".split()  # noqa: SIM905
)


def open_to_cars(uses: Texts, folder: Folder) -> Flags:
    """Return which lists of allowed uses admit cars; an empty list does."""
    table = folder.table("use_group")
    others = set(_OTHER_USES)
    groups = list(zip(table.text("use_group"), map(_words, table.text("uses")), strict=True))
    for _ in range(10):  # groups may hold groups
        others |= {name.casefold() for name, members in groups if members and members <= others}
    codes, lists = pd.factorize(uses)
    return np.array([not words or not words <= others for words in map(_words, lists)], bool)[codes]


def _words(uses: str) -> set[str]:
    return set(re.findall(r"[\w+]+", uses.casefold())) - {"null", "nan"}
