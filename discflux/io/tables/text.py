"""The one place where the bytes of a file become text."""

import codecs
import re
import warnings
from contextlib import suppress

from discflux.io.tables.files import BINARY, MAX_BYTES, FilePath, kind_of, pieces
from discflux.model.errors import InputError, InputWarning

# UTF-32 comes first, because its little-endian mark begins with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
)
# Without a mark, mostly Latin text shows its encoding by which bytes in four are zero.
_ZERO_BYTES = {
    (False, True, True, True): "utf-32-le",
    (True, True, True, False): "utf-32-be",
    (False, True, False, True): "utf-16-le",
    (True, False, True, False): "utf-16-be",
}
_DECLARED = re.compile(rb"""\s*<\?xml[^>]{0,80}encoding=["']((?!utf)[\w-]+)""", re.IGNORECASE)
# A letter in UTF-8 among other bytes, or a run of accents that no Western word has.
_NOT_WESTERN = re.compile(rb"[\xc2-\xc5][\x80-\xbf]|\xe2[\x80-\xbf]{2}|[\x80-\xff]{4}")
_CONTROL = re.compile(rb"[\x00-\x08\x0e-\x19\x1c-\x1f]")


def read_text(
    path: FilePath,
    *,
    encoding: str | None = None,
    limit: int = MAX_BYTES,
    notes: list[str] | None = None,
) -> str:
    """Return a file's text, with plain line ends and no byte-order mark.

    The file may be packed with gzip, bzip2 or zip, and may hold `limit` bytes. If it is not Unicode
    and no `encoding` is given, it is read as Windows-1252 where that looks right; a sentence that
    says so is added to `notes`, or without them raised as an `InputWarning`.
    """
    if (kind := kind_of(path)) in BINARY:
        mend = "unpack it first" if kind in ("zip", "archive") else "a text file is needed here"
        raise InputError(f"{path} is {BINARY[kind][1]}; {mend}")
    raw = b"".join(pieces(path, limit))
    known = _marked_encoding(raw) or encoding or _evident_encoding(raw)
    if _is_binary(raw[:4096], known):
        raise InputError(f"{path} is a binary file of an unknown kind; a text file is needed here")
    try:
        text = raw.decode("utf-8") if known is None else _decode(raw, known, path)
    except UnicodeDecodeError:
        # Where Windows-1252 would give nonsense, decoding as UTF-8 again words the error.
        text = _decode(raw, "utf-8" if _NOT_WESTERN.search(raw) else "cp1252", path)
        note = f"{path} is not UTF-8 and was read as Windows-1252; give encoding= if it is not."
        if notes is None:
            warnings.warn(note, InputWarning, stacklevel=2)
        else:
            notes.append(note)
    if "\r" in text:
        # Two returns come from writing Windows line ends through a Windows text file.
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    text = text.replace("\ufeff", "").rstrip("\x1a")
    if "\0" in text:
        line = text.count("\n", 0, text.index("\0")) + 1
        raise InputError(f"{path}, line {line}: it holds a zero byte; give a text file")
    return text


def _is_binary(head: bytes, encoding: str | None) -> bool:
    """Tell whether a file begins with more control characters than damage to a text explains."""
    if re.search("16|32", str(encoding)):
        with suppress(LookupError, TypeError, ValueError):
            head = head.decode(str(encoding), "replace").replace("\ufffd", "\0").encode()
    return len(_CONTROL.findall(head.rstrip(b"\0"))) > 1 + len(head) / 100


def _marked_encoding(raw: bytes) -> str | None:
    return next((name for mark, name in _MARKS if raw.startswith(mark)), None)


def _evident_encoding(raw: bytes) -> str | None:
    if declared := _DECLARED.match(raw[:200]):
        return declared[1].decode()
    lanes = [raw[start:4096:4] for start in range(4)]
    a, b, c, d = (2 * lane.count(0) > len(lane) for lane in lanes)
    return _ZERO_BYTES.get((a, b, c, d))


def _decode(raw: bytes, encoding: str, path: FilePath) -> str:
    try:
        return raw.decode(encoding)
    except UnicodeDecodeError as error:
        line = raw.count(b"\n", 0, error.start) + 1
        raise InputError(
            f"{path}, line {line}: the byte {raw[error.start]:#04x} is not {encoding} text; "
            "save the file as UTF-8, or give its encoding="
        ) from None
    except (LookupError, TypeError, ValueError):
        raise InputError(f'{path}: {encoding!r} is not an encoding, as "cp1250" is') from None
