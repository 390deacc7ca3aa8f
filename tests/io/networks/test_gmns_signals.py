import pytest

import discflux as df
from tests.io.networks.inspection import report

PHASES = """\
timing_phase_id,timing_plan_id,signal_phase_num,min_green,max_green,clearance,ring,barrier,position
1,am,2,30,,5,1,1,1
2,am,4,20,20,5,1,2,1
3,pm,2,10,,5,1,1,1
4,pm,4,60,,5,1,2,1
"""
TABLES = {
    "link": "link_id,from_node_id,to_node_id,length\nwest,1,3,200\nsouth,2,3,200\nout,3,4,200\n",
    "movement": "mvmt_id,node_id,ib_link_id,ob_link_id\n1,3,west,out\n2,3,south,out\n",
    "signal_timing_plan": "timing_plan_id,controller_id,cycle_length\nam,9,60\npm,9,\n",
    "signal_timing_phase": PHASES,
    "signal_phase_mvmt": "timing_phase_id,mvmt_id\n1,1\n2,2\n3,1\n4,2\n",
}
MORNING = {"west": (0, 30), "south": (35, 55)}


@pytest.fixture
def read(folder):
    def read(signal_plan=None, **tables):
        path = folder(**TABLES | tables)
        return df.read_gmns(path, length_unit="m", signal_plan=signal_plan, inflows="1200 veh/h")

    return read


def test_the_first_complete_plan_or_the_one_asked_for(read):
    assert read().controls == (df.Signal(cycle=60, green=MORNING),)
    assert read("pm").controls == (df.Signal(cycle=80, green={"west": (0, 10), "south": (15, 75)}),)


def test_a_queue_discharges_for_its_share_of_the_cycle(read):
    solution = df.simulate(read(), 1200, dt=1, save_at=[600, 1200])
    for road, green in {"west": 30, "south": 20}.items():
        before, after = solution.exited(road)
        assert after - before == pytest.approx(10 * green * 1200 / 3600)


@pytest.mark.parametrize(("moment", "offset"), [("green", 5), ("yellow", 45), ("red", 40)])
def test_the_offset_refers_to_the_coordinated_phase(read, moment, offset):
    header = "timing_plan_id,controller_id,coord_phase,coord_ref_to,offset\n"
    network = read(signal_coordination=f"{header}am,9,4,begin_of_{moment},40\n")
    assert network.controls[0].offset == offset


def test_rings_run_side_by_side_and_a_road_has_green_with_any_of_its_movements(read):
    network = read(
        signal_timing_phase=PHASES + "5,am,5,10,,5,2,1,1\n6,am,6,18,,2,2,1,2\n",
        signal_phase_mvmt=TABLES["signal_phase_mvmt"] + "6,1\n5,2\n",
    )
    assert network.controls[0].green == {"west": ((0, 33),), "south": ((0, 10), (35, 55))}


def test_phases_without_rings_are_placed_by_number_if_that_fills_the_cycle(read):
    network = read(signal_timing_phase=PHASES.replace("5,1,1,1", "5,,,"))
    assert network.controls == (df.Signal(cycle=60, green=MORNING),)
    assert "NEMA" in report(network)


@pytest.mark.parametrize(
    "tables",
    [
        {"signal_timing_phase": PHASES.replace(",,5", ",99,5")},
        {"signal_timing_plan": "timing_plan_id,cycle_length\nam,90\npm,90\n"},
        {"signal_phase_mvmt": "timing_phase_id,mvmt_id\n1,1\n3,1\n"},
    ],
    ids=["actuated", "short of the cycle", "an approach without a phase"],
)
def test_incomplete_plans_are_reported(read, tables):
    network = read(**tables)
    assert not network.controls
    assert 'without a complete fixed-time plan, left out: 1 ("3")' in report(network)
