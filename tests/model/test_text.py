"""What notebooks show of networks and solutions."""

from xml.etree import ElementTree

import discflux as df

NAME = "<img src=x onerror='alert(1)'>\x01"


def rows(thing):
    table = ElementTree.fromstring(thing._repr_html_())
    assert {part.tag for part in table.iter()} == {"table", "caption", "tr", "th", "td"}
    return {label.text: value.text for label, value in table.iter("tr")}


def test_a_network_and_its_solution_are_short_tables_in_which_names_stay_text():
    lane = df.Flux.from_capacity(25, 0.5, 0.125)
    roads = [df.Road(NAME, 1000, lane, upstream=df.Inflow(0.36))]
    roads += [df.Road(str(k), 1000, lane) for k in range(99)]
    network = df.Network(roads, controls=[df.Incident(NAME, position=0)], units="SI")
    shown = NAME.replace("\x01", r"\x01")
    assert rows(network) == {
        "roads": f"100: {shown}, 0, 1, 2, 3, …",
        "length": "100,000 m",
        "controls": f'1: Incident on "{shown}"',
    }
    solution = rows(df.simulate(network, 100, dt=2))
    assert solution["roads"] == rows(network)["roads"]
    assert solution["delay"] == "0.5 veh h"  # 36 vehicles, which have waited 50 s on average
