"""Gridlock and lasting queues are reported; red lights and closures are not."""

import math
import re
import warnings

import pytest

import discflux as df

from .networks import SCHEMES

STREET = df.Flux.from_capacity(15, 0.5, 0.15, 0.1)


def ring(rate, priority, controls=(), exit_limit=None, flux=STREET):
    """Four arcs. At each corner traffic enters, and a quarter of the ring's own leaves."""
    roads, junctions = [], []
    for k in range(4):
        roads += [
            df.Road(f"arc{k}", 60, flux),
            df.Road(f"in{k}", 150, flux, upstream=df.Inflow(rate)),
            df.Road(f"out{k}", 150, flux, downstream=exit_limit if k == 0 else None),
        ]
        junctions.append(
            df.Junction(
                f"corner{k}",
                [f"arc{k}", f"in{k}"],
                [f"arc{(k + 1) % 4}", f"out{k}"],
                [[0.75, 0.25], [1, 0]],
                [1, priority],
            )
        )
    return df.Network(roads, junctions, controls=controls, units="SI")


def notes_on(word, network, t_end=1800, **options):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        notes = df.simulate(network, t_end, dt=1, **options).notes
    assert [str(each.message) for each in caught] == [n for n in notes if "gridlock" in n]
    return [note for note in notes if word in note]


@pytest.mark.parametrize("scheme", SCHEMES[:1] + SCHEMES[2:], ids=repr)
def test_a_ring_that_yields_to_those_who_enter_locks(scheme):
    [note] = notes_on("gridlock", ring(0.4, priority=10), scheme=scheme)
    assert '4 roads ("arc0", "arc1", "arc2", "arc3")' in note
    assert "Try" in note
    solution = df.simulate(ring(0.4, 10), 1800, dt=1, scheme=scheme, save_at=range(1801))
    assert f"{(solution.vehicles() + solution.queued())[-1]:,.0f} vehicles" in note
    # The stated time is within a watch of when the flow round the ring fell to a hundredth.
    since = int(re.search(r"since (\d+) s", note)[1])
    is_moving = solution.tally("outflow", "arc0") > 0.005
    assert 0 <= since - solution.times[is_moving][-1] <= 64 + 10


@pytest.mark.parametrize(
    "table",
    [
        df.TableFlux([0, 0.05, 0.05], [0, 0.5, 0]),
        df.TableFlux([0, 0.05, 0.1, 0.15], [0, 0.5, 0, 0]),
        df.TableFlux([0, 0.05, 0.1, 0.1, 0.15], [0, 0.5, 0.2, 0, 0]),
        df.TableFlux.sample(lambda u: 15 * u * math.exp(-200 * u * u), 0.3, segments=16),
    ],
    ids=["buffer", "stops early", "jumps to a stop", "Drake"],
)
def test_a_table_locks_where_its_flow_ends(table):
    assert notes_on("gridlock", ring(0.4, priority=10, flux=table))
    assert not notes_on("gridlock", ring(0.4, priority=0.01, flux=table))


def test_a_ring_with_the_right_of_way_only_has_queues():
    assert not notes_on("gridlock", ring(0.4, priority=0.01))
    [note] = notes_on("never cleared", ring(0.4, priority=0.01))
    assert '"in0"' in note


@pytest.mark.parametrize(
    "control",
    [
        df.Signal(cycle=4000, green={"arc2": (3000, 4000)}),
        df.Signal(cycle=60, green={"arc2": (0, 0)}),
        df.Incident("arc2", position=30),
        df.Incident("arc3", position=0),
        df.Incident("out2", position=0),
        df.Incident("out2", position=150),
        df.RampMeter("arc2", 0),
    ],
    ids=repr,
)
def test_a_ring_that_stands_behind_a_red_light_or_a_closure_is_not_locked(control):
    network = ring(0.05, priority=0.01, controls=[control])
    assert df.simulate(network, 1800, dt=1).density("arc1")[-1].min() > 0.149
    assert not notes_on("gridlock", network)


def test_a_queue_that_has_cleared_leaves_no_note():
    road = df.Road("a", 300, STREET, upstream=df.Inflow(df.Steps([600], [0.8, 0.1])))
    assert notes_on("never cleared", df.Network([road]), 900)
    assert not notes_on("never cleared", df.Network([road]), 1200)


def test_the_note_survives_a_checkpoint_and_stands_once(tmp_path):
    simulation = df.Simulation(ring(0.4, priority=10), dt=1)
    simulation.advance(1000)
    simulation.checkpoint(tmp_path / "locked.nc")
    resumed = df.read_checkpoint(tmp_path / "locked.nc")
    resumed.advance(1800)
    assert resumed.solution().notes == df.simulate(ring(0.4, 10), 1800, dt=1).notes
