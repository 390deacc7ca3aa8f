"""Users' names in the scenario files that fits write."""

import json
import re


def toml_string(name: str) -> str:
    """Return a name as a string of TOML."""
    return json.dumps(name, ensure_ascii=False).replace("\x7f", r"\u007f")


def toml_key(name: str) -> str:
    """Return a name as a key of TOML, in quotes only if it needs them."""
    return name if re.fullmatch(r"[A-Za-z0-9_-]+", name) else toml_string(name)
