"""Scenario files: a network and the settings of its run, in TOML."""

from discflux.io.scenario.scenario import Scenario, read_scenario

__all__ = ["Scenario", "read_scenario"]
