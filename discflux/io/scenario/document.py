"""A scenario as TOML gave it: nested tables, which are copied on change and never altered."""

import re
import tomllib
from collections.abc import Mapping, Sequence
from typing import Any, TypeAlias

from discflux.io.scenario.place import Place, UnknownKeyError, choices, split_path
from discflux.model.errors import InputError
from discflux.version import __version__

Document: TypeAlias = dict[str, Any]

VERSION = 1
MOST_BYTES = 2**28
NAMED_TABLES = (
    "fluxes",
    "roads",
    "junctions",
    "controls",
    "detectors",
    "records",
    "zones",
    "trips",
)
SECTIONS = ("version", "run", "network", *NAMED_TABLES)

# tomllib's memory grows with the square of a key's depth.
_DEEP_KEY = re.compile(r"""(?:\.[ \t]*(?:[\w-]++|"(?:[^"\\\n]|\\.)*+"|'[^'\n]*+')[ \t]*){100}""")
_MOST_DEPTH = 20
_MAY_BE_A_TYPE = (("run", "scheme"), ("run", "routing"))  # a word that stands for a table
_HINTS = (
    (r"^```", "remove the Markdown fences around it"),
    (r"[“”‘’„]", 'write straight quotes, "'),
    (r"[^\S \t]", "it holds an unusual space; type a plain one"),
    (r'"[^"]*\\', "write a path with / between its folders"),
    (r"=\s*-?\d+,\d", "write a decimal point, not a comma"),
    (r"=\s*-?[\d.]+\s*[a-zA-Z]", 'put a quantity and its unit in quotes, as in "2 km"'),
    (r"=\s*(True|False|TRUE|FALSE)\b", "write true and false in lower case"),
    (r"=[\s\[]*(?!(true|false|inf)\b)[^\W\d]", 'put a name or a word in quotes, as in "main"'),
    (r"^\s*\[\[", "give each its own table with single brackets, as in [roads.main]"),
    (r'^\s*\[[^"\]]*\w +\w', 'put a name with a space in quotes, as in [roads."on ramp"]'),
)


def parse(text: str) -> Document:
    """Return the tables of a TOML text."""
    try:
        if _DEEP_KEY.search(text):
            raise RecursionError
        return tomllib.loads(text)
    except RecursionError:
        raise InputError("its tables or lists are nested too deeply for a scenario") from None
    except ValueError as error:
        found = re.search(r"at line (\d+)", str(error))
        line = text.split("\n")[int(found[1]) - 1][:200] if found else ""
        hint = next((f"; {mend}" for sign, mend in _HINTS if re.search(sign, line)), "")
        quoted = f", in: {line.strip()}" if line.strip() else ""
        raise InputError(f"it is not valid TOML: {error!s:.200}{quoted}{hint}") from None


def check_outline(document: Document) -> None:
    """Refuse another version, and then any unknown section."""
    version = document.get("version")
    if version is not None and (type(version) is not int or not 1 <= version < 10**6):
        raise (Place() / "version").refuse(version, f"give the whole number {VERSION}")
    if version is not None and version > VERSION:
        raise InputError(
            f"it has version {version}, which is newer than the version {VERSION} "
            f"that discflux {__version__} reads; upgrade discflux"
        )
    for key in document:
        if key not in SECTIONS:
            raise Place().unknown(key, SECTIONS)
    if version is None:
        raise InputError(f"it states no version; make its first line: version = {VERSION}")


def changed(document: Document, values: Mapping[str, Any]) -> Document:
    """Return a document with new values at dotted paths; None removes a key.

    Tables that no path passes through are the same objects as before.
    """
    for path, value in values.items():
        keys = split_path(str(path))
        if len(keys) > _MOST_DEPTH:
            raise UnknownKeyError(f"{path:.80}… is deeper than any key of a scenario")
        _check_name(document, keys)
        plain = value.tolist() if hasattr(value, "tolist") else value
        document = _changed(document, keys, plain, Place())
    return document


def _check_name(document: Document, keys: Sequence[str]) -> None:
    """Keep a misspelt name from starting a new table."""
    section, *rest = keys
    may_be_imported = "network" in document and section in ("roads", "junctions")
    if section not in NAMED_TABLES or len(rest) < 2 or may_be_imported:
        return
    names = document.get(section, {})
    if isinstance(names, dict) and rest[0] not in names:
        raise UnknownKeyError(f'{section} has no "{rest[0]}"{choices(rest[0], names)}')


def _changed(holder: Any, keys: Sequence[str], value: Any, place: Place) -> Any:
    if not keys:
        return value
    key, *rest = keys
    if isinstance(holder, list):
        indices = [str(index) for index in range(len(holder))]
        if key not in indices:
            raise UnknownKeyError(f"{place} has {len(holder)} items, counted from 0, and no {key}")
        index = int(key)
        item = _changed(holder[index], rest, value, place / key)
        return [*holder[:index], item, *holder[index + 1 :]]
    if isinstance(holder, str) and place.keys in _MAY_BE_A_TYPE:
        holder = {"type": holder}
    if not isinstance(holder, dict):
        raise UnknownKeyError(f'{place} is one value and has no key "{key}"; set it as a whole')
    item = _changed(holder.get(key, {}), rest, value, place / key)
    return {k: v for k, v in holder.items() if k != key} if item is None else holder | {key: item}
