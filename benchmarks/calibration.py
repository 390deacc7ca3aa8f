"""Two real freeways, calibrated and scored on days left out, beside two baselines."""

import time

import discflux as df
from benchmarks.measure import DATA
from discflux.io.detectors import DetectorRecords

MILE = 1609.344


def report(
    title: str, records: DetectorRecords, first: float, last: float, window: tuple[str, str]
) -> None:
    """Print the scores and the processor time for the stations between two mile markers."""
    low, high = sorted((first, last))
    markers = sorted((float(name) for name in records.stations), key=lambda x: abs(x - first))
    stations = {x: abs(x - first) * MILE for x in markers if low <= x <= high}
    started = time.process_time()
    fit = df.fit_corridor(records, stations, window=window)
    seconds = time.process_time() - started

    print(f"\n{title}: {len(stations)} stations, {len(fit.days)} days, {seconds:.0f} s")
    baseline = fit.scores["speed_error"]["interpolation"]
    for name, error, bias, share in fit.scores.itertuples():
        print(
            f"  {name:17} {error * 3.6:4.1f} km/h, {error / baseline:.2f} × interpolation; "
            f"flow {bias:+.1%}; GEH under 5 in {share:.0%}"
        )
    print(*fit.notes, sep="\n")


def main() -> None:
    """Calibrate I-405, and I-24 at its own interval and averaged."""
    if not (folder := DATA / "detectors").is_dir():
        print(f"There is no {folder}; set DISCFLUX_DATA")
        return
    file = folder / "i405" / "april_1_to_15.csv"
    records = df.read_detectors(file, speed_unit="mph", flow_unit="veh/interval")
    report("I-405, 5 min", records, 9.87, 12.892, ("10:00", "21:00"))
    files = sorted((folder / "i24").glob("*.csv"))
    records = df.read_detectors(files, speed_unit="mph", time_zone="America/Chicago")
    for title, each in (("I-24, 30 s", records), ("I-24, 5 min", records.averaged(300))):
        report(title, each, 64.27, 59.28, ("06:00", "10:00"))


if __name__ == "__main__":
    main()
