"""How long networks take to read: grids of 30,000 links, and Chicago Sketch.

Run `python -m benchmarks.reading`. Chicago Sketch is looked for under $DISCFLUX_DATA. If
$DISCFLUX_BASELINE names a built checkout of another version, it reads the same grids in turn.
"""

import math
import os
import pickle
import subprocess
import sys
import tempfile
import warnings
from functools import partial
from pathlib import Path

import discflux as df
from benchmarks.measure import CHICAGO, best

SIZES = (30_000,)
REPEATS = 3
BASELINE = os.environ.get("DISCFLUX_BASELINE")
TIMING = """
import pickle, sys, time, warnings, discflux
warnings.simplefilter("ignore")
name, arguments, options = pickle.load(sys.stdin.buffer)
for _ in range(2):  # the first call loads libraries
    started = time.process_time()
    getattr(discflux, name)(*arguments, **options)
print(time.process_time() - started)
"""


def grid(links: int) -> tuple[list[tuple[int, int]], list[tuple[int, float, float]]]:
    """Return that many links of a square grid of two-way streets, and its nodes in degrees."""
    side = math.isqrt(links // 4) + 2
    nodes = range(side * side)
    streets = sorted(
        [(node, node + 1) for node in nodes if (node + 1) % side]
        + [(node, node + side) for node in nodes[:-side]]
    )
    ends = [(a + 1, b + 1) for street in streets for a, b in (street, street[::-1])]
    return ends[:links], [(node + 1, node % side / 200, node // side / 200) for node in nodes]


def tntp_reader(folder: Path, links: int) -> partial[df.Network]:
    """Write a grid as TNTP files, and return the call that reads them."""
    ends, nodes = grid(links)
    net, places = folder / "net.tntp", folder / "node.tntp"
    rows = (
        f"\t{a}\t{b}\t1800\t{556 + a % 9}\t{40 + b % 7}\t0.15\t4\t0\t0\t1\t;\n" for a, b in ends
    )
    net.write_text(f"<NUMBER OF LINKS> {links}\n<END OF METADATA>\n" + "".join(rows))
    places.write_text("".join(f"{node}\t{x}\t{y}\t;\n" for node, x, y in nodes))
    return partial(df.read_tntp, net, nodes=places, length_unit="m", time_unit="s")


def gmns_reader(folder: Path, links: int) -> partial[df.Network]:
    """Write a grid as GMNS tables, and return the call that reads them."""
    ends, nodes = grid(links)
    header = "link_id,from_node_id,to_node_id,directed,length,free_speed,lanes,capacity\n"
    rows = (f"{i},{a},{b},1,{556 + a % 9},{40 + b % 7},2,1800\n" for i, (a, b) in enumerate(ends))
    (folder / "link.csv").write_text(header + "".join(rows))
    places = "".join(f"{node},{x},{y}\n" for node, x, y in nodes)
    (folder / "node.csv").write_text("node_id,x_coord,y_coord\n" + places)
    return partial(df.read_gmns, folder, length_unit="m", speed_unit="km/h")


def osm_reader(folder: Path, links: int) -> partial[df.Network]:
    """Write a grid as OpenStreetMap XML, with a way for each street, and return its reader."""
    ends, nodes = grid(links)
    places = (f'<node id="{node}" lon="{x}" lat="{y}"/>' for node, x, y in nodes)
    ways = (
        f'<way id="{i}"><nd ref="{a}"/><nd ref="{b}"/><tag k="highway" v="primary"/>'
        f'<tag k="name" v="Street {a}"/><tag k="maxspeed" v="{40 + b % 7}"/></way>'
        for i, (a, b) in enumerate(ends[::2])
    )
    (folder / "map.osm").write_text("\n".join(['<osm version="0.6">', *places, *ways, "</osm>"]))
    return partial(df.read_osm, folder / "map.osm")


def cpu_seconds(read: partial[df.Network], checkout: Path) -> float:
    """Return the processor time that the version in a folder takes for a call."""
    call = pickle.dumps((read.func.__name__, read.args, read.keywords))
    return float(subprocess.check_output([sys.executable, "-c", TIMING], input=call, cwd=checkout))


def main() -> None:
    """Print a line for each format and size."""
    warnings.simplefilter("ignore", df.InputWarning)
    checkouts = [Path(df.__file__).parents[1], *([Path(BASELINE)] if BASELINE else [])]
    for name, reader in (("TNTP", tntp_reader), ("GMNS", gmns_reader), ("OSM", osm_reader)):
        for links in SIZES:
            with tempfile.TemporaryDirectory() as folder:
                read = reader(Path(folder), links)
                turns = [[cpu_seconds(read, c) for c in checkouts] for _ in range(REPEATS)]
            seconds, *others = map(min, zip(*turns, strict=True))
            each = seconds / links * 1e6
            beside = "".join(f", {other / seconds:.1f} × the baseline's speed" for other in others)
            print(f"{name}, {links:>7,} links: {seconds:6.2f} s, {each:.0f} µs a link{beside}")

    if not CHICAGO.is_dir():
        print(f"Chicago Sketch was not timed: there is no {CHICAGO}; set DISCFLUX_DATA")
        return
    net, trips = (CHICAGO / f"ChicagoSketch_{part}.tntp" for part in ("net", "trips"))
    read = partial(df.read_tntp, net, trips=trips, length_unit="mi", time_unit="min")
    seconds, _ = best(read, REPEATS)
    print(f"Chicago Sketch, read and its trips routed: {seconds:.2f} s")


if __name__ == "__main__":
    main()
