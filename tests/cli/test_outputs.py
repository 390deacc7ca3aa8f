"""No command destroys a user's file."""

import shutil
from pathlib import Path

import h5py
import pandas as pd
import pytest
from PIL import Image

import discflux as df
from discflux.examples import EXAMPLES

SAMPLES = Path(__file__).parents[1] / "samples" / "scenario_v1"
RUN = ("run", EXAMPLES["incident"], "--t-end", "1 min")
SWEEP = ("sweep", EXAMPLES["incident"], "--vary", "run.t_end=1,2 min")
RECORDS = "time,count,speed_kmh\n08:00,30,90\n08:05,40,90\n"


def contents():
    return {path: path.read_bytes() for path in Path().rglob("*") if path.is_file()}


@pytest.fixture
def desk(cli):
    """A folder of the user's own files."""
    for name in ("mon.csv", "tue.csv", "mon.txt", "records"):
        Path(name).write_text(RECORDS)
    shutil.copy(EXAMPLES["merge"], "study.toml")
    pd.read_csv("mon.csv").to_excel("book.xlsx")
    Path("paper.pdf").write_bytes(b"%PDF-1.4 my paper")
    for name in ("photo.png", "photo.jpg"):
        Image.new("RGB", (2, 2)).save(name)
    first, second = (Image.new("RGB", (2, 2), colour) for colour in ("red", "blue"))
    first.save("loop.gif", save_all=True, append_images=[second], loop=0)
    with h5py.File("matrix.nc", "w") as file:
        file["trips"] = [1.0]
    shutil.copy(SAMPLES.parent / "checkpoint_v1.nc", "checkpoint.nc")
    Path("locked.csv").touch(0o444)
    shutil.copytree(SAMPLES / "gmns", "TOWN")
    Path("TOWN/link.csv").rename("TOWN/LINK.CSV")
    Path("alias.csv").symlink_to("TOWN/node.csv")
    Path("twin.csv").hardlink_to("TOWN/node.csv")


TOWN = ("run", "TOWN", "--length-unit", "m", "--set", "network.speed_unit=km/h", "--csv")


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (("fit", "-o", "mon.csv", "tue.csv"), "writes TOML"),
        (("fit", "-o", "mon.txt", "tue.csv"), "does not hold what --output writes"),
        (("fit", "-o", "study.toml", "tue.csv"), "does not hold"),
        (("fit", "--plot", "paper.pdf", "tue.csv"), "does not hold"),
        ((*TOWN, "TOWN/LINK.CSV"), "already an input"),
        ((*TOWN, "TOWN/link.csv"), "already an input"),
        ((*TOWN, "TOWN/signal_timing_plan.csv"), "already an input"),
        ((*TOWN, "TOWN/demand.csv"), "already an input"),
        ((*TOWN, "alias.csv"), "already an input"),
        ((*TOWN, "twin.csv"), "already an input"),
        ((*RUN, "--csv", "book.xlsx"), "writes CSV"),
        ((*RUN, "--csv", "mon.csv"), "does not hold what --csv writes"),
        ((*RUN, "--csv", "locked.csv"), "read-only"),
        ((*RUN, "-o", "records"), "does not hold"),
        ((*RUN, "-o", "matrix.nc"), "does not hold"),
        ((*RUN, "-o", "checkpoint.nc"), "does not hold"),
        ((*RUN, "--plot", "photo.png"), "does not hold"),
        ((*RUN, "--plot", "photo.jpg"), "does not hold"),
        (("plot", SAMPLES.parent / "solution_v1.nc", "-o", "loop.gif"), "does not hold"),
        ((*SWEEP, "--csv", "mon.csv"), "does not hold"),
        ((*SWEEP, "-o", "checkpoint.nc"), "does not hold"),
        (("plot", SAMPLES.parent / "solution_v1.nc", "-o", "paper.pdf"), "does not hold"),
        (("demo", "--plot", "photo.png"), "does not hold"),
    ],
)
def test_it_is_refused_and_nothing_changes(cli, desk, arguments, words):
    before = contents()
    code, _, err = cli(*arguments)
    assert code == 2
    assert words in err
    assert contents() == before


@pytest.mark.parametrize(
    "arguments",
    [
        *(
            (*RUN, "--csv", "out.csv", "--table", t)
            for t in ("roads", "counts", "cells", "detectors")
        ),
        *((*RUN, "--plot", f"out.{ending}") for ending in ("png", "pdf", "svg", "jpg")),
        (*RUN, "-o", "out.nc"),
        (*SWEEP, "-o", "out.nc", "--csv", "out.csv"),
        ("plot", SAMPLES.parent / "solution_v1.nc", "-o", "out.gif"),
        ("fit", "mon.csv", "-o", "out.toml"),
        ("demo", "paper_merge_1", "--plot", "out.JPEG"),
    ],
)
def test_a_command_replaces_what_it_wrote_itself(cli, arguments):
    Path("mon.csv").write_text(RECORDS)
    assert [cli(*arguments).code for _ in range(2)] == [0, 0]


def test_an_empty_file_may_be_filled(cli):
    Path("out").touch()
    assert cli(*RUN, "-o", "out").code == 0
    assert df.read_solution("out").times[-1] == 60


def test_a_source_is_known_by_its_contents(cli):
    Path("net.txt").write_text((SAMPLES / "line_net.tntp").read_text("utf-8"), "utf-16")
    assert "ready to run" in cli("check", "net.txt", "--length-unit=km", "--time-unit=min").out
    shutil.copy(SAMPLES.parent / "solution_v1.nc", "saved")
    assert "is a result" in cli("run", "saved").err


def test_a_table_beside_a_networks_files_may_be_written_again(cli, desk):
    assert [cli(*TOWN, "TOWN/out.csv").code for _ in range(2)] == [0, 0]
