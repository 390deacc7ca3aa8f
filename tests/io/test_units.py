import contextlib
import math

import pint
import pytest
from hypothesis import given
from hypothesis import strategies as st

import discflux as df
from discflux.io.unit_names import SIZES
from discflux.io.units import to_share, to_si, unit_factor


@pytest.mark.parametrize(
    ("text", "kind", "value"),
    [
        ("90 km/h", "speed", 25),
        ("90KPH", "speed", 25),
        ("60 mph", "speed", 26.8224),
        ("60 miles per hour", "speed", 26.8224),
        ("1800 veh/h", "flow", 0.5),
        ("30 vehicles / 5 min", "flow", 0.1),
        ("150 veh/km", "density", 0.15),
        ("1.5e1 minutes", "time", 900),
        (" 1000 Feet ", "length", 304.8),
    ],
)
def test_quantities(text, kind, value):
    assert to_si(text, kind) == pytest.approx(value, rel=1e-14)


def test_the_short_cuts_agree_with_pint():
    registry = pint.get_application_registry()
    for kind, units in {"length": ("m", "km", "ft", "mi"), "time": ("s", "min", "h")}.items():
        for unit in units:
            expected = registry.Quantity(1, unit).to_base_units().magnitude
            assert unit_factor(unit, kind) == pytest.approx(expected, rel=1e-14)


@pytest.mark.parametrize("kind", SIZES)
def test_every_name_has_the_size_that_pint_gives_it(kind):
    registry = pint.get_application_registry()
    for word in (*SIZES[kind], *(prefix + next(iter(SIZES[kind])) for prefix in ("k", "milli"))):
        expected = registry.Quantity(1, word).to_base_units().magnitude
        # Newer Pints base surveyors' units on the international foot, and older on the survey foot.
        feet = (1, 1 / 0.999998) if kind == "length" else (1,)
        assert any(unit_factor(word, kind) == pytest.approx(expected * f, 1e-9) for f in feet), word


def test_a_unit_may_carry_a_factor():
    assert unit_factor("0.01 h", "time") == 36


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("100 km", "is a unit of length; give a unit of speed"),
        (100, "has no unit"),
        ("1,5 km/h", "decimal point"),
        ("100 furlongs/blink", "not a known unit"),
        ("9**9**9 km/h", "not a known unit"),
        ("1 km**99999999/h", "not a known unit"),
        ("1 km/0 h", "not a known unit"),
        ("1e999 km/h", "too large"),
        ("1 " + "km/" * 1000, "not a number with a unit"),
    ],
)
def test_errors(text, message):
    with pytest.raises(df.InputError, match=message):
        to_si(text, "speed")


@given(st.text() | st.from_regex(r"[0-9e.]{1,5} ?[a-zµ_]{0,5}(/[0-9]?[a-z]{1,3})?", fullmatch=True))
def test_any_text_gives_a_number_or_our_error(text):
    try:
        value = to_si(text, "length")
    except df.InputError:
        return
    assert math.isfinite(value)


@pytest.mark.parametrize(
    ("text", "kind", "value"),
    [
        *((f"1800 {unit}", "flow", 0.5) for unit in ("pc/h", "PCU/h", "veh/hr", "pcph", "veh h-1")),
        *(
            (f"900 {unit}", "flow", 0.5)
            for unit in ("vphpl", "pc/h/ln", "veh/h per lane", "pcphpl")
        ),
        *(
            (f"75 {unit}", "density", 0.15)
            for unit in ("veh/km/lane", "veh/lane/km", "veh/lane-km")
        ),
        ("150 Veh/5-min", "flow", 0.5),
        ("1609.344 pc/mi/ln", "density", 2),
        *((text, "time", 5400) for text in ("1:30 h", "1 h 30 min", "1h30min", "1:30:00 hours")),
        ("1:30 min", "time", 90),
        ("1 h 1 min 1.5 s", "time", 3661.5),
        ("1 km 200 m", "length", 1200),
    ],
)
def test_the_field_s_units_on_two_lanes(text, kind, value):
    assert to_si(text, kind, lanes=2) == pytest.approx(value, rel=1e-14)


@pytest.mark.parametrize(
    ("text", "kind", "message"),
    [
        ("900 vphpl", "flow", "is for one lane"),
        ("1800 pc/h", "speed", "is a unit of flow"),
        ("1:30", "time", '"1:30 h"'),
        ("1:75 h", "time", "not a duration"),
        ("1:30 s", "time", "not a duration"),
        ("1:30:00 min", "time", "not a duration"),
        ("1 h 30 m", "time", "is a unit of length"),
        ("30 min 1 h", "time", "not a known unit"),
    ],
)
def test_doubtful_quantities_are_refused(text, kind, message):
    with pytest.raises(df.InputError, match=message):
        to_si(text, kind)


@given(
    st.lists(
        st.sampled_from(
            ["1", "30", ":", ".", "h", "min", "e", "/", "lane", "pc", "-", "⁻¹", "per", "%", " "]
        ),
        max_size=9,
    )
)
def test_any_mixture_of_words_gives_a_number_or_our_error(words):
    for kind in ("time", "flow"):
        with contextlib.suppress(df.InputError):
            assert math.isfinite(to_si("".join(words), kind, lanes=2))


def test_percentages_are_the_nearest_floats():
    assert [to_share(text) for text in ("10%", "7 %", "1/3", 0.5)] == [0.1, 0.07, "1/3", 0.5]
