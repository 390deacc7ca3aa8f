"""The command `discflux`. Each command imports what it needs only when it runs."""

import os
import platform
import sys
from contextlib import suppress
from io import TextIOWrapper
from typing import Annotated

import numpy as np
from typer import Exit, Option, Typer

from discflux.cli import screen
from discflux.cli.calibrate import calibrate
from discflux.cli.demo import demo
from discflux.cli.fit import fit
from discflux.cli.plot import plot
from discflux.cli.run import check, run
from discflux.cli.sweep import sweep
from discflux.cli.view import view
from discflux.io.tables.files import recording_opened
from discflux.kernels import dispatch
from discflux.model.errors import InputError
from discflux.version import __version__

FAILED, BAD_INPUT, INTERRUPTED = 1, 2, 130

app = Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)


def info() -> None:
    """Show the version, and the vector instructions and threads in use."""
    path, offered = dispatch.vector_path(), dispatch.vector_paths()
    lacking = "" if path in offered else ", which DISCFLUX_VECTOR names but cannot be used"
    threads = f"up to {dispatch.default_threads()}, with OpenMP"
    screen.facts(
        {
            "discflux": __version__,
            "Python": f"{platform.python_version()}, with NumPy {np.__version__}",
            "Vectors": f"{path}{lacking} (available: {', '.join(offered)})",
            "Threads": threads if dispatch.has_openmp() else "1, as this build has no OpenMP",
        }
    )


for command in (demo, run, check, plot, view, sweep, fit, calibrate, info):
    app.command(short_help=command.__doc__)(command)  # or the list of commands cuts it off


def _show_version(is_asked: bool) -> None:
    if is_asked:
        screen.say(f"discflux {__version__}")
        raise Exit


@app.callback()
def _options(
    version: Annotated[
        bool, Option("--version", help="Show the version.", callback=_show_version, is_eager=True)
    ] = False,
) -> None:
    """Traffic on road networks whose flow-density diagram has a jump. Try "discflux demo"."""


def main() -> None:
    """Run the command line, and end with a message in place of any foreseeable traceback."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")  # any name can be shown in any locale
    try:
        with screen.holding_warnings(), recording_opened():
            app(prog_name="discflux")
    except InputError as error:
        _fail(str(error), BAD_INPUT)
    except MemoryError:
        _fail("out of memory; give a larger dx or dt, or save fewer times or roads", FAILED)
    except KeyboardInterrupt:
        sys.exit(INTERRUPTED)
    except OSError as error:
        _fail(str(error), FAILED)


def _fail(message: str, code: int) -> None:
    with suppress(OSError):
        screen.complain(f"Error: {message}")
    try:
        print(end="", flush=True)
    except OSError:  # Python would try again as it exits, and print a traceback
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    sys.exit(code)
