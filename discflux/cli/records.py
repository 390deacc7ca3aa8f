"""The flags with which commands read detector records."""

import re
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

from discflux.model.errors import InputError

if TYPE_CHECKING:
    from discflux.io.detectors import DetectorRecords

Files = Annotated[list[Path], Argument(help="Tables of detector records.")]
SpeedUnit = Annotated[str | None, Option(help='Such as "km/h" or "mph".')]
FlowUnit = Annotated[str | None, Option(help='Such as "veh/h" or "veh/interval".')]
DensityUnit = Annotated[str | None, Option(help='Such as "veh/km".')]
TimeUnit = Annotated[str | None, Option(help="For times that are plain numbers.")]
TimeZone = Annotated[str | None, Option(help='Such as "America/Chicago".')]
Columns = Annotated[
    list[str] | None, Option(metavar="ROLE=HEADER", help="Such as flow=qKfz; may be repeated.")
]
KeepImputed = Annotated[bool, Option("--keep-imputed", help="Use filled-in rows too.")]
DayFirst = Annotated[
    bool | None, Option("--day-first/--month-first", help="For dates such as 01/02/2024.")
]
DecimalMark = Annotated[str | None, Option(help='"." or ",", if the file does not show.')]
Encoding = Annotated[str | None, Option(help="For a file that is not Unicode.")]
Average = Annotated[
    str | None, Option(help='Average the records first, over a time such as "5 min".')
]

_OPTIONS = (
    *("flow_unit", "speed_unit", "density_unit", "time_unit", "time_zone"),
    *("keep_imputed", "day_first", "decimal", "encoding"),
)
# The reader's keywords, which its messages name, and which are flags here.
_KEYWORD = re.compile(r"\b((?:flow|speed|density|time)_unit|time_zone|decimal|encoding)=")
_COLUMN = re.compile(r'columns=\{"(\w+)": "its header"(?:, "(\w+)": "its header")?\}')


def read_records(files: list[Path], column: list[str] | None, /, **flags: Any) -> "DetectorRecords":
    """Call `read_detectors` with those of `flags` that it takes, and word its errors in flags."""
    from discflux.io.detectors import read_detectors

    columns = dict(map(_role_and_header, column or ()))
    options = {name: flags[name] for name in _OPTIONS}
    try:
        return read_detectors(files, columns=columns, **options)
    except InputError as error:
        raise InputError(with_flags(str(error))) from None


def with_flags(message: str) -> str:
    """Return a message of the reader with flags in place of its keywords."""
    message = _KEYWORD.sub(lambda match: f"--{match[1].replace('_', '-')} ", message)
    message = _COLUMN.sub(
        lambda match: " ".join(f"--column {role}=HEADER" for role in match.groups() if role),
        message,
    )
    message = re.sub(r'columns=\{"(\w+)": ("[^"]*")\}', r"--column \1=\2", message)
    message = message.replace("day_first=True or False", "--day-first or --month-first")
    return message.replace("keep_imputed=True", "--keep-imputed")


def _role_and_header(text: str) -> tuple[str, str]:
    role, equals, header = text.partition("=")
    if not equals:
        raise InputError(f'--column is "{text}"; give ROLE=HEADER, such as flow=qKfz')
    return role.strip(), header
