"""`discflux demo`: run or copy an example."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from discflux.cli import screen
from discflux.cli.outputs import Output, guard
from discflux.cli.run import run
from discflux.examples import EXAMPLES
from discflux.model.errors import InputError, suggestion
from discflux.results.storage import replacing


def demo(
    name: Annotated[str, Argument(help=f"One of {', '.join(EXAMPLES)}.")] = "merge",
    *,
    copy: Annotated[
        bool, Option("--copy", help="Write its scenario to NAME.toml, and do not run it.")
    ] = False,
    plot: Annotated[Path | None, Option(help="Draw here, in place of NAME.png.")] = None,
) -> None:
    """Run an example, and draw its space-time diagram."""
    if name not in EXAMPLES:
        hint = suggestion(name, EXAMPLES) or f"; give one of {', '.join(EXAMPLES)}"
        raise InputError(f'there is no example "{name}"{hint}')
    if copy and plot:
        raise InputError("--copy does not run the example; give --copy or --plot")
    text = EXAMPLES[name].read_bytes()
    if copy:
        target = Path(f"{name}.toml")
        guard(copy=(target, Output("TOML", (".toml",), lambda old: old.read_bytes() == text)))
        with replacing(target) as scratch:
            scratch.write_bytes(text)
        screen.say(f"Wrote {target}. Edit it, then: discflux run {target} --plot {name}.png")
    else:
        screen.say(text.decode().splitlines()[0].removeprefix("# "))
        screen.say()
        run(EXAMPLES[name], plot=plot or Path(f"{name}.png"))
        screen.say(f"To change the example, start from: discflux demo {name} --copy")
