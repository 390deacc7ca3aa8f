"""What the specification and its dialects call the tables and their columns."""

from discflux.io.tables.table import Columns


def _plain(*columns: str) -> dict[str, tuple[str, ...]]:
    return dict.fromkeys(columns, ())


FILE_ENDINGS = (".csv", ".tsv", ".txt", ".xlsx", ".xlsm", ".xls", ".ods", ".parquet", ".omx")
FILE_NAMES = {"link": ("links", "road_link"), "node": ("nodes",), "movement": ("movements",)}

# Headers such as "length (km)" or "speed_mph", and the units that they state.
LENGTH_HEADERS = {
    f"{name}_{word}": unit
    for name in ("length", "length_in")
    for unit, words in {
        "m": ("m", "meter", "meters", "metres"),
        "km": ("km",),
        "ft": ("ft", "feet"),
        "mi": ("mi", "mile", "miles"),
    }.items()
    for word in words
}
SPEED_HEADERS = {
    f"{name}_{word}": unit
    for name in ("free_speed", "speed", "speed_limit", "speed_limit_in")
    for word, unit in {"mph": "mph", "kmh": "km/h", "kph": "km/h", "m/s": "m/s"}.items()
}
# Headers of the capacity, and whether they say that it is of one lane.
CAPACITY_HEADERS = {
    **dict.fromkeys(("lane_capacity", "lane_cap", "capacity_per_lane", "capacity_vphpl"), True),
    "lane_capacity_in_vhc_per_hour": True,
    **dict.fromkeys(("link_capacity", "total_capacity", "capacity_total"), False),
}
# osm2gmns fills in these capacities of a lane, in veh/h. Since 1.0 it multiplies them by the lanes.
OSM2GMNS_CAPACITIES = {
    **{"motorway": 2300, "trunk": 2200, "primary": 1800, "secondary": 1600, "tertiary": 1200},
    **{"residential": 1000, "living_street": 1000, "service": 800, "unclassified": 800},
}

COLUMNS: dict[str, Columns] = {
    "config": _plain("dataset_name", "short_length", "long_length", "speed")
    | {"crs": ("srid", "epsg", "coordinate_system")},
    "node": {
        "node_id": ("id",),
        "x_coord": ("x", "lon", "longitude"),
        "y_coord": ("y", "lat", "latitude"),
        "ctrl_type": ("control_type",),
        "zone_id": ("zone", "taz", "taz_id"),
        "is_centroid": ("centroid", "centroid_flag", "is_zone", "is_zone_centroid"),
        "node_type": (),
    },
    "link": {
        "link_id": ("road_link_id", "id"),
        "from_node_id": ("from_node", "a_node"),
        "to_node_id": ("to_node", "b_node"),
        "length": ("distance", *LENGTH_HEADERS),
        "free_speed": ("free_flow_speed", "speed_limit", "speed", *SPEED_HEADERS),
        "lanes": ("number_of_lanes", "num_lanes"),
        "capacity": ("capacity_vph", "capacity (veh/h)", *CAPACITY_HEADERS),
        "facility_type": ("link_type_name", "highway"),
        "allowed_uses": ("allowed_use", "modes", "vdf_allowed_uses", "vdf_allowed_uses1"),
        "geometry": ("wkt",),
        "name": ("street_name", "road_name", "link_name", "street"),
        "vdf_fftt": ("vdf_fftt1",),
        "directed": ("is_directed",),
        "oneway": ("is_oneway",),
        "direction": ("dir",),
        "is_connector": ("connector", "centroid_connector"),
        **_plain("dir_flag", "geometry_id", "link_type_name", "link_type"),
    },
    "link_type": _plain("link_type", "link_type_name", "type_code"),
    "geometry": _plain("geometry_id", "geometry"),
    "use_group": _plain("use_group", "uses"),
    "use_definition": {"use": ("mode_name",), **_plain("pce", "mode_id")},
    "movement": {
        "mvmt_id": ("movement_id",),
        **_plain("node_id", "ib_link_id", "ob_link_id", "allowed_uses", "penalty", "capacity"),
    },
    "lane": _plain("link_id", "lane_num", "allowed_uses"),
    "segment": _plain("link_id", "lanes", "l_lanes_added", "r_lanes_added", "free_speed"),
    "signal_timing_plan": _plain("timing_plan_id", "controller_id", "cycle_length"),
    "signal_timing_phase": _plain(
        *("timing_phase_id", "timing_plan_id", "signal_phase_num", "min_green", "max_green"),
        *("extension", "clearance", "ring", "barrier", "position"),
    ),
    "signal_phase_mvmt": _plain("timing_phase_id", "mvmt_id", "protection"),
    "signal_coordination": _plain(
        "timing_plan_id", "controller_id", "coord_phase", "coord_ref_to", "offset"
    ),
}

# The `protection` of a movement that has red in a phase, though it may be let through.
ON_RED = frozenset(("rtor", "ltor", "rightturnonred", "turnonred", "onred", "red", "prohibited"))

# Columns of link.csv that bear on the result but are not applied, and what to do about each.
UNAPPLIED = {
    "tolls play no part in the choice of routes; lengthen a link to make it less attractive": (
        *("toll", "vdf_toll", "vdf_toll1", "toll_auto", "vdf_tollauto1"),
    ),
    "every row is an open road at all times; remove those that are not": (
        *("status", "link_status", "active", "is_active", "enabled", "open", "is_open", "closed"),
        *("is_closed", "access", "time_period", "demand_period", "period", "time_day", "scenario"),
    ),
}
TIMES_OF_DAY = ("link_tod", "lane_tod", "movement_tod", "segment_tod", "segment_lane_tod")
# Files of DTALite and Path4GMNS that name origins and destinations, but hold counts or results.
NOT_DEMAND = ("measurement", "sensor_data", "route_assignment", "od_performance", "trajectory")
