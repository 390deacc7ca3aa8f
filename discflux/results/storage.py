"""Writing files so that a failed or killed write leaves the old one whole."""

import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from discflux.model.errors import InputError


@contextmanager
def replacing(path: str | os.PathLike[str]) -> Iterator[Path]:
    """Yield a scratch path beside `path`, which takes its place once the block has ended well."""
    if not isinstance(path, str | os.PathLike) or "\0" in str(path):
        raise InputError(f"cannot write {path!r}: it is not a file name")
    target = Path(os.path.realpath(path))  # write through a link, not over it
    stem, suffix = target.stem[:40], target.suffix[:20]  # a long name leaves no room for more
    scratch = target.parent / f".{stem}.{os.urandom(4).hex()}.part{suffix}"
    try:
        if target.exists() and not target.is_file():
            raise InputError(f"cannot write {path}: it is not a plain file; give a file name")
        # Renaming would replace it all the same, and the superuser has access to any file.
        if target.exists() and not (target.stat().st_mode & 0o222 and os.access(target, os.W_OK)):
            raise InputError(f"cannot write {path}: it is read-only; give another file")
        if not target.parent.is_dir():
            raise InputError(
                f"cannot write {path}: there is no folder {target.parent}; make it first"
            )
        yield scratch
        with scratch.open("rb+") as written:
            os.fsync(written.fileno())
        if target.exists():
            scratch.chmod(target.stat().st_mode)
        scratch.replace(target)
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror or error}") from error
    finally:
        with suppress(OSError):
            scratch.unlink()
