"""The errors of `verify`. Both are kinds of `ValueError`."""

from discflux.model.errors import InputError

__all__ = ["InputError", "UnsolvableError"]


class UnsolvableError(InputError):
    """A sound problem whose exact solution is out of reach. The message says what is in the way."""
