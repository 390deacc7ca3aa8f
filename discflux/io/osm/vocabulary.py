"""What OpenStreetMap's words mean for a private car, after the pages of its wiki."""

from discflux.io.networks import road_types


def _words(text: str) -> frozenset[str]:
    return frozenset(text.split())


# The modes of transport that a car belongs to. The first that is tagged decides.
MODES = ("motorcar", "motor_vehicle", "vehicle", "access")

# Values of those keys.
PUBLIC = _words("yes designated permissive official public discouraged motorcar motor_vehicle")
LOCAL = _words("destination customers residents visitors")
BARRED = _words(
    """no private agricultural forestry delivery emergency military permit employees psv bus taxi
    hgv goods disabled foot bicycle restricted service use_sidepath"""
)
RESERVED_FOR = ("psv", "bus", "taxi", "hov")

# Values of `highway`. A path is a road only if it is tagged as open to cars.
ROADS = {"", "road", *road_types.DEFAULTS}.union(
    *road_types.SYNONYMS.values(), (f"{kind}_link" for kind in road_types.DEFAULTS)
)
PATHS = _words("bridleway busway cycleway footway path pedestrian track")
NO_ROADS = road_types.NOT_FOR_CARS | _words(
    """no crossing demolished destroyed dismantled disused emergency_access_point emergency_bay
    escape ladder removed scramble ski street_lamp traffic_island via_ferrata"""
)
CLOSING = {
    "area": {"yes"},
    "impassable": {"yes"},
    "locked": {"yes"},
    "service": {"emergency_access"},
    "smoothness": {"impassable"},
    "status": {"impassable"},
}
CAR_SIZE = {"maxwidth": 1.8, "maxwidth:physical": 1.8, "maxheight": 1.5, "maxweight": 1.5}  # m, t

# Values of `barrier`. Any other stops cars, unless its access tags say otherwise.
GATES = _words("gate lift_gate swing_gate sliding_gate bump_gate hampshire_gate")
OPENINGS = _words(
    """no arch border_control cattle_grid checkpoint coupure entrance height_restrictor
    sally_port toll_booth"""
)
LOW_KERBS = _words("flush lowered no rolled")

ONE_WAY = {
    **dict.fromkeys(("yes", "true", "1"), "forward"),
    **dict.fromkeys(("-1", "reverse"), "backward"),
}
RINGS = _words("roundabout circular")

# The angle of each turn that a restriction may name, in degrees to the left.
TURNS = {"straight_on": 0, "left_turn": 90, "right_turn": -90, "u_turn": 180}

# Keys that may name a zone, such as "DE:urban", where `maxspeed` is missing.
ZONE_KEYS = ("zone:maxspeed", "maxspeed:type", "source:maxspeed", "zone:traffic")
# In km/h. German motorways have no limit, and get their advisory speed.
_LEGAL_LIMITS = """
    zone    urban rural trunk motorway living_street
    at      50    100   100   130      7
    au      50    100   -     -        -
    be      50    -     120   120      20
    be-bru  30    70    -     -        -
    be-vlg  50    70    -     -        -
    be-wal  50    90    -     -        -
    bg      50    90    120   140      20
    by      60    90    -     110      20
    ca      50    80    -     100      -
    ch      50    80    100   120      20
    cz      50    90    110   130      20
    de      50    100   -     130      7
    dk      50    80    80    130      -
    ee      50    90    -     -        20
    es      50    90    90    120      20
    fi      50    80    100   120      20
    fr      50    80    110   130      20
    gr      50    90    110   130      -
    hr      50    90    110   130      -
    hu      50    90    110   130      20
    it      50    90    110   130      -
    lt      50    90    -     130      20
    lu      50    90    -     130      20
    lv      50    90    -     -        20
    nl      50    80    100   130      15
    no      50    80    -     -        -
    nz      50    100   -     -        -
    pl      50    90    100   140      20
    pt      50    90    100   120      20
    ro      50    90    100   130      20
    rs      50    80    100   130      10
    ru      60    90    -     110      20
    se      50    70    -     110      -
    si      50    90    110   130      10
    sk      50    90    90    130      20
    tr      50    90    110   130      20
    ua      50    90    110   130      20
    za      60    100   -     120      -
"""
_ZONES, *_COUNTRIES = (row.split() for row in _LEGAL_LIMITS.strip().splitlines())
_BRITISH = {"nsl_restricted": 30, "urban": 30, "nsl_single": 60, "nsl_dual": 70, "motorway": 70}
IMPLICIT_LIMITS = {
    **{
        f"{row[0]}:{zone}": limit
        for row in _COUNTRIES
        for zone, limit in zip(_ZONES[1:], row[1:], strict=True)
        if limit != "-"
    },
    **{f"{land}:{zone}": f"{mph} mph" for land in ("gb", "uk") for zone, mph in _BRITISH.items()},
    **dict.fromkeys(("at:bicycle_road", "de:bicycle_road", "be:cyclestreet"), "30"),
    **dict.fromkeys(("cz:urban_motorway", "cz:urban_trunk"), "80"),
    **dict.fromkeys(("walk", "de:walk", "at:walk", "fr:walk"), "7"),
}
