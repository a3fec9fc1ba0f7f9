"""Bayesian step finding: where a noisy trace changes level, and how sure each change is."""

from segcore import metrics, sensitivity, simulate
from segcore.batch import Batch, Failure, segment_many
from segcore.cohort import CohortSegmentation, segment_cohort
from segcore.errors import InputError
from segcore.io import read
from segcore.molecules.bleaching import Bleaching, count_fluorophores
from segcore.molecules.counting import BleachingCounts, count_fluorophores_many
from segcore.molecules.curation import Curation
from segcore.molecules.edits import Edits
from segcore.molecules.kinetics import fit_kinetics
from segcore.molecules.kinetics_result import Kinetics
from segcore.molecules.motors import Stepping, measure_steps
from segcore.online.filter import Break, OnlineFilter
from segcore.project import Project, open_project, save_project
from segcore.replicates import average
from segcore.report.writing import write_report
from segcore.result import Segmentation
from segcore.segmenting import segment
from segcore.trace import Dataset, Trace
from segcore.version import __version__ as __version__

__all__ = [
    "Batch",
    "Bleaching",
    "BleachingCounts",
    "Break",
    "CohortSegmentation",
    "Curation",
    "Dataset",
    "Edits",
    "Failure",
    "InputError",
    "Kinetics",
    "OnlineFilter",
    "Project",
    "Segmentation",
    "Stepping",
    "Trace",
    "average",
    "count_fluorophores",
    "count_fluorophores_many",
    "fit_kinetics",
    "measure_steps",
    "metrics",
    "open_project",
    "read",
    "save_project",
    "segment",
    "segment_cohort",
    "segment_many",
    "sensitivity",
    "simulate",
    "write_report",
]
