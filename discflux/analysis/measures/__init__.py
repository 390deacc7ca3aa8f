"""What follows from a solution: flows, speeds, queues, congestion and travel times."""

from discflux.analysis.measures.fields import flow, queue_length, speed
from discflux.analysis.measures.series import congestion, detector
from discflux.analysis.measures.travel import travel_time

__all__ = ["congestion", "detector", "flow", "queue_length", "speed", "travel_time"]
