"""Photon-HDF5 (Ingargiola et al. 2016): the time and detector of each photon, in frames."""

import re

import h5py
import numpy as np

from segcore.errors import InputError
from segcore.io import limits, vocabulary
from segcore.io.formats.hdf5_access import children, values_of
from segcore.io.guess.fret import pairing_question
from segcore.io.notes import Doubt, left_out
from segcore.io.options import Options
from segcore.io.table import Clock, Column, Table
from segcore.numerics.arrays import Bools
from segcore.trace import SECONDS
from segcore.wording import amount

_PHOTONS_A_FRAME = 50
"""Shot noise then leaves FRET efficiency with an s.d. of at most 0.07."""


def spots_of(root: h5py.File) -> dict[str, h5py.Group]:
    groups = ((name, node) for name, node in children(root) if isinstance(node, h5py.Group))
    return {n: g for n, g in groups if re.fullmatch(r"photon_data\d*", n) and "timestamps" in g}


def photon_tables(spots: dict[str, h5py.Group], options: Options, notes: list[str]) -> list[Table]:
    step = options.get("frame_time")
    if step:
        step *= SECONDS.get(vocabulary.time_unit(options.get("time_unit") or "s"), 1)
    tables = []
    for name, spot in spots.items():
        ticks = values_of(spot["timestamps"]).astype(np.int64)
        tick = float(spot["timestamps_specs/timestamps_unit"][()])
        if ticks.size < 2:
            notes.append(left_out([name], "no photons"))
            continue
        step = step or _suitable_step(np.ptp(ticks) * tick / ticks.size, notes)
        width = float(f"{step / tick:.12g}")
        frames = (ticks // width).astype(np.int64)
        frames -= frames.min()
        # The recording ends somewhere within the last frame, which would look like a step down.
        count = int(frames.max())
        if not count:
            raise InputError("its photons span less than one frame; set a shorter frame time.")
        colours = _colours(spot, ticks, options, notes)
        limits.check_points(count * len(colours))
        columns = [
            Column(
                colour, np.bincount(frames[mask], minlength=count)[:count].astype(float), "counts"
            )
            for colour, mask in colours.items()
        ]
        label = name.replace("photon_data", "spot ").strip()
        tables.append(Table(columns, label, structured=True, clock=Clock(step)))
    notes.append("Photons were counted in frames, without the last, which is incomplete.")
    return tables


def _suitable_step(interval: float, notes: list[str]) -> float:
    least = _PHOTONS_A_FRAME * interval
    decade = 10.0 ** np.floor(np.log10(least))
    step = float(f"{next(n for n in (1, 2, 5, 10) if n * decade >= least) * decade:.1g}")
    others = (float(f"{step * factor:.1g}") for factor in (0.1, 10))
    notes.append(
        Doubt(
            f"No frame time was given, so photons were counted in frames of {step:g} s.",
            "How long should a frame be?",
            amount(1000 * step, "ms"),
            {amount(1000 * other, "ms"): {"frame_time": other} for other in others},
        )
    )
    return step


def _colours(
    spot: h5py.Group, ticks: np.ndarray, options: Options, notes: list[str]
) -> dict[str, Bools]:
    """Which photons each column counts. Spectral bands are numbered by rising wavelength."""
    if "detectors" not in spot:
        return {"photons": np.ones(ticks.size, bool)}
    detectors = values_of(spot["detectors"])
    specs = spot.get("measurement_specs", {})
    stated = specs.get("detectors_specs", {})
    bands = [
        np.ravel(stated[name][()]) for name in sorted(stated) if name.startswith("spectral_ch")
    ]
    present = np.unique(detectors)
    if not bands:
        if present.size != 2:
            return {f"detector {each}": detectors == each for each in present}
        bands = [present[:1], present[1:]]
        if not options.get("pairing"):
            finding = f"Detectors {present[0]} and {present[1]} were read as donor and acceptor."
            notes.append(pairing_question(finding, "donor-acceptor"))
    spare = (f"detector {each}" for each in np.setdiff1d(present, np.concatenate(bands)))
    notes.append(left_out(spare, "in no spectral band"))
    names = ["donor", "acceptor"] if len(bands) > 1 else ["photons"]
    names += [f"colour {number + 1}" for number in range(2, len(bands))]
    colours = {name: np.isin(detectors, band) for name, band in zip(names, bands, strict=True)}
    if "alex_excitation_period1" not in specs:
        if "alex_period" in specs:
            notes.append(
                Doubt("Lasers alternate, but the file does not say when. FRET is too high.")
            )
        return colours
    if "alex_period" in specs:
        offset = specs["alex_offset"][()] if "alex_offset" in specs else 0
        phase = (ticks - offset) % specs["alex_period"][()]
    else:
        phase = values_of(spot["nanotimes"])
    notes.append("Only photons that came while the donor was excited count towards FRET.")
    lit = _during(phase, specs["alex_excitation_period1"][()])
    excited = {name: mask & lit for name, mask in colours.items()}
    if "acceptor" in colours and "alex_excitation_period2" in specs:
        direct = _during(phase, specs["alex_excitation_period2"][()])
        excited["acceptor, direct excitation"] = colours["acceptor"] & direct
    return excited


def _during(phase: np.ndarray, periods: np.ndarray) -> Bools:
    """A period that stops before it starts runs over the end of the cycle."""
    inside = np.zeros(phase.size, bool)
    for start, stop in np.reshape(periods, (-1, 2)):
        after, before = phase >= start, phase < stop
        inside |= after & before if start < stop else after | before
    return inside
