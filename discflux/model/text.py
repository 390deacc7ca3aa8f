"""Users' names in pictures, pages and notebooks, where they must stay text."""

import re
from collections.abc import Collection, Mapping
from itertools import islice

# Control characters, line breaks, halves of surrogate pairs and the two that XML forbids besides.
UNPRINTABLE = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028\u2029\ud800-\udfff\ufffe\uffff]")
MOST_LISTED = 5
LONGEST = 200


def printable(name: str) -> str:
    """Return a name that a file of any format can hold, with its control characters spelled out."""
    return UNPRINTABLE.sub(lambda found: ascii(found[0])[1:-1], name)


def some_of(names: Collection[str]) -> str:
    """Return how many names there are, with the first few; or nothing if there is none."""
    shown = [name[:LONGEST] for name in islice(names, MOST_LISTED)]
    more = ", …" if len(names) > len(shown) else ""
    return f"{len(names):,}: {', '.join(shown)}{more}" if names else ""


def html_table(title: str, rows: Mapping[str, str]) -> str:
    """Return the table that a notebook shows for an object, without its empty rows."""
    from html import escape

    cell = '<{0} style="text-align: left">{1}</{0}>'.format
    body = "".join(
        f"<tr>{cell('th', label)}{cell('td', escape(printable(text)))}</tr>"
        for label, text in rows.items()
        if text
    )
    # The classes keep MathJax from taking a name such as "$x$" for a formula.
    return f'<table class="tex2jax_ignore mathjax_ignore"><caption>{title}</caption>{body}</table>'
