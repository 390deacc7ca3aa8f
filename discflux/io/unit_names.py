"""The names of units, with their sizes in metres and seconds."""

# Each entry is a size and the words for it. The units of roads come first.
_LENGTHS = """
    1 m meter metre; 0.3048 ft foot feet; 1609.344 mi mile international_mile;
    0.9144 yd yard international_yard; 1852 nmi nautical_mile; 0.3048006096012192 sft survey_foot;
    1609.3472186944373 smi survey_mile us_statute_mile; 0.20116840233680466 li link survey_link;
    0.0254 in inch inches international_inch international_inches; 201.16840233680466 fur furlong;
    20.116840233680467 chain; 5.029210058420117 rd rod pole perch; 4828.041656083312 league;
    0.30479999999999996 fts international_foot international_feet; 1.828803657607315 fathom;
    219.45643891287781 cables_length; 0.1016 hand; 2.5399999999999997e-05 th thou mil_length;
    1e-6 µ micron; 1e-10 angstrom; 1.00001495e-10 angstrom_star; 1e-15 fermi; 0.01 statfarad;
    149597870700 au astronomical_unit; 9460730472580800 ly lightyear light_year;
    3.0856775814671916e16 parsec; 2.8179403204619567e-15 r_e classical_electron_radius;
    5.291772105438828e-11 bohr bohr_radius a_u_length atomic_unit_of_length;
    1.616255024423705e-35 planck_length; 0.004233333333333333 pica printers_pica;
    0.00035277777777777776 pp bp point big_point printers_point; 0.00037593984962406017 didot;
    0.004511278195488722 cicero; 0.000351459803514598 tex_point; 0.004217517642175176 tex_pica;
    0.0003760650274425863 tex_didot; 0.004512780329311036 tex_cicero;
    5.362851005776947e-09 scaled_point; 0.0002645833333333333 px css_pixel"""
_TIMES = """
    1 s sec second; 60 min minute; 3600 h hr hour; 86400 d day; 604800 week; 1209600 fortnight;
    2629800 month; 31557600 a yr year julian_year; 31536000 common_year; 31622400 leap_year;
    31556952 gregorian_year; 31558149.7635456 sidereal_year; 31556925.2507328 tropical_year;
    86164.09053083285 sidereal_day; 2360591.55792 sidereal_month; 2360584.6848 tropical_month;
    2551442.8896000003 synodic_month lunar_month; 3155760000 century centuries; 3.15576e16 eon;
    31557600000 millennium millennia; 1e-8 shake; 1e-13 svedberg; 5.391246448313604e-44 planck_time;
    2.4188843265863416e-17 a_u_time atomic_unit_of_time"""
_SPEEDS = """
    0.2777777777777778 kph kilometer_per_hour; 0.44704 mph mile_per_hour; 1 mps meter_per_second;
    0.30479999999999996 fps foot_per_second; 1000 kps kilometer_per_second; 0.01 statmho;
    0.5144444444444445 kn kt knot knot_international international_knot;
    299792458 c speed_of_light"""
_PREFIXES = """
    1e3 k kilo; 1e2 h hecto; 10 da deca deka; 0.1 d deci; 0.01 c centi; 1e-3 m milli;
    1e-6 µ u mu mc micro; 1e-9 n nano; 1e-12 p pico; 1e-15 f femto; 1e-18 a atto; 1e-21 z zepto;
    1e-24 y yocto; 1e-27 r ronto; 1e-30 q quecto; 1e6 mega; 1e9 giga; 1e12 tera; 1e15 peta;
    1e18 exa; 1e21 zetta; 1e24 yotta; 1e27 ronna; 1e30 quetta; 0.5 semi demi; 1.5 sesqui"""


def _sizes(entries: str) -> dict[str, float]:
    rows = map(str.split, entries.split(";"))
    return {word: float(size) for size, *words in rows for word in words}


_BINARY = ("kibi", "mebi", "gibi", "tebi", "pebi", "exbi", "zebi", "yobi")
PREFIXES = _sizes(_PREFIXES) | {name: 1024.0**power for power, name in enumerate(_BINARY, 1)}
SIZES = {"length": _sizes(_LENGTHS), "time": _sizes(_TIMES), "speed": _sizes(_SPEEDS)}
