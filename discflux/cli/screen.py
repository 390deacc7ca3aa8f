"""What the commands print. Users' text is never read as markup or as terminal codes."""

import sys
import warnings
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from typing import Any

from discflux.model.errors import InputWarning

# The warnings of the command so far, and whether each has been shown.
_warnings: dict[str, bool] = {}


def printable(text: str) -> str:
    """Return a text with its control characters spelled out."""
    return "".join(c if c.isprintable() else ascii(c)[1:-1] for c in text)


def say(text: str = "") -> None:
    """Print a line of the result."""
    print(printable(text), flush=True)


def complain(text: str) -> None:
    """Print a line that is no part of the result."""
    print(printable(text), file=sys.stderr, flush=True)


def facts(rows: Mapping[str, str]) -> None:
    """Print labels and their values in two columns."""
    for label, value in rows.items():
        say(f"{label:<12}{value}")


def table(headings: Sequence[str], rows: Iterable[Sequence[str]], *, names: int = 1) -> None:
    """Print a table whose first columns hold `names`, and the others numbers."""
    from rich import box
    from rich.console import Console
    from rich.table import Table

    shown = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for column, heading in enumerate(headings):
        side: Any = "left" if column < names else "right"
        shown.add_column(printable(heading), justify=side, overflow="fold")
    for row in rows:
        shown.add_row(*map(printable, row))
    width = None if is_terminal(sys.stdout) else 1000
    Console(markup=False, emoji=False, highlight=False, width=width).print(shown)


def figure(value: float) -> str:
    """Return a number to the digits that a summary needs."""
    return f"{value:,.0f}" if 1000 <= abs(value) < 1e15 else f"{value + 0.0:.4g}"


def counted(number: int, noun: str) -> str:
    """Return "1 road" or "2,950 roads"."""
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def is_terminal(stream: Any) -> bool:
    """Tell whether someone may be watching a stream."""
    return stream is not None and bool(stream.isatty())


def notes(sentences: Iterable[str]) -> None:
    """Print notes. One that came as a warning too is marked so, and not shown again."""
    for sentence in dict.fromkeys(sentences):
        say(f"{'Warning' if sentence in _warnings else 'Note'}: {sentence}")
        if sentence in _warnings:
            _warnings[sentence] = True


@contextmanager
def holding_warnings() -> Iterator[None]:
    """Keep warnings back, and at the end print once, in plain words, those not among the notes."""
    _warnings.clear()
    with warnings.catch_warnings():
        warnings.simplefilter("always", InputWarning)
        warnings.showwarning = lambda message, *_, **__: _hold(str(message))
        try:
            yield
        finally:
            with suppress(OSError):
                _show_held()


def _hold(message: str) -> None:
    _warnings.setdefault(message, False)


def _show_held(most: int = 10) -> None:
    held = [message for message, is_shown in list(_warnings.items()) if not is_shown]
    # A sweep's last warning, which counts its failures, is the one that matters most.
    if len(held) > most:
        complain(f"Warning: {len(held) - most:,} earlier warnings are not shown.")
    for message in held[-most:]:
        complain(f"Warning: {message}")
