"""Drawing a solution to a file, with no need of a screen."""

from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Any

from discflux.cli.outputs import SIGNATURE
from discflux.model.errors import InputError
from discflux.model.network import Network
from discflux.results.solution import Solution
from discflux.results.storage import replacing

if TYPE_CHECKING:
    from matplotlib.animation import Animation
    from matplotlib.figure import Figure

MOST_ROADS_ALONG_A_ROUTE = 30
MOST_FRAMES = 500  # a GIF's frames are all held in memory
STILL_SUFFIXES = (".png", ".pdf", ".svg", ".jpg", ".jpeg")


class Picture(StrEnum):
    """The kinds of picture."""

    SPACE_TIME = "space-time"
    PROFILE = "profile"
    DIAGRAM = "diagram"
    CUMULATIVE = "cumulative"
    MAP = "map"
    ANIMATION = "animation"
    DIFFERENCE = "difference"


# For each kind: its function in `discflux.plots`, and the argument that each of its flags becomes.
DRAWN_BY: dict[Picture, tuple[str, dict[str, str]]] = {
    Picture.SPACE_TIME: ("space_time", {"road": "route", "field": "field"}),
    Picture.PROFILE: ("profile", {"road": "route", "time": "times"}),
    Picture.DIAGRAM: ("fundamental_diagram", {"road": "road", "detector": "detector"}),
    Picture.CUMULATIVE: ("cumulative", {"road": "roads"}),
    Picture.MAP: ("network_map", {"time": "time"}),
    Picture.ANIMATION: ("animate", {}),
    Picture.DIFFERENCE: ("difference_map", {"before": "before", "field": "field", "time": "time"}),
}


def usual_picture(network: Network) -> Picture:
    """Return the kind that says most about a network of this size."""
    return Picture.SPACE_TIME if len(network.roads) <= MOST_ROADS_ALONG_A_ROUTE else Picture.MAP


def check_suffix(path: Path, kind: Picture | None = None) -> None:
    """Refuse a file name that does not say in which format to draw."""
    suffixes = (".gif",) if kind is Picture.ANIMATION else STILL_SUFFIXES
    if path.suffix.lower() not in suffixes:
        raise InputError(f"cannot draw {path}; end its name in {' or '.join(suffixes)}")


def draw(solution: Solution, kind: Picture, path: Path, **options: Any) -> None:
    """Write a picture; `options` are those of its function in `discflux.plots`."""
    from matplotlib.figure import Figure

    from discflux.analysis import plots

    if kind is Picture.ANIMATION and len(solution.times) > MOST_FRAMES:
        raise InputError(
            f"an animation has at most {MOST_FRAMES} frames, and {len(solution.times):,} times "
            "were saved; run again with a longer --save-every"
        )
    is_map = kind in (Picture.MAP, Picture.ANIMATION, Picture.DIFFERENCE)
    runs = [options.pop("before"), solution] if kind is Picture.DIFFERENCE else [solution]
    figure = Figure(figsize=(8, 6) if is_map else (7, 4.2), layout="constrained")
    drawn = getattr(plots, DRAWN_BY[kind][0])(*runs, ax=figure.add_subplot(), **options)
    if kind is Picture.ANIMATION:
        _save_animation(drawn, path)
    else:
        save_figure(figure, path)


def save_figure(figure: "Figure", path: Path, dpi: int = 130) -> None:
    """Write a figure so that the guard of outputs knows it again."""
    form = path.suffix[1:].lower()
    signed: Any = {"pil_kwargs": {"comment": SIGNATURE}} if form in ("jpg", "jpeg") else {}
    with replacing(path) as scratch:
        figure.savefig(scratch, format=form, dpi=dpi, **signed)


def _save_animation(animation: "Animation", path: Path) -> None:
    with replacing(path) as scratch:
        animation.save(scratch, writer="pillow", dpi=90)
        # The writer takes no comment, so a block of one goes in before the GIF's last byte.
        comment = b"\x21\xfe%c%b\0" % (len(SIGNATURE), SIGNATURE)
        scratch.write_bytes(scratch.read_bytes()[:-1] + comment + b";")
