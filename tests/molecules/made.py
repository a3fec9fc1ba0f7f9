"""Traces with a known answer, for the tests of molecules."""

import numpy as np

from segcore import Trace, simulate


def fret_pair(efficiency, brightness=1000.0, *, noise=60.0, seed=0, name="pair", **channels):
    random = np.random.default_rng(seed)
    donor = random.normal(brightness * (1 - efficiency), noise)
    acceptor = random.normal(brightness * efficiency, noise)
    return Trace(
        acceptor / (donor + acceptor),
        np.arange(donor.size) * 0.02,
        name,
        channels={"donor": donor, "acceptor": acceptor, **channels},
        time_unit="s",
        quantity="FRET efficiency",
    )


def bleaching_pair(seed=0, lit=400, dark=200):
    """Switches at 3 and 5 per second between 0.3 and 0.7, until the donor bleaches."""
    signal = simulate.markov(rates=(3, 5), points=lit + dark, seed=seed).truth.signal
    brightness = np.repeat([1000.0, 0.0], [lit, dark])
    return fret_pair(signal, brightness, seed=seed, name=f"pair {seed}")


def staircase(dyes, lengths=60, *, noise=0.1, seed=0):
    shining = np.repeat(dyes, lengths)
    return np.random.default_rng(seed).normal(shining, noise * np.sqrt(1 + shining))
