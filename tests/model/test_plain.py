import json
import math
from fractions import Fraction

import numpy as np
import pytest

import discflux as df
from discflux.model import plain
from discflux.model.control import Bottleneck, Control

FLUX = df.Flux(1, Fraction(1, 3), 1, jump=0.1)


def network_with_everything():
    turns = df.Steps([1], [[[Fraction(1, 3), Fraction(2, 3)]], [[1, 0]]])
    exit_density = df.Density(df.Steps([1], [0.2, 0.9]), congested=df.Steps([2], [False, True]))
    return df.Network(
        [
            df.Road("type", 2, FLUX, df.Steps([1], [0.1, 0.7]), df.Inflow(0.2)),
            df.Road("=1+1", 1.5, FLUX, [0.1, 0.2], None, exit_density, shape=[(0, 0), (1, 2.5)]),
            df.Road("ü", 1, df.QuadraticFlux.greenshields(1, 1), downstream=df.Outflow(math.inf)),
        ],
        [df.Junction("fork", ["type"], ["=1+1", "ü"], turns, [2], "max_flow", discharge_drop=0.1)],
        controls=[
            df.Incident("type", position=1, start=1, remaining=0.5),
            df.LaneClosure("ü", position=0.5, end=3, lanes=3),
            df.SpeedLimit("ü", df.Steps([1], [0.5, math.inf])),
            df.Signal(cycle=2, green={"type": [(0, 0.5), (1, 1.5)]}, offset=-1),
            df.RampMeter("=1+1", 0.1),
            df.Alinea("ü", watch="type", target=0.3, gain=1, interval=0.5),
        ],
        detectors=[df.Detector("loop", "type", position=1, interval=0.25)],
        units="SI",
        notes=["a note"],
    )


def through_json(network, **sampled):
    text = json.dumps(plain.to_plain(network, sampled=sampled), allow_nan=False)
    return plain.from_plain(json.loads(text))


def test_a_network_comes_back_equal_with_its_fractions():
    network = network_with_everything()
    copy = through_json(network)
    assert copy == network
    assert list(copy.roads) == list(network.roads)
    assert type(copy.roads["type"].flux.critical_density) is Fraction


def test_every_public_control_can_be_stored():
    controls = {*Control.__subclasses__(), *Bottleneck.__subclasses__()}
    public = {kind for kind in controls if kind.__name__ in df.__all__}
    assert public == {type(control) for control in network_with_everything().controls}


def test_equal_fluxes_are_stored_once():
    roads = [df.Road(str(number), 1, df.Flux(1, 0.5, 1)) for number in range(5)]
    assert len(plain.to_plain(df.Network(roads), sampled={})["fluxes"]) == 1


def test_numpy_numbers_are_stored():
    exit_density = df.Density(np.float32(0.25), congested=np.True_)
    network = df.Network([df.Road("a", np.int64(2), FLUX, np.float64(0.1), None, exit_density)])
    assert through_json(network) == network


def test_a_function_is_replaced_by_its_cell_values():
    network = df.Network([df.Road("a", 1, FLUX, initial=lambda x: x)])
    copy = through_json(network, a=np.array([0.25, 0.75]))
    assert copy.roads["a"].initial.tolist() == [0.25, 0.75]
    with pytest.raises(df.InputError, match=r'road "a".*function'):
        through_json(network)


def test_a_subclass_is_refused_rather_than_stored_as_its_parent():
    class Tidal(df.Inflow):
        pass

    with pytest.raises(df.InputError, match="Tidal cannot be stored"):
        through_json(df.Network([df.Road("a", 1, FLUX, upstream=Tidal(0.1))]))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"length": -1}, 'road "type": length is -1'),
        ({"flux": -1}, "malformed"),
        ({"lanes": 2}, "malformed.*lanes"),
        ({"upstream": {"type": "Path"}}, "unknown type 'Path'"),
        ({"upstream": {"type": ["Inflow"]}}, "malformed"),
        ({"upstream": {"type": "Inflow"}}, "malformed.*rate"),
        ({"length": {"type": "Fraction", "ratio": [1, 0]}}, "malformed"),
        ({"length": {"type": "Fraction", "ratio": ["1e999999999"]}}, "malformed"),
    ],
)
def test_bad_data_is_refused(change, message):
    data = plain.to_plain(network_with_everything(), sampled={})
    data["roads"][0] |= change
    with pytest.raises(df.InputError, match=message):
        plain.from_plain(data)


@pytest.mark.parametrize("data", [None, [], {}, {"fluxes": [], "roads": [3]}])
def test_data_of_another_shape_is_refused(data):
    with pytest.raises(df.InputError, match="malformed"):
        plain.from_plain(data)
