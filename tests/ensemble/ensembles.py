"""A small model for sweeps, with its exact answer. Worker processes import it from here."""

import os
import signal

import numpy as np

import discflux as df

FLUX = df.Flux(free_speed=1, critical_density=0.5, jam_density=1)
SETTINGS = {"t_end": 8, "dt": 0.125}
SCENARIO = """
version = 1
run = { t_end = 8, dt = 0.125, save_every = 1 }
fluxes.unit = { free_speed = 1, critical_density = 0.5, jam_density = 1 }
roads."a/b" = { length = 2, flux = "unit", upstream.inflow = 0.25 }
"""
RATE, LENGTH = "roads.a/b.upstream.inflow", "roads.a/b.length"


def road(rate, length=2):
    return df.Network([df.Road("a/b", length, FLUX, upstream=df.Inflow(rate))])


def exited(rate, length=2):
    """Vehicles enter at up to the capacity, ½, and drive at speed 1."""
    return np.minimum(rate, 0.5) * (8 - np.asarray(length))


class Witness:
    """A model that logs where it arrives, and kills its own worker at the rate `fatal`."""

    def __init__(self, folder, fatal, lives):
        self.folder, self.fatal, self.lives, self.home = folder, fatal, lives, os.getpid()

    def __setstate__(self, state):
        vars(self).update(state)
        with (self.folder / "arrivals").open("a") as log:
            print(os.getpid(), file=log)

    def __call__(self, rate):
        if rate == self.fatal and len(list(self.folder.glob("killed-*"))) < self.lives:
            assert os.getpid() != self.home
            (self.folder / f"killed-{os.getpid()}").touch()
            os.kill(os.getpid(), signal.SIGKILL)
        return road(rate)
