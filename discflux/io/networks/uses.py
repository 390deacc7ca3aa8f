"""The words by which files name who may use a link, and who makes a trip."""

from discflux.io.networks.road_types import type_key

_KINDS = {
    "car": """a all any auto automobile autos c car cars da drive driving general motor motorcar
        motor_vehicle motorised motorized p passenger passenger_car pkw private sov v veh vehicle
        vehicles""",
    "hov": "carpool hov hov2 hov2+ hov3 hov3+ hov_2 hov_2+ hov_3 hov_3+ sr2 sr3 sr3+",
    "truck": "freight heavy_truck hgv lgv light_truck lkw lorry medium_truck truck trucks van",
    "other": """active aeroway air b bicycle bicycles bike bikes boat brt bus buses cable_car coach
        commuter_rail cycle cycling cyclist delivery e_bike e_scooter ebike emergency escooter ferry
        foot funicular heavy_rail horse light_rail lrt metro micromobility monorail moped
        motorcycle non_motorised non_motorized none nonmotorized parking ped pedestrian pedestrians
        psv pt public_transport rail railway school_bus scooter shoulder streetcar subway t taxi
        train tram transit trolley trolleybus w walk walking wheelchair""",
}
KIND_OF_USE = {word: kind for kind, words in _KINDS.items() for word in words.split()}


def kind_of_use(word: str) -> str:
    """Return "car", "hov", "truck", "other" for those that make no road traffic, or "unknown"."""
    return KIND_OF_USE.get(type_key(word), "unknown")
