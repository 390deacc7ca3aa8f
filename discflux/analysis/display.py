"""The units in which plots and the command line show numbers."""

from typing import Any, NamedTuple

LONGEST_IN_MINUTES = 3 * 3600


class Unit(NamedTuple):
    """A unit's name, which is empty for plain numbers, and its size in the model's units."""

    name: str = ""
    size: float = 1.0

    def __call__(self, values: Any) -> Any:
        """Return a number or an array in this unit."""
        return values / self.size

    def label(self, quantity: str) -> str:
        """Return the heading of an axis or a column, such as "speed (km/h)"."""
        return f"{quantity} ({self.name})" if self.name else quantity

    def text(self, value: float) -> str:
        """Return a value with its unit, such as "12.5 min"."""
        shown = self(value)
        digits = f"{shown:,.0f}" if 1e4 <= abs(shown) < 1e15 else f"{shown:.4g}"
        return f"{digits} {self.name}".rstrip()


class Units(NamedTuple):
    """The unit of each kind of quantity. Delay is a `vehicle_time`."""

    length: Unit = Unit()
    time: Unit = Unit()
    speed: Unit = Unit()
    flow: Unit = Unit()
    density: Unit = Unit()
    vehicle_distance: Unit = Unit()
    vehicle_time: Unit = Unit()


def display_units(system: str | None, *, duration: float = 0) -> Units:
    """Return the units for a network whose `units` are `system`, in a run of `duration`."""
    if system != "SI":
        return Units()
    return Units(
        length=Unit("km", 1000),
        time=Unit("min", 60) if duration <= LONGEST_IN_MINUTES else Unit("h", 3600),
        speed=Unit("km/h", 1000 / 3600),
        flow=Unit("veh/h", 1 / 3600),
        density=Unit("veh/km", 1 / 1000),
        vehicle_distance=Unit("veh km", 1000),
        vehicle_time=Unit("veh h", 3600),
    )
