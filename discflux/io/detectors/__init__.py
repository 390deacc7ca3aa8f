"""Tables of detector records, for fitting and as boundary data."""

from discflux.io.detectors.reader import read_detectors
from discflux.io.detectors.records import DetectorRecords

__all__ = ["DetectorRecords", "read_detectors"]
