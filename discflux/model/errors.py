"""The one error and the one warning of the library, and help with wording them."""

from collections.abc import Iterable


class InputError(ValueError):
    """Input that cannot be used. The message names the place, the value and the mend."""


class InputWarning(UserWarning):
    """Input that was used, but under an assumption or with a value that looks wrong.

    Unphysical values, stretched roads and gridlock raise it. Lesser assumptions are only listed, in
    `network.notes` and `solution.notes`.
    """


def missing_package(purpose: str, package: str) -> InputError:
    """Return the error for an optional package that is not installed, named as pip knows it."""
    return InputError(f'{purpose} needs {package}; install it with: pip install "{package}"')


def suggestion(name: object, known: Iterable[str]) -> str:
    """Return '; did you mean "…"?' if a known name is close to `name`, else nothing."""
    from difflib import get_close_matches
    from itertools import islice

    # Matching is slow, and an error must come quickly on a network of any size.
    by_folded_case = {word.casefold(): word for word in islice(known, 20_000)}
    matches = get_close_matches(str(name).casefold()[:200], by_folded_case, n=1)
    return f'; did you mean "{by_folded_case[matches[0]]}"?' if matches else ""
